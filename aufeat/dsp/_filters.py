"""Recursive filters that advance one vector of channels by one sample."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import lane_zeros, to_lanes
from ._jit import inline
from ._lanes import Lanes, load, store


def biquad_bank(sos: ArrayLike, dtype: DTypeLike = np.float32) -> np.ndarray:
    """Lay out scipy's second-order sections, (n_channels, n_sections, 6), for `biquad`."""
    sections = np.asarray(sos, dtype=np.float64)
    normalised = np.delete(sections / sections[..., 3:4], 3, axis=-1)
    return to_lanes(normalised.transpose(1, 2, 0), dtype)


def biquad_state(bank: np.ndarray) -> np.ndarray:
    """The state of a bank at rest."""
    return lane_zeros(bank.shape[0], 2, bank.shape[2], dtype=bank.dtype)


@inline
def biquad(x: Lanes, bank: np.ndarray, state: np.ndarray, section: int, lane: int) -> Lanes:
    """One section, in transposed direct form II."""
    y = load(bank, (section, 0, lane)) * x + load(state, (section, 0, lane))
    first = load(bank, (section, 1, lane)) * x + load(state, (section, 1, lane))
    second = load(bank, (section, 2, lane)) * x
    store(state, (section, 0, lane), first - load(bank, (section, 3, lane)) * y)
    store(state, (section, 1, lane), second - load(bank, (section, 4, lane)) * y)
    return y


@inline
def smooth(x: Lanes, weight: Lanes, state: np.ndarray, row: int, lane: int) -> Lanes:
    """A one-pole low-pass of unit gain, y += weight * (x - y), kept in `state[row]`."""
    previous = load(state, (row, lane))
    y = previous + weight * (x - previous)
    store(state, (row, lane), y)
    return y
