"""The stages of the Meddis periphery.

Each stage makes a short pass over one vector of channels, with its state in registers. It
reads one row of `signals`, (n_signals, PASS_SAMPLES, N_LANES), and writes the next.
"""

import math

import numpy as np

from aufeat.dsp import (
    N_LANES,
    Lanes,
    exp2,
    fifth_root,
    flush_denormals,
    inline,
    kernel,
    lane_sum,
    load,
    maximum,
    minimum,
    restore_denormals,
    single,
    store,
)

from . import _design as d
from ._design import EFFERENT_DELAY_SAMPLES, REFRACTORY_SAMPLES, STEP_S, Coefficients, Ear, Loop

# It divides the efferents' delay, and the signals of a pass fit the first-level cache.
PASS_SAMPLES = 49
N_SIGNALS = 9
STAPES, MEMBRANE, CILIA, POTENTIAL, LOW_RELEASE, HIGH_RELEASE = range(6)
_SCRATCH, _INFLUX, _REFLEX_DRIVE = range(6, N_SIGNALS)
#: The last stage writes to the response, and has no row.
RATE = -1
# The gates are fully open or shut, to float32's precision, beyond this power of 2.
_LARGEST_EXPONENT = 40.0
_LOG2_E = math.log2(math.e)
_HALF_LOG_OPENING_RATIO = math.log(d.OPENING_RATIO) / 2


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
def _resonate(x: Lanes, real: Lanes, coupling: Lanes, z: Lanes) -> Lanes:
    """A complex pole whose imaginary part is scaled: in float32, far truer than a biquad."""
    return x + coupling * z[1] + real * z[0], z[0] + real * z[1]


@inline
def gammatone(x: Lanes, bank: np.ndarray, lane: int, z: Lanes) -> tuple[Lanes, Lanes]:
    """Three equal resonators in cascade. Returns the output and the new state."""
    real, coupling = load(bank, (0, lane)), load(bank, (1, lane))
    first = _resonate(x, real, coupling, z[:2])
    second = _resonate(first[0], real, coupling, z[2:4])
    third = _resonate(second[0], real, coupling, z[4:])
    return load(bank, (2, lane)) * third[0], first + second + third


@inline
def _recall(state: np.ndarray, lane: int) -> Lanes:
    first = load(state, (0, lane)), load(state, (1, lane))
    second = load(state, (2, lane)), load(state, (3, lane))
    third = load(state, (4, lane)), load(state, (5, lane))
    return first + second + third


@inline
def _keep(state: np.ndarray, lane: int, values: Lanes) -> None:
    for row, value in enumerate(values):
        store(state, (row, lane), value)


@inline
def broken_stick(x: Lanes) -> Lanes:
    """Linear up to the knee, which is at 1, and a power law of exponent 0.2 beyond."""
    limit = fifth_root(abs(x))
    return minimum(maximum(x, -limit), limit)


@inline
def basilar_membrane(
    signals: np.ndarray, c: Coefficients, moc: np.ndarray, state: np.ndarray, lane: int, n: int
) -> None:
    """The dual-resonance nonlinear (DRNL) filter: a linear path plus a compressive one."""
    path = signals[_SCRATCH]
    before = _recall(state[0], lane)
    for i in range(n):
        drive = load(signals, (STAPES, i, 0)) * load(moc, (i, lane))
        filtered, before = gammatone(drive, c.before_compression, lane, before)
        store(path, (i, 0), filtered)
    _keep(state[0], lane, before)
    for i in range(n):
        store(path, (i, 0), broken_stick(load(path, (i, 0))))
    after, linear = _recall(state[1], lane), _recall(state[2], lane)
    for i in range(n):
        compressed, after = gammatone(load(path, (i, 0)), c.after_compression, lane, after)
        passive, linear = gammatone(load(signals, (STAPES, i, 0)), c.linear, lane, linear)
        store(signals, (MEMBRANE, i, 0), compressed + passive)
    _keep(state[1], lane, after)
    _keep(state[2], lane, linear)


@inline
def apical_conductance(closing: Lanes) -> Lanes:
    """The transducer's Boltzmann function of three states, from exp(-cilia / GATE_WIDTH_M).

    The second gate is 30 times as steep, so it is a power of the first. Overflow shuts both.
    """
    cube = closing * closing * closing
    fifteenth = (cube * cube) * (cube * cube) * cube
    first, second = d.GATE_RATIOS[0] * closing, d.GATE_RATIOS[1] * fifteenth * fifteenth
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
    for i in range(n):
        exponent = _LOG2_E / -d.GATE_WIDTH_M * load(signals, (CILIA, i, 0))
        closing = exp2(minimum(maximum(exponent, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))
        store(signals, (_SCRATCH, i, 0), closing)
    for i in range(n):
        apical = STEP_S / d.CAPACITANCE_F * apical_conductance(load(signals, (_SCRATCH, i, 0)))
        potassium = STEP_S / d.CAPACITANCE_F * d.POTASSIUM_SIEMENS
        charge = apical * c.endocochlear_v + potassium * c.potassium_v
        potential = (1 - potassium - apical) * potential + charge
        store(signals, (POTENTIAL, i, 0), potential)
    _keep(state, lane, (previous, potential))


@inline
def steady_opening(potential_v: Lanes) -> Lanes:
    """The calcium channels' logistic curve, as a Padé form of tanh.

    It is within 1e-5 from -90 to -25 mV, and the potential cannot leave that range.
    """
    x = d.OPENING_PER_V / 2 * potential_v + _HALF_LOG_OPENING_RATIO
    square = x * x
    return 0.5 + x * (945 + square * (105 + square)) / (1890 + square * (840 + 30 * square))


@inline
def calcium_channels(signals: np.ndarray, state: np.ndarray, lane: int, n: int) -> None:
    """The calcium that enters in each step, which is the same for both fibre types."""
    opening = load(state, (2, lane))
    for i in range(n):
        potential = load(signals, (POTENTIAL, i, 0))
        opening += STEP_S / d.OPENING_TIME_CONSTANT_S * (steady_opening(potential) - opening)
        drive = STEP_S * d.CALCIUM_SCALE * d.CALCIUM_SIEMENS * (d.CALCIUM_REVERSAL_V - potential)
        store(signals, (_INFLUX, i, 0), (opening * opening) * (opening * drive))
    store(state, (2, lane), opening)


@inline
def synapse(
    signals: np.ndarray, fiber: int, alive: Lanes, state: np.ndarray, lane: int, n: int
) -> None:
    """Calcium releases transmitter from a free pool; the cleft returns some by reprocessing.

    At any allowed potential, a step ejects under half a vesicle and the pool stays within bounds.
    """
    retained = 1 - STEP_S / d.CALCIUM_TIME_CONSTANTS_S[fiber]
    calcium, free = load(state, (0, lane)), load(state, (1, lane))
    cleft, reprocessing = load(state, (2, lane)), load(state, (3, lane))
    for i in range(n):
        calcium = retained * calcium + load(signals, (_INFLUX, i, 0))
        release_per_s = (calcium * calcium) * (calcium * alive)
        # Each step waits for `free`, so it enters last.
        ejected, vacancy = (STEP_S * release_per_s) * free, d.MAX_VESICLES - free
        store(signals, (LOW_RELEASE + fiber, i, 0), release_per_s * free)
        returning = STEP_S * d.REPROCESS_PER_S * reprocessing
        free += (STEP_S * d.REPLENISH_PER_S + returning) * vacancy - ejected
        reprocessing = reprocessing + STEP_S * d.REUPTAKE_PER_S * cleft - returning * vacancy
        cleft += ejected - STEP_S * (d.LOSS_PER_S + d.REUPTAKE_PER_S) * cleft
    _keep(state, lane, (calcium, free, cleft, reprocessing))


@inline
def refractoriness(
    release: np.ndarray, rates: np.ndarray, state: np.ndarray, position: int, lane: int, n: int
) -> None:
    """Scale release by the chance of no spike in the last `REFRACTORY_SAMPLES`.

    That chance is a sliding product, which would drift if it were kept by division. So time is
    cut into laps of that length. Rows of `state` behind the present hold this lap's factors, rows
    ahead the products over the rest of the last lap; then come this lap's product and a gain.
    """
    so_far = load(state, (REFRACTORY_SAMPLES, lane))
    row = position % REFRACTORY_SAMPLES
    for i in range(n):
        undamped = load(release, (i, 0)) * load(state, (row, lane))
        store(rates, (i, lane), undamped * so_far)
        no_spike = 1 - STEP_S * undamped * so_far
        store(state, (row, lane), no_spike)
        so_far *= no_spike
        row += 1
        if row == REFRACTORY_SAMPLES:
            rest = load(state, (REFRACTORY_SAMPLES + 1, lane))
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
    """Advance every channel. `output` is `RATE`, or the row of the signals to give instead."""
    mode = flush_denormals()
    ear, membrane, cell, synapses, refractory, moc, reflex = state
    reflex_drive = signals[_REFLEX_DRIVE]
    start = 0
    while start < len(samples):
        # A pass stops at the end of the delay lines, so that its rows in them are consecutive.
        delayed = (position + start) % EFFERENT_DELAY_SAMPLES
        n = min(PASS_SAMPLES, len(samples) - start, EFFERENT_DELAY_SAMPLES - delayed)
        middle_ear(samples[start : start + n], c.ear, ear, signals, reflex[delayed:])
        for i in range(n if c.reflex.strength else 0):
            store(reflex_drive, (i, 0), single(0.0))
        for lane in range(0, response.shape[1], N_LANES):
            basilar_membrane(signals, c, moc[delayed:], membrane, lane, n)
            hair_cell(signals, c, cell, lane, n)
            calcium_channels(signals, cell, lane, n)
            for kind, loop in enumerate((c.reflex, c.moc)):
                if kind == fiber or loop.strength:
                    synapse(signals, kind, load(c.alive, lane), synapses[kind], lane, n)
            release = signals[LOW_RELEASE + fiber]
            refractoriness(release, response[start:], refractory, position + start, lane, n)
            for i in range(n if c.moc.strength else 0):
                efferent_gain(load(signals, (HIGH_RELEASE, i, 0)), c.moc, moc, delayed + i, lane)
            for i in range(n if c.reflex.strength else 0):
                share = load(signals, (LOW_RELEASE, i, 0)) * load(c.reflex_weights, lane)
                store(reflex_drive, (i, 0), load(reflex_drive, (i, 0)) + share)
            for i in range(0 if output == RATE else n):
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
