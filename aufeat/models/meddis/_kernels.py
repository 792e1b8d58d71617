"""The stages of the Meddis periphery.

Each stage runs over a short block for one vector of channels, with its state in registers. It
reads one row of `signals`, (n_signals, BLOCK, N_LANES), and writes the next.
"""

import numpy as np

from aufeat.dsp import (
    N_LANES,
    Lanes,
    flush_denormals,
    inline,
    kernel,
    lane_sum,
    load,
    log,
    maximum,
    minimum,
    restore_denormals,
    single,
    store,
)

from . import _design as d
from ._design import EFFERENT_DELAY_SAMPLES, REFRACTORY_SAMPLES, STEP_S, Coefficients, Ear, Loop

# Shorter than the efferents' delay, so a block never needs its own feedback.
BLOCK = 63
N_SIGNALS = 10
STAPES, MEMBRANE, CILIA, POTENTIAL, LOW_RELEASE, HIGH_RELEASE, RATE = range(7)
_SCRATCH, _INFLUX, _REFLEX_DRIVE = range(7, N_SIGNALS)
# The gates are fully open or shut, to float32's precision, beyond this exponent.
_LARGEST_EXPONENT = 16.0


@inline
def _bounded_exp(x: Lanes) -> Lanes:
    """exp(x) within 2e-5 up to ±8, and less truly to ±16: cheaper than the full-range one."""
    x = x * (1 / 32)
    square = x * x
    y = (1 + x) + square * ((1 / 2 + x * (1 / 6)) + square * (1 / 24 + x * (1 / 120)))
    for _ in range(5):
        y *= y
    return y


@inline
def middle_ear(
    pressure_pa: np.ndarray, ear: Ear, state: np.ndarray, signals: np.ndarray, reflex: np.ndarray
) -> None:
    """Stapes displacement: the concha's resonance, a low-pass, a high-pass and the reflex."""
    first, second, eardrum, stapes = state[0], state[1], state[2], state[3]
    for i in range(len(pressure_pa)):
        drive = ear.concha_gain * pressure_pa[i]
        concha = drive + first
        first, second = second - ear.concha_a1 * concha, -drive - ear.concha_a2 * concha
        step = ear.eardrum_weight * (pressure_pa[i] + concha - eardrum)
        eardrum += step
        stapes = ear.stapes_pole * stapes + ear.stapes_gain * step
        store(signals, (STAPES, i, 0), stapes * load(reflex, (i, 0)))
    state[0], state[1], state[2], state[3] = first, second, eardrum, stapes


@inline
def _resonate(x: Lanes, pole: Lanes, z: Lanes) -> Lanes:
    """z ← pole · z + x, on (real, imaginary) pairs: in float32, far truer than a biquad."""
    # Either term of a bare sum of two products may be fused, and the copies of an unrolled loop
    # choose differently. Starting from 0 fixes the choice, so rounding is the same in any chunk.
    return x + pole[0] * z[0] - pole[1] * z[1], 0.0 + pole[0] * z[1] + pole[1] * z[0]


@inline
def gammatone(
    source: np.ndarray, target: np.ndarray, bank: np.ndarray, state: np.ndarray, lane: int, n: int
) -> None:
    """Three equal resonators in cascade."""
    pole, gain = (load(bank, (0, lane)), load(bank, (1, lane))), load(bank, (2, lane))
    first = load(state, (0, lane)), load(state, (1, lane))
    second = load(state, (2, lane)), load(state, (3, lane))
    third = load(state, (4, lane)), load(state, (5, lane))
    for i in range(n):
        first = _resonate(load(source, (i, 0)), pole, first)
        second = _resonate(first[0], pole, second)
        third = _resonate(second[0], pole, third)
        store(target, (i, 0), gain * third[0])
    for row, value in enumerate(first + second + third):
        store(state, (row, lane), value)


@inline
def broken_stick(path: np.ndarray, scratch: np.ndarray, n: int) -> None:
    """Linear up to the knee, which is at 1, and a power law beyond."""
    for i in range(n):
        store(scratch, (i, 0), log(maximum(abs(load(path, (i, 0))), 1.0)))
    for i in range(n):
        limit = _bounded_exp(d.COMPRESSION_EXPONENT * load(scratch, (i, 0)))
        store(path, (i, 0), minimum(maximum(load(path, (i, 0)), -limit), limit))


@inline
def basilar_membrane(
    signals: np.ndarray, c: Coefficients, state: np.ndarray, lane: int, n: int
) -> None:
    """The dual-resonance nonlinear (DRNL) filter. `_SCRATCH` holds the nonlinear path's input."""
    path, membrane = signals[_SCRATCH], signals[MEMBRANE]
    gammatone(path, path, c.before_compression, state[1], lane, n)
    broken_stick(path, membrane, n)
    gammatone(path, path, c.after_compression, state[2], lane, n)
    gammatone(signals[STAPES], membrane, c.linear, state[0], lane, n)
    for i in range(n):
        store(membrane, (i, 0), load(membrane, (i, 0)) + load(path, (i, 0)))


@inline
def _gate(cilia_m: Lanes, offset_m: float, width_m: float) -> Lanes:
    exponent = offset_m / width_m - cilia_m * (1 / width_m)
    return _bounded_exp(minimum(maximum(exponent, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))


@inline
def apical_conductance(cilia_m: Lanes) -> Lanes:
    """The transducer channels: a Boltzmann function of three states."""
    first = _gate(cilia_m, d.GATE_OFFSETS_M[0], d.GATE_WIDTHS_M[0])
    second = _gate(cilia_m, d.GATE_OFFSETS_M[1], d.GATE_WIDTHS_M[1])
    return d.LEAK_SIEMENS + d.TRANSDUCER_SIEMENS / (1 + first * (1 + second))


@inline
def hair_cell(signals: np.ndarray, c: Coefficients, state: np.ndarray, lane: int, n: int) -> None:
    """Cilia displacement and the receptor potential."""
    previous, potential = load(state, (0, lane)), load(state, (1, lane))
    for i in range(n):
        membrane = load(signals, (MEMBRANE, i, 0))
        cilia = d.CILIA_GAIN * (previous + d.CILIA_TIME_CONSTANT_S / STEP_S * (membrane - previous))
        previous = membrane
        store(signals, (CILIA, i, 0), cilia)
        store(signals, (_SCRATCH, i, 0), apical_conductance(cilia))
    for i in range(n):
        apical = STEP_S / d.CAPACITANCE_F * load(signals, (_SCRATCH, i, 0))
        potassium = STEP_S / d.CAPACITANCE_F * d.POTASSIUM_SIEMENS
        charge = apical * c.endocochlear_v + potassium * c.potassium_v
        potential = (1 - potassium - apical) * potential + charge
        store(signals, (POTENTIAL, i, 0), potential)
    store(state, (0, lane), previous)
    store(state, (1, lane), potential)


@inline
def calcium_channels(signals: np.ndarray, state: np.ndarray, lane: int, n: int) -> None:
    """The calcium that enters in each step, which is the same for both fibre types."""
    opening = load(state, (2, lane))
    for i in range(n):
        potential = load(signals, (POTENTIAL, i, 0))
        steady = d.OPENING_RATIO / (d.OPENING_RATIO + _bounded_exp(-d.OPENING_PER_V * potential))
        opening += STEP_S / d.OPENING_TIME_CONSTANT_S * (steady - opening)
        flow = opening * opening * opening * (d.CALCIUM_REVERSAL_V - potential)
        store(signals, (_INFLUX, i, 0), STEP_S * d.CALCIUM_SCALE * d.CALCIUM_SIEMENS * flow)
    store(state, (2, lane), opening)


@inline
def synapse(
    signals: np.ndarray, fiber: int, alive: Lanes, state: np.ndarray, lane: int, n: int
) -> None:
    """Calcium releases transmitter from a free pool; the cleft returns some by reprocessing."""
    retained = 1 - STEP_S / d.CALCIUM_TIME_CONSTANTS_S[fiber]
    calcium, free = load(state, (0, lane)), load(state, (1, lane))
    cleft, reprocessing = load(state, (2, lane)), load(state, (3, lane))
    for i in range(n):
        calcium = retained * calcium + load(signals, (_INFLUX, i, 0))
        ejected = STEP_S * calcium * calcium * calcium * free
        vacancy = maximum(d.MAX_VESICLES - free, 0.0)
        returning = STEP_S * d.REPROCESS_PER_S * reprocessing
        free = maximum(free + ((STEP_S * d.REPLENISH_PER_S + returning) * vacancy - ejected), 0.0)
        reprocessing = reprocessing + STEP_S * d.REUPTAKE_PER_S * cleft - returning * vacancy
        cleft += ejected - STEP_S * (d.LOSS_PER_S + d.REUPTAKE_PER_S) * cleft
        store(signals, (LOW_RELEASE + fiber, i, 0), minimum(ejected, 1.0) * (alive / STEP_S))
    for row, value in enumerate((calcium, free, cleft, reprocessing)):
        store(state, (row, lane), value)


@inline
def refractoriness(
    signals: np.ndarray, fiber: int, state: np.ndarray, position: int, lane: int, n: int
) -> None:
    """Scale release by the chance of no spike in the last `REFRACTORY_SAMPLES`.

    That chance is a sliding product, which would drift if it were kept by division. So time is
    cut into laps of that length. Rows of `state` behind the present hold this lap's factors, rows
    ahead the products over the rest of the last lap; then come this lap's product and a gain.
    """
    so_far = load(state, (REFRACTORY_SAMPLES, lane))
    gain = load(state, (REFRACTORY_SAMPLES + 1, lane))
    row = position % REFRACTORY_SAMPLES
    for i in range(n):
        rate = load(signals, (LOW_RELEASE + fiber, i, 0)) * load(state, (row, lane)) * so_far
        store(signals, (RATE, i, 0), rate)
        no_spike = 1 - STEP_S * rate
        store(state, (row, lane), no_spike)
        so_far *= no_spike
        row += 1
        if row == REFRACTORY_SAMPLES:
            rest = gain
            while row:
                row -= 1
                rest *= load(state, (row, lane))
                store(state, (row, lane), rest)
            so_far = single(1.0)
    store(state, (REFRACTORY_SAMPLES, lane), so_far)


@inline
def efferent_gain(drive_per_s: Lanes, loop: Loop, state: np.ndarray, row: int, lane: int) -> None:
    """Smooth a loop's drive, in the last row of `state`, and put its gain in the delay line."""
    smoothed = load(state, (EFFERENT_DELAY_SAMPLES, lane))
    smoothed += loop.smoothing * (drive_per_s - smoothed)
    store(state, (EFFERENT_DELAY_SAMPLES, lane), smoothed)
    gain = 1 - loop.strength * maximum(smoothed - loop.threshold_per_s, 0.0)
    store(state, (row, lane), maximum(gain, loop.least_gain))


@kernel
def periphery(
    samples: np.ndarray,
    position: int,
    c: Coefficients,
    fiber: int,
    output: int,
    state: tuple[np.ndarray, ...],
    signals: np.ndarray,
    response: np.ndarray,
) -> None:
    """Advance every channel, and copy row `output` of the signals into `response`."""
    mode = flush_denormals()
    ear, membrane, cell, synapses, refractory, moc, reflex = state
    reflex_drive = signals[_REFLEX_DRIVE]
    start = 0
    while start < len(samples):
        # A block stops at the end of the delay lines, so that its rows in them are consecutive.
        delayed = (position + start) % EFFERENT_DELAY_SAMPLES
        n = min(BLOCK, len(samples) - start, EFFERENT_DELAY_SAMPLES - delayed)
        middle_ear(samples[start : start + n], c.ear, ear, signals, reflex[delayed:])
        for i in range(n if c.reflex.strength else 0):
            store(reflex_drive, (i, 0), single(0.0))
        for lane in range(0, response.shape[1], N_LANES):
            for i in range(n):
                attenuated = load(signals, (STAPES, i, 0)) * load(moc, (delayed + i, lane))
                store(signals, (_SCRATCH, i, 0), attenuated)
            basilar_membrane(signals, c, membrane, lane, n)
            hair_cell(signals, c, cell, lane, n)
            calcium_channels(signals, cell, lane, n)
            for kind, loop in enumerate((c.reflex, c.moc)):
                if kind == fiber or loop.strength:
                    synapse(signals, kind, load(c.alive, lane), synapses[kind], lane, n)
            refractoriness(signals, fiber, refractory, position + start, lane, n)
            for i in range(n if c.moc.strength else 0):
                efferent_gain(load(signals, (HIGH_RELEASE, i, 0)), c.moc, moc, delayed + i, lane)
            for i in range(n if c.reflex.strength else 0):
                share = load(signals, (LOW_RELEASE, i, 0)) * load(c.reflex_weights, lane)
                store(reflex_drive, (i, 0), load(reflex_drive, (i, 0)) + share)
            for i in range(n):
                store(response, (start + i, lane), load(signals, (output, i, 0)))
        for i in range(n if c.reflex.strength else 0):
            mean_per_s = single(lane_sum(load(reflex_drive, (i, 0))))
            efferent_gain(mean_per_s, c.reflex, reflex, delayed + i, 0)
        start += n
    restore_denormals(mode)


@kernel
def fire(
    response: np.ndarray, position: int, n_fibers: int, recent: np.ndarray, rng: np.random.Generator
) -> None:
    """Replace release rates by spike counts. A fibre that fires rests for `REFRACTORY_SAMPLES`.

    `recent` holds the counts of that many samples and, in its last row, their sum.
    """
    for i in range(len(response)):
        row = (position + i) % REFRACTORY_SAMPLES
        for channel in range(recent.shape[1]):
            ready = n_fibers - recent[REFRACTORY_SAMPLES, channel]
            chance = min(response[i, channel] * STEP_S, 1.0)
            count = rng.binomial(ready, chance) if ready > 0 and chance > 0 else 0
            recent[REFRACTORY_SAMPLES, channel] += count - recent[row, channel]
            recent[row, channel] = count
            response[i, channel] = count
