import numpy as np
import pytest
from numba import njit

from aufeat.dsp import N_LANES, decay, exp, exp2, fifth_root, load, log, log2, softplus2, store

WIDE = np.geomspace(1e-37, 1e37, 8192)


@pytest.mark.parametrize(
    ("function", "truth", "points", "tolerance"),
    [
        (exp, np.exp, np.linspace(-86, 86, 2**14), {"rtol": 3e-7}),
        (log, np.log, np.r_[WIDE, np.linspace(0.4, 3, 8192)], {"rtol": 3e-7, "atol": 1e-7}),
        (fifth_root, lambda x: x**0.2, np.r_[0, WIDE[1:]], {"rtol": 2e-6}),
        (exp2, np.exp2, np.linspace(-126, 126, 4096), {"rtol": 1e-5}),
        (log2, np.log2, WIDE, {"rtol": 0, "atol": 1e-5}),
        (softplus2, lambda x: np.logaddexp2(0, x), np.linspace(-99, 200, 4096), {"rtol": 3e-5}),
        (decay, lambda x: np.expm1(-x), np.linspace(0, np.pi, 4096), {"rtol": 0, "atol": 1e-5}),
    ],
)
def test_stated_errors(function, truth, points, tolerance):
    @njit
    def apply(values):
        for lane in range(0, len(values), N_LANES):
            store(values, lane, function(load(values, lane)))
        return values

    points = points.astype(np.float32)
    np.testing.assert_allclose(apply(points.copy()), truth(points.astype(float)), **tolerance)
