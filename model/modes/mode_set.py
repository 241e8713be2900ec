"""A set of codes, of which a core chooses one for each block."""

import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, product
from math import prod
from typing import Any, Self

from ..codes.code import Code
from ..codes.decoded import Decoded
from ..codes.fixed_length import FixedLengthCode
from ..codes.settings import Settings
from ..errors import FecgenWarning, InputError
from .expansion import expand_braces, ranges_in, with_values

#: The most combinations of values that are each tried, and the most codes that a table of modes may have.
MAX_TRIED = 1 << 14
MAX_TABULATED = 512
#: A member has no mode if none of so many combinations of values is one.
_SEARCHED = 1024


@dataclass(frozen=True, eq=False)
class Mode:
    """A code of a set, with the values on the ports that choose it."""

    tid: int
    values: Mapping[str, int]
    code: Code


class ModeSet(Code):
    """What `parse_code` makes of a string with braces or ranges.

    Its `members` are the strings that the braces stand for, and `s_axis_tid` is their index. Each key in `ranges` takes
    its value from the port `cfg_KEY`. A combination is a mode if it names a code.

    >>> from fecgen.model import parse_code
    >>> modes = parse_code("bch:k=16..64,t={1,2}")
    >>> modes.members, modes.ranges
    (('bch:k=16..64,t=1', 'bch:k=16..64,t=2'), {'k': range(16, 65)})
    >>> modes.mode(1, k=32).title
    'BCH(44,32)'
    """

    family = "modes"
    keys = ()

    def __init__(self, text: str, parse: Callable[[str], Code], members: Sequence[str] = ()) -> None:
        """`parse` reads the string of a single code. By default, the `members` are those of the braces."""
        self._text = text.strip()
        self._parse = parse
        self.members = tuple(members or expand_braces(self._text))
        self.ranges = ranges_in(self.members[0])
        for member in self.members:
            if ranges_in(member) != self.ranges:
                raise InputError(f"{self.members[0]} and {member} differ in their ranges, and must share their ports")
        #: One mode of each member: that with the lowest values, if those make a code.
        self.examples = [_first_mode(self, tid) for tid in range(len(self.members))]
        self.bit_order = self.first.bit_order

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        raise InputError("a set of modes is written with braces or ranges, as in bch:k=4096,t={4,8}")

    @property
    def first(self) -> Code:
        return self.examples[0].code

    def mode(self, tid: int = 0, **values: int) -> Code:
        """The code for these values on the ports. If they are no mode, the `InputError` says why."""
        if not 0 <= tid < len(self.members):
            raise InputError(f"tid={tid} is no mode; the set has 0 to {len(self.members) - 1}")
        if values.keys() != self.ranges.keys():
            raise InputError(f"a mode takes a value for each range, and those are: {', '.join(self.ranges) or 'none'}")
        for key, allowed in self.ranges.items():
            if values[key] not in allowed:
                raise InputError(f"{key}={values[key]} is no mode; the range is {allowed[0]}..{allowed[-1]}")
        return self._parse(with_values(self.members[tid], values))

    def settings(self) -> Mapping[str, object]:
        return {}

    @property
    def title(self) -> str:
        return f"Multi-mode {self.first._family_title}"

    @property
    def symbol_order(self) -> str:
        return self.first.symbol_order

    def describe(self) -> dict[str, Any]:
        ranges = {key: {"port": f"cfg_{key}", "lowest": it[0], "highest": it[-1]} for key, it in self.ranges.items()}
        return {"family": self.first.family, "modes": list(map(self._described, self.examples)), "ranges": ranges}

    @cached_property
    def hole(self) -> str:
        """A sentence with values in the ranges that are no mode, if there are any near the ends."""
        for example, (key, allowed) in product((self.examples[0], self.examples[-1]), self.ranges.items()):
            for value in dict.fromkeys([allowed[-1], *allowed[:2]]):
                values = {**example.values, key: value}
                try:
                    with warnings.catch_warnings(action="ignore", category=FecgenWarning):
                        self.mode(example.tid, **values)
                except InputError as error:
                    named = with_values(self.members[example.tid], values)
                    return f"Not all values in the ranges are modes. For example, {named} is none: {error}."
        return ""

    def _described(self, example: Mode) -> dict[str, Any]:
        code = example.code
        facts: dict[str, Any] = {"tid": example.tid, "code": self.members[example.tid]}
        if self.ranges:
            return facts
        return facts | {"title": code.title} | ({"n": code.n, "k": code.k} if isinstance(code, FixedLengthCode) else {})

    def encode(self, message: Any, /) -> Any:
        raise refusal(self)

    def decode(self, word: Any, /, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[Any]:
        raise refusal(self)

    def __str__(self) -> str:
        return self._text


def find_mode(modes: ModeSet, tid: int, values: Mapping[str, int]) -> Mode | None:
    """As `ModeSet.mode`, for a search: it makes no note, and gives None for values that are no mode."""
    is_within = tid < len(modes.members) and all(values[key] in allowed for key, allowed in modes.ranges.items())
    code = beyond_ranges(modes, tid, values) if is_within else None
    return None if code is None else Mode(tid, dict(values), code)


def beyond_ranges(modes: ModeSet, tid: int, values: Mapping[str, int]) -> Code | None:
    """The code that a member makes of any values, if it makes one."""
    try:
        with warnings.catch_warnings(action="ignore", category=FecgenWarning):
            return modes._parse(with_values(modes.members[tid], values))
    except InputError:
        return None


def tabulated(modes: ModeSet, *, but_for: Collection[str] = ()) -> list[Mode]:
    """Every mode. The ranges of the keys `but_for` stay at their values in the `examples`."""
    listed = {key: allowed for key, allowed in modes.ranges.items() if key not in but_for}
    if not listed:
        return modes.examples
    names = " and ".join(listed)
    if len(modes.members) * prod(allowed.stop - allowed.start for allowed in listed.values()) > MAX_TRIED:
        raise InputError(f"this core keeps a table for {names}, with a limit of {MAX_TRIED:,} combinations of values")
    candidates = product(modes.examples, product(*listed.values()))
    found = (find_mode(modes, it.tid, {**it.values, **dict(zip(listed, values))}) for it, values in candidates)
    table = list(islice(filter(None, found), MAX_TABULATED + 1))
    if len(table) > MAX_TABULATED:
        raise InputError(f"this core keeps a table for {names}, with a limit of {MAX_TABULATED} modes")
    return table


def corners(modes: ModeSet) -> Iterator[dict[str, int]]:
    """The combinations in which each range is at one of its ends."""
    ends = (dict.fromkeys((allowed[0], allowed[-1])) for allowed in modes.ranges.values())
    return (dict(zip(modes.ranges, values)) for values in product(*ends))


def _first_mode(modes: ModeSet, tid: int) -> Mode:
    starts = (allowed[:_SEARCHED] for allowed in modes.ranges.values())
    rising = (dict(zip(modes.ranges, values)) for values in islice(product(*starts), _SEARCHED))
    candidates = chain(corners(modes), rising) if modes.ranges else []
    if mode := next(filter(None, (find_mode(modes, tid, values) for values in candidates)), None):
        return mode
    lowest = next(corners(modes))
    try:
        return Mode(tid, lowest, modes.mode(tid, **lowest))
    except InputError as error:
        raise InputError(f"{with_values(modes.members[tid], lowest)}, a mode of this set: {error}") from None


def refusal(modes: ModeSet) -> InputError:
    """The error for a use that takes a single code."""
    first = with_values(modes.members[0], modes.examples[0].values)
    return InputError(f"{modes} is a set of modes, and this takes a single code, such as its first member {first}")


def names_modes(text: str) -> bool:
    """Whether a string has a range, or braces that make several. Double braces after a key hold a matrix."""
    members = [text] if re.search(r"=\s*{\s*{", text) else expand_braces(text)
    return len(members) > 1 or any(map(ranges_in, members))
