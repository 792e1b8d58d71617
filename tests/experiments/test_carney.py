import numpy as np
import pytest

from aufeat import InputError
from aufeat.experiments import _carney_vowels as vowels
from aufeat.experiments._carney import reproduce

F1, F2 = [0, 2], [1, 3]


@pytest.fixture(scope="module")
def without_files():
    return reproduce()


@pytest.fixture(scope="module")
def men(speech_dir):
    return vowels.mens_vowels(speech_dir / "hillenbrand")


def found(result, start):
    return [finding for finding in result.findings if finding.quantity.startswith(start)]


def over_level(vowel):
    return np.array([vowels.rate_profile(vowel, level) for level in vowels.SPEECH_LEVELS_DB_SPL])


def test_a_peak_between_harmonics_is_the_easier(without_files):
    assert [each.reproduced for each in found(without_files, "JND between")] == [True, True]


def test_rate_jnds_are_those_of_a_float64_model(without_files):
    jnds = [found(without_files, f"JND at {hz} Hz, rate only")[0] for hz in (2000, 2050)]
    assert [float(each.ours.split()[0]) for each in jnds] == pytest.approx([4.2, 1.3], rel=0.05)


def test_modulation_tuning_is_the_papers_at_a_low_level(without_files):
    best = found(without_files, "Best modulation frequency")
    assert [each.reproduced for each in best if "30 dB" in each.quantity] == [True] * 3


def test_missing_recordings_are_named(without_files, tmp_path):
    assert found(without_files, "Real")[0].reproduced is None
    assert len(without_files.figures) == 3
    with pytest.raises(InputError, match="does not exist"):
        reproduce(data_dir=tmp_path / "absent")


def test_synthetic_formants_show_from_45_to_85_db():
    vowel = vowels.synthetic_vowel()
    profiles = over_level(vowel)
    flanks, valley = (vowels.contrasts(profiles, vowel, each) for each in ("flanks", "valley"))
    assert flanks[:, F2].min() > 0.05
    # At 85 dB SPL the peak at F1 is wider than its flanks.
    assert flanks[:-1, F1].min() > 0
    assert valley[:, F1].min() > 0.2


def test_real_formants_show_from_45_to_85_db(men):
    typical = men[0]
    assert (typical.name, typical.pitch_hz, typical.formants_hz) == ("m08ae", 122, (612, 1843))
    profiles = over_level(typical)
    assert vowels.contrasts(profiles, typical).min() > 0
    assert vowels.contrasts(profiles, typical, "valley")[:, F1].min() > 0.2


@pytest.mark.parametrize("level_db_spl", [45, 85])
def test_most_men_show_each_feature(men, level_db_spl):
    assert len(men) == 45
    present = [vowels.contrasts(vowels.rate_profile(each, level_db_spl), each) > 0 for each in men]
    # By chance, 30 or more of 45 would come up less than twice in a hundred.
    assert np.sum(present, axis=0).min() >= 30
