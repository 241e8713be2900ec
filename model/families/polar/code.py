"""A polar code of a power of two, with any frozen set."""

import operator
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, ClassVar, Self

from ...algebra.arrays import Array
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...decoders.polar.transform import MotherCode, polar_transform
from ...errors import InputError, check_range, note, quoted
from ...formats.matrices.permutations import read_positions
from ..crc.block_crc import BlockCrc
from .construction import NR_SIZE, bhattacharyya_sequence, nr_sequence
from .list_code import ListCode, require_integers

MAX_SIZE = 1 << 15
#: For a code that is too long for the sequence of 5G.
DEFAULT_DESIGN_SNR = Decimal(2)
_LEAST_DB = -10
_MOST_DB = 20


@register_family
class Polar(ListCode):
    """The codeword is the polar transform of u. Its `frozen` bits are 0, and the other k are the message, in order.

    With a `crc`, the last of those are that CRC, and the attribute `k` counts only the message.

    >>> code = Polar(n=8, k=4)
    >>> code.mother.frozen, code.encode([1, 1, 1, 0])
    ((0, 1, 2, 4), [1, 0, 0, 1, 0, 1, 1, 0])
    >>> code.decode([-4, 3, 5, 1, 6, -2, -5, 4]).message
    [1, 1, 1, 0]
    """

    family = "polar"
    keys = ("n", "k", "frozen", "design_snr", "crc", "list", "llr")
    foreign_keys: ClassVar[Mapping[str, str]] = {
        "soft": "write llr, for two's complement that is positive for 0",
        "l": "write list",
        "snr": "write design_snr",
        "e": "rate matching is part of nr-dci and nr-uci",
        "iterations": "its decoder does not iterate; a longer list decodes better",
    }

    def __init__(
        self,
        *,
        n: int,
        k: int | None = None,
        frozen: Sequence[int] | None = None,
        design_snr: Decimal | None = None,
        crc: str | None = None,
        list_size: int = 1,
        llr: int = 5,
    ) -> None:
        super().__init__(list_size=list_size, llr=llr)
        require_integers(n=n, k=k or 0)
        check_range("n", n, 2, MAX_SIZE)
        if n.bit_count() != 1:
            below = 1 << n.bit_length() - 1
            raise InputError(f"n={n} must be a power of two, such as {below} or {2 * below}; nr-uci has other lengths")
        if frozen is not None and design_snr is not None:
            raise InputError("frozen and design_snr both choose the frozen set; give one of them")
        self._is_listed = frozen is not None
        self.design_snr = DEFAULT_DESIGN_SNR if frozen is None and design_snr is None and n > NR_SIZE else design_snr
        if frozen is not None:
            frozen = _as_positions(frozen)
            _check_frozen(frozen, n, k)
        elif k is None:
            raise InputError("polar needs a value for k, as in polar:n=1024,k=512")
        else:
            check_range("k", k, 1, n)
            order = nr_sequence(n) if self.design_snr is None else bhattacharyya_sequence(n, k, self.design_snr)
            frozen = order[: n - k]
        self._mother = MotherCode(n, tuple(sorted(set(range(n)).difference(frozen))))
        self.crc = None if crc is None else BlockCrc.named(crc, n - len(frozen))
        self.n = n
        self.k = self.crc.length if self.crc else n - len(frozen)

    @property
    def mother(self) -> MotherCode:
        return self._mother

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given: dict[str, Any] = {key: settings.integer(key) for key in ("k", "llr") if key in settings}
        if "frozen" in settings:
            given["frozen"] = read_positions(settings, "frozen", "frozen set")
        if "design_snr" in settings:
            given["design_snr"] = _decibels(settings.text("design_snr"))
        if "crc" in settings:
            given["crc"] = settings.text("crc")
        return cls(n=settings.integer("n"), list_size=settings.integer("list", 1), **given)

    def settings(self) -> Mapping[str, object]:
        return {
            "n": self.n,
            "k": len(self.mother.information),
            **({"frozen": self.mother.frozen} if self._is_listed and self.mother.frozen else {}),
            **({} if self.design_snr is None else {"design_snr": f"{self.design_snr.normalize():f}"}),
            **({"crc": self.crc.name} if self.crc else {}),
            "list": self.list_size,
            "llr": self.soft,
        }

    @property
    def title(self) -> str:
        return f"Polar({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        information = self.mother.information
        facts = {"block_bits": len(information), "frozen": list(self.mother.frozen)}
        # Row i of the transform has the weight 2^(ones of i), and no sum of rows is lighter than its lightest.
        facts["mother_distance"] = 1 << min(position.bit_count() for position in information)
        return super().describe() | {key: it for key, it in self.settings().items() if key not in ("n", "k")} | facts

    def _encode(self, messages: Array) -> Array:
        return self.mother.encode(self._with_crc(messages))

    def _recovered(self, values: Array, most: float) -> Array:
        return values

    def _message(self, words: Array) -> Array:
        return polar_transform(words)[:, list(self.mother.information[: self.k])]


def _decibels(text: str) -> Decimal:
    number = re.fullmatch(r"([-+]?\d{1,3}(?:\.\d{1,6})?) ?(?:db)?", text, re.IGNORECASE | re.ASCII)
    if not (number and _LEAST_DB <= Decimal(number[1]) <= _MOST_DB):
        raise InputError(f"design_snr is Eb/N0 in dB, from {_LEAST_DB} to {_MOST_DB}; not {quoted(text)}")
    return Decimal(number[1])


def _as_positions(frozen: Sequence[int]) -> list[int]:
    try:
        return list(map(operator.index, frozen))
    except TypeError:
        raise InputError(f"frozen must be a list of whole numbers, and not {quoted(frozen)}") from None


def _check_frozen(frozen: Sequence[int], n: int, k: int | None) -> None:
    if len(frozen) == n and set(frozen) <= {0, 1} and n > 2:
        raise InputError("frozen lists the positions that are frozen, from 0, and this is a flag for each position")
    for position in (it for it in frozen if not 0 <= it < n):
        hint = "; they count from 0" if position == n else ""
        raise InputError(f"frozen has the position {position}, and n={n} has only 0 to {n - 1}{hint}")
    for position in (it for it, count in Counter(frozen).items() if count > 1):
        raise InputError(f"frozen has the position {position} twice")
    if k is not None and len(frozen) != n - k:
        hint = "; list the frozen positions, and not the others" if len(frozen) == k else ""
        raise InputError(f"n={n} and k={k} need {n - k} frozen positions, and frozen has {len(frozen)}{hint}")
    if len(frozen) == n:
        raise InputError("frozen has every position, which leaves no message")
    if frozen and (n - 1 in frozen or 0 not in frozen):
        note(
            f"position 0 is the least reliable and {n - 1} the most, so this frozen set decodes badly; "
            "it must count from 0, without bit reversal, and list the frozen positions"
        )
