"""What the experiments of one paper return."""

from dataclasses import dataclass, field

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Finding:
    """Our value beside the paper's.

    `reproduced` is computed from the two by the criterion that `note` states, and is None where
    the paper gives nothing to test against.
    """

    quantity: str
    ours: str
    paper: str
    reproduced: bool | None
    note: str = ""


@dataclass
class Reproduction:
    """The findings of one paper's experiments, and their figures by file stem."""

    findings: list[Finding] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
