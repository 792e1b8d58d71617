"""The talkers of the babble, from Mini LibriSpeech (Panayotov et al. 2015), at 16 kHz."""

from pathlib import Path

import numpy as np

from aufeat.audio import read_audio, resample

LIBRISPEECH_RATE_HZ = 16_000
LIBRISPEECH_CREDIT = "LibriSpeech (Panayotov, Chen, Povey & Khudanpur 2015; CC BY 4.0)"

# Reader, chapter, and how many utterances are used, from number 1: 31 to 45 s of each reader.
_WOMEN = (
    (19, 198, 3), (32, 21631, 3), (1088, 134315, 3), (2416, 152139, 3), (3526, 176653, 3),
    (3947, 13262, 3), (4640, 19188, 5), (4680, 16042, 3), (5789, 70653, 3), (6272, 70171, 3),
)  # fmt: skip
_MEN = (
    (163, 122947, 3), (332, 128985, 3), (460, 172359, 3), (1867, 154075, 3), (2136, 5147, 3),
    (3664, 178355, 2), (6848, 252323, 4), (7312, 92432, 3), (7367, 86737, 3), (8629, 261139, 3),
)  # fmt: skip


def _files_by_talker(folder: Path) -> list[list[Path]]:
    return [
        [
            folder / f"{reader}/{chapter}/{reader}-{chapter}-{number:04d}.flac"
            for number in range(1, n_utterances + 1)
        ]
        for reader, chapter, n_utterances in _WOMEN + _MEN
    ]


def librispeech_files(folder: Path) -> list[Path]:
    """The files that are used, whether or not they exist."""
    return [file for files in _files_by_talker(folder) for file in files]


def read_talkers(folder: Path) -> list[np.ndarray]:
    """The running speech of each of the 20 talkers, at `LIBRISPEECH_RATE_HZ`."""
    return [
        np.concatenate([resample(*read_audio(file), LIBRISPEECH_RATE_HZ) for file in files])
        for files in _files_by_talker(folder)
    ]
