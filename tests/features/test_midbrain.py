import numpy as np
import pytest

from aufeat import ICRateProfile, InputError
from aufeat.models.midbrain import MidbrainCircuit
from aufeat.models.zilany import ZilanyModel, ZilanyParameters
from aufeat.stimuli import formant_sound

STAGES = ["band-reject", "nerve", "band-pass", "cochlear-nucleus"]
VOWEL = formant_sound([700, 1800, 2500], [70, 100, 150], 115, 0.2, 100_000, level_db_spl=65)


def frames(sound=VOWEL, **settings):
    return ICRateProfile(sample_rate=100_000, **settings).transform([sound])[0]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"fiber": "low", "tuning": "cat", "power_law": "exact", "noise_seed": 1},
        {"outer_hair_cells": [1, 1, 0.5, 0.2, 0], "inner_hair_cells": 0.5},
    ],
)
def test_frames_are_windowed_means_of_the_model(settings):
    rates = MidbrainCircuit(80).run(
        ZilanyModel(ZilanyParameters(n_channels=5, **settings)).run(VOWEL)
    )
    columns, window = np.hstack([rates[stage] for stage in STAGES]), np.hanning(2502)[1:-1]
    expected = [window @ columns[1000 * n :][:2500] / window.sum() for n in range(18)]
    ours = frames(n_channels=5, stages=STAGES, cells=80, level="calibrated", **settings)
    np.testing.assert_allclose(ours, expected, rtol=1e-4, atol=1e-3)


def test_columns_are_named_by_stage_and_cf():
    names = ICRateProfile().get_feature_names_out()
    assert frames().shape == (18, len(names)) == (18, 64)
    assert [names[0], names[-1]] == ["band_pass_0_150hz", "band_reject_31_4000hz"]
    np.testing.assert_array_equal(frames(stages="band-pass"), frames()[:, :32])


def test_a_clip_shorter_than_the_window_gives_its_own_mean():
    assert np.all(frames(np.zeros(300), stages="nerve") > 90)


def test_half_the_internal_rate_is_close():
    full, half = frames(), frames(model_rate_hz=50_000)
    assert 0 < np.linalg.norm(half - full) < 0.04 * np.linalg.norm(full)


@pytest.mark.parametrize(
    "settings",
    [
        {"stages": []},
        {"stages": None},
        {"stages": ["nerve", "nerve"]},
        {"stages": "cortex"},
        {"cells": "b"},
        {"window_s": 0},
        {"model_rate_hz": 16_000},
        {"outer_hair_cells": [1, 0]},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError):
        frames(**settings)
