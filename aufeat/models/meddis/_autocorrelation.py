"""The circular autocorrelation of a frame of any length, with one channel in each lane.

The frame is padded and transformed by a radix-4 FFT, as pairs of samples in complex numbers.
The spectrum stays in digit-reversed order, since the inverse takes it so. The linear
autocorrelation that comes back is then folded. The transform may be a little too short (2048
points for a frame of 1103), and the few lags that wrap around are put right by direct sums.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from aufeat.dsp import Lanes, inline, load, single, store

# Past this many wrapped lags, a longer transform costs less than their direct sums.
_MAX_WRAPPED_LAGS = 256
# Complex points that fit the first-level cache with room to spare.
_CACHED_POINTS = 64


class Plan(NamedTuple):
    """The tables of a transform of `len(turns)` complex points."""

    turns: np.ndarray  # (n, 2): the powers of exp(-2πi / n)
    passes: np.ndarray  # (n_passes, 3): first point, end, and butterfly span, in forward order
    mirrors: np.ndarray  # (n / 2 + 1, 2): the places of frequencies k and n - k
    half_turns: np.ndarray  # (n / 2 + 1, 2): exp(-πi k / n) for the same k


def _parts(values: np.ndarray) -> np.ndarray:
    return np.stack([values.real, values.imag], axis=1).astype(np.float32)


def _passes(first: int, n_points: int) -> list[tuple[int, int, int]]:
    """Depth first, so that the small transforms are finished while they are in the cache."""
    span = n_points // 4
    if n_points <= _CACHED_POINTS:
        return [(first, first + n_points, size) for size in (16, 4, 1) if size <= span]
    quarters = [_passes(first + quarter * span, span) for quarter in range(4)]
    return [(first, first + n_points, span), *(step for steps in quarters for step in steps)]


@cache
def plan_for(window: int) -> Plan:
    """The plan for frames of `window` samples."""
    order = np.arange(4)
    while len(order) + min(len(order) - 4, _MAX_WRAPPED_LAGS) < window:
        order = np.concatenate([4 * order + digit for digit in range(4)])
    n = len(order)
    places = np.flatnonzero(order <= n // 2)
    return Plan(
        turns=_parts(np.exp(-2j * np.pi * np.arange(n) / n)),
        passes=np.array(_passes(0, n)),
        mirrors=np.stack([places, order[-order[places]]], axis=1),
        half_turns=_parts(np.exp(-1j * np.pi * order[places] / n)),
    )


@inline
def _get(work: np.ndarray, point: int) -> Lanes:
    return load(work, (2 * point, 0)), load(work, (2 * point + 1, 0))


@inline
def _put(work: np.ndarray, point: int, z: Lanes) -> None:
    store(work, (2 * point, 0), z[0])
    store(work, (2 * point + 1, 0), z[1])


@inline
def _times(z: Lanes, turns: np.ndarray, index: int) -> Lanes:
    real, imaginary = turns[np.uint64(index), 0], turns[np.uint64(index), 1]
    return z[0] * real - z[1] * imaginary, z[1] * real + z[0] * imaginary


@inline
def _butterfly(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """The DFT of four points."""
    even, odd = (a[0] + c[0], a[1] + c[1]), (b[0] + d[0], b[1] + d[1])
    ac, bd = (a[0] - c[0], a[1] - c[1]), (b[0] - d[0], b[1] - d[1])
    return (
        (even[0] + odd[0], even[1] + odd[1]),
        (ac[0] + bd[1], ac[1] - bd[0]),
        (even[0] - odd[0], even[1] - odd[1]),
        (ac[0] - bd[1], ac[1] + bd[0]),
    )


@inline
def _transform(work: np.ndarray, plan: Plan, scrambled: bool) -> None:
    """The DFT in place: from natural to digit-reversed order, or back if it is `scrambled`."""
    turns, n_passes = plan.turns, len(plan.passes)
    for step in range(n_passes):
        row = n_passes - 1 - step if scrambled else step
        first, end, span = plan.passes[row, 0], plan.passes[row, 1], plan.passes[row, 2]
        stride = len(turns) // (4 * span)
        for count in range((end - first) >> 2):
            offset = count & (span - 1)
            at, turn = first + 4 * count - 3 * offset, offset * stride
            a, b = _get(work, at), _get(work, at + span)
            c, d = _get(work, at + 2 * span), _get(work, at + 3 * span)
            if not scrambled:
                a, b, c, d = _butterfly(a, b, c, d)
            if offset:
                b = _times(b, turns, turn)
                c, d = _times(c, turns, 2 * turn), _times(d, turns, 3 * turn)
            if scrambled:
                a, b, c, d = _butterfly(a, b, c, d)
            _put(work, at, a)
            _put(work, at + span, b)
            _put(work, at + 2 * span, c)
            _put(work, at + 3 * span, d)


@inline
def _power_spectrum(work: np.ndarray, plan: Plan) -> None:
    """From the DFT of paired samples to the inverse DFT of their paired autocorrelation."""
    scale = 0.5 / len(plan.turns)
    for index in range(len(plan.mirrors)):
        here, mirror = plan.mirrors[index, 0], plan.mirrors[index, 1]
        a, b = _get(work, here), _get(work, mirror)
        odd = _times((a[1] + b[1], b[0] - a[0]), plan.half_turns, index)
        total = scale * (a[0] * a[0] + a[1] * a[1] + b[0] * b[0] + b[1] * b[1])
        difference = scale * ((a[0] + b[0]) * odd[0] + (a[1] - b[1]) * odd[1])
        across = difference * plan.half_turns[index, 0]
        along = difference * plan.half_turns[index, 1]
        _put(work, here, (total - along, across))
        _put(work, mirror, (total + along, across))


@inline
def circular_autocorrelation(work: np.ndarray, window: int, plan: Plan) -> None:
    """Replace a frame, in the first rows of `work`, by its lags below `window // 2`.

    `work` has `work_rows(plan)` rows of one vector each.
    """
    half = len(plan.turns)
    for row in range(window, 2 * half):
        store(work, (row, 0), single(0.0))
    # Four sums at a time, since each waits for its last term. The padding lets them overrun.
    for lag in range(half, window, 4):
        a = b = c = d = single(0.0)
        for row in range(window - lag):
            early, late = load(work, (row, 0)), row + lag
            a, b = a + early * load(work, (late, 0)), b + early * load(work, (late + 1, 0))
            c, d = c + early * load(work, (late + 2, 0)), d + early * load(work, (late + 3, 0))
        for offset, total in enumerate((a, b, c, d)):
            store(work, (half + lag + offset, 0), total)
    _transform(work, plan, False)
    _power_spectrum(work, plan)
    _transform(work, plan, True)
    for lag in range(half, window):
        direct, wrapped = load(work, (half + lag, 0)), 2 * half - lag
        store(work, (wrapped, 0), load(work, (wrapped, 0)) - direct)
        store(work, (lag, 0), direct)
    for lag in range(1, window // 2):
        store(work, (lag, 0), load(work, (lag, 0)) + load(work, (window - lag, 0)))


def work_rows(plan: Plan) -> int:
    """Rows for the transform and, after them, for the direct sums."""
    return 2 * len(plan.turns) + _MAX_WRAPPED_LAGS
