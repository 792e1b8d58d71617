"""The source and the filters of a cascade formant synthesiser (Klatt 1980)."""

import numpy as np

from aufeat.dsp import flush_denormals, kernel, restore_denormals

_GLOTTAL_BANDWIDTH_HZ = 100.0


def resonators(frequencies_hz: np.ndarray, bandwidths_hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """Klatt's A, B and C, (n_steps, n_formants, 3), for two-pole filters of unit gain at 0 Hz."""
    radius = np.exp(-np.pi * bandwidths_hz / rate_hz)
    b = 2 * radius * np.cos(2 * np.pi * frequencies_hz / rate_hz)
    c = np.broadcast_to(-(radius**2), b.shape)
    return np.ascontiguousarray(np.stack([1 - b - c, b, c], axis=-1))


@kernel
def _cascade(samples: np.ndarray, coefficients: np.ndarray, step: int, state: np.ndarray) -> None:
    mode = flush_denormals()
    for row in range(len(coefficients)):
        for time in range(row * step, min((row + 1) * step, len(samples))):
            y = samples[time]
            for formant in range(len(state)):
                y = coefficients[row, formant, 0] * y + (
                    coefficients[row, formant, 1] * state[formant, 0]
                    + coefficients[row, formant, 2] * state[formant, 1]
                )
                state[formant, 1] = state[formant, 0]
                state[formant, 0] = y
            samples[time] = y
    restore_denormals(mode)


def cascade(source: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Pass `source` through resonators in series. Each step of theirs lasts an equal time."""
    samples = source.astype(np.float64)
    step = -(-len(samples) // len(coefficients))
    _cascade(samples, coefficients, step, np.zeros((coefficients.shape[1], 2)))
    return samples


def voicing(pitch_hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """Glottal pulses as the lips radiate them, falling by 6 dB an octave; one pitch a sample.

    The pulses are sums of harmonics, so a period need not be a whole number of samples.
    """
    cycles = (np.cumsum(pitch_hz) - pitch_hz) / rate_hz
    half_phase = np.pi * (cycles - np.rint(cycles)) + 1e-9
    n_harmonics = np.ceil(rate_hz / 2 / pitch_hz) - 1
    pulses = np.sin((2 * n_harmonics + 1) * half_phase) / np.sin(half_phase)
    glottis = resonators(np.zeros((1, 1)), np.full((1, 1), _GLOTTAL_BANDWIDTH_HZ), rate_hz)
    return np.diff(cascade(pulses * pitch_hz, glottis), prepend=0.0) * rate_hz / 1e5
