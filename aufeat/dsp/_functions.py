"""exp, log and atan on float32 lanes, as polynomials: a libm call would undo the vectors.

Each is within about 3e-7 of the true value (relative for exp and atan). The coefficients are
least-squares fits at Chebyshev points, made at import, so there is no table to mistype.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ._jit import inline
from ._lanes import Lanes, as_bits, floor, maximum, minimum, power_of_two, single, where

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
_ATAN = _fit(lambda square: np.arctan(np.sqrt(square)) / np.sqrt(square), 0, 1, 7)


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
    exponent = floor(x * (1 / _LN2) + 0.5)
    rest = x - exponent * _LN2_HEAD - exponent * _LN2_TAIL
    return (1 + rest * _polynomial(rest, _EXP)) * power_of_two(exponent)


@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm of x, which must lie from 1e-37 to 1e37."""
    # The bits of a float are 2**23 * (exponent + 127 + fraction): split at a mantissa of 1.5.
    exponent = floor(as_bits(x) * 2.0**-23 - 126.5)
    rest = x * power_of_two(-exponent) - 1
    return exponent * _LN2 + rest * _polynomial(rest, _LOG)


@inline
def atan(x: Lanes) -> Lanes:
    """The arctangent of x."""
    size = abs(x)
    ratio = minimum(size, 1.0) / maximum(size, 1.0)
    angle = ratio * _polynomial(ratio * ratio, _ATAN)
    angle = where(size > 1, math.pi / 2 - angle, angle)
    return where(x < 0, -angle, angle)
