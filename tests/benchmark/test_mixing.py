from dataclasses import replace

import numpy as np
import pytest

from aufeat import InputError
from aufeat.benchmark._folds import make_folds
from aufeat.benchmark._mixing import Mixer, Mixture
from aufeat.benchmark._plan import Planner
from aufeat.corpora import load_noise
from aufeat.stimuli import active_level


@pytest.fixture
def mixer(strings):
    mixer = Mixer(strings().utterances, {"white": load_noise("white", rate_hz=8000)}, 8000, 0)
    mixer.read(map(Mixture, range(36)), 1, False)
    return mixer


def test_snr_and_level_are_those_of_the_active_speech(mixer):
    clean, rate_hz = mixer.sound(Mixture(0, 60.0))
    noisy, _ = mixer.sound(Mixture(0, 60.0, "white", 5.0, "test"))
    assert active_level(clean, rate_hz) == pytest.approx(0.02, rel=1e-4)
    assert np.sqrt(np.mean((noisy - clean) ** 2)) == pytest.approx(0.02 / 10**0.25, rel=1e-3)


def test_gains_spread_over_20_db(mixer, strings):
    gains_db = [
        20 * np.log10(mixer.sound(Mixture(index))[0].std() / each.load()[0].std())
        for index, each in enumerate(strings().utterances)
    ]
    assert -10 <= min(gains_db) < -7
    assert 7 < max(gains_db) <= 10


def test_silent_speech_is_named(strings):
    silent = replace(strings().utterances[0], load=lambda: (np.zeros(800), 8000))
    with pytest.raises(InputError, match="u0 is silent"):
        Mixer([silent], {}, 8000, 0).read([Mixture(0)], 1, False)


def test_each_part_of_a_fold_hears_its_own_portion_of_noise(strings):
    corpus = strings(n_talkers=12, splits=[None] * 4)
    folds = make_folds(corpus, None, 0, needs_dev=True)
    planner = Planner(
        corpus, folds, ["a", "b"], 0, multi=True, tunes_in_noise=True, score_on="test"
    )
    plan = planner.sweep_snr(["a", "b"], [0.0], None)
    assert {(each.noise, each.portion) for each in plan.train[0]} == {
        (None, None),
        ("a", "train"),
        ("b", "train"),
    }
    assert {each.snr_db for each in plan.train[0]} == {None, 20, 15, 10, 5}
    assert {(each.noise, each.portion) for each in plan.dev[0]} == {("a", "dev")}
    assert {each.portion for folds in plan.tests.values() for each in folds[0]} == {"test"}


def parts(corpus, fold, attribute):
    return [{getattr(corpus.utterances[i], attribute) for i in part} for part in fold]


def test_a_talker_split_leaves_each_talker_out_and_keeps_the_takes_apart(strings):
    corpus = strings(n_talkers=6)
    folds = make_folds(corpus, "talkers", 0, needs_dev=True)
    assert len(folds) == 6
    for fold in folds:
        train, dev, test = parts(corpus, fold, "talker")
        assert (len(test), len(train), dev) == (1, 5, train)
        assert not train & test
        assert parts(corpus, fold, "split") == [{"train"}, {"dev"}, {"test"}]


def test_a_corpus_with_no_split_gets_five_folds_with_development_talkers_apart(vowels):
    corpus = vowels(n_talkers=15)
    folds = make_folds(corpus, None, 0, needs_dev=True)
    assert len(folds) == 5
    assert sorted(i for fold in folds for i in fold.test) == list(range(len(corpus.utterances)))
    for fold in folds:
        talkers = parts(corpus, fold, "talker")
        assert all(talkers)
        assert sum(map(len, talkers)) == len(set.union(*talkers)) == 15
        assert parts(corpus, fold, "group")[2] == {"men", "women", "children"}


@pytest.mark.parametrize("n_talkers", [1, 6])
def test_missing_development_speech_comes_out_of_training(strings, n_talkers):
    corpus = strings(n_talkers, ["train"] * 5 + ["test"])
    [fold] = make_folds(corpus, None, 0, needs_dev=True)
    assert parts(corpus, fold, "split") == [{"train"}, {"train"}, {"test"}]
    assert len({*fold.train, *fold.dev}) == len(fold.train + fold.dev) == 5 * n_talkers


@pytest.mark.parametrize(
    ("n_talkers", "splits", "split", "message"),
    [
        (1, [None] * 3, None, "too few talkers"),
        (3, [None] * 3, "standard", "no training and test"),
        (3, ["train", "test", None], None, "u2 has no split"),
    ],
)
def test_an_impossible_split_is_named(strings, n_talkers, splits, split, message):
    with pytest.raises(InputError, match=message):
        make_folds(strings(n_talkers, splits), split, 0, needs_dev=False)
