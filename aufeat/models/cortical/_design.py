"""The coefficients of the auditory spectrogram, for any rate."""

import math

import numpy as np

from ._parameters import CHANNELS_PER_OCTAVE, N_CHANNELS, SpectrogramParameters

# The toolbox's impulse responses are dilations of one prototype, to which these three damped modes
# were fitted: h[n] = w * Re sum(residue * exp(pole * w * n)), with w the filter's radians a sample.
_POLES = np.array([-0.02382 + 1.03636j, -0.08248 + 0.99006j, -0.21719 + 0.80365j])
_RESIDUES = np.array([-0.03979 - 0.01144j, 0.11391 - 0.07417j, -0.03201 + 0.13927j])

# Where one filter, and its difference from the next, peak, over its nominal frequency.
_FILTER_PEAK = 1.014
_DIFFERENCE_PEAK = 1.042


def _nominal_frequencies_hz(parameters: SpectrogramParameters) -> np.ndarray:
    return parameters.first_filter_hz * 2 ** (np.arange(N_CHANNELS + 1) / CHANNELS_PER_OCTAVE)


def channel_frequencies_hz(parameters: SpectrogramParameters) -> np.ndarray:
    """The tone to which each channel of the chosen stage responds most."""
    peak = _FILTER_PEAK if parameters.stage in ("filters", "hair-cell") else _DIFFERENCE_PEAK
    return peak * _nominal_frequencies_hz(parameters)[:-1]


def cochlear_modes(parameters: SpectrogramParameters) -> np.ndarray:
    """Each mode's retention, stiffness, and weights of position and velocity, (3, 4, 129).

    A mode is a biquad written as a mass on a spring. Unlike the direct form, this keeps its
    tuning in float32 when the poles crowd towards 1.
    """
    radians = 2 * np.pi * _nominal_frequencies_hz(parameters) / parameters.sample_rate_hz
    poles = np.exp(np.outer(_POLES, radians))
    residues = np.outer(_RESIDUES, radians)
    delayed = (residues * poles.conj()).real
    return np.stack([abs(poles) ** 2, abs(1 - poles) ** 2, residues.real - delayed, delayed], 1)


def leak(time_constant_s: float, parameters: SpectrogramParameters) -> tuple[float, float]:
    """The share that a one-pole low-pass keeps at each sample, and the weight of its input."""
    kept = math.exp(-1 / (parameters.sample_rate_hz * time_constant_s)) if time_constant_s else 0.0
    return kept, 1 - kept if parameters.unit_gain else 1.0


def integrator(parameters: SpectrogramParameters) -> tuple[float, float, float]:
    """The shares kept at each sample and from frame to frame, and the weight of the output."""
    if parameters.time_constant_s == 0:
        return 1.0, 0.0, 1 / parameters.frame_samples
    kept, weight = leak(parameters.time_constant_s, parameters)
    return kept, 1.0, weight
