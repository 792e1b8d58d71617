"""The auditory-nerve model of Zilany, Bruce & Carney (2014), as instantaneous rates."""

from ._model import ZilanyModel, ZilanyState
from ._parameters import ZilanyParameters

__all__ = ["ZilanyModel", "ZilanyParameters", "ZilanyState"]
