import numpy as np
import pytest
from scipy.signal import find_peaks, hilbert

from aufeat import InputError
from aufeat.stimuli import formant_sound, ripple, tone

RATE = 16000


def amplitudes(samples):
    return np.abs(np.fft.rfft(samples)) * 2 / len(samples)


def test_modulated_tone_has_its_level_and_sidebands():
    sound = tone(1000, 1, RATE, level_db_spl=80, modulation_hz=50, modulation_depth=0.6)
    assert sound.dtype == np.float32
    assert np.std(sound) == pytest.approx(0.2, rel=1e-4)
    lines = amplitudes(sound)
    assert list(np.flatnonzero(lines > 1e-4)) == [950, 1000, 1050]
    assert lines[950] / lines[1000] == pytest.approx(0.3, rel=1e-4)


def test_ramps_change_only_the_ends():
    plain, ramped = (tone(1000, 0.1, RATE, level_db_spl=60, ramp_s=s) for s in (0, 0.01))
    assert np.array_equal(plain[160:-160], ramped[160:-160])
    assert np.sum(ramped[:160] ** 2) / np.sum(plain[:160] ** 2) == pytest.approx(3 / 8, abs=0.01)


@pytest.mark.parametrize("modulation_hz", [4, -4])
def test_ripple_peaks_move_down_for_a_positive_rate(modulation_hz):
    sound = ripple(modulation_hz, 0.25, 1, RATE, low_hz=500, tones_per_octave=1)
    spectrum = np.fft.rfft(sound)

    def peak_time_s(carrier_hz):
        band = np.abs(np.arange(len(spectrum)) - carrier_hz) < 20
        return np.abs(hilbert(np.fft.irfft(spectrum * band)))[: RATE // 4].argmax() / RATE

    # An octave is a quarter of a cycle, which passes in a sixteenth of a second.
    assert peak_time_s(2000) == pytest.approx(0.125, abs=1e-3)
    assert peak_time_s(1000) - peak_time_s(2000) == pytest.approx(0.25 / modulation_hz, abs=1e-3)


def test_vowel_peaks_at_its_formants():
    sound = formant_sound([700, 1200, 2500], [60, 70, 110], 100, 1, RATE, level_db_spl=60)
    assert np.sqrt(np.mean(sound**2)) == pytest.approx(0.02, rel=1e-4)
    assert list(100 * find_peaks(amplitudes(sound)[:4000:100])[0][-3:]) == [700, 1200, 2500]


def test_a_period_need_not_be_a_whole_number_of_samples():
    sound = formant_sound([700, 1200], [60, 70], 123, 2, RATE, level_db_spl=60)
    power = amplitudes(sound[RATE:]) ** 2
    assert power[::123].sum() / power.sum() > 0.9999


def test_formants_follow_a_track():
    track = np.interp(np.arange(RATE), [7000, 9000], [1000, 2000])
    sound = formant_sound([300, track], [60, 60], np.full(RATE, 100), 1, RATE, level_db_spl=60)
    for part, expected_hz in ((sound[1600:3200], 1000), (sound[-1600:], 2000)):
        assert 10 * (80 + amplitudes(part)[80:].argmax()) == expected_hz


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tone(9000, 1, RATE, level_db_spl=60), "frequency_hz"),
        (lambda: tone(1000, 0, RATE, level_db_spl=60), "duration_s"),
        (lambda: tone(1, 1, 16, level_db_spl=60), "in Hz"),
        (lambda: tone(1000, 0.1, RATE, level_db_spl=60, ramp_s=0.06), "ramp_s"),
        (lambda: ripple(4, 13, 0.1, RATE), "scale_cyc_per_oct"),
        (lambda: formant_sound([500, 900], [60], 100, 0.1, RATE, level_db_spl=60), "bandwidth"),
        (lambda: formant_sound([[500, 600]], [60], 100, 0.1, RATE, level_db_spl=60), "shape"),
        (lambda: formant_sound([9000], [60], 100, 0.1, RATE, level_db_spl=60), "out of range"),
        (lambda: formant_sound([500], [60], 0, 0.1, RATE, level_db_spl=60), "pitch_hz"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
