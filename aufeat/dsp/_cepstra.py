"""The DCT across channels and regression deltas along time, on (n_frames, n_columns) arrays."""

import numpy as np
import scipy.fft


def dct_coefficients(frames: np.ndarray, first: int, count: int) -> np.ndarray:
    """`count` coefficients of each frame's orthonormal DCT-II, from index `first`."""
    return scipy.fft.dct(frames, norm="ortho", axis=1)[:, first : first + count]


def with_deltas(frames: np.ndarray, half_widths: tuple[int, ...]) -> np.ndarray:
    """Append HTK's regression slopes, each of the last, over ± each half-width in frames."""
    blocks = [frames]
    for half_width in half_widths:
        blocks.append(_regression_slope(blocks[-1], half_width))
    return np.concatenate(blocks, axis=1)


def _regression_slope(frames: np.ndarray, half_width: int) -> np.ndarray:
    n_frames = len(frames)
    padded = frames[np.arange(-half_width, n_frames + half_width).clip(0, n_frames - 1)]
    slope = np.zeros_like(frames)
    for lag in range(1, half_width + 1):
        slope += lag * (
            padded[half_width + lag :][:n_frames] - padded[half_width - lag :][:n_frames]
        )
    return slope / (2 * sum(lag**2 for lag in range(1, half_width + 1)))
