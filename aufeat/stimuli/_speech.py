"""Synthetic talkers: speech by rule from a string of phones, after Klatt (1980)."""

from dataclasses import dataclass

import numpy as np

from ._phones import OFF_DB, PHONES, VOWELS, Phone
from ._resonators import cascade, resonators, voicing

SPEECH_RATE_HZ = 16_000
_STEP = 32  # Samples between updates of the controls: 2 ms.
_STEP_MS = 1000 * _STEP / SPEECH_RATE_HZ
_AUDIBLE_DB = -50
_EDGE_STEPS = 6  # Room for the sources to rise and fall.

# Mean pitch in Hz, formant scale and duration scale, rounded from Hillenbrand et al. (1995).
GROUPS = {"men": (125, 1.0, 1.0), "women": (215, 1.17, 1.15), "children": (240, 1.27, 1.2)}
_BANDWIDTHS_HZ = np.array([80.0, 100, 150, 220, 280, 350, 450, 600])
_BREATH_F1_BANDWIDTH_HZ = 400.0
_UPPER_FORMANTS_HZ = np.arange(3500.0, 8000, 1000)
_NOSE_HZ = np.array([[270.0, 1300, 2350, 3300]])
_NOSE_BANDWIDTHS_HZ = np.array([[100.0, 250, 200, 300]])

_ONSETS = ("w", "y", "l", "r", "m", "n", "h", "f", "v", "th", "s", "z", "sh")
_STOPS = ("closure p h:0.4", "closure t h:0.4", "closure k h:0.4", "voice-bar d")


@dataclass(frozen=True)
class Talker:
    """What stays the same from one word of a talker to the next."""

    pitch_hz: float
    formant_scale: float  # The inverse of the length of the tract, re an average man's.
    duration_scale: float
    bandwidth_scale: float
    tilt_hz: float  # Above this the glottal source falls faster: it is low in a soft voice.
    breathiness_db: float
    hiss_db: float
    accent_seed: int


def draw_talker(group: str, rng: np.random.Generator) -> Talker:
    """A random member of one of `GROUPS`."""
    pitch_hz, formant_scale, duration_scale = GROUPS[group]
    return Talker(
        pitch_hz=pitch_hz * rng.lognormal(0, 0.13),
        formant_scale=formant_scale * rng.lognormal(0, 0.04),
        duration_scale=duration_scale * rng.lognormal(0, 0.13),
        bandwidth_scale=rng.lognormal(0, 0.2),
        tilt_hz=rng.lognormal(np.log(2200), 0.5),
        breathiness_db=rng.normal(-28, 3),
        hiss_db=rng.normal(0, 3),
        accent_seed=int(rng.integers(2**31)),
    )


def speak(script: str, talker: Talker, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Say a string of `PHONES`, never twice alike, with stressed vowels at an rms near 1.

    Returns float32 samples at `SPEECH_RATE_HZ`, and the times in seconds that bound the phones.
    """
    entries = [entry.partition(":") for entry in script.split()]
    names = [name for name, _, _ in entries]
    phones = [PHONES[name] for name in names]
    durations_ms = np.array(
        [PHONES[name].duration_ms * float(scale or 1) for name, _, scale in entries]
    )
    durations_ms *= talker.duration_scale * rng.lognormal(rng.normal(0, 0.07), 0.1, len(phones))
    bounds = _EDGE_STEPS + np.rint(np.cumsum([0, *durations_ms]) / _STEP_MS).astype(int)
    n_steps = bounds[-1] + _EDGE_STEPS
    # The phone that is being said at each step.
    current = np.searchsorted(bounds[1:-1], np.arange(n_steps), side="right")

    formants_hz = _formant_tracks(names, bounds, n_steps, talker, rng)
    bandwidths_hz = _BANDWIDTHS_HZ[: formants_hz.shape[1]] * talker.bandwidth_scale
    pulses = voicing(_pitch_track(n_steps, talker, rng), SPEECH_RATE_HZ)
    pulses = _resonate(pulses, np.zeros((1, 1)), np.array([2 * talker.tilt_hz]))
    noise = rng.standard_normal(len(pulses))
    sources = (
        _resonate(pulses, formants_hz, bandwidths_hz),
        _resonate(pulses, _NOSE_HZ * talker.formant_scale, _NOSE_BANDWIDTHS_HZ),
        _resonate(noise, formants_hz, np.r_[_BREATH_F1_BANDWIDTH_HZ, 1.5 * bandwidths_hz[1:]]),
        _hiss(noise, phones, current, talker, rng),
    )
    gains = _source_gains(phones, current, talker, rng)
    samples = sum(_with_envelope(*pair) for pair in zip(sources, gains, strict=True))
    return np.asarray(samples, np.float32), bounds * _STEP_MS / 1000


def chatter(talker: Talker, duration_s: float, rng: np.random.Generator) -> np.ndarray:
    """At least `duration_s` of nonsense phrases and short pauses, at `SPEECH_RATE_HZ`."""
    phrases: list[np.ndarray] = []
    while sum(map(len, phrases)) < duration_s * SPEECH_RATE_HZ:
        syllables = (
            f"{rng.choice(_ONSETS + _STOPS)} {rng.choice([*VOWELS, 'ai'])}:{rng.uniform(0.3, 0.8)}"
            for _ in range(rng.integers(4, 10))
        )
        phrases.append(speak(" ".join(syllables), talker, rng)[0])
        phrases.append(np.zeros(round(rng.uniform(0.05, 0.3) * SPEECH_RATE_HZ), np.float32))
    return np.concatenate(phrases)


def _resonate(source: np.ndarray, peaks_hz: np.ndarray, bandwidths_hz: np.ndarray) -> np.ndarray:
    return cascade(source, resonators(peaks_hz, bandwidths_hz, SPEECH_RATE_HZ))


def _smooth(track: np.ndarray, n_steps: int) -> np.ndarray:
    """A Hann-weighted moving average over an odd number of steps."""
    window = np.hanning(n_steps + 2)[1:-1]
    held = np.take(track, np.arange(len(track) + n_steps - 1) - n_steps // 2, mode="clip")
    return np.convolve(held, window / window.sum(), "valid")


def _formant_tracks(
    names: list[str], bounds: np.ndarray, n_steps: int, talker: Talker, rng: np.random.Generator
) -> np.ndarray:
    """(n_steps, n_formants): glides between targets that accent and chance have displaced."""
    accents = np.random.default_rng(talker.accent_seed).normal(0, 0.045, (len(PHONES), 3))
    accent = dict(zip(PHONES, accents, strict=True))
    steps, targets_hz = [], []
    for name, start, end in zip(names, bounds, bounds[1:], strict=False):
        phone = PHONES[name]
        if phone.start_hz is not None:
            shift = np.exp((accent[name] + rng.normal(0, 0.035, 3)) * (1, 1, 0.7))
            steps += [0.8 * start + 0.2 * end, 0.2 * start + 0.8 * end]
            targets_hz += [shift * phone.start_hz, shift * (phone.end_hz or phone.start_hz)]
    lower = [
        _smooth(np.interp(np.arange(n_steps), steps, targets), 31)
        for targets in np.transpose(targets_hz)
    ]
    # A short tract has fewer resonances below the Nyquist frequency.
    upper = _UPPER_FORMANTS_HZ[_UPPER_FORMANTS_HZ * talker.formant_scale < 0.49 * SPEECH_RATE_HZ]
    return talker.formant_scale * np.column_stack([*lower, np.tile(upper, (n_steps, 1))])


def _pitch_track(n_steps: int, talker: Talker, rng: np.random.Generator) -> np.ndarray:
    """One pitch a sample: an arch that mostly falls, with jitter."""
    position = np.linspace(-1, 1, n_steps)
    contour = rng.normal(0, 0.05) + rng.normal(-0.1, 0.07) * position
    contour += rng.normal(0.06, 0.04) * (0.5 - position**2) + rng.normal(0, 0.015, n_steps)
    return np.repeat(talker.pitch_hz * np.exp(contour), _STEP)


def _hiss(
    noise: np.ndarray,
    phones: list[Phone],
    current: np.ndarray,
    talker: Talker,
    rng: np.random.Generator,
) -> np.ndarray:
    """Frication and bursts: noise shaped by the cavity in front of the constriction."""
    shapes_hz = np.array([phone.hiss_hz for phone in phones]) * talker.formant_scale**0.5
    shapes_hz *= rng.lognormal(0, 0.06, shapes_hz.shape)
    # A phone without hiss keeps the last shape, in which the hiss before it dies away.
    hissing = [index * (phone.hiss_db > OFF_DB) for index, phone in enumerate(phones)]
    track_hz = shapes_hz[np.maximum.accumulate(hissing)[current]]
    return _resonate(noise - 0.5 * np.roll(noise, 1), track_hz[:, :1], track_hz[:, 1:])


def _source_gains(
    phones: list[Phone], current: np.ndarray, talker: Talker, rng: np.random.Generator
) -> list[np.ndarray]:
    """The rms of voice, murmur, breath and hiss at each step."""
    levels_db = np.array([(p.voice_db, p.murmur_db, p.breath_db, p.hiss_db) for p in phones])
    levels_db = levels_db + rng.normal(0, (1.5, 2, 3, 3), levels_db.shape)
    levels_db[:, 2] = np.maximum(levels_db[:, 2], levels_db[:, 0] + talker.breathiness_db)
    levels_db[:, 3] += talker.hiss_db
    # Effort fades towards the end of a word or phrase.
    fade_db = rng.uniform(5, 14) * np.linspace(0, 1, len(current)) ** 3
    gains = 10 ** ((levels_db[current].T - fade_db) / 20)
    gains[:, :_EDGE_STEPS] = gains[:, -_EDGE_STEPS:] = 0
    # The voice dies away before a pause or a closure; a burst is abrupt.
    voiced = gains[:2].max(axis=0) > 10 ** (_AUDIBLE_DB / 20)
    gains[:2] *= np.clip(1.6 * _smooth(voiced, 61) - 0.6, 0.2, 1)
    return [_smooth(gain, width) for gain, width in zip(gains, (13, 11, 11, 3), strict=True)]


def _with_envelope(source: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Give `source` the rms in `gains`, whatever the gain of its resonators."""
    steps = source.reshape(-1, _STEP)
    scale = gains / np.sqrt(_smooth(np.einsum("ij,ij->i", steps, steps) / _STEP, 17))
    slope = np.diff(scale, append=0.0)[:, None] * (np.arange(_STEP) / _STEP)
    return (steps * (scale[:, None] + slope)).ravel()
