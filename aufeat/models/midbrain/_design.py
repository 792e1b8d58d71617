"""A cell's coefficients at a given rate."""

import math

from ._parameters import Cell


def alpha_function(tau_s: float, gain: float, rate_hz: float) -> tuple[float, float]:
    """The weight of two equal one-pole smoothers, and the gain that makes them t·exp(-t/τ)/τ²."""
    step = 1 / (tau_s * rate_hz)
    weight = -math.expm1(-step)
    return weight, gain * math.exp(-step) * (step / weight) ** 2


def design_cell(cell: Cell, rate_hz: float) -> tuple[tuple[float, ...], int]:
    """The weight and gain of excitation and of inhibition, and the delay in whole samples."""
    excitation = alpha_function(cell.excitation_s, cell.excitation_gain, rate_hz)
    inhibition = alpha_function(cell.inhibition_s, cell.inhibition_gain, rate_hz)
    # Without the margin, rounding would take a sample from a delay that is a whole number.
    return excitation + inhibition, math.floor(cell.delay_s * rate_hz + 1e-6)
