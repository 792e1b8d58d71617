"""Sounds for experiments, and mixing at an SNR. Samples are float32, in pascals."""

from ._formants import formant_sound
from ._level import active_level, at_level, mix_at_snr
from ._level import rms as rms
from ._tones import ripple, tone

__all__ = ["active_level", "at_level", "formant_sound", "mix_at_snr", "ripple", "tone"]
