"""The slow fractional Gaussian noise that spreads the fibres' spontaneous rates."""

import numpy as np

from aufeat.dsp import N_LANES, kernel, lane_empty, load, single, store

_HURST_INDEX = 0.9
_DEVIATIONS = {"high": 200.0, "medium": 30.0, "low": 3.0}
# One value every 0.1 s. The sequence is drawn once, so no chunking can change it; it repeats
# after 55 minutes, and its covariance is exact at lags up to half of that.
_STEPS_PER_VALUE = 1000
_N_VALUES = 2**15
_REACH_VALUES = 10


def interpolation_kernel(factor: int, reach: int) -> np.ndarray:
    """A Kaiser-windowed sinc with `factor` points a lobe and `reach` lobes on either side."""
    points = np.arange(-reach * factor, reach * factor + 1)
    return np.sinc(points / factor) * np.kaiser(len(points), 5.0)


class SynapticNoise:
    """An independent sequence for each fibre, in spikes/s, at the steps of the power law."""

    def __init__(self, seed: int, fiber: str, n_channels: int) -> None:
        lags = np.minimum(np.arange(_N_VALUES), _N_VALUES - np.arange(_N_VALUES))
        below, level, above = np.abs(lags + np.array([[-1.0], [0], [1]])) ** (2 * _HURST_INDEX)
        # Circulant embedding (Davies & Harte 1987).
        shape = np.sqrt(np.fft.rfft((below + above) / 2 - level).real) * _DEVIATIONS[fiber]
        self._values = lane_empty(_N_VALUES, n_channels)
        for channel in range(self._values.shape[1]):
            white = np.random.default_rng([seed, channel]).standard_normal(_N_VALUES)
            self._values[:, channel] = np.fft.irfft(np.fft.rfft(white) * shape)
        self._taps = interpolation_kernel(_STEPS_PER_VALUE, _REACH_VALUES).astype(np.float32)

    def steps(self, first: int, count: int) -> np.ndarray:
        """`count` rows of padded lanes, from step `first`, which may be negative."""
        noise = lane_empty(count, self._values.shape[1])
        _interpolate(self._values, self._taps, first, noise)
        return noise


@kernel
def _interpolate(values: np.ndarray, taps: np.ndarray, first: int, out: np.ndarray) -> None:
    for row in range(len(out)):
        whole, part = divmod(first + row, _STEPS_PER_VALUE)
        for lane in range(0, out.shape[1], N_LANES):
            total = single(0)
            for lobe in range(2 * _REACH_VALUES):
                value = load(values, ((whole + _REACH_VALUES - lobe) % _N_VALUES, lane))
                total += taps[lobe * _STEPS_PER_VALUE + part] * value
            store(out, (row, lane), total)
