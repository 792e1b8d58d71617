"""The nerve against the outputs of the authors' program, release 5.2."""

import numpy as np
import pytest

from aufeat.models.zilany import ZilanyModel, ZilanyParameters

HAIR_CELL_TOLERANCE, RATE_TOLERANCE = 1e-3, 1e-2
VARIANTS = {
    "cat": {"tuning": "cat"},
    "glasberg": {"tuning": "human-glasberg"},
    "impaired": {"outer_hair_cells": 0.3, "inner_hair_cells": 0.5},
}

# From the authors' program, for 40 ms tones at CF and 80 dB SPL: the peak potential, the potential
# at samples 500::611, and the rate at samples 500::610.
WAVEFORMS = {
    150: (
        0.2287,
        [0.001426, -0.022491, -0.050248, -0.06185, -0.064636, -0.047394, 0.08435, 0.18509, 0.16913],
        [288.6, 0, 0, 0, 0, 0, 157.5, 313.7, 259.6],
    ),
    1000: (
        0.07805,
        [0.050926, 0.043201, 0.006111, -0.020033, -0.030965, -0.025032, 0.00281, 0.030455, 0.0136],
        [1132.7, 417.6, 0, 0, 0, 0, 0, 420.7, 540.8],
    ),
    4000: (
        0.02892,
        [0.024388, 0.028247, 0.025827, 0.02674, 0.027482, 0.025206, 0.024224, 0.000772, 0],
        [431.8, 493.2, 457.9, 441.9, 442.3, 403.7, 410.4, 8.0, 0],
    ),
}
# From the same program: the mean rate over 10-50 ms of 50 ms tones at CF, at 0, 20 ... 100 dB SPL.
RATE_LEVEL = {
    ("high", 500): [99.15, 150.86, 291.04, 304.62, 279.75, 344.9],
    ("high", 4000): [117.37, 351.35, 426.45, 431.87, 432.61, 433.15],
    ("medium", 1000): [6.57, 48.82, 175.15, 224.99, 261.7, 344.68],
    ("low", 1000): [0.81, 8.06, 41.98, 67.87, 100.83, 145.4],
    ("low", 4000): [0.15, 4.56, 37.58, 82.16, 115.93, 137.76],
}


def nerve(cf_hz, **settings):
    return ZilanyModel(ZilanyParameters(frequencies_hz=cf_hz, **settings))


def tone_burst(frequency_hz, level_db_spl, n_samples, n_silent):
    ramp = np.sin(np.pi * np.arange(250) / 500) ** 2
    envelope = np.concatenate([ramp, np.ones(n_samples - 500), ramp[::-1], np.zeros(n_silent)])
    carrier = np.sin(2 * np.pi * frequency_hz * np.arange(len(envelope)) / 1e5)
    return np.sqrt(2) * 20e-6 * 10 ** (level_db_spl / 20) * envelope * carrier


def assert_near(ours, theirs, tolerance):
    """Each channel, as a share of its own peak."""
    ours = ours[..., : theirs.shape[-1]]
    assert np.max(np.abs(ours - theirs).max(-1) / np.abs(theirs).max(-1)) < tolerance


@pytest.mark.parametrize("cf_hz", WAVEFORMS)
def test_tabled_waveforms(cf_hz):
    peak, potentials, rates = WAVEFORMS[cf_hz]
    sound = tone_burst(cf_hz, 80, 4000, 1500)
    ours = nerve([cf_hz], stage="hair-cell").run(sound)[500::611, 0]
    np.testing.assert_allclose(ours, potentials, atol=HAIR_CELL_TOLERANCE * peak)
    assert_near(nerve([cf_hz]).run(sound)[500::610, 0], np.array(rates), RATE_TOLERANCE)


@pytest.mark.parametrize(("fiber", "cf_hz"), RATE_LEVEL)
def test_tabled_rate_level_functions(fiber, cf_hz):
    model = nerve([cf_hz], fiber=fiber)
    sounds = [tone_burst(cf_hz, level, 5000, 1000) for level in range(0, 101, 20)]
    rates = [model.run(sound)[1000:5000].mean() for sound in sounds]
    np.testing.assert_allclose(rates, RATE_LEVEL[fiber, cf_hz], rtol=RATE_TOLERANCE, atol=0.005)


def test_tones(reference):
    data = reference("zilany")
    for index, cf_hz in enumerate(data["cf"]):
        for stage, key, step, tolerance in (
            ("hair-cell", "tone_ihc", 1, HAIR_CELL_TOLERANCE),
            ("rate", "tone_rate", 10, RATE_TOLERANCE),
        ):
            model = nerve([cf_hz], stage=stage)
            ours = np.array([model.run(sound)[::step, 0] for sound in data["tone_x"][index]])
            assert_near(ours, data[key][index], tolerance)


@pytest.mark.parametrize(
    ("sound", "variant"), [("word", None), ("vowel", None), *(("vowel", name) for name in VARIANTS)]
)
def test_speech(reference, sound, variant):
    data, settings = reference("zilany"), VARIANTS.get(variant, {})
    samples, suffix = data[f"{sound}_x"], f"_{variant}" if variant else ""
    potential = nerve(data["cf"], stage="hair-cell", **settings).run(samples)
    assert_near(potential.T, data[f"{sound}_ihc{suffix}"], HAIR_CELL_TOLERANCE)
    rates = nerve(data["cf"], **settings).run(samples)
    assert_near(rates[::10].T, data[f"{sound}_rate{suffix}"], RATE_TOLERANCE)


@pytest.mark.parametrize(
    ("key", "settings"),
    [("msr", {"fiber": "medium"}), ("lsr", {"fiber": "low"}), ("exact", {"power_law": "exact"})],
)
def test_synapses(reference, key, settings):
    data = reference("zilany")
    rates = nerve(data["cf"], **settings).run(data["word_x"])
    assert_near(rates[::10].T, data[f"word_rate_{key}"], RATE_TOLERANCE)


def test_rate_level_functions(reference):
    data = reference("zilany")
    for fiber, functions in zip(("high", "medium", "low"), data["level_rate"], strict=True):
        for cf_hz, theirs in zip(data["cf"].tolist(), functions, strict=True):
            model = nerve([cf_hz], fiber=fiber)
            sounds = [tone_burst(cf_hz, level, 5000, 1000) for level in data["level_db"].tolist()]
            ours = [model.run(sound)[1000:5000].mean() for sound in sounds]
            np.testing.assert_allclose(ours, theirs, rtol=RATE_TOLERANCE)
