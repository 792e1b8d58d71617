import numpy as np
import pytest

from aufeat import InputError
from aufeat.models.zilany import ZilanyModel, ZilanyParameters
from aufeat.models.zilany._noise import SynapticNoise
from aufeat.models.zilany._power_law import adapt, design_power_law
from aufeat.stimuli import tone

SOUND = 0.05 * np.random.default_rng(0).standard_normal(6003)


def nerve(**settings):
    return ZilanyModel(ZilanyParameters(**settings))


def driven_rate(cf_hz, frequency_hz, level_db_spl, **settings):
    model = nerve(frequencies_hz=[cf_hz], **settings)
    sound = tone(frequency_hz, 0.06, 100_000, level_db_spl=level_db_spl, ramp_s=0.005)
    return model.run(sound).mean() - model.run(0 * sound).mean()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"stage": "hair-cell"},
        {"power_law": "exact", "noise_seed": 3, "n_channels": 19},
        {"sample_rate_hz": 30_000, "stage": "synapse"},
    ],
)
def test_chunks_equal_the_whole(settings):
    model = nerve(**settings)
    state = model.initial_state()
    cuts = [0, 1, 2, 9, 10, 119, 121, 122, 122, 700, 4097]
    parts = [model.process(chunk, state) for chunk in np.split(SOUND, cuts)]
    np.testing.assert_array_equal(np.vstack([*parts, model.finish(state)]), model.run(SOUND))


@pytest.mark.parametrize("n_samples", [1, 9, 10, 11, 119, 120, 121, 130, 131])
def test_one_row_for_each_sample(n_samples):
    assert nerve(n_channels=3).run(SOUND[:n_samples]).shape == (n_samples, 3)


def test_a_fibre_does_not_depend_on_its_neighbours():
    health = np.linspace(0, 1, 20)
    model = nerve(n_channels=20, outer_hair_cells=health, inner_hair_cells=health[::-1])
    alone = nerve(
        frequencies_hz=model.center_frequencies_hz[17:18],
        outer_hair_cells=health[17],
        inner_hair_cells=health[2],
    )
    np.testing.assert_allclose(model.run(SOUND)[:, 17], alone.run(SOUND)[:, 0], atol=0.1)


@pytest.mark.parametrize(("fiber", "rate"), [("high", 96.1), ("medium", 4.13), ("low", 0.104)])
def test_spontaneous_rates_are_the_authors(fiber, rate):
    rates = nerve(frequencies_hz=[1000], fiber=fiber).run(np.zeros(100_000))
    assert rates[-10_000:].mean() == pytest.approx(rate, rel=0.01)


def test_refractoriness():
    synapse = nerve(stage="synapse").run(SOUND)
    np.testing.assert_allclose(nerve().run(SOUND), synapse / (1 + 0.75e-3 * synapse), rtol=1e-5)


def test_shera_tuning_is_the_sharpest():
    def share(tuning):
        return driven_rate(4000, 3600, 20, tuning=tuning) / driven_rate(
            4000, 4000, 20, tuning=tuning
        )

    assert share("human-shera") < min(share("human-glasberg"), share("cat"))


@pytest.mark.parametrize("cells", ["outer_hair_cells", "inner_hair_cells"])
def test_impairment_raises_the_threshold(cells):
    healthy, mild, severe = (driven_rate(2000, 2000, 20, **{cells: h}) for h in (1, 0.5, 0.02))
    assert healthy > mild > severe
    assert severe < 10 < driven_rate(2000, 2000, 80, **{cells: 0.02})


def test_exact_power_law_equals_the_direct_sum():
    drive = np.random.default_rng(1).uniform(0, 900, 20_000)
    expected = np.zeros_like(drive)
    for weight, offset in ((0.25, 5), (1000, 1000)):
        kernel, path = 1 / (np.arange(len(drive))[::-1] + offset), np.zeros_like(drive)
        for step, value in enumerate(drive):
            path[step] = max(0, value - weight * path[:step] @ kernel[len(drive) - step :])
        expected += path
    design = design_power_law(ZilanyParameters(power_law="exact"))
    lanes = np.repeat(drive[:, None], 16, axis=1).astype(np.float32)
    adapt(lanes, lanes[:0], design.terms, design.n_first, np.zeros((len(design.terms) + 2, 16)))
    np.testing.assert_allclose(lanes[:, 0], expected, atol=1e-3 * expected.max())


def test_noise_follows_its_seed_and_spreads_the_resting_rate():
    def rates(seed):
        return nerve(frequencies_hz=[1000] * 48, noise_seed=seed).run(np.zeros(10_000))

    first = rates(0)
    np.testing.assert_array_equal(first, rates(0))
    assert not np.allclose(first, rates(1))
    assert 35 < first.mean(axis=0).std() < 90


def test_noise_is_smooth_with_a_hurst_index_of_0_9():
    noise = SynapticNoise(0, "medium", 64)
    values = np.vstack([noise.steps(1000 * index, 1) for index in range(-500, 500)]) / 30
    for lag in (1, 4, 30):
        covariance = ((lag + 1) ** 1.8 - 2 * lag**1.8 + (lag - 1) ** 1.8) / 2
        semivariance = np.mean((values[lag:] - values[:-lag]) ** 2) / 2
        assert semivariance == pytest.approx(1 - covariance, rel=0.04)
    assert np.abs(np.diff(noise.steps(-3000, 6000), axis=0)).max() < 0.01 * 30


@pytest.mark.parametrize(
    "settings",
    [
        {"tuning": "cat", "high_hz": 40_000},
        {"high_hz": 20_000, "outer_hair_cells": 0, "fiber": "low"},
        {"high_hz": 20_000, "sample_rate_hz": 380_000},
        {"high_hz": 5000, "sample_rate_hz": 20_000, "tuning": "human-glasberg"},
    ],
)
@pytest.mark.parametrize("gain", [1e-30, 1e3, 1e7])
def test_extremes_give_possible_rates(settings, gain):
    rates = nerve(low_hz=125, **settings).run(gain * SOUND)
    assert 0 <= rates.min() <= rates.max() <= 1334


@pytest.mark.parametrize(
    "settings",
    [
        {"n_channels": 0},
        {"low_hz": 100},
        {"high_hz": 30_000},
        {"low_hz": 2000, "high_hz": 1000},
        {"high_hz": 8000, "sample_rate_hz": 20_000},
        {"frequencies_hz": []},
        {"frequencies_hz": 1000},
        {"frequencies_hz": [2000, 1000]},
        {"frequencies_hz": [float("nan")]},
        {"sample_rate_hz": 44_100},
        {"tuning": "human"},
        {"fiber": "hsr"},
        {"power_law": True},
        {"noise_seed": -1},
        {"outer_hair_cells": 1.5},
        {"inner_hair_cells": [1, 1]},
        {"stage": "spikes"},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError):
        ZilanyParameters(**settings)


def test_misuse_is_refused():
    model = nerve()
    with pytest.raises(InputError, match="initial_state"):
        model.process(SOUND, nerve(n_channels=64).initial_state())
    with pytest.raises(InputError, match="1 Pa"):
        model.run(1e12 * SOUND)
    state = model.initial_state()
    assert len(model.finish(state)) == 0
    with pytest.raises(InputError, match="finished"):
        model.process(SOUND, state)
