"""Bring checked samples to the rate and level at which a model takes them."""

import numpy as np

from ._gate import resample
from ._level import Level, level_gain


def prepare(samples: np.ndarray, rate_hz: float, model_rate_hz: float, level: Level) -> np.ndarray:
    """Resample and scale, leaving `samples` as they are.

    A DC offset is inaudible and must not count as level, so only calibrated samples keep it.
    """
    if level == "calibrated":
        return resample(samples, rate_hz, model_rate_hz)
    centred = samples - np.float32(samples.mean(dtype=np.float64))
    prepared = resample(centred, rate_hz, model_rate_hz)
    prepared *= np.float32(level_gain(prepared, model_rate_hz, level))
    return prepared
