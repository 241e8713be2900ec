"""The braces and the ranges of a code string."""

import re
from collections.abc import Mapping

import bracex

from ..codes.notation import parse_integer
from ..errors import InputError

MAX_MEMBERS = 256
#: A port for a range has at most so many bits.
MAX_VALUE_BITS = 128

_RANGE = re.compile(r"\b([A-Za-z]\w*)\s*=\s*(\w+)\s*\.\.\s*(\w+)(?=\s*(?:[,|]|$)|\s+\w+\s*=)")


def expand_braces(text: str) -> list[str]:
    """The strings that a shell would make of this one, in its order.

    >>> expand_braces("wifi-{648,1296}-{1/2,5/6}")
    ['wifi-648-1/2', 'wifi-648-5/6', 'wifi-1296-1/2', 'wifi-1296-5/6']
    """
    try:
        return [member.strip() for member in bracex.expand(text, keep_escapes=True, limit=MAX_MEMBERS)]
    except bracex.ExpansionLimitException:
        raise InputError(
            f"the braces make more than the limit of {MAX_MEMBERS} modes; write a range, such as k=40..6144"
        ) from None


def ranges_in(text: str) -> dict[str, range]:
    """The keys whose value is a range. Both of its ends belong to it.

    >>> ranges_in("nr-ldpc:bg=1..2,z=2..384")
    {'bg': range(1, 3), 'z': range(2, 385)}
    """
    ranges = {}
    for name, first, last in _RANGE.findall(text):
        key = name.lower()
        low = parse_integer(first, key)
        high = parse_integer(last, key)
        if key in ranges:
            raise InputError(f"two ranges have the key {key}, and there is only one port cfg_{key}")
        if low > high:
            raise InputError(f"the range {key}={first}..{last} is empty; write {key}={last}..{first}")
        if high.bit_length() > MAX_VALUE_BITS:
            raise InputError(f"the range of {key} ends above the limit of {MAX_VALUE_BITS} bits")
        ranges[key] = range(low, high + 1)
    return ranges


def with_values(text: str, values: Mapping[str, int]) -> str:
    """`text` with a value in place of each range.

    A range in another base than 10 gets it in hexadecimal. So does one whose digits could be taken for bits.
    """

    def value(found: re.Match[str]) -> str:
        number = values[found[1].lower()]
        is_decimal = found[2].isdecimal() and found[3].isdecimal() and not re.fullmatch("[01]{3,}", str(number))
        return f"{found[1]}={number if is_decimal else hex(number)}"

    return _RANGE.sub(value, text)
