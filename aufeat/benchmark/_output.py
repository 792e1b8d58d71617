"""Write a run's files."""

from pathlib import Path

from aufeat._files import atomic_write

from ._csv import CSV_FILES, csv_files
from ._record import to_json
from ._report import FIGURE_KINDS, report_files
from ._results import Results


def write_all(results: Results, out: Path) -> None:
    """Write each file whole, the raw results first, and remove what only an earlier run had."""
    written = _write({"results.json": to_json(results)}, out)
    written |= _write(csv_files(results), out)
    written |= _write(report_files(results), out)
    ours = {out / name for name in CSV_FILES}
    ours |= {path for kind in FIGURE_KINDS for path in out.glob(f"figures/{kind}*.svg")}
    for path in ours - written:
        path.unlink(missing_ok=True)


def _write(files: dict[str, bytes], out: Path) -> set[Path]:
    for name, content in files.items():
        with atomic_write(out / name) as stream:
            stream.write(content)
    return {out / name for name in files}
