"""Transformers on the auditory spectrogram and the cortical model of Ru (2001)."""

import math

import numpy as np

from aufeat.audio import Level
from aufeat.dsp import FRAME_S, FrameAverager, FrameGrid, Readout
from aufeat.models.cortical import Nonlinearity, SpectrogramModel, SpectrogramParameters

from ._base import PeripheryTransformer

# The model gives rows this often, and each frame is read from the nearest.
_ROW_S = 0.0005


class _SpectrogramTransformer(PeripheryTransformer):
    """The settings and the framing that the two transformers share."""

    model_rate_hz: float
    preemphasis: float
    nonlinearity: Nonlinearity
    time_constant_s: float

    def _periphery(self) -> tuple[type[SpectrogramModel], SpectrogramParameters]:
        return SpectrogramModel, SpectrogramParameters(
            sample_rate_hz=self.model_rate_hz,
            preemphasis=self.preemphasis,
            nonlinearity=self.nonlinearity,
            time_constant_s=self.time_constant_s,
            frame_s=_ROW_S,
        )

    def _readout(self, model: SpectrogramModel, grid: FrameGrid) -> Readout:
        rate_hz = model.response_rate_hz
        if self.time_constant_s == 0:
            n_rows = max(1, round(min(self.hop_s, max(grid.duration_s, FRAME_S)) * rate_hz))
            starts = grid.window_starts(rate_hz, n_rows)
            return FrameAverager(starts, np.full(n_rows, 1 / n_rows), model.n_channels)
        # The integrator lags by its time constant, so it is read that long after the centre.
        ends = np.rint((grid.times_s + self.time_constant_s) * rate_hz).astype(np.int64)
        n_rows = math.floor(max(grid.duration_s, FRAME_S) * rate_hz)
        return FrameAverager(np.minimum(ends, n_rows) - 1, np.ones(1), model.n_channels)


class AuditorySpectrogram(_SpectrogramTransformer):
    """The auditory spectrogram of Ru (2001): 128 channels, 24 to the octave, from low to high.

    Parameters
    ----------
    model_rate_hz : float, default 16000
        The rate at which the model runs. The channels scale with it, as in the NSL toolbox:
        187 to 7335 Hz at 16 kHz; 94 to 3668 Hz at 8 kHz, for half the work.
    preemphasis : float, default 0
        The input, at the model's rate, becomes x[n] - preemphasis * x[n - 1].
    nonlinearity : {"linear", "sigmoid", "step", "half-wave"}, default "linear"
        The hair cell. How hard the sigmoid saturates depends on `level`.
    time_constant_s : float, default 0.008
        Of the leaky integrator. 0 gives the mean over each hop instead.
    sample_rate : float, optional
        The rate of bare arrays, in Hz.
    level : float, "peak", "calibrated", "adaptive" or AdaptiveLevel, default 94
        The level of each item in dB SPL. The default is the toolbox's unit variance.
    channel : int, optional
        The channel to take from multi-channel audio, instead of the mean.
    hop_s : float, default 0.01
        The time between frames.
    n_jobs : int, optional
        How many items to compute at once.
    progress : bool, default False
        Show a progress bar.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(8000)
    >>> AuditorySpectrogram(sample_rate=8000).transform([noise])[0].shape
    (98, 128)
    """

    def __init__(
        self,
        *,
        model_rate_hz: float = 16_000,
        preemphasis: float = 0.0,
        nonlinearity: Nonlinearity = "linear",
        time_constant_s: float = 0.008,
        sample_rate: float | None = None,
        level: Level = 94.0,
        channel: int | None = None,
        hop_s: float = 0.01,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.model_rate_hz = model_rate_hz
        self.preemphasis = preemphasis
        self.nonlinearity = nonlinearity
        self.time_constant_s = time_constant_s
        self.sample_rate = sample_rate
        self.level = level
        self.channel = channel
        self.hop_s = hop_s
        self.n_jobs = n_jobs
        self.progress = progress

    def _feature_names(self) -> list[str]:
        return [f"spectrogram_{frequency:.0f}hz" for frequency in self.center_frequencies_hz]
