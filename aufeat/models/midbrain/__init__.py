"""Modulation-tuned midbrain cells (Nelson & Carney 2004; Carney, Li & McDonough 2015)."""

from ._circuit import CircuitState, MidbrainCircuit
from ._circuit import RateReadout as RateReadout
from ._jnd import all_information_jnd, rate_jnd
from ._model import MidbrainModel, MidbrainState
from ._parameters import STAGES as STAGES
from ._parameters import Cell, CellSet, MidbrainParameters

__all__ = [
    "Cell",
    "CellSet",
    "CircuitState",
    "MidbrainCircuit",
    "MidbrainModel",
    "MidbrainParameters",
    "MidbrainState",
    "all_information_jnd",
    "rate_jnd",
]
