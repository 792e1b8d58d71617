"""Stage III: the generalized synchrony detector (section 5.1 and Fig. 11)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aufeat._errors import InputError
from aufeat.dsp import (
    N_LANES,
    Lanes,
    Readout,
    atan,
    check_state,
    flush_denormals,
    inline,
    kernel,
    lane_empty,
    lane_zeros,
    load,
    maximum,
    restore_denormals,
    smooth,
    store,
    to_lanes,
)

from ._design import smoothing_weight
from ._model import SeneffModel
from ._parameters import SynchronyParameters

# The ring holds one block and the longest period, 73 samples.
_RING = 128
_BLOCK = 48
_SUM, _DIFFERENCE = 0, 2
# Without a leak, a perfectly periodic input would divide by zero.
_SMALLEST_DIFFERENCE = 1e-12


@dataclass
class SynchronyState:
    """All that `SynchronyDetector` remembers. Channels are the last axis, padded to whole vectors.

    Attributes
    ----------
    recent_rates : ndarray
        The delay line, as a ring.
    position : ndarray of shape (1,)
        The row of the ring that is written next.
    magnitudes : ndarray
        The two integrators of the sum waveform, then the two of the difference waveform.
    """

    recent_rates: np.ndarray
    position: np.ndarray
    magnitudes: np.ndarray


class SynchronyDetector:
    """How far each channel's firing rate repeats with the period of its centre frequency.

    Parameters
    ----------
    parameters : SynchronyParameters, optional
    model : SeneffModel, optional
        The source of the rates. It gives the periods and the spontaneous rate.

    Examples
    --------
    >>> float(SynchronyDetector().run(SeneffModel().run(np.zeros(160))).max())
    0.0
    """

    def __init__(
        self, parameters: SynchronyParameters | None = None, model: SeneffModel | None = None
    ) -> None:
        self.parameters = parameters or SynchronyParameters()
        model = model or SeneffModel()
        if model.parameters.stage != "agc":
            raise InputError(
                f"the model stops at stage={model.parameters.stage!r}, and the synchrony detector "
                "reads firing rates: use stage='agc'"
            )
        self.center_frequencies_hz = model.center_frequencies_hz
        periods = model.sample_rate_hz / model.center_frequencies_hz
        self._lags = periods.astype(np.int64)
        self._fractions = to_lanes(periods - self._lags)
        self._leaks = to_lanes(self.parameters.leak**periods)
        self._resting_rate = model.spontaneous_rate_hz
        self._rest = self.initial_state()

    def initial_state(self) -> SynchronyState:
        """The state after a long silence."""
        rates = lane_empty(_RING, len(self._lags))
        rates.fill(self._resting_rate)
        magnitudes = to_lanes(2 * rates[:4])
        magnitudes[_DIFFERENCE:] = (1 - self._leaks) * self._resting_rate
        return SynchronyState(rates, np.zeros(1, np.int64), magnitudes)

    def process(self, rates: ArrayLike, state: SynchronyState) -> np.ndarray:
        """The synchrony of the next rates, both (n_rows, 40). `state` is updated in place."""
        block = np.asarray(rates)
        n_channels = len(self._lags)
        if block.shape[1:] != (n_channels,) or block.dtype.kind not in "fiu":
            raise InputError(
                f"the rates are {block.dtype} of shape {block.shape}: pass the response of "
                f"SeneffModel, (n_rows, {n_channels})"
            )
        if not np.isfinite(block).all():
            raise InputError("the rates hold a NaN or infinite value: repair or remove it")
        check_state(state, self._rest)
        return self._advance(to_lanes(block), state)[:, :n_channels]

    def run(self, rates: ArrayLike) -> np.ndarray:
        """The synchrony of a whole response, from rest: from 0 to `saturation` times π/2."""
        return self.process(rates, self.initial_state())

    def _advance(self, rates: np.ndarray, state: SynchronyState) -> np.ndarray:
        synchrony = lane_empty(*rates.shape)
        _detect(
            rates,
            self._lags,
            self._fractions,
            self._leaks,
            smoothing_weight(self.parameters.smoothing_s),
            float(self.parameters.threshold_ratio * 2 * self._resting_rate),
            float(self.parameters.saturation),
            state.recent_rates,
            int(state.position[0]),
            state.magnitudes,
            lane_zeros(_BLOCK + 1, len(self._lags)),
            synchrony,
        )
        state.position[0] = (state.position[0] + len(rates)) % _RING
        return synchrony


class SynchronyReadout:
    """A readout that hands the synchrony of each block to another."""

    def __init__(self, detector: SynchronyDetector, framer: Readout) -> None:
        self._detector = detector
        self._state = detector.initial_state()
        self._framer = framer

    def push(self, block: np.ndarray) -> None:
        """Take the next rates, as padded lanes."""
        self._framer.push(self._detector._advance(block, self._state))

    def finish(self) -> np.ndarray:
        """The frames, (n_frames, n_channels)."""
        return self._framer.finish()


@inline
def _magnitude(x: Lanes, weight: float, magnitudes: np.ndarray, first: int, lane: int) -> Lanes:
    """Rectify and smooth twice."""
    once = smooth(abs(x), weight, magnitudes, first, lane)
    return smooth(once, weight, magnitudes, first + 1, lane)


@kernel
def _detect(
    rates: np.ndarray,
    lags: np.ndarray,
    fractions: np.ndarray,
    leaks: np.ndarray,
    weight: float,
    threshold: float,
    saturation: float,
    ring: np.ndarray,
    position: int,
    magnitudes: np.ndarray,
    lagged: np.ndarray,
    out: np.ndarray,
) -> None:
    mode = flush_denormals()
    n_lanes = rates.shape[1]
    for start in range(0, len(rates), _BLOCK):
        n_rows = min(_BLOCK, len(rates) - start)
        for row in range(start, start + n_rows):
            for lane in range(0, n_lanes, N_LANES):
                store(ring, ((position + row) & (_RING - 1), lane), load(rates, (row, lane)))
        # Each channel has a lag of its own, so this pass alone is scalar.
        for channel in range(len(lags)):
            oldest = position + start - lags[channel] - 1
            for row in range(n_rows + 1):
                lagged[row, channel] = ring[(oldest + row) & (_RING - 1), channel]
        for row in range(n_rows):
            for lane in range(0, n_lanes, N_LANES):
                rate, newer = load(rates, (start + row, lane)), load(lagged, (row + 1, lane))
                delayed = newer + load(fractions, lane) * (load(lagged, (row, lane)) - newer)
                total = _magnitude(rate + delayed, weight, magnitudes, _SUM, lane)
                residue = rate - load(leaks, lane) * delayed
                difference = _magnitude(residue, weight, magnitudes, _DIFFERENCE, lane)
                scale = saturation * maximum(difference, _SMALLEST_DIFFERENCE)
                store(out, (start + row, lane), maximum(total - threshold, 0.0) / scale)
        for row in range(start, start + n_rows):
            for lane in range(0, n_lanes, N_LANES):
                store(out, (row, lane), saturation * atan(load(out, (row, lane))))
    restore_denormals(mode)
