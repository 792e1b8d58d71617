import librosa
import numpy as np
import pytest

from aufeat import GBFB, MFCC, PNCC, HistogramEqualizer, MeanVarianceNormalizer, feature_set

SIGNALS = [("word8", 8000), ("synth16", 16000)]


def frames_of(transformer_class, samples, rate_hz):
    transformer = transformer_class(model_rate_hz=rate_hz, level="calibrated")
    return transformer.transform([(samples, rate_hz)])[0]


@pytest.mark.parametrize(("signal", "rate_hz"), SIGNALS)
def test_pncc_matches_kims_program(reference, signal, rate_hz):
    samples, expected = (reference("baselines")[f"{signal}_{key}"] for key in ("x", "pncc"))
    # End where the last of the program's 25.6 ms windows does, so that both count the same frames.
    n_samples = (len(expected) + 3) * rate_hz // 100 + int(0.0256 * rate_hz)
    frames = frames_of(PNCC, samples[:n_samples], rate_hz)
    np.testing.assert_allclose(frames[2:-2], expected, atol=1e-5)


@pytest.mark.parametrize(("signal", "rate_hz"), SIGNALS)
def test_gbfb_and_its_normalisations_match_the_authors_program(reference, signal, rate_hz):
    stored = {
        key.removeprefix(f"{signal}_"): value for key, value in reference("baselines").items()
    }
    frames = frames_of(GBFB, stored["x"], rate_hz)
    np.testing.assert_allclose(frames, stored["gbfb"], atol=1e-5)
    centers_hz = GBFB(model_rate_hz=rate_hz).center_frequencies_hz
    np.testing.assert_allclose(centers_hz, stored["logmel_centres"].ravel(), rtol=1e-6)
    normalized = MeanVarianceNormalizer().transform([frames])[0]
    np.testing.assert_allclose(normalized, stored["gbfb_mvn"], atol=1e-5)
    # The steps take float32. Where quantiles nearly tie, HEQ magnifies that rounding.
    errors = np.abs(HistogramEqualizer().transform([frames])[0] - stored["gbfb_heq"])
    assert np.quantile(errors, 0.99) < 1e-5
    assert errors.max() < 5e-3


def test_mfcc_matches_librosas_own_framing():
    samples = np.random.default_rng(0).normal(size=4000).astype(np.float32)
    emphasized = librosa.effects.preemphasis(samples, zi=0)
    expected = librosa.feature.mfcc(
        y=np.pad(emphasized, 28),
        sr=8000,
        n_mfcc=13,
        n_fft=256,
        win_length=200,
        hop_length=80,
        window=np.hamming(200),
        center=False,
        n_mels=23,
        fmin=64,
        htk=True,
        mel_norm=None,
    )
    np.testing.assert_allclose(frames_of(MFCC, samples, 8000), expected.T, atol=1e-3)


@pytest.mark.parametrize("name", ["mfcc-mva", "pncc", "gbfb"])
def test_baselines_ignore_input_gain(name):
    samples = np.random.default_rng(0).normal(size=8000) * np.hanning(8000)
    quiet, loud = feature_set(name, sample_rate=8000).transform([samples / 2**16, samples * 2**10])
    np.testing.assert_allclose(quiet, loud, atol=1e-4)
