"""The stages of the auditory spectrogram. Equation numbers are those of Ru (2001)."""

from typing import get_args

import numpy as np

from aufeat.dsp import (
    N_LANES,
    Lanes,
    exp,
    flush_denormals,
    inline,
    kernel,
    lane_sum,
    load,
    maximum,
    restore_denormals,
    single,
    store,
    where,
)

from ._parameters import N_CHANNELS, Nonlinearity, Stage

NONLINEARITIES = get_args(Nonlinearity)
STAGES = get_args(Stage)
_LINEAR, _SIGMOID, _STEP, _HALF_WAVE = range(len(NONLINEARITIES))
_FILTERS, _HAIR_CELL, _INHIBITION, _SPECTROGRAM = range(len(STAGES))

#: The stages pass over this many samples in turn, which stay in the first-level cache.
PASS_SAMPLES = 32


@inline
def _load_filter(modes: np.ndarray, lane: int) -> tuple:
    return _load_mode(modes, 0, lane), _load_mode(modes, 1, lane), _load_mode(modes, 2, lane)


@inline
def _load_mode(modes: np.ndarray, mode: int, lane: int) -> tuple:
    return (
        load(modes, (mode, 0, lane)),
        load(modes, (mode, 1, lane)),
        load(modes, (mode, 2, lane)),
        load(modes, (mode, 3, lane)),
    )


@inline
def _load_motion(state: np.ndarray, lane: int) -> tuple:
    return (
        (load(state, (0, 0, lane)), load(state, (0, 1, lane))),
        (load(state, (1, 0, lane)), load(state, (1, 1, lane))),
        (load(state, (2, 0, lane)), load(state, (2, 1, lane))),
    )


@inline
def _store_motion(state: np.ndarray, lane: int, motion: tuple) -> None:
    for mode in range(3):
        store(state, (mode, 0, lane), motion[mode][0])
        store(state, (mode, 1, lane), motion[mode][1])


@inline
def _resonate(x: Lanes, mode: tuple, motion: tuple, total: Lanes) -> tuple:
    retention, stiffness, position_weight, velocity_weight = mode
    position, velocity = motion
    velocity = (retention * velocity + x) - stiffness * position
    position = position + velocity
    return total + velocity_weight * velocity + position_weight * position, (position, velocity)


@inline
def cochlear_filter(x: Lanes, modes: tuple, motion: tuple) -> tuple:
    """The basilar membrane (2.1), as three modes in parallel: the output and the new motion."""
    total, first = _resonate(x, modes[0], motion[0], single(0))
    total, second = _resonate(x, modes[1], motion[1], total)
    total, third = _resonate(x, modes[2], motion[2], total)
    return total, (first, second, third)


@inline
def transduction(u: Lanes, nonlinearity: int, slope: float) -> Lanes:
    """The hair cell's ionic channels, g of (2.2)."""
    if nonlinearity == _SIGMOID:
        return 1 / (1 + exp(u * -slope))
    if nonlinearity == _STEP:
        return where(u > 0, single(1), 0)
    return maximum(u, 0)


@inline
def leaky_sum(x: Lanes, kept: float, state: np.ndarray, lane: int) -> Lanes:
    """The hair cell's membrane (2.2), and the integrator that follows rectification."""
    total = load(state, lane) * kept + x
    store(state, lane, total)
    return total


@inline
def lateral_inhibition(waves: np.ndarray, row: int, lane: int) -> Lanes:
    """Each channel less its higher neighbour (2.3)."""
    return load(waves, (row, lane)) - load(waves, (row, lane + 1))


@kernel
def advance(
    samples: np.ndarray,
    modes: np.ndarray,
    hair_cell: tuple[int, float, float, float],
    integrator: tuple[float, float, float],
    stage: int,
    frame_samples: int,
    filled: int,
    motions: np.ndarray,
    membranes: np.ndarray,
    integrals: np.ndarray,
    waves: np.ndarray,
    response: np.ndarray,
) -> None:
    """Write the response to `samples`, the first of which follows `filled` others in its frame."""
    mode = flush_denormals()
    nonlinearity, slope, membrane_kept, membrane_weight = hair_cell
    kept, carried, weight = integrator
    frame = 0
    for start in range(0, len(samples), PASS_SAMPLES):
        count = min(PASS_SAMPLES, len(samples) - start)
        for lane in range(0, waves.shape[1], N_LANES):
            filters, motion = _load_filter(modes, lane), _load_motion(motions, lane)
            for row in range(count):
                u, motion = cochlear_filter(single(samples[np.uintp(start + row)]), filters, motion)
                store(waves, (row, lane), u)
            _store_motion(motions, lane, motion)
        if nonlinearity != _LINEAR and stage != _FILTERS:
            for row in range(count):
                for lane in range(0, waves.shape[1], N_LANES):
                    current = transduction(load(waves, (row, lane)), nonlinearity, slope)
                    potential = leaky_sum(current, membrane_kept, membranes, lane)
                    store(waves, (row, lane), potential * membrane_weight)
        for row in range(count):
            if stage == _SPECTROGRAM:
                for lane in range(0, N_CHANNELS, N_LANES):
                    rectified = maximum(lateral_inhibition(waves, row, lane), 0)
                    leaky_sum(rectified, kept, integrals, lane)
                filled += 1
                if filled == frame_samples:
                    for lane in range(0, N_CHANNELS, N_LANES):
                        store(response, (frame, lane), load(integrals, lane) * weight)
                        store(integrals, lane, load(integrals, lane) * carried)
                    frame, filled = frame + 1, 0
            elif stage == _INHIBITION:
                for lane in range(0, N_CHANNELS, N_LANES):
                    store(response, (start + row, lane), lateral_inhibition(waves, row, lane))
            else:
                for lane in range(0, N_CHANNELS, N_LANES):
                    store(response, (start + row, lane), load(waves, (row, lane)))
    restore_denormals(mode)


@kernel
def sum_filtered_backwards(
    waves: np.ndarray, modes: np.ndarray, motions: np.ndarray, samples: np.ndarray
) -> None:
    """Add to `samples` each channel of `waves`, passed through its filter backwards in time."""
    mode = flush_denormals()
    for lane in range(0, N_CHANNELS, N_LANES):
        filters, motion = _load_filter(modes, lane), _load_motion(motions, lane)
        for row in range(len(waves) - 1, -1, -1):
            u, motion = cochlear_filter(load(waves, (row, lane)), filters, motion)
            samples[row] += lane_sum(u)
    restore_denormals(mode)
