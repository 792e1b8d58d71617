"""Short polynomials on float32 lanes, for loops in which `exp` and `log` would be most of the work.

They give up range checks and a digit or two. Each states its range and its error.
"""

import math

import numpy as np

from ._functions import _fit, _polynomial
from ._jit import inline
from ._lanes import Lanes, as_bits, floor, maximum, minimum, power_of_two

_EXP2 = _fit(lambda x: (2**x - 1) / x, -0.5, 0.5, 3)
_LOG2 = _fit(lambda x: np.log2(1 + x) / x, -0.26, 0.51, 5)
_LOG2_TO_TWO = _fit(lambda x: np.log2(1 + x) / x, 0, 1, 5)
_DECAY = _fit(lambda x: np.expm1(-x) / x, 0, math.pi, 6)


@inline
def exp2(x: Lanes) -> Lanes:
    """2 to the x, for x within ±126, to a relative 1e-5."""
    exponent = floor(x + 0.5)
    rest = x - exponent
    scale = power_of_two(exponent)
    square = rest * rest
    series = (_EXP2[0] * rest + _EXP2[1]) * square + (_EXP2[2] * rest + _EXP2[3])
    return scale + (scale * rest) * series


@inline
def log2(x: Lanes) -> Lanes:
    """The logarithm to base 2, for x from 1e-37 to 1e37, to 1e-5."""
    exponent = floor(as_bits(x) * 2.0**-23 - 126.5)
    rest = x * power_of_two(-exponent) - 1
    return exponent + rest * _polynomial(rest, _LOG2)


@inline
def softplus2(x: Lanes) -> Lanes:
    """log2(1 + 2**x), for any x, to a relative 3e-5."""
    small = exp2(-minimum(abs(x), 100.0))
    return maximum(x, 0.0) + small * _polynomial(small, _LOG2_TO_TWO)


@inline
def decay(x: Lanes) -> Lanes:
    """e to the -x, less 1, for x from 0 to π, to 1e-5."""
    square = x * x
    low = (_DECAY[3] * x + _DECAY[4]) * square + (_DECAY[5] * x + _DECAY[6])
    high = _DECAY[0] * square + (_DECAY[1] * x + _DECAY[2])
    return x * low + (x * square) * (square * high)
