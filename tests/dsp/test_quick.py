import numpy as np
import pytest
from numba import njit

from aufeat.dsp import N_LANES, decay, exp2, load, log2, scatter, softplus2, store


@pytest.mark.parametrize(
    ("function", "truth", "points", "tolerance"),
    [
        (exp2, np.exp2, np.linspace(-126, 126, 4096), {"rtol": 1e-5}),
        (log2, np.log2, np.geomspace(1e-37, 1e37, 4096), {"rtol": 0, "atol": 1e-5}),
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


def test_scatter_gives_each_lane_its_row():
    @njit
    def place(table, rows, values):
        scatter(table, (1, 0), load(rows, 0), load(values, 0))

    lanes = np.arange(N_LANES)
    table, expected = np.zeros((2, 6, N_LANES), np.float32)
    place(table, (lanes % 5 + 0.5).astype(np.float32), (lanes + 1).astype(np.float32))
    expected[1 + lanes % 5, lanes] = lanes + 1
    np.testing.assert_array_equal(table, expected)
