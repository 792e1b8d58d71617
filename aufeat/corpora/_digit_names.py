"""TIDIGITS, and Aurora 2 after it, spell each transcript in the file's name."""

_NAMES = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "zero", "oh")
_WORDS = dict(zip("123456789zo", _NAMES, strict=True))

#: The digits, then the take.
DIGITS_AND_TAKE = "[1-9zo]+[ab]"


def transcript(digits_and_take: str) -> str:
    """The words of a name: "3z82a" is "three zero eight two"."""
    return " ".join(_WORDS[digit] for digit in digits_and_take.lower()[:-1])
