"""From parameters to coefficients, in float64."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ._parameters import SAMPLE_RATE_HZ, SeneffParameters
from ._table import CHANNELS, SHARED_ZEROS

# Long enough for the narrowest resonator to die away.
_DFT_SIZE = 4096
# The toolbox takes a filter's peak from this much of its impulse response.
_GAIN_DFT_SIZE = 256
# Below this frequency the peak gain falls by 6 dB an octave, for the outer ear.
_FLAT_ABOVE_HZ = 1600


class FilterBank(NamedTuple):
    """Stage I, from low to high: each channel is an FIR filter and then one pole pair twice."""

    taps: np.ndarray
    denominators: np.ndarray
    center_frequencies_hz: np.ndarray


class HairCell(NamedTuple):
    """Stage II. A weight is the share of the gap to its input that a state closes each sample."""

    rectifier_range: float
    input_gain: float
    output_gain: float
    inflow_per_s: float
    decay_per_s: float
    lowpass_weight: float
    agc_weight: float
    agc_strength_s: float

    @property
    def resting_concentration(self) -> float:
        """Where inflow balances decay in silence."""
        return self.output_gain * self.inflow_per_s / (self.inflow_per_s + self.decay_per_s)

    @property
    def resting_flow(self) -> float:
        """The flow across the membrane in silence."""
        return self.decay_per_s * self.resting_concentration


def smoothing_weight(time_constant_s: float) -> float:
    """1 - α of a leaky integrator (equation 3)."""
    return -math.expm1(-1 / (SAMPLE_RATE_HZ * time_constant_s))


def design_hair_cell(parameters: SeneffParameters) -> HairCell:
    """The constants of equations 1 to 4."""
    return HairCell(
        rectifier_range=float(parameters.rectifier_range),
        input_gain=float(parameters.input_gain_per_pa),
        output_gain=float(parameters.output_gain),
        inflow_per_s=float(1 / parameters.adaptation_s - 1 / parameters.recovery_s),
        decay_per_s=float(1 / parameters.recovery_s),
        lowpass_weight=smoothing_weight(parameters.lowpass_s),
        agc_weight=smoothing_weight(parameters.agc_s),
        agc_strength_s=float(parameters.agc_strength_s),
    )


@cache
def design_filter_bank() -> FilterBank:
    """Multiply out the zeros that each channel sees.

    Run link by link, the cascade would be serial across channels, and its later links would
    amplify the float32 rounding of its earlier ones.
    """
    cascade = np.ones(1)
    for radius, angle in SHARED_ZEROS:
        cascade = np.convolve(cascade, _root_pair(radius, angle))
    taps = np.zeros((len(CHANNELS), len(cascade) + 2 * len(CHANNELS) + 4))
    denominators = np.empty((len(CHANNELS), 3))
    for row, (radius, angle, pole_radius, pole_angle, zero_radius) in enumerate(CHANNELS):
        cascade = np.convolve(cascade, _root_pair(radius, angle))
        zeros = _root_pair(zero_radius, pole_angle / 2)
        taps[row, : len(cascade) + 4] = np.convolve(cascade, np.convolve(zeros, zeros))
        denominators[row] = _root_pair(pole_radius, pole_angle)
    spectra = np.fft.rfft(taps, _DFT_SIZE) / np.fft.rfft(denominators, _DFT_SIZE) ** 2
    peak_gains = np.abs(np.fft.rfft(np.fft.irfft(spectra), _GAIN_DFT_SIZE)).max(axis=1)
    poles_hz = np.array(CHANNELS)[:, 3] * SAMPLE_RATE_HZ / (2 * np.pi)
    taps *= (np.minimum(1, poles_hz / _FLAT_ABOVE_HZ) / peak_gains)[:, None]
    return FilterBank(taps[::-1], denominators[::-1], _peaks_hz(np.abs(spectra))[::-1])


def _root_pair(radius: float, angle: float) -> np.ndarray:
    return np.array([1, -2 * radius * math.cos(angle), radius**2])


def _peaks_hz(magnitudes: np.ndarray) -> np.ndarray:
    """The top of a parabola through each row's largest bin and its neighbours."""
    bins = magnitudes.argmax(axis=1)
    below, top, above = np.take_along_axis(magnitudes, bins[:, None] + [-1, 0, 1], axis=1).T
    return (bins + (below - above) / (2 * (below - 2 * top + above))) * SAMPLE_RATE_HZ / _DFT_SIZE
