import numpy as np
import pytest

from aufeat import InputError, MeanRate, SeneffSynchrony
from aufeat.features import FrameUnion
from aufeat.models.seneff import SeneffModel, SynchronyDetector

# Longer than two of the blocks in which a response is streamed.
SOUND = np.random.default_rng(0).normal(0, 0.05, 12000).astype(np.float32)
BATCH = [(SOUND, 16000)]


def test_frames_are_hamming_means_of_the_full_response():
    rates, window = SeneffModel().run(SOUND), np.hamming(400)
    for kind, response in ((MeanRate, rates), (SeneffSynchrony, SynchronyDetector().run(rates))):
        windows = np.lib.stride_tricks.sliding_window_view(response, 400, axis=0)[::160]
        (frames,) = kind(level="calibrated").transform(BATCH)
        np.testing.assert_allclose(frames, windows @ window / window.sum(), rtol=1e-4, atol=1e-6)


def test_a_union_runs_the_periphery_once(monkeypatch):
    alone = [kind().transform(BATCH)[0] for kind in (MeanRate, SeneffSynchrony)]
    heard, advance = [], SeneffModel._advance

    def counting(model, samples, state):
        heard.append(len(samples))
        return advance(model, samples, state)

    monkeypatch.setattr(SeneffModel, "_advance", counting)
    union = FrameUnion([("rate", MeanRate()), ("synchrony", SeneffSynchrony())])
    np.testing.assert_array_equal(union.fit_transform(BATCH)[0], np.hstack(alone))
    assert sum(heard) == len(SOUND)


@pytest.mark.parametrize("kind", [MeanRate, SeneffSynchrony])
def test_every_setting_of_the_model_acts_and_is_checked(kind):
    (usual,) = kind().transform(BATCH)
    for name, value in kind().get_params().items():
        if isinstance(value, float) and name != "hop_s":
            assert not np.allclose(kind(**{name: value / 2}).transform(BATCH)[0], usual), name
            with pytest.raises(InputError, match=name):
                kind(**{name: -1}).fit(BATCH)


def test_a_window_longer_than_the_sound_is_still_a_mean():
    (frames,) = MeanRate(window_s=0.5).transform([(np.zeros(800), 8000)])
    np.testing.assert_allclose(frames, 16.568, rtol=1e-3)
