import numba
import numpy as np
import pytest
import scipy.signal

from aufeat import dsp
from aufeat.dsp import N_LANES, load, store


@numba.njit
def elementary_functions(x, out):
    for lane in range(0, x.shape[1], N_LANES):
        store(out, (0, lane), dsp.exp(load(x, (0, lane))))
        store(out, (1, lane), dsp.log(load(x, (1, lane))))
        store(out, (2, lane), dsp.atan(load(x, (2, lane))))


def test_elementary_functions_match_numpy():
    n = 2**14
    magnitudes = np.geomspace(1e-30, 1e30, n // 2)
    near_one = np.linspace(0.4, 3, n // 2)
    x = dsp.to_lanes([np.linspace(-86, 86, n), [*magnitudes, *near_one], [*-magnitudes, *near_one]])
    out = np.empty_like(x)
    elementary_functions(x, out)
    exact = x.astype(float)
    np.testing.assert_allclose(out[0], np.exp(exact[0]), rtol=3e-7)
    np.testing.assert_allclose(out[1], np.log(exact[1]), rtol=3e-7, atol=1e-7)
    np.testing.assert_allclose(out[2], np.arctan(exact[2]), rtol=3e-7)


@numba.njit
def operations(x, out):
    a, b = load(x, (0, 0)), load(x, (1, 0))
    store(out, (0, 0), (2 - a) * b / 3 + abs(-a))
    store(out, (1, 0), dsp.where((a > 0) & (b <= 0.5) | (a == b), dsp.sqrt(abs(a)), 7))
    store(out, (2, 0), dsp.maximum(a, 0) + dsp.minimum(a, b) + dsp.floor(b))
    store(out, (3, 0), dsp.shift_in(a, b))
    return dsp.lane_sum(dsp.double(a)), dsp.lane_max(dsp.single(b)), dsp.any_lane(a > 100)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_operations_match_numpy(dtype):
    a, b = x = dsp.to_lanes(np.random.default_rng(0).normal(size=(2, N_LANES)), dtype)
    out = dsp.lane_empty(4, N_LANES, dtype=dtype)
    total, largest, found = operations(x, out)
    expected = [
        (2 - a) * b / 3 + abs(a),
        np.where((a > 0) & (b <= 0.5), np.sqrt(abs(a)), 7),
        np.maximum(a, 0) + np.minimum(a, b) + np.floor(b),
        [a[-1], *b[:-1]],
    ]
    np.testing.assert_allclose(out, expected, atol=10 * np.finfo(dtype).eps)
    assert (total, largest, found) == (pytest.approx(a.sum()), pytest.approx(b.max()), False)


@numba.njit
def run_bank(samples, bank, state, out):
    mode = dsp.flush_denormals()
    for n in range(len(samples)):
        for lane in range(0, out.shape[1], N_LANES):
            y = dsp.single(samples[n])
            for section in range(len(bank)):
                y = dsp.biquad(y, bank, state, section, lane)
            store(out, (n, lane), y)
    dsp.restore_denormals(mode)


def test_biquad_bank_matches_scipy_and_restores_the_float_mode():
    sos = [scipy.signal.butter(4, edge, output="sos") for edge in np.linspace(0.1, 0.8, 19)]
    samples = np.random.default_rng(0).normal(size=500).astype(np.float32)
    bank, out = dsp.biquad_bank(sos), dsp.lane_empty(500, 19)
    run_bank(samples, bank, dsp.biquad_state(bank), out)
    expected = np.transpose([scipy.signal.sosfilt(sections, samples) for sections in sos])
    np.testing.assert_allclose(out[:, :19], expected, atol=1e-5)
    assert np.float32(1e-38) / np.float32(100) > 0
