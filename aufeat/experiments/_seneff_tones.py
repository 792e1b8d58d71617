"""Seneff's (1988) experiments with tones: sections 4.1, 4.2, 4.4 and 4.5."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.figure import Figure

from aufeat.models.seneff import SeneffModel
from aufeat.stimuli import tone

from ._figures import plain_log_ticks
from ._findings import Finding, Reproduction

RATE_HZ = 16_000
RATE_LABEL = "Rate (spikes/s)"
_PER_MS = RATE_HZ // 1000
_UNIT_PEAK_DB_SPL = 20 * np.log10(np.sqrt(0.5) / 20e-6)
_RAMP_S = 0.0025
_LEVELS_DB = (-50, -40, -30, -20, -10)
# The paper does not give these.
_PROBE_DB, _GAP_MS, _WINDOW_CYCLES = -30, 20, 20
_PEDESTAL_HZ = 2050

_model = cache(SeneffModel)


def channel_rate(sound: np.ndarray, frequency_hz: float) -> np.ndarray:
    """The firing rate of the channel nearest to a frequency."""
    channel = abs(_model().center_frequencies_hz - frequency_hz).argmin()
    return _model().run(sound)[:, channel].astype(np.float64)


def stacked_traces(traces: Sequence[np.ndarray], levels_db: Sequence[float], title: str) -> Figure:
    """Firing rates against time, with the highest level at the top."""
    figure = Figure((7, 1 + 1.1 * len(traces)), layout="constrained")
    rows = figure.subplots(len(traces), sharex=True, sharey=True)
    for axes, trace, level_db in zip(rows[::-1], traces, levels_db, strict=True):
        axes.plot(np.arange(len(trace)) / _PER_MS, trace, linewidth=0.9)
        label = f"{level_db} dB" if np.isfinite(level_db) else "none"
        axes.text(1.01, 0.5, label, transform=axes.transAxes, va="center")
        axes.margins(x=0)
    rows[0].set_title(title)
    rows[-1].set(xlabel="Time (ms)", ylim=(0, None))
    figure.supylabel(RATE_LABEL, fontsize="medium")
    return figure


def _burst(
    frequency_hz: float, duration_ms: int, level_db: float, ramp_s: float = _RAMP_S
) -> np.ndarray:
    unit = tone(
        frequency_hz, duration_ms / 1000, RATE_HZ, level_db_spl=_UNIT_PEAK_DB_SPL, ramp_s=ramp_s
    )
    return 10 ** (level_db / 20) * unit


def _silence(duration_ms: int) -> np.ndarray:
    return np.zeros(duration_ms * _PER_MS)


def _smoothed(rate: np.ndarray, window_ms: float) -> np.ndarray:
    window = np.hamming(round(window_ms * _PER_MS) | 1)
    return np.convolve(np.pad(rate, len(window) // 2, "edge"), window / window.sum(), "valid")


def _mean(rate: np.ndarray, start_ms: int, duration_ms: int) -> float:
    return rate[start_ms * _PER_MS :][: duration_ms * _PER_MS].mean()


def _listed(values: Sequence[float] | np.ndarray, digits: int = 0) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def tone_onsets(result: Reproduction) -> None:
    """Fig. 4: 180 ms at 770 Hz."""
    lead_ms = 20
    sounds = [
        np.concatenate([_silence(lead_ms), _burst(770, 180, level_db), _silence(100)])
        for level_db in _LEVELS_DB
    ]
    traces = [_smoothed(channel_rate(sound, 770), 4.2) for sound in sounds]
    result.figures["onsets"] = stacked_traces(traces, _LEVELS_DB, "Tone bursts at 770 Hz (Fig. 4)")
    peaks_ms = np.argmax(traces, axis=1) / _PER_MS - lead_ms
    steady = np.array([_mean(trace, lead_ms + 150, 20) for trace in traces])
    at_50_ms = np.array([_mean(trace, lead_ms + 45, 10) for trace in traces])
    left = (at_50_ms - steady) / (np.max(traces, axis=1) - steady)
    result.findings += [
        Finding(
            "Time of the highest rate after a tone's onset",
            f"{_listed(peaks_ms)} ms",
            "in the first 15 ms",
            bool(peaks_ms.max() <= 15),
            f"At every level: {_listed(_LEVELS_DB)} dB re a peak of 1",
        ),
        Finding(
            "Overshoot that is left after 50 ms",
            f"{_listed(100 * left)} %",
            "steady by about 50 ms",
            None,
            "At the same levels. The paper says this of real fibres, and gives none for its model",
        ),
    ]


def _masked(adapter_db: float, gap_ms: int) -> np.ndarray:
    parts = _burst(1220, 200, adapter_db), _silence(gap_ms), _burst(1220, 20, _PROBE_DB)
    return channel_rate(np.concatenate([*parts, _silence(40)]), 1220)


def forward_masking(result: Reproduction) -> None:
    """Fig. 5: a 20 ms test tone after a 200 ms adapter, both at 1220 Hz."""
    levels_db = (-np.inf, *_LEVELS_DB)
    rates = [_masked(level_db, _GAP_MS) for level_db in levels_db]
    result.figures["forward-masking"] = stacked_traces(
        [_smoothed(rate, 3) for rate in rates], levels_db, "Forward masking, by adapter (Fig. 5)"
    )
    probes = np.array([_mean(rate, 200 + _GAP_MS, 25) for rate in rates])
    gaps_ms = np.arange(20, 161, 20)
    deficits = [probes[0] - _mean(_masked(-20, gap), 200 + gap, 25) for gap in gaps_ms.tolist()]
    recovery_ms = -1 / np.polyfit(gaps_ms, np.log(deficits), 1)[0]
    result.findings += [
        Finding(
            "Response to a test tone as the adapter grows",
            f"{_listed(100 * probes[1:] / probes[0])} % of unmasked",
            "falls",
            bool(np.all(np.diff(probes) < 0)),
            f"At every step of level. The {_PROBE_DB} dB tone and {_GAP_MS} ms gap are our choice",
        ),
        Finding(
            "Time constant of recovery from masking",
            f"{recovery_ms:.0f} ms",
            "120 ms",
            bool(abs(recovery_ms / 120 - 1) <= 0.2),
            "Within 20 %. Ours is of the test tone's response; the paper's is of the synapse alone",
        ),
    ]


def _pedestal_rates(level_db: float, step_db: float, cycles: int = _WINDOW_CYCLES) -> list[float]:
    """The rate after an abrupt tone's onset, and before and after a step 150 ms into it."""
    step, window = 150 * _PER_MS, round(cycles * RATE_HZ / _PEDESTAL_HZ)
    sound = _burst(_PEDESTAL_HZ, 200, level_db, ramp_s=0)
    sound[step:] *= 10 ** (step_db / 20)
    rate = channel_rate(sound, _PEDESTAL_HZ)
    # The filter delays each change by about a millisecond.
    return [rate[start:][:window].mean() for start in (_PER_MS, step - window, step + _PER_MS)]


def incremental_responses(result: Reproduction) -> None:
    """Fig. 7: 3 dB steps at the onset of a tone, and 150 ms into it."""
    levels_db = np.arange(-60.0, -9, 5)
    onset, steady, after = np.transpose([_pedestal_rates(level, 3) for level in levels_db])
    louder = np.array([_pedestal_rates(level + 3, 0)[0] for level in levels_db])
    brief = np.array([_pedestal_rates(level, 0, cycles=8)[0] for level in levels_db])
    at_onset, at_steady = louder - onset, after - steady
    slope, brief_slope = np.array([onset, brief]) @ steady / (steady @ steady)
    weak, strong = (
        at_onset[chosen].sum() / at_steady[chosen].sum()
        for chosen in (levels_db <= -45, levels_db >= -25)
    )
    result.findings += [
        Finding(
            "Onset rate over steady rate",
            f"{slope:.2f}",
            "3.0 (2.5 in real fibres)",
            bool(abs(slope - 3) <= 0.3),
            "The slope from -60 to -10 dB, within 0.3. The paper gives no window: ours is 10 ms, "
            f"and 4 ms gives {brief_slope:.2f}",
        ),
        Finding(
            "Onset increment over steady increment, for weak tones",
            f"{weak:.2f}",
            "slightly above 1",
            bool(1 < weak <= 1.3),
            "From 1 to 1.3, over -60 to -45 dB",
        ),
        Finding(
            "Onset increment over steady increment, for strong tones",
            f"{strong:.2f}",
            "significantly smaller",
            bool(strong < 0.8 * weak),
            "At least 20 % below that for weak tones, over -25 to -10 dB",
        ),
    ]
    figure = result.figures["increments"] = Figure((9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(steady, onset, "o", label="ours")
    left.axline((0, 0), slope=3, color="C1", label="3.0, the paper's model")
    left.axline((0, 0), slope=2.5, color="grey", linestyle="--", label="2.5, real fibres")
    left.set(xlabel="Steady rate (spikes/s)", ylabel="Onset rate (spikes/s)")
    left.set(title="Onset against steady state (Fig. 7a)", xlim=(0, None), ylim=(0, None))
    right.plot(levels_db, at_onset, "o-", fillstyle="none", label="at onset")
    right.plot(levels_db, at_steady, "o-", label="after 150 ms")
    right.set(xlabel="Level (dB re a peak of 1)", ylabel="Increment (spikes/s)")
    right.set_title("Responses to 3 dB more (Fig. 7b)")
    left.legend()
    right.legend()


def synchrony_falloff(result: Reproduction) -> None:
    """Fig. 8: the synchronization index (equation 6) of each channel, for a tone at its centre."""
    # Multiples of 10 Hz fit whole periods into the last 100 ms.
    frequencies_hz = np.round(_model().center_frequencies_hz, -1)
    indices = np.empty(len(frequencies_hz))
    for channel, frequency_hz in enumerate(frequencies_hz):
        rate = channel_rate(_burst(frequency_hz, 250, -20, ramp_s=0), frequency_hz)
        spectrum = abs(np.fft.rfft(rate[-100 * _PER_MS :]))
        indices[channel] = spectrum[round(frequency_hz / 10)] / spectrum[0]
    quoted = np.interp((500, 1000, 2000, 4000, 6000), frequencies_hz, indices)
    result.findings.append(
        Finding(
            "Synchronization index at 0.5, 1, 2, 4 and 6 kHz",
            _listed(quoted, 2),
            "falls with frequency",
            bool(np.all(np.diff(quoted) < 0) and quoted[-1] < quoted[0] / 2),
            "At every step, and to under half. The paper gives its values only as a plot",
        )
    )
    figure = result.figures["synchrony-falloff"] = Figure((6, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.semilogx(frequencies_hz, indices, "o")
    axes.set(xlabel="Frequency (Hz)", ylabel="Synchronization index", ylim=(0, 1))
    axes.set_title("Phase locking to tones at -20 dB (Fig. 8)")
    plain_log_ticks(axes.xaxis)
