"""Read audio files. The format is told by the first bytes, not by the name."""

import re
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
import soundfile

from aufeat._errors import InputError, check_choice, check_number
from aufeat._files import PathLike

from ._limits import check_channel, check_rate, check_size
from ._samples import check_samples, to_float, to_mono

ByteOrder = Literal["big", "little"]

_AURORA_SUFFIX = ".08"
_AURORA_RATE_HZ = 8000
_HEADER_BYTES = 1024
_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"NIST", b"fLaC", b"FORM", b"OggS", b".snd", b"ID3")
_BLOCK_SAMPLES = 2**18
# A program that writes WAV to a pipe cannot know the size, and puts about 2 or 4 GiB instead.
_PLACEHOLDER_BYTES = 0x7FFF0000


def read_audio(
    path: PathLike,
    *,
    channel: int | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    raw_byte_order: ByteOrder | None = None,
) -> tuple[np.ndarray, float]:
    """Read a file, or a part of one, as a `(samples, rate)` pair: mono float32 of full scale 1.

    Parameters
    ----------
    path : path
        WAV, FLAC, OGG, MP3, AIFF, SPHERE, or Aurora's headerless ``.08``.
    channel : int, optional
        The channel to keep, from 0. By default the channels are averaged.
    start_s, end_s : float
        The part to read. An end past that of the file is the end of the file.
    raw_byte_order : {"big", "little"}, optional
        For ``.08`` files. By default, the order in which the samples are smoother.
    """
    check_number("start_s", start_s, 0)
    if end_s is not None:
        check_number("end_s", end_s, start_s)
    check_choice("raw_byte_order", raw_byte_order, (None, "big", "little"))
    name = str(path)
    try:
        with Path(path).open("rb", buffering=0) as stream:
            header = stream.read(_HEADER_BYTES)
            if not header:
                raise InputError(f"{name} is an empty file: copy or record it again")
            with _open(stream, header, name, raw_byte_order) as sound:
                _check_complete(sound, header, name)
                return _read_part(sound, name, channel, start_s, end_s)
    except OSError as error:
        raise InputError(f"{name} cannot be read ({error.strerror}): check the path") from error
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{name} is not audio, or is damaged or truncated ({error.error_string.rstrip('.')}): "
            "copy it again, or convert it to WAV or FLAC"
        ) from error


def _open(
    stream: BinaryIO, header: bytes, name: str, byte_order: ByteOrder | None
) -> soundfile.SoundFile:
    if header.startswith(b"NIST") and b"shorten" in header:
        raise InputError(f"{name} is shorten-coded SPHERE: convert it with `sph2pipe -f wav`")
    layout = {}
    if name.endswith(_AURORA_SUFFIX) and not header.startswith(_SIGNATURES):
        if stream.seek(0, 2) % 2:
            raise _truncated(name)
        stream.seek(0)
        endian = byte_order or _smoother_byte_order(stream.read(2 * _BLOCK_SAMPLES))
        layout = {"format": "RAW", "subtype": "PCM_16", "endian": endian.upper()}
    stream.seek(0)
    # Given a name, soundfile would trust its extension.
    rate_hz, n_channels = (_AURORA_RATE_HZ, 1) if layout else (None, None)
    return soundfile.SoundFile(_Nameless(stream), "r", rate_hz, n_channels, **layout)


class _Nameless:
    def __init__(self, stream: BinaryIO) -> None:
        self.read, self.seek, self.tell = stream.read, stream.seek, stream.tell


def _smoother_byte_order(data: bytes) -> ByteOrder:
    big, little = (
        np.abs(np.diff(np.frombuffer(data, code).astype(np.int32))).sum() for code in (">i2", "<i2")
    )
    return "big" if big <= little else "little"


def _truncated(name: str) -> InputError:
    return InputError(f"{name} is truncated: copy or download it again")


def _check_complete(sound: soundfile.SoundFile, header: bytes, name: str) -> None:
    """libsndfile reads what there is of a cut file, and mentions the rest only in its log."""
    log = sound.extra_info
    sizes = re.search(r"(?:data|SSND|Data Size) *: (\d+) \(should be (\d+)\)", log)
    count = re.search(rb"sample_count -i (\d+)", header) if sound.format == "NIST" else None
    if (
        (sizes and int(sizes[2]) + 1 < int(sizes[1]) < _PLACEHOLDER_BYTES)
        or (count and sound.frames < int(count[1]))
        or (sound.format == "OGG" and re.search("end-of-stream bit|Junk after", log, re.I))
        or sound.frames >= 2**62
    ):
        raise _truncated(name)


def _read_part(
    sound: soundfile.SoundFile, name: str, channel: int | None, start_s: float, end_s: float | None
) -> tuple[np.ndarray, float]:
    rate_hz = check_rate(sound.samplerate, name)
    first = round(start_s * rate_hz)
    if first and first >= sound.frames:
        raise InputError(
            f"{name} lasts {sound.frames / rate_hz:g} s, so nothing starts at {start_s:g} s: "
            "give times in seconds"
        )
    last = sound.frames if end_s is None else min(sound.frames, round(end_s * rate_hz))
    check_size(last - first, sound.channels, rate_hz, name)
    check_channel(channel, sound.channels, name)
    if first:
        sound.seek(first)
    samples = np.empty(last - first, np.float32)
    filled = 0
    while filled < len(samples):
        block = sound.read(min(_BLOCK_SAMPLES, len(samples) - filled), "float32", always_2d=True)
        if not len(block):
            break
        samples[filled : filled + len(block)] = to_mono(to_float(block, name), channel)
        filled += len(block)
    # An MP3 without an information frame states no length, and libsndfile only estimates one.
    length_is_estimated = sound.format == "MP3" and not _has_mp3_length(name)
    if filled < len(samples) and not length_is_estimated:
        raise _truncated(name)
    return check_samples(samples[:filled], name), rate_hz


def _has_mp3_length(path: str) -> bool:
    with Path(path).open("rb") as stream:
        return bool(re.search(rb"\0(Xing|Info)\0\0\0", stream.read(2**16)))
