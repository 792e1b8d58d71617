"""From a frame of firing rates to the intervals between the peaks of its autocorrelation."""

import numpy as np

from aufeat.dsp import (
    N_LANES,
    Lanes,
    any_lane,
    flush_denormals,
    inline,
    kernel,
    load,
    maximum,
    restore_denormals,
    single,
    sqrt,
    store,
    where,
)

from ._autocorrelation import Plan, circular_autocorrelation

N_PEAKS = 4
TAPS = tuple(np.hamming(11).tolist())
REACH = len(TAPS) // 2
# A rate that varies by less than this share of its mean is steady: its peaks would be rounding.
_STEADY = 1e-6


@inline
def _center(rates: np.ndarray, start: int, lane: int, window: int, work: np.ndarray) -> Lanes:
    """Copy a frame without its mean, which would swamp a faint ripple in float32."""
    origin, total = load(rates, (start, lane)), single(0.0)
    for row in range(window):
        total += load(rates, (start + row, lane)) - origin
    offset = total / window
    for row in range(window):
        store(work, (row, 0), load(rates, (start + row, lane)) - origin - offset)
    return origin + offset


@inline
def _smoothed_root(work: np.ndarray, pedestal: Lanes, edge_gains: np.ndarray) -> None:
    """The smoothed root of `pedestal + work`, less the root of the pedestal alone."""
    n_lags, base = len(edge_gains), sqrt(pedestal)
    varies = load(work, (0, 0)) > _STEADY**2 * pedestal
    roots = n_lags + REACH
    for row in range(REACH):
        store(work, (n_lags + row, 0), single(0.0))
        store(work, (roots + n_lags + row, 0), single(0.0))
    for lag in range(n_lags):
        excess = maximum(load(work, (lag, 0)), -pedestal)
        root = excess / maximum(sqrt(pedestal + excess) + base, 1e-30)
        store(work, (roots + lag, 0), where(varies, root, 0.0))
    for lag in range(n_lags):
        total = single(0.0)
        for tap in range(len(TAPS)):
            total += TAPS[tap] * load(work, (n_lags + lag + tap, 0))
        store(work, (lag, 0), total * edge_gains[lag])


@kernel
def root_autocorrelation(
    rates: np.ndarray,
    start: int,
    lane: int,
    window: int,
    plan: Plan,
    edge_gains: np.ndarray,
    work: np.ndarray,
) -> None:
    """One frame's smoothed root autocorrelation, as the first rows of `work` plus its last row."""
    mode = flush_denormals()
    mean = _center(rates, start, lane, window, work)
    circular_autocorrelation(work, window, plan)
    pedestal = window * mean * mean
    _smoothed_root(work, pedestal, edge_gains)
    store(work, (len(work) - 1, 0), sqrt(pedestal))
    restore_denormals(mode)


@inline
def _first_peaks(work: np.ndarray, n_lags: int, peaks: np.ndarray) -> None:
    """The lag and height of the first peaks above the mean, (N_PEAKS, 2, lanes); 0 if absent."""
    base, total, count = load(work, (len(work) - 1, 0)), single(0.0), single(0.0)
    for lag in range(1, n_lags):
        total += load(work, (lag, 0))
    mean = total / (n_lags - 1)
    for slot in range(N_PEAKS):
        store(peaks, (slot, 0, 0), single(0.0))
    for lag in range(1, n_lags - 1):
        before, here = load(work, (lag - 1, 0)), load(work, (lag, 0))
        rise, fall = here - before, here - load(work, (lag + 1, 0))
        turning = (rise >= 0) & (fall > 0) & (here > mean) & (count < N_PEAKS)
        if any_lane(turning):
            fraction = rise / (rise + fall)
            place, height = fraction + (lag - 1), before + fraction * rise
            kept = turning & (place > 0) & (height > mean)
            for slot in range(N_PEAKS):
                chosen = kept & (count == slot)
                store(peaks, (slot, 0, 0), where(chosen, place, load(peaks, (slot, 0, 0))))
                store(peaks, (slot, 1, 0), where(chosen, base + height, load(peaks, (slot, 1, 0))))
            count = where(kept, count + 1, count)


@kernel
def pool_intervals(
    rates: np.ndarray,
    starts: np.ndarray,
    n_channels: int,
    window: int,
    plan: Plan,
    edge_gains: np.ndarray,
    work: np.ndarray,
    peaks: np.ndarray,
    histograms: np.ndarray,
) -> None:
    """Add each interval to its frame's histogram, weighted by the height of its first peak."""
    for frame in range(len(starts)):
        for lane in range(0, n_channels, N_LANES):
            root_autocorrelation(rates, starts[frame], lane, window, plan, edge_gains, work)
            _first_peaks(work, len(edge_gains), peaks)
            for channel in range(min(N_LANES, n_channels - lane)):
                for slot in range(N_PEAKS - 1):
                    gap = peaks[slot + 1, 0, channel] - peaks[slot, 0, channel]
                    if 0.5 <= gap < histograms.shape[1]:
                        histograms[frame, int(gap + 0.5) - 1] += peaks[slot, 1, channel]
