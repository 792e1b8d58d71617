import numba
import numpy as np

from aufeat import dsp
from aufeat.dsp import N_LANES, load, store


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
