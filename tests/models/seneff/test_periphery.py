import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from aufeat import InputError
from aufeat.models.seneff import SeneffModel, SeneffParameters, SynchronyDetector

STAGES = ["filterbank", "rectifier", "adaptation", "lowpass", "agc"]
NOISE = np.random.default_rng(0).normal(0, 0.1, 1500).astype(np.float32)

# From Slaney's Auditory Toolbox (stage I) and an independent program of the paper's stage II:
# the responses at some samples, in these channels, counted from the lowest.
CHANNELS = [0, 8, 16, 24, 28, 32, 39]
CENTRES_HZ = [221.2, 505.9, 1001.9, 1635.2, 2050.3, 2737.4, 6337.4]
IMPULSE_STAGE_1 = {
    10: [0.000153227, 0.00119852, 0.00216435, 0.000976268, -0.0227919, 0.0426721, 0.11382],
    40: [-0.00174052, 0.00680963, -0.000779704, -0.0149888, -0.0261084, -0.00164781, -8.09071e-05],
}
TONE_STAGE_2 = {
    0: [16.5676] * 7,
    180: [191.881, 68.7078, 1.43936, 1301.43, 50.4527, 358.034, 51.0131],
    202: [0.00213621, 647.081, 799.219, 22.6931, 112.209, 791.591, 51.7045],
    1202: [15.8998, 8.58641, 0.113203, 6.22107, 45.2444, 278.575, 23.7047],
    1500: [0.00127464, 0, 0, 0, 0, 0, 0],
}


def run(samples, **settings):
    return SeneffModel(SeneffParameters(**settings)).run(samples)


@pytest.mark.parametrize("name", ["impulse", "tone", "word"])
@pytest.mark.parametrize(("stage", "key"), [("filterbank", "stage1"), ("agc", "stage2_paper")])
def test_every_channel_matches_the_reference(reference, name, stage, key):
    arrays = reference("seneff")
    ours = run(arrays[f"{name}_x"], stage=stage)[:: 4 if name == "word" else 1]
    theirs = arrays[f"{name}_{key}"][::-1].T
    assert (abs(ours - theirs).max(axis=0) < 1e-3 * abs(theirs).max(axis=0)).all()


def test_filter_bank_matches_the_short_table():
    response = run(np.eye(1, 64)[0], stage="filterbank")
    for sample, expected in IMPULSE_STAGE_1.items():
        np.testing.assert_allclose(response[sample, CHANNELS], expected, rtol=1e-4, atol=1e-7)
    np.testing.assert_allclose(SeneffModel().center_frequencies_hz[CHANNELS], CENTRES_HZ, atol=0.1)


def test_hair_cell_matches_the_short_table():
    response = run(np.pad(np.sin(np.pi / 4 * np.arange(1, 1121)), (160, 320)))
    for sample, expected in TONE_STAGE_2.items():
        np.testing.assert_allclose(response[sample, CHANNELS], expected, rtol=1e-3, atol=0.05)


def test_each_stage_follows_its_equation_with_other_settings():
    settings = {
        "rectifier_range": 6,
        "input_gain_per_pa": 200,
        "output_gain": 3,
        "adaptation_s": 0.01,
        "recovery_s": 0.05,
        "lowpass_s": 1e-4,
        "agc_s": 0.005,
        "agc_strength_s": 0.004,
    }
    x, *ours = (run(NOISE, stage=stage, **settings).astype(float) for stage in STAGES)
    source = 3 * np.where(x > 0, 1 + 6 * np.arctan(200 * x), np.exp(1200 * np.minimum(x, 0)))
    held, flow, rest = np.full(40, 2.4), np.empty_like(x), 48
    for row in range(len(x)):
        flow[row] = 80 * np.maximum(source[row] - held, 0)
        held += (flow[row] - 20 * held) / 16000

    def leaky(values, time_constant_s):
        pole = np.exp(-1 / (16000 * time_constant_s))
        return rest + lfilter([1 - pole], [1, -pole], values - rest, axis=0)

    smooth = flow
    for _ in range(4):
        smooth = leaky(smooth, 1e-4)
    rate = smooth / (1 + 0.004 * leaky(smooth, 0.005))
    for got, expected in zip(ours, (source, flow, smooth, rate), strict=True):
        np.testing.assert_allclose(got, expected, rtol=0, atol=1e-4 * expected.max())


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("size", [1, 7, 64, 129, 1000])
def test_chunks_equal_the_whole(stage, size):
    model = SeneffModel(SeneffParameters(stage=stage))
    state = model.initial_state()
    chunks = [NOISE[:0], *np.split(NOISE, range(size, len(NOISE), size))]
    parts = [model.process(chunk, state) for chunk in chunks]
    np.testing.assert_array_equal(np.concatenate(parts), model.run(NOISE))


def test_a_copied_state_resumes():
    model = SeneffModel()
    state = model.initial_state()
    model.process(NOISE, state)
    copied = copy.deepcopy(state)
    np.testing.assert_array_equal(model.process(NOISE, copied), model.process(NOISE, state))


def test_silence_gives_the_spontaneous_rate():
    assert SeneffModel().spontaneous_rate_hz == pytest.approx(16.568, abs=1e-3)
    np.testing.assert_allclose(run(np.zeros(8000)), 16.568, rtol=2e-4)


@pytest.mark.parametrize("gain_per_pa", [1e-6, 65, 1e7])
def test_the_loudest_input_gives_finite_rates(gain_per_pa):
    rates = run(NOISE * 1e12, input_gain_per_pa=gain_per_pa, rectifier_range=1000)
    assert np.isfinite(rates).all() and rates.min() >= 0


def test_a_foreign_or_damaged_state_is_refused():
    model = SeneffModel()
    state = model.initial_state()
    for bad in (
        None,
        SynchronyDetector().initial_state(),
        replace(state, lowpass=state.lowpass[:, :40]),
        replace(state, concentration=state.concentration.astype(float)),
        replace(state, resonators=np.asfortranarray(state.resonators)),
    ):
        with pytest.raises(InputError, match="initial_state"):
            model.process(NOISE, bad)


@pytest.mark.parametrize(
    "setting", [{"stage": "x"}, {"recovery_s": 0.01}, {"agc_s": 0}, {"input_gain_per_pa": np.nan}]
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        SeneffParameters(**setting)
