"""Sounds for experiments, and mixing at an SNR. Samples are float32, in pascals."""

from ._formants import formant_sound
from ._level import active_level, at_level, mix_at_snr
from ._phones import DIGIT_PHONES as DIGIT_PHONES
from ._phones import VOWELS as VOWELS
from ._speech import SPEECH_RATE_HZ as SPEECH_RATE_HZ
from ._speech import Talker as Talker
from ._speech import chatter as chatter
from ._speech import draw_talker as draw_talker
from ._speech import speak as speak
from ._time import with_ramps as with_ramps
from ._tones import ripple, tone

__all__ = ["active_level", "at_level", "formant_sound", "mix_at_snr", "ripple", "tone"]
