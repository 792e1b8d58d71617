"""Arrays whose last axis is channels, padded to whole vectors and aligned to cache lines."""

import math
from ctypes import addressof, c_char

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._lanes import N_LANES

_CACHE_LINE_BYTES = 64


def lane_count(n_channels: int) -> int:
    """`n_channels` rounded up to whole vectors."""
    return -(-n_channels // N_LANES) * N_LANES


def lane_empty(*shape: int, dtype: DTypeLike = np.float32) -> np.ndarray:
    """An uninitialised array of `shape`, with its last axis padded."""
    padded = (*shape[:-1], lane_count(shape[-1]))
    n_bytes = math.prod(padded) * np.dtype(dtype).itemsize
    memory = np.empty(n_bytes + _CACHE_LINE_BYTES, np.uint8)
    # Several times quicker than memory.ctypes.data, and this runs for every block, under the GIL.
    address = addressof(c_char.from_buffer(memory.data))
    return np.ndarray(padded, dtype, memory.data, -address % _CACHE_LINE_BYTES)


def lane_zeros(*shape: int, dtype: DTypeLike = np.float32) -> np.ndarray:
    """Zeros of `shape`, with the last axis padded."""
    array = lane_empty(*shape, dtype=dtype)
    array.fill(0)
    return array


def to_lanes(values: ArrayLike, dtype: DTypeLike = np.float32) -> np.ndarray:
    """A padded copy. Spare lanes repeat the last channel, so they stay as stable as it is."""
    source = np.asarray(values)
    array = lane_empty(*source.shape, dtype=dtype)
    array[..., : source.shape[-1]] = source
    array[..., source.shape[-1] :] = source[..., -1:]
    return array
