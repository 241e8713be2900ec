"""Hamming codes."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra import gf2
from ..algebra.arrays import Array
from ..algebra.field import Field
from ..algebra.poly import Poly
from ..codes.block import PolynomialCode
from ..codes.code import Preset
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.streams import Stream, peek
from ..decoders.syndrome.single_error import SingleErrorCode
from ..errors import InputError, check_range, note, quoted
from ..formats.framing import Blocks, Report, framing
from ..formats.symbols import format_symbols
from .projective import FieldHamming

#: The message of the longest code with 16 check bits.
MAX_K = 65519


@register_family
class Hamming(SingleErrorCode):
    """The Hamming code with the fewest check bits for `k` message bits, shortened if k is not 2^r - r - 1.

    Its distance is 3. An `extended` code ends in an overall parity bit, and has distance 4. The two layouts,
    `CyclicHamming` and `PositionalHamming`, differ in the order of the columns of H.

    >>> code = CyclicHamming(k=4)
    >>> code.encode([1, 1, 0, 1])
    [1, 1, 0, 1, 0, 0, 1]
    >>> code.decode([1, 0, 0, 1, 0, 0, 1]).message
    [1, 1, 0, 1]
    """

    family = "hamming"
    keys = ("k", "n", "extended", "layout", "q")
    presets = (
        Preset("hamming-7-4", "k=4", "Hamming(7,4), which corrects one error"),
        Preset("hamming-8-4", "k=4,extended=true", "Hamming(8,4), which also detects two errors"),
        Preset("hamming-15-11", "k=11", "Hamming(15,11), which corrects one error"),
    )
    layout: str
    #: Whether the code string left the layout to the default.
    layout_is_assumed = False

    def __init__(self, *, k: int, extended: bool = False) -> None:
        check_range("k", k, 1, MAX_K)
        #: Check bits, the overall parity bit aside.
        self.r = check_bits(k)
        self.k = k
        self.n = k + self.r + extended
        self.extended = extended
        self.distance = 3 + extended

    @classmethod
    def from_settings(cls, settings: Settings) -> Any:
        if settings.integer("q", 2) != 2:
            return FieldHamming.from_settings(settings)
        layouts = {layout.layout: layout for layout in (CyclicHamming, PositionalHamming)}
        layout = layouts[settings.choice("layout", list(layouts))]
        extended = settings.flag("extended", False)
        code = layout._from_sizes(settings, extended)
        code.layout_is_assumed = "layout" not in settings
        return code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        """The title of an extended code, or of one over another field."""
        if over := re.fullmatch(r"hamming\((\d{1,5}),(\d{1,5})\) over gf\((\d{1,5})\)", name):
            return f"hamming:n={over[1]},k={over[2]},q={over[3]}"
        match = re.fullmatch(r"hamming\((\d{1,5}),(\d{1,5})\)", name)
        if not match or int(match[1]) != int(match[2]) + check_bits(int(match[2])) + 1:
            return None
        return f"hamming:k={match[2]},extended=true"

    @classmethod
    def _from_sizes(cls, settings: Settings, extended: bool) -> "Hamming":
        if "n" not in settings:
            return cls(k=settings.integer("k"), extended=extended)
        n = settings.integer("n")
        k = settings.integer("k", min(max(1, n - extended - (n - extended).bit_length()), MAX_K))
        code = cls(k=k, extended=extended)
        if code.n != n:
            hint = f"; for n={n} add extended=true" if n == code.n + 1 and not extended else ""
            subject = f"with k={k}" if "k" in settings else f"nearest to n={n} has k={k}, and"
            raise InputError(f"the {'extended ' * extended}Hamming code {subject} has n={code.n}, not {n}{hint}")
        return code

    def settings(self) -> Mapping[str, object]:
        return {"n": self.n, "k": self.k, "extended": self.extended, "layout": self.layout}

    @property
    def title(self) -> str:
        return f"Hamming({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        shortened_by = (1 << self.r) - 1 - self.r - self.k
        return super().describe() | {"extended": self.extended, "layout": self.layout, "shortened_by": shortened_by}

    def _with_parity_row(self, columns: list[int]) -> list[int]:
        """The columns of H from those of the plain code. An extended code gets a last row of ones."""
        return [column << 1 | 1 for column in [*columns, 0]] if self.extended else columns


class CyclicHamming(Hamming, PolynomialCode):
    """The multiples of the least primitive polynomial of degree r. The message comes first."""

    layout = "cyclic"

    @cached_property
    def generator(self) -> Poly:  # type: ignore[override]
        return Poly.from_int(self.field, Field(1 << self.r).polynomial)

    @cached_property
    def columns(self) -> list[int]:  # type: ignore[override]
        field = Field(1 << self.r)
        return self._with_parity_row([field.exp(power) for power in reversed(range(self.k + self.r))])

    def _encode(self, messages: Array) -> Array:
        remainders = self._column_sums(messages) >> self.extended
        return self._extend(np.hstack([messages, gf2.to_array(remainders.tolist(), self.r)]))


class PositionalHamming(Hamming):
    """Hamming's own layout: the syndrome is the number of the wrong bit, and checks sit at the powers of two."""

    layout = "positional"

    @cached_property
    def columns(self) -> list[int]:  # type: ignore[override]
        return self._with_parity_row(list(range(1, self.k + self.r + 1)))

    @cached_property
    def _message_positions(self) -> list[int]:
        return [number - 1 for number in range(1, self.k + self.r + 1) if number.bit_count() > 1]

    @property
    def check_positions(self) -> list[int]:
        return [(1 << bit) - 1 for bit in range(self.r)] + [self.n - 1] * self.extended

    def _encode(self, messages: Array) -> Array:
        words = np.zeros((len(messages), self.n), messages.dtype)
        words[:, self._message_positions] = messages
        checks = self._column_sums(words) >> self.extended
        for bit in range(self.r):
            words[:, (1 << bit) - 1] = checks >> bit & 1
        if self.extended:
            words[:, -1] = words.sum(axis=1) & 1
        return words

    def _message(self, words: Array) -> Array:
        return words[:, self._message_positions]


@framing.register(CyclicHamming)
class _EitherLayout(Blocks):
    """Most courses teach the positional layout, so typed data may be meant for that one."""

    code: CyclicHamming

    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        if self.code.layout_is_assumed and report.read_as != "raw" and not self.code.convention_settings():
            start, symbols = peek(symbols, self.given_length)
            if len(start) == self.given_length and (other := self._positional_result(start.tolist())):
                notation = "bits" if report.written_as == "bits" else "hex"
                shown = quoted(format_symbols(other, self.code.field, notation))[1:-1]
                note(f"took layout=cyclic, with the message first; layout=positional gives {shown} for the first word")
        return super().code_symbols(symbols, report)

    def _positional_result(self, word: list[int]) -> list[int] | None:
        """What the other layout gives, if it differs. A preset is questioned only for a word that has errors."""
        code = self.code
        other = PositionalHamming(k=self.code.k, extended=self.code.extended)
        if not self.task.decoding:
            return None if code.preset or other.encode(word) == code.encode(word) else other.encode(word)
        ours = code.decode(word)
        theirs = other.decode(word)
        if theirs.failed or theirs.message == ours.message or (code.preset and not (ours.corrected or ours.failed)):
            return None
        return theirs.message


def check_bits(k: int) -> int:
    """The least r for which 2^r syndromes tell apart k + r positions and no error."""
    return (k + k.bit_length()).bit_length()
