import pickle

import numpy as np
import pytest
import scipy.signal
import scipy.stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from aufeat import (
    ARMA,
    DCT,
    MFCC,
    Deltas,
    FrameLDA,
    FramePCA,
    FrameUnion,
    GMMHMMRecognizer,
    HistogramEqualizer,
    InputError,
    MeanRate,
    MeanVarianceNormalizer,
    Pool,
    SeneffSynchrony,
    feature_set,
)
from aufeat.models.seneff import SeneffModel

STEPS = [
    ARMA(),
    DCT(n_coefficients=3, first=1),
    Deltas(),
    FrameLDA(n_components=2),
    FramePCA(n_components=2),
    HistogramEqualizer(),
    MeanVarianceNormalizer(),
    Pool(n_segments=3, duration=True),
]


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


def apply(step, frames):
    return step.fit_transform([frames])[0]


@pytest.mark.parametrize("step", STEPS, ids=str)
def test_steps_take_any_length_name_their_columns_and_leave_their_input_alone(step):
    sequences = [noise(40, 6), noise(3, 6), noise(1, 6), np.zeros((9, 6), np.float32)]
    for frames in sequences:
        frames.setflags(write=False)
    fitted = pickle.loads(pickle.dumps(clone(step).fit(sequences, list("abcd"))))
    for frames in fitted.transform(sequences):
        assert frames.dtype == np.float32
        assert frames.shape[-1] == len(set(fitted.get_feature_names_out()))
        assert np.isfinite(frames).all()
    with pytest.raises(InputError, match="item 0 of X has 5 features"):
        fitted.transform([noise(4, 5)])
    with pytest.raises(InputError, match="item 0 of X has NaN"):
        fitted.transform([np.full((4, 6), np.nan)])
    with pytest.raises(InputError, match="a list with one"):
        fitted.transform(noise(4, 6))


def test_dct_picks_out_a_cosine():
    cosine = np.cos(np.pi * 2 * (np.arange(8) + 0.5) / 8)[None]
    np.testing.assert_allclose(
        apply(DCT(n_coefficients=3, first=1), cosine), [[0, 2, 0]], atol=1e-6
    )


def test_deltas_differentiate_a_parabola():
    times = np.arange(20.0)
    expected = np.c_[times**2, 2 * times, np.full(20, 2)]
    frames = apply(Deltas(half_widths=(3, 2)), expected[:, :1])
    np.testing.assert_allclose(frames[5:-5], expected[5:-5], rtol=1e-6)


def test_arma_is_the_filter_of_chen_and_bilmes():
    frames = np.pad(noise(50, 2), ((6, 0), (0, 0)))
    expected = scipy.signal.lfilter([1, 1, 1], [5, -1, -1], frames, axis=0)[2:]
    np.testing.assert_allclose(apply(ARMA(), frames)[:-2], expected, atol=1e-6)


def test_normalisers_fix_the_distribution_and_zero_a_constant_column():
    frames = np.c_[np.exp(noise(2000)), np.full(2000, 0.1)]
    normalized = apply(MeanVarianceNormalizer(), frames)
    np.testing.assert_allclose(normalized[:, 0], scipy.stats.zscore(frames[:, 0]), atol=1e-5)
    equalized = apply(HistogramEqualizer(), frames)
    assert scipy.stats.kstest(equalized[:, 0] * 2**0.5, "norm").statistic < 0.01
    assert not normalized[:, 1].any()
    assert not equalized[:, 1].any()


def test_pool_shares_a_frame_on_a_boundary():
    pooled = apply(Pool(n_segments=2, duration=True), np.array([[0.0], [3.0], [9.0]]))
    np.testing.assert_allclose(pooled, [1, 7, np.log(3)])


def test_pca_follows_variance_and_lda_follows_classes():
    frames = noise(400, 2) * [10, 1]
    sequences = [frames[:200], frames[200:] + np.array([0, 5])]
    pca = FramePCA(n_components=1).fit(sequences).projection_[:, 0]
    lda = FrameLDA(n_components=1).fit(sequences, ["a", "b"]).projection_[:, 0]
    assert abs(pca[0]) > 10 * abs(pca[1])
    assert abs(lda[1]) > 10 * abs(lda[0])
    with pytest.raises(NotFittedError):
        FramePCA().transform(sequences)


def test_lda_learns_from_transcripts_through_an_aligner():
    means = {"up": [0, 0, 1, 2, 3, 0, 0], "down": [0, 0, -1, -2, -3, 0, 0]}
    words = list(means) * 6
    sequences = [
        frames * [3, 0.2] + np.outer(np.repeat(means[word], 4), [0, 1])
        for word, frames in zip(words, noise(12, 28, 2), strict=True)
    ]
    step = FrameLDA(n_components=1, aligner=GMMHMMRecognizer(n_states=3, n_mixtures=1))
    direction = step.fit(sequences, words).projection_[:, 0]
    assert abs(direction[1]) > 10 * abs(direction[0])


def test_a_union_runs_a_shared_periphery_once(monkeypatch):
    sounds, runs, initial_state = [(noise(900), 8000)], [], SeneffModel.initial_state
    apart = [feature_set(name).fit_transform(sounds)[0] for name in ("mean-rate", "synchrony")]
    monkeypatch.setattr(SeneffModel, "initial_state", lambda m: runs.append(m) or initial_state(m))
    union = feature_set("mean-rate+synchrony")
    np.testing.assert_equal(union.fit_transform(sounds)[0], np.hstack(apart))
    assert len(runs) == 1
    assert len(set(union.get_feature_names_out())) == sum(part.shape[1] for part in apart)
    FrameUnion([("a", MeanRate(level=40)), ("b", SeneffSynchrony())]).transform(sounds)
    assert len(runs) == 3


def test_a_union_exposes_nested_settings_and_fits_what_learns():
    sounds = [(noise(900), 8000)]
    union = FrameUnion([("a", MFCC()), ("b", make_pipeline(MFCC(), FramePCA()))])
    union = clone(union).set_params(a=MeanRate(), b__framepca__n_components=2)
    with pytest.raises(NotFittedError):
        union.transform(sounds)
    assert union.fit(sounds).transform(sounds)[0].shape == (9, 42)
    with pytest.raises(InputError, match="same hop_s"):
        union.set_params(a__hop_s=0.02).fit(sounds)
