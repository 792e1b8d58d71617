"""Saturating curves that cost one division each, within 3e-6 (absolute) of the true value."""

import math

from ._functions import _polynomial
from ._jit import inline
from ._lanes import Lanes, maximum, where

# Minimax fits. atan(r) / r as a polynomial in r², on -1 to 1, where it is exact at the ends:
_ATAN = (-0.0114275365, 0.0519235145, -0.115781994, 0.193293702, -0.332585185, 0.999975663)
# and a polynomial whose -8th power is exp(x), for x up to 0.
_EXP_ROOT = (1.32577968e-05, -0.000315318214, 0.00782378872, -0.124996721, 1.0)


@inline
def positive_atan(numerator: Lanes, denominator: Lanes) -> Lanes:
    """atan(numerator / denominator), or 0 where the numerator is not positive.

    The denominator must not be negative, and may be 0.
    """
    turned = (numerator - denominator) / (numerator + denominator)
    angle = math.pi / 4 + turned * _polynomial(turned * turned, _ATAN)
    return where(numerator > 0, maximum(angle, 0.0), 0.0)


@inline
def exp_then_atan(x: Lanes, height: float) -> Lanes:
    """exp(height * x) up to 0, and 1 + height * atan(x) above it."""
    positive = x > 0
    ratio = where(positive, x - 1, 1.0) / where(positive, x + 1, _polynomial(height * x, _EXP_ROOT))
    square = ratio * ratio
    fourth = square * square
    angle = math.pi / 4 + ratio * _polynomial(square, _ATAN)
    return where(positive, 1 + height * angle, fourth * fourth)
