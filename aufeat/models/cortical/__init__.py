"""The auditory spectrogram and the cortical rate-scale analysis of Ru (2001)."""

from ._model import SpectrogramModel, SpectrogramState
from ._parameters import CHANNELS_PER_OCTAVE as CHANNELS_PER_OCTAVE
from ._parameters import Nonlinearity as Nonlinearity
from ._parameters import SpectrogramParameters

__all__ = ["SpectrogramModel", "SpectrogramParameters", "SpectrogramState"]
