"""Integer arithmetic on the bits of float32 lanes: 2**23 * (exponent + 127 + fraction)."""

from collections.abc import Callable
from typing import Any

from ._jit import intrinsic
from ._lanes import _INT32_LANES, _SINGLE, N_LANES

#: Adding this rounds to a whole number, and leaves it in the lowest bits as a biased exponent.
ROUNDER = 1.5 * 2**23 + 127
_FRACTION_BITS = 23
_THREE_QUARTERS = 0x3F400000


def _each(integer: int) -> Any:
    return _INT32_LANES([integer] * N_LANES)


def _on_bits(operation: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    """An intrinsic from `operation(builder, bits, float_type)`."""

    @intrinsic
    def apply(typing_context: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return operation(builder, builder.bitcast(values[0], _INT32_LANES), values[0].type)

        return (value(value), emit) if value == _SINGLE else None

    return apply


def _exponent(builder: Any, bits: Any) -> Any:
    return builder.ashr(builder.sub(bits, _each(_THREE_QUARTERS)), _each(_FRACTION_BITS))


@_on_bits
def exponent_of(builder: Any, bits: Any, floats: Any) -> Any:
    """The power of 2 that goes with `mantissa_of`."""
    return builder.sitofp(_exponent(builder, bits), floats)


@_on_bits
def mantissa_of(builder: Any, bits: Any, floats: Any) -> Any:
    """A positive number, brought between 0.75 and 1.5 by a power of 2."""
    shift = builder.shl(_exponent(builder, bits), _each(_FRACTION_BITS))
    return builder.bitcast(builder.sub(bits, shift), floats)


@_on_bits
def power_of_two(builder: Any, bits: Any, floats: Any) -> Any:
    """2 to the n, given n + `ROUNDER` for an n from -126 to 127."""
    return builder.bitcast(builder.shl(bits, _each(_FRACTION_BITS)), floats)


@_on_bits
def as_bits(builder: Any, bits: Any, floats: Any) -> Any:
    """The bit pattern, read as an integer and given as a float."""
    return builder.sitofp(bits, floats)


@intrinsic
def from_bits(typing_context: Any, value: Any) -> Any:
    """The inverse of `as_bits`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.fptosi(values[0], _INT32_LANES), values[0].type)

    return (value(value), emit) if value == _SINGLE else None
