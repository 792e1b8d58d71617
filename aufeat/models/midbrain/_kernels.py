"""The same-frequency inhibition and excitation (SFIE) cell."""

import numpy as np

from aufeat.dsp import (
    N_LANES,
    Lanes,
    flush_denormals,
    inline,
    kernel,
    load,
    maximum,
    restore_denormals,
    store,
)

#: A cell's memory starts with its four smoothers; the rest is the ring of delayed inhibition.
N_SMOOTHERS = 4


@inline
def _alpha_synapse(x: Lanes, weight: float, first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Two smoothers in turn. As one biquad they would lose their precision in float32."""
    first += weight * (x - first)
    return first, second + weight * (first - second)


@kernel
def sfie_cell(
    excitation: np.ndarray,
    inhibition: np.ndarray,
    coefficients: tuple[float, ...],
    memory: np.ndarray,
    position: int,
    out: np.ndarray,
) -> None:
    """Fill `out` with the cell's rate. Alpha functions start at 0, so the inputs lag a sample."""
    mode = flush_denormals()
    excitation_weight, excitation_gain, inhibition_weight, inhibition_gain = coefficients
    for lane in range(0, out.shape[1], N_LANES):
        rising, excited = load(memory, (0, lane)), load(memory, (1, lane))
        falling, inhibited = load(memory, (2, lane)), load(memory, (3, lane))
        slot = N_SMOOTHERS + position % (len(memory) - N_SMOOTHERS)
        for n in range(len(out)):
            x, y = load(excitation, (n, lane)), load(inhibition, (n, lane))
            drive = excitation_gain * excited - inhibition_gain * load(memory, (slot, lane))
            store(out, (n, lane), maximum(drive, 0.0))
            rising, excited = _alpha_synapse(x, excitation_weight, rising, excited)
            falling, inhibited = _alpha_synapse(y, inhibition_weight, falling, inhibited)
            store(memory, (slot, lane), inhibited)
            slot = slot + 1 if slot + 1 < len(memory) else N_SMOOTHERS
        store(memory, (0, lane), rising)
        store(memory, (1, lane), excited)
        store(memory, (2, lane), falling)
        store(memory, (3, lane), inhibited)
    restore_denormals(mode)
