"""What manifests and Kaldi folders share: paths, words and split names as people type them."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ._corpus import Split

SPLITS: dict[str, Split] = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("dev", "development", "val", "valid", "validation"), "dev"),
    **dict.fromkeys(("test", "testing", "eval", "evaluation"), "test"),
}


def find_listed(name: str, folders: Iterable[Path]) -> Path | None:
    """The file in the first folder that has it, also if it was listed on Windows or macOS."""
    slashed = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (Path's can raise)
    spellings = [name, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD"))]
    candidates = (folder / spelling for folder in folders for spelling in spellings)
    return next(filter(os.path.isfile, candidates), None)


def plain_words(text: str) -> str:
    """Single spaces between words, and one spelling of each accented letter."""
    return unicodedata.normalize("NFC", " ".join(text.split()))
