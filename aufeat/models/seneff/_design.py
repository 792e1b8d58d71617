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
    """Stage I, from low to high. A root pair is (c1, c2) of the polynomial 1 + c1/z + c2/z².

    The input enters `cascade` at its last row, and channel k is tapped after row k. Its resonator
    applies `zeros[k]` and `poles[k]` twice, and `gains[k]`.
    """

    cascade: np.ndarray
    zeros: np.ndarray
    poles: np.ndarray
    gains: np.ndarray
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
    """The coefficients, and from them each channel's gain and centre frequency."""
    radii, angles, pole_radii, pole_angles, zero_radii = np.transpose(CHANNELS[::-1])
    cascade = np.vstack(
        [_root_pairs(radii, angles), _root_pairs(*np.transpose(SHARED_ZEROS[::-1]))]
    )
    zeros, poles = _root_pairs(zero_radii, pole_angles / 2), _root_pairs(pole_radii, pole_angles)
    taps = np.cumprod(_spectra(cascade)[::-1], axis=0)[::-1][: len(CHANNELS)]
    spectra = taps * (_spectra(zeros) / _spectra(poles)) ** 2
    peak_gains = np.abs(np.fft.rfft(np.fft.irfft(spectra), _GAIN_DFT_SIZE)).max(axis=1)
    poles_hz = pole_angles * SAMPLE_RATE_HZ / (2 * np.pi)
    gains = np.minimum(1, poles_hz / _FLAT_ABOVE_HZ) / peak_gains
    return FilterBank(cascade, zeros, poles, gains, _peaks_hz(np.abs(spectra)))


def _root_pairs(radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.column_stack([-2 * radii * np.cos(angles), radii**2])


def _spectra(root_pairs: np.ndarray) -> np.ndarray:
    return np.fft.rfft(np.insert(root_pairs, 0, 1, axis=1), _DFT_SIZE)


def _peaks_hz(magnitudes: np.ndarray) -> np.ndarray:
    """The top of a parabola through each row's largest bin and its neighbours."""
    bins = magnitudes.argmax(axis=1)
    below, top, above = np.take_along_axis(magnitudes, bins[:, None] + [-1, 0, 1], axis=1).T
    return (bins + (below - above) / (2 * (below - 2 * top + above))) * SAMPLE_RATE_HZ / _DFT_SIZE
