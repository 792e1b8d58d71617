"""Stages I and II, as passes over blocks that stay in the first-level cache."""

import numpy as np

from aufeat.dsp import (
    N_LANES,
    Lanes,
    atan,
    exp,
    flush_denormals,
    inline,
    kernel,
    load,
    maximum,
    restore_denormals,
    single,
    smooth,
    store,
    where,
)

from ._design import HairCell
from ._parameters import SAMPLE_RATE_HZ, STAGES

#: The FIR pass makes this many rows at once, so its input and output are padded to a multiple.
ROWS_AT_ONCE = 8
N_LOWPASS = 4
_BLOCK = 8 * ROWS_AT_ONCE
_RECTIFIER, _ADAPTATION, _LOWPASS, _AGC = range(1, len(STAGES))


@inline
def antiresonances(
    signal: np.ndarray, taps: np.ndarray, n_taps: int, out: np.ndarray, row: int, lane: int
) -> None:
    """Every zero of section 3.1, for eight rows: eight sums hide the latency of one."""
    y0 = y1 = y2 = y3 = y4 = y5 = y6 = y7 = single(0.0)
    for tap in range(len(taps) - n_taps, len(taps)):
        weight = load(taps, (tap, lane))
        # An unsigned index spares numba's test for a negative one.
        at = np.uint64(row + tap)
        y0 += weight * signal[at]
        y1 += weight * signal[at + np.uint64(1)]
        y2 += weight * signal[at + np.uint64(2)]
        y3 += weight * signal[at + np.uint64(3)]
        y4 += weight * signal[at + np.uint64(4)]
        y5 += weight * signal[at + np.uint64(5)]
        y6 += weight * signal[at + np.uint64(6)]
        y7 += weight * signal[at + np.uint64(7)]
    for offset, y in enumerate((y0, y1, y2, y3, y4, y5, y6, y7)):
        store(out, (row + offset, lane), y)


@inline
def resonance(x: Lanes, feedback: np.ndarray, past: np.ndarray, section: int, lane: int) -> Lanes:
    """One pole pair of a channel's resonator."""
    last, older = load(past, (section, 0, lane)), load(past, (section, 1, lane))
    y = x + load(feedback, (1, lane)) * older + load(feedback, (0, lane)) * last
    store(past, (section, 0, lane), y)
    store(past, (section, 1, lane), last)
    return y


@inline
def rectifier(x: Lanes, cell: HairCell) -> Lanes:
    """The saturating half-wave rectifier (equation 1)."""
    drive = cell.input_gain * x
    opened = 1 + cell.rectifier_range * atan(abs(drive))
    return cell.output_gain * where(drive > 0, opened, exp(cell.rectifier_range * drive))


@inline
def adaptation(source: Lanes, cell: HairCell, concentration: np.ndarray, lane: int) -> Lanes:
    """The flow across Goldhor's membrane (equation 2)."""
    held = load(concentration, lane)
    flow = cell.inflow_per_s * maximum(source - held, 0.0)
    store(concentration, lane, held + (flow - cell.decay_per_s * held) * (1 / SAMPLE_RATE_HZ))
    return flow


@inline
def lowpass(x: Lanes, cell: HairCell, integrators: np.ndarray, lane: int) -> Lanes:
    """The loss of synchrony (equation 3)."""
    for integrator in range(N_LOWPASS):
        x = smooth(x, cell.lowpass_weight, integrators, integrator, lane)
    return x


@inline
def rapid_agc(x: Lanes, cell: HairCell, average: np.ndarray, lane: int) -> Lanes:
    """Refractoriness, as an automatic gain control (equation 4)."""
    return x / (1 + cell.agc_strength_s * smooth(x, cell.agc_weight, average, 0, lane))


@kernel
def run_periphery(
    signal: np.ndarray,
    n_rows: int,
    taps: np.ndarray,
    tap_counts: np.ndarray,
    feedback: np.ndarray,
    cell: HairCell,
    stage: int,
    resonators: np.ndarray,
    concentration: np.ndarray,
    integrators: np.ndarray,
    average: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out`. `signal` starts with the past samples that `taps`, oldest first, reach."""
    mode = flush_denormals()
    n_lanes = out.shape[1]
    for start in range(0, n_rows, _BLOCK):
        stop = min(start + _BLOCK, n_rows)
        for lane in range(0, n_lanes, N_LANES):
            for row in range(start, stop, ROWS_AT_ONCE):
                antiresonances(signal, taps, tap_counts[lane // N_LANES], out, row, lane)
        for row in range(start, stop):
            for lane in range(0, n_lanes, N_LANES):
                x = resonance(load(out, (row, lane)), feedback, resonators, 0, lane)
                store(out, (row, lane), resonance(x, feedback, resonators, 1, lane))
        if stage >= _RECTIFIER:
            for row in range(start, stop):
                for lane in range(0, n_lanes, N_LANES):
                    store(out, (row, lane), rectifier(load(out, (row, lane)), cell))
        if stage >= _ADAPTATION:
            for row in range(start, stop):
                for lane in range(0, n_lanes, N_LANES):
                    x = adaptation(load(out, (row, lane)), cell, concentration, lane)
                    if stage >= _LOWPASS:
                        x = lowpass(x, cell, integrators, lane)
                    if stage >= _AGC:
                        x = rapid_agc(x, cell, average, lane)
                    store(out, (row, lane), x)
    restore_denormals(mode)
