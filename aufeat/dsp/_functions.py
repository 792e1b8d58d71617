"""Powers and logarithms on float32 lanes, as polynomials: a libm call would undo the vectors.

`exp` and `log` are within about 3e-7 of the true value. The others give up range checks and a digit
or two, for loops in which they are most of the work. The coefficients are fitted at Chebyshev
points at import, so there is no table to mistype.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ._bits import ROUNDER, as_bits, exponent_of, from_bits, mantissa_of, power_of_two
from ._jit import inline
from ._lanes import Lanes, maximum, minimum, single

_LN2 = math.log(2)
# ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
_LN2_HEAD = 355 / 512
_LN2_TAIL = _LN2 - _LN2_HEAD


def _fit(
    function: Callable[[np.ndarray], np.ndarray], low: float, high: float, degree: int
) -> tuple[float, ...]:
    series = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(map(float, series.convert(kind=Polynomial).coef[::-1]))


_EXP = _fit(lambda x: np.expm1(x) / x, -_LN2 / 2, _LN2 / 2, 5)
_LOG = _fit(lambda x: np.log1p(x) / x, -0.26, 0.51, 8)
_EXP2 = _fit(lambda x: (2**x - 1) / x, -0.5, 0.5, 3)
_LOG2 = _fit(lambda x: np.log2(1 + x) / x, -0.26, 0.51, 5)
_LOG2_TO_TWO = _fit(lambda x: np.log2(1 + x) / x, 0, 1, 5)
_ROOT = _fit(lambda x: (1 + x) ** -0.8, -0.17, 0.21, 5)
_DECAY = _fit(lambda x: np.expm1(-x) / x, 0, math.pi, 6)


@inline
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    total = single(coefficients[0])
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inline
def exp(x: Lanes) -> Lanes:
    """e to the x. The argument is clamped to ±87, so the result is finite and never denormal."""
    x = minimum(maximum(x, -87.0), 87.0)
    rounded = x * (1 / _LN2) + ROUNDER
    exponent = rounded - ROUNDER
    rest = x - exponent * _LN2_HEAD - exponent * _LN2_TAIL
    return (1 + rest * _polynomial(rest, _EXP)) * power_of_two(rounded)


@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm of x, which must lie from 1e-37 to 1e37."""
    rest = mantissa_of(x) - 1
    return rest * _polynomial(rest, _LOG) + exponent_of(x) * _LN2


@inline
def exp2(x: Lanes) -> Lanes:
    """2 to the x, for x within ±126, to a relative 1e-5."""
    rounded = x + ROUNDER
    rest, scale = x - (rounded - ROUNDER), power_of_two(rounded)
    square = rest * rest
    series = (_EXP2[0] * rest + _EXP2[1]) * square + (_EXP2[2] * rest + _EXP2[3])
    return scale + (scale * rest) * series


@inline
def log2(x: Lanes) -> Lanes:
    """The logarithm to base 2, for x from 1e-37 to 1e37, to 1e-5."""
    rest = mantissa_of(x) - 1
    return exponent_of(x) + rest * _polynomial(rest, _LOG2)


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


@inline
def fifth_root(x: Lanes) -> Lanes:
    """x to the power of 0.2, for x of 0 or from 1e-37 to 1e37, to a relative 2e-6."""
    # The bits are nearly a logarithm, so this is x**-0.2 within 4 %. The series mends the rest.
    inverse = from_bits(2**23 * (1.2 * 127 - 0.0505) - 0.2 * as_bits(x))
    square = inverse * inverse
    rough = x * (square * square)
    return rough * _polynomial(rough * inverse - 1, _ROOT)
