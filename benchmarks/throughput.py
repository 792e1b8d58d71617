"""Warm speed, as ratios: to peers, to one job, to speech and to a shorter sound."""

import io
import subprocess
import time
from collections.abc import Iterator
from functools import partial
from importlib import metadata, util

import joblib
import librosa
import numpy as np
import recognizer
from measuring import (
    MODELS,
    RATE_HZ,
    TRANSFORMERS,
    UTTERANCE_S,
    Row,
    best_seconds,
    speech,
    transformer,
    utterances,
)

from aufeat.audio import resample
from aufeat.stimuli import at_level

MAX_UNITS = {
    "MeanRate": 4,
    "SeneffSynchrony": 5,
    "FiringRateDCT": 10,
    "IPIHDCT": 35,
    "CorticalRateScale": 12,
}
# Silence takes the same instructions as speech, so a true ratio of 1 needs room for the clock.
SILENCE_RATIO = 1.05
N_UTTERANCES = 10
_NERVE_RATE_HZ = 100_000

_TIME_NAPLIB = """
import io, sys, time, numpy, naplib
sounds, times = numpy.load(io.BytesIO(sys.stdin.buffer.read())), []
for _ in range(5):
    start = time.process_time()
    for x in sounds:
        naplib.features.auditory_spectrogram(x, 8000, frame_len=10, tc=8, factor="linear")
    times.append(time.process_time() - start)
print(naplib.__version__, min(times))
"""


def _task(name: str, sounds: list[np.ndarray], **settings: object) -> partial:
    return partial(transformer(name, **settings).transform, sounds)


def _sounds_lasting(name: str, duration_s: float) -> list[np.ndarray]:
    """As many utterances as keep a transformer busy for about that long; an even number."""
    seconds = best_seconds({name: _task(name, utterances(2))}, 2)[name]
    return utterances(2 * max(1, round(duration_s / max(seconds, 1e-3))))


def units() -> Iterator[Row]:
    sounds = utterances(N_UTTERANCES)
    settings = {"n_mfcc": 13, "n_fft": 256, "win_length": 200, "hop_length": 80, "n_mels": 23}
    # ICRateProfile has a peer of its own, and would take most of the rounds' time.
    tasks = {name: _task(name, sounds) for name in TRANSFORMERS if name != "ICRateProfile"}
    tasks["unit"] = lambda: [librosa.feature.mfcc(y=y, sr=RATE_HZ, **settings) for y in sounds]
    best = best_seconds(tasks, 12)

    def pace(seconds: float) -> str:
        each = seconds / N_UTTERANCES
        return f"{each * 1e3:.2f} ms an utterance, {UTTERANCE_S / each:.0f} × real time"

    unit = best.pop("unit")
    yield Row("The unit: librosa's MFCC", 1, "unit", detail=pace(unit))
    for name, seconds in best.items():
        yield Row(name, seconds / unit, "units", MAX_UNITS.get(name), detail=pace(seconds))
    yield Row("SeneffSynchrony, outer limit", best["SeneffSynchrony"] / unit, "units", 8)


def beside_naplib(python: str) -> Iterator[Row]:
    row = partial(Row, "AuditorySpectrogram beside naplib", unit="× as fast", at_least=8)
    sounds, file = utterances(4), io.BytesIO()
    np.save(file, np.array(sounds, np.float64))
    try:
        reply = subprocess.run(
            [python, "-c", _TIME_NAPLIB], input=file.getvalue(), capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        cause = (getattr(error, "stderr", b"").decode().strip() or str(error)).splitlines()[-1]
        yield row(None, detail=f"{cause}; see --naplib-python")
        return
    version, theirs = reply.stdout.decode().split()[-2:]
    ours = best_seconds({"ours": _task("AuditorySpectrogram", sounds)}, 20)["ours"]
    each_ms = 1e3 * float(theirs) / len(sounds)
    yield row(float(theirs) / ours, detail=f"naplib {version}: {each_ms:.1f} ms an utterance")


def beside_pyzbc2014() -> Iterator[Row]:
    row = partial(Row, "ICRateProfile beside pyzbc2014", unit="× as fast", at_least=15)
    if not util.find_spec("pyzbc2014"):
        yield row(None, detail="pyzbc2014 is not installed")
        return
    from pyzbc2014 import sim_anrate_zbc2014, sim_ihc_zbc2014

    sound, profile = speech(UTTERANCE_S), transformer("ICRateProfile")
    pressure = at_level(resample(sound, RATE_HZ, _NERVE_RATE_HZ), 65).astype(np.float64)

    def peer() -> None:
        potential = sim_ihc_zbc2014(pressure, cf=1000.0)
        sim_anrate_zbc2014(potential, cf=1000.0, powerlaw="approx", noisetype="none")

    best = best_seconds({"ours": partial(profile.transform, [sound]), "theirs": peer}, 6)
    ours, theirs = best["ours"] / profile.n_channels / UTTERANCE_S, best["theirs"] / UTTERANCE_S
    detail = (
        f"{ours * 1e3:.2f} ms a channel-second with {profile.n_channels} channels; "
        f"pyzbc2014 {metadata.version('pyzbc2014')}: {theirs * 1e3:.1f} ms"
    )
    yield row(theirs / ours, detail=detail)


def beside_hmmlearn() -> Iterator[Row]:
    found = recognizer.measure()
    detail = (
        f"{found['aufeat_frames_per_s']:,.0f} frames/s, "
        f"{found['aufeat_unpruned_frames_per_s']:,.0f} with no beam; "
        f"hmmlearn: {found['hmmlearn_frames_per_s']:,.0f}"
    )
    yield Row("Recogniser training beside hmmlearn", found["ratio"], "× as fast", None, 20, detail)


def _on_processes(task: partial) -> None:
    with joblib.parallel_config(backend="loky"):
        task()


def two_jobs() -> Iterator[Row]:
    for name in MODELS:
        row = partial(Row, f"Two jobs: {name}", unit="× one job", at_least=1.8)
        if joblib.cpu_count() < 2:
            yield row(None, detail="there is only one core")
            continue
        sounds = _sounds_lasting(name, 1.5)
        one, two = (_task(name, sounds, n_jobs=n_jobs) for n_jobs in (1, 2))
        tasks = {"one": one, "threads": two, "processes": partial(_on_processes, two)}
        best = best_seconds(tasks, 4, time.perf_counter)
        detail = f"{best['one'] / best['processes']:.2f} on warm processes; {len(sounds)} sounds"
        yield row(best["one"] / best["threads"], detail=detail)


def _worst(what: str, ratios: dict[str, float], unit: str, at_most: float) -> Row:
    detail = ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items())
    return Row(f"{what}, at worst", max(ratios.values()), unit, at_most, detail=detail)


def silence() -> Iterator[Row]:
    ratios = {}
    for name in TRANSFORMERS:
        spoken = _sounds_lasting(name, 0.02)
        silent = [np.zeros_like(sound) for sound in spoken]
        # Filters reach denormal numbers only as they decay from a sound.
        fading = [sound.copy() for sound in silent]
        for sound in fading:
            sound[:2] = 0.5, -0.5
        tasks = dict(enumerate(_task(name, sounds) for sounds in (spoken, silent, fading)))
        best = best_seconds(tasks, 5 if name == "ICRateProfile" else 12)
        ratios[name] = max(best[1], best[2]) / best[0]
    yield _worst("Digital silence", ratios, "× speech", SILENCE_RATIO)


def ten_times_the_audio() -> Iterator[Row]:
    ratios, short, long = {}, speech(UTTERANCE_S), speech(10 * UTTERANCE_S)
    for name in TRANSFORMERS:
        tasks = {"short": _task(name, [short] * 10), "long": _task(name, [long])}
        best = best_seconds(tasks, 3 if name == "ICRateProfile" else 8)
        ratios[name] = 10 * best["long"] / best["short"]
    yield _worst("Ten times the audio", ratios, "× the time", 11)
