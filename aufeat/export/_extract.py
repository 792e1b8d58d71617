"""Stream audio files through a transformer to disk."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from os import PathLike as OsPathLike
from pathlib import Path
from typing import Any, Literal

import joblib
import numpy as np
from filelock import FileLock, Timeout
from sklearn.exceptions import NotFittedError

from aufeat._describe import describe
from aufeat._errors import InputError, check_choice
from aufeat._estimators import estimators_in, hop_s_of
from aufeat._files import PathLike, explain_write_error
from aufeat._frames import as_frame_list
from aufeat._parallel import parallel_map, with_progress
from aufeat.audio import read_audio
from aufeat.features import feature_set

from ._journal import Entry, Journal
from ._sources import find_sources
from ._writers import FileWriter, KaldiWriter, Writer

# Workers may run this many files each ahead of the disk, which bounds memory.
_FILES_AHEAD = 32


@dataclass
class Extraction:
    """What `extract` did.

    Attributes
    ----------
    written, resumed : list of str
        The keys written now, and those that an earlier run had finished.
    failed : dict of str to str
        By key, why a file could not be used.
    """

    written: list[str] = field(default_factory=list)
    resumed: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)


def extract(
    inputs: PathLike | Iterable[PathLike],
    features: Any,
    *,
    out: PathLike,
    format: Literal["npy", "kaldi", "htk"] = "npy",
    channel: int | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Extraction:
    """Write the frames of each audio file. A second run does only what is new, changed or missing.

    A bad file does not stop the others: look at the result's `failed`.

    Parameters
    ----------
    inputs : path, or iterable of paths
        Audio files, folders to search, or Kaldi ``wav.scp`` lists.
    features : str or transformer
        The name of a feature set, or a transformer that is fitted or learns nothing.
    out : path
        The folder to write to.
    format : {"npy", "kaldi", "htk"}, default="npy"
    channel : int, optional
        The channel to use. By default the channels are averaged.
    n_jobs : int, optional
    progress : bool, default=False
    """
    check_choice("format", format, ("npy", "kaldi", "htk"))
    transformer = feature_set(features) if isinstance(features, str) else features
    sources = find_sources([inputs] if isinstance(inputs, str | OsPathLike) else inputs)
    folder = Path(out)
    settings = {"format": format, "channel": channel, **_describe_features(transformer)}
    journal = Journal(folder, settings)
    writer: Writer = (
        KaldiWriter(folder)
        if format == "kaldi"
        else FileWriter(folder, f".{format}", hop_s_of(transformer, 0.01))
    )
    with _sole_use(folder):
        earlier = journal.read()
        entries = _still_valid(earlier, sources, writer, folder)
        # Cutting an archive back can drop utterances that this run did not ask for.
        sources |= {key: Path(earlier[key].source) for key in earlier if key not in entries}
        journal.restart(entries)
        outcome = Extraction(resumed=[key for key in sources if key in entries])
        pending = {key: path for key, path in sources.items() if key not in entries}
        results = _stream(transformer, list(pending.values()), channel, n_jobs)
        results = with_progress(results, "Extracting" if progress else None, len(pending))
        try:
            for (key, path), (stamp, frames) in zip(pending.items(), results, strict=True):
                if isinstance(frames, str):
                    outcome.failed[key] = frames
                    continue
                entries[key] = Entry(str(path), stamp, writer.write(key, frames))
                journal.add(key, entries[key])
                outcome.written.append(key)
        finally:
            writer.finish({key: entry.span for key, entry in entries.items()})
    return outcome


def _describe_features(transformer: Any) -> dict[str, Any]:
    """Also tries the transformer, so that a bad setting is not blamed on every file in turn."""
    probe = np.random.default_rng(0).normal(scale=0.01, size=8000).astype(np.float32)
    try:
        transformer.transform([(probe, 16000)])
    except NotFittedError as error:
        raise InputError(
            "these features must be fitted first: fit the transformer and pass it to extract(), "
            "or tag it requires_fit=False if it learns nothing"
        ) from error
    learnt = [
        {name: value for name, value in vars(step).items() if name.endswith("_")}
        for step in estimators_in(transformer)
    ]
    return {"features": describe(transformer), "learnt": any(learnt) and joblib.hash(learnt)}


@contextmanager
def _sole_use(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(blocking=False)
    except Timeout as error:
        raise InputError(f"another run is writing to {folder}: wait, or use another") from error
    except OSError as error:
        raise explain_write_error(error, folder) from error
    with lock:
        yield


def _stamp(path: Path) -> str:
    with suppress(OSError):
        status = path.stat()
        return f"{status.st_size} {status.st_mtime_ns}"
    return ""


def _still_valid(
    entries: dict[str, Entry], sources: dict[str, Path], writer: Writer, folder: Path
) -> dict[str, Entry]:
    for key, path in sources.items():
        if key in entries and entries[key].source != str(path):
            raise InputError(
                f"{folder} already holds {key!r}, from {entries[key].source} and not from {path}: "
                "choose a new folder, or extract both in one run"
            )
    current = {
        key: entry.span
        for key, entry in entries.items()
        if key not in sources or entry.stamp == _stamp(sources[key])
    }
    return {key: entries[key] for key in writer.keep(current)}


def _stream(
    transformer: Any, paths: list[Path], channel: int | None, n_jobs: int | None
) -> Iterator[tuple[str, np.ndarray | str]]:
    batch_size = _FILES_AHEAD * max(1, joblib.effective_n_jobs(n_jobs))
    for first in range(0, len(paths), batch_size):
        batch = paths[first : first + batch_size]
        yield from parallel_map(partial(_extract_one, transformer, channel), batch, n_jobs=n_jobs)


def _extract_one(transformer: Any, channel: int | None, path: Path) -> tuple[str, np.ndarray | str]:
    """The file's stamp, with its frames or the reason that it has none."""
    stamp = _stamp(path)
    try:
        return stamp, as_frame_list(transformer.transform([read_audio(path, channel=channel)]))[0]
    except ValueError as error:
        return stamp, str(error) if str(path) in str(error) else f"{path}: {error}"
