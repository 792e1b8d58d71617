import numpy as np
import pytest
from scipy.signal import lfilter

from aufeat import InputError
from aufeat.models.seneff import (
    SeneffModel,
    SeneffParameters,
    SynchronyDetector,
    SynchronyParameters,
)

MODEL = SeneffModel()


@pytest.fixture(scope="module")
def rates():
    return MODEL.run(np.random.default_rng(0).normal(0, 0.05, 1200))


def plain_detector(rate, period, leak=0.99, saturation=4, smoothing_s=0.004, threshold_ratio=1.056):
    rest, times = MODEL.spontaneous_rate_hz, np.arange(len(rate))
    delayed = np.interp(times - period, [-1, *times], [rest, *rate])
    pole = np.exp(-1 / (16000 * smoothing_s))

    def magnitude(waveform, at_rest):
        denominator = np.poly([pole, pole])
        return at_rest + lfilter([(1 - pole) ** 2], denominator, abs(waveform) - at_rest)

    total = magnitude(rate + delayed, 2 * rest) - threshold_ratio * 2 * rest
    difference = magnitude(rate - leak**period * delayed, (1 - leak**period) * rest)
    return saturation * np.arctan(np.maximum(total, 0) / difference / saturation)


@pytest.mark.parametrize(
    "settings", [{}, {"leak": 0.9, "saturation": 2, "smoothing_s": 0.001, "threshold_ratio": 3}]
)
def test_detector_follows_its_formula(rates, settings):
    periods = 16000 / MODEL.center_frequencies_hz
    expected = [
        plain_detector(rate, period, **settings)
        for rate, period in zip(rates.T.astype(float), periods, strict=True)
    ]
    ours = SynchronyDetector(SynchronyParameters(**settings)).run(rates)
    np.testing.assert_allclose(ours.T, expected, atol=2e-4)


@pytest.mark.parametrize("channel", [8, 16, 24, 31, 36])
def test_a_tone_peaks_in_its_own_channel(channel):
    phases = 2 * np.pi * MODEL.center_frequencies_hz[channel] * np.arange(4000) / 16000
    profile = SynchronyDetector().run(MODEL.run(0.1 * np.sin(phases)))[2400:].mean(axis=0)
    assert profile.argmax() == channel


@pytest.mark.parametrize("leak", [0.99, 1])
def test_silence_gives_exactly_zero(leak):
    detector = SynchronyDetector(SynchronyParameters(leak=leak))
    assert not detector.run(MODEL.run(np.zeros(4000))).any()


def test_perfect_synchrony_reaches_the_limit():
    detector = SynchronyDetector(SynchronyParameters(leak=1))
    np.testing.assert_allclose(detector.run(np.full((8000, 40), 100))[-1], 2 * np.pi, rtol=1e-4)


@pytest.mark.parametrize("size", [1, 50, 72, 73, 74, 500])
def test_chunks_equal_the_whole(rates, size):
    detector = SynchronyDetector()
    state = detector.initial_state()
    chunks = [rates[:0], *np.split(rates, range(size, len(rates), size))]
    parts = [detector.process(chunk, state) for chunk in chunks]
    np.testing.assert_array_equal(np.concatenate(parts), detector.run(rates))


def test_bad_input_is_refused(rates):
    detector = SynchronyDetector()
    for bad in (rates.T, rates[0], rates * np.nan, rates * 1j):
        with pytest.raises(InputError, match="the rates"):
            detector.run(bad)
    with pytest.raises(InputError, match="initial_state"):
        detector.process(rates, MODEL.initial_state())
    with pytest.raises(InputError, match="stage"):
        SynchronyDetector(model=SeneffModel(SeneffParameters(stage="filterbank")))
    with pytest.raises(InputError, match="leak"):
        SynchronyParameters(leak=1.1)
