"""The bars of an EAN-13 number, by ISO/IEC 15420. A module is 1 if it is dark."""

_SET_L = ("0001101", "0011001", "0010011", "0111101", "0100011", "0110001", "0101111", "0111011", "0110111", "0001011")
#: For each first digit, the sets of the next six.
_LEFT_SETS = ("LLLLLL", "LLGLGG", "LLGGLG", "LLGGGL", "LGLLGG", "LGGLLG", "LGGGLL", "LGLGLG", "LGLGGL", "LGGLGL")
_END_GUARD = "101"
_CENTRE_GUARD = "01010"


def digit_patterns(number: str) -> list[tuple[str, str]]:
    """The set and the seven modules of each digit but the first. Set R is L inverted, and G is R back to front."""
    patterns = []
    for name, digit in zip(_LEFT_SETS[int(number[0])] + "RRRRRR", number[1:]):
        left = _SET_L[int(digit)]
        right = f"{int(left, 2) ^ 0x7F:07b}"
        patterns.append((name, {"L": left, "R": right, "G": right[::-1]}[name]))
    return patterns


def modules(number: str) -> str:
    """All 95 of a number of 13 digits.

    >>> modules("4003994155486")[:17]
    '10100011010100111'
    """
    patterns = [pattern for _, pattern in digit_patterns(number)]
    return "".join([_END_GUARD, *patterns[:6], _CENTRE_GUARD, *patterns[6:], _END_GUARD])
