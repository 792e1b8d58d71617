import numba
import numpy as np

from aufeat import dsp
from aufeat.dsp import N_LANES, load, store


@numba.njit
def rearrange(source, offsets, target):
    dsp.transpose_tile(source, (2, 5), target, (1, 0))
    store(target, (0, 0), dsp.gather(source, 7, offsets, N_LANES))


def test_transpose_and_gather_match_numpy():
    rng = np.random.default_rng(0)
    source, offsets = rng.random((20, 32), np.float32), rng.integers(600, size=32)
    target = dsp.lane_zeros(17, N_LANES)
    rearrange(source, offsets, target)
    np.testing.assert_array_equal(target[1:], source[2:18, 5:21].T)
    np.testing.assert_array_equal(target[0], source.flat[7 + offsets[N_LANES:]])


@numba.njit
def limit(x, out):
    for lane in range(0, len(x), N_LANES):
        store(out, (0, lane), dsp.exp_then_atan(load(x, lane), 3.0, 2.0, 5.0))
        store(out, (1, lane), dsp.soft_ratio(load(x, lane), dsp.single(0.5), 4.0))


def test_limiters_are_within_their_stated_error():
    sizes = np.geomspace(1e-6, 1e6, 4000)
    x = dsp.to_lanes([*-sizes, 0, *sizes])
    out = dsp.lane_zeros(2, len(x))
    limit(x, out)
    up, down = np.maximum(x, 0, dtype=float), np.minimum(x, 0, dtype=float)
    expected = np.exp(6 * down) + 2 * np.arctan(3 * up)
    np.testing.assert_allclose(out[0] / 5, expected, rtol=0, atol=4e-5)
    np.testing.assert_allclose(out[1] / 4, np.arctan(up / 2), rtol=0, atol=2e-5)
