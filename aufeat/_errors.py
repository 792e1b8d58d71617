"""The one error class for bad input, and the checks that several packages share."""

from collections.abc import Collection
from math import inf, isfinite
from numbers import Integral, Real


class InputError(ValueError):
    """Audio, a file or a setting cannot be used. The message gives the item, cause and remedy."""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a setting that is not one of `choices`."""
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise InputError(f"{name}={value!r} is unknown: use one of {', '.join(map(repr, choices))}")


def check_number(
    name: str, value: object, low: float = -inf, high: float = inf, *, whole: bool = False
) -> None:
    """Refuse a setting that is not a finite number from `low` to `high`, both included."""
    kind = Integral if whole else Real
    if isinstance(value, kind) and not isinstance(value, bool):
        number = float(value)
        if isfinite(number) and low <= number <= high:
            return
    wanted = "a whole number" if whole else "a finite number"
    if isfinite(low) and isfinite(high):
        wanted += f" from {low:g} to {high:g}"
    elif isfinite(low):
        wanted += f" of at least {low:g}"
    elif isfinite(high):
        wanted += f" of at most {high:g}"
    raise InputError(f"{name}={value!r} is not valid: use {wanted}")
