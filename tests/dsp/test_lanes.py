import platform

import numba
import numpy as np
import pytest

from aufeat import dsp
from aufeat.dsp import N_LANES, load, store


@numba.njit
def operations(x, out):
    a, b = load(x, (0, 0)), load(x, (1, 0))
    store(out, (0, 0), (2 - a) * b / 3 + abs(-a))
    store(out, (1, 0), dsp.where((a > 0) & (b <= 0.5) | (a == b), dsp.sqrt(abs(a)), 7))
    store(out, (2, 0), dsp.maximum(a, 0) + dsp.minimum(a, b) + dsp.floor(b))
    store(out, (3, 0), dsp.shift_in(a, b))
    return dsp.lane_sum(dsp.double(a)), dsp.any_lane(a > 100)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_operations_match_numpy(dtype):
    a, b = x = dsp.to_lanes(np.random.default_rng(0).normal(size=(2, N_LANES)), dtype)
    out = dsp.lane_empty(4, N_LANES, dtype=dtype)
    total, found = operations(x, out)
    expected = [
        (2 - a) * b / 3 + abs(a),
        np.where((a > 0) & (b <= 0.5), np.sqrt(abs(a)), 7),
        np.maximum(a, 0) + np.minimum(a, b) + np.floor(b),
        [a[-1], *b[:-1]],
    ]
    np.testing.assert_allclose(out, expected, atol=10 * np.finfo(dtype).eps)
    assert (total, found) == (pytest.approx(a.sum()), False)


@numba.njit
def sums_of_products(x, out, start, stop):
    for row in range(start, stop):
        a, b, c = load(x, (row, 0)), load(x, (row + 1, 0)), load(x, (row + 2, 0))
        store(out, (row, 0), (a * b + b * c) * (c * a - a * b) + dsp.log(abs(c)))


def test_rounding_does_not_depend_on_where_a_loop_starts():
    x = dsp.to_lanes(np.random.default_rng(0).normal(size=(66, N_LANES)))
    whole, singly = dsp.lane_zeros(2, 64, N_LANES)
    sums_of_products(x, whole, 0, 64)
    for row in range(64):
        sums_of_products(x, singly, row, row + 1)
    np.testing.assert_array_equal(whole, singly)
    code = sums_of_products.inspect_llvm(sums_of_products.signatures[0])
    assert "llvm.fmuladd" in code and " contract " not in code


@numba.njit
def quarter(x, flushed):
    mode = dsp.flush_denormals()
    store(flushed, 0, load(x, 0) / 4)
    dsp.restore_denormals(mode)


def test_denormals_are_flushed_only_inside_a_kernel():
    x = np.full(N_LANES, 2e-38, np.float32)
    flushed = np.ones_like(x)
    quarter(x, flushed)
    assert (x / 4).all()
    assert flushed.any() == (platform.machine().lower() not in ("x86_64", "amd64"))
