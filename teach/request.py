"""What the user asks of `explain` and `draw`, and the words that follow from it."""

import random
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from fecgen.formats.symbol_text import is_polynomial, parse_symbols
from fecgen.hdl.options import Options
from fecgen.model import FecgenWarning, Field, FixedLengthCode, InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.batch import Batch
from fecgen.model.codes.notation import in_x, is_expression, parse_element, parse_integer, plain_math
from fecgen.model.codes.soft import Llr, Soft
from fecgen.model.errors import quoted
from fecgen.model.formats.symbols import Expected

from .tables import Column

#: The longest input whose every clock is kept.
MAX_SYMBOLS = 16384
_POSITION = re.compile(r"(x\^?)?(\d{1,9})(?:(?:-|\.\.)(\d{1,9}))?(?:[:=](.+))?")

Data = str | bytes | Sequence[int] | None
#: Positions; or positions with the value to add at each; or either as text, such as `0,x^3,5-7,9:0x1f`.
Positions = str | Iterable[int] | Mapping[int, int]


@dataclass(frozen=True)
class Request:
    core: str
    options: Options
    elements: str | None = None
    data: Data = None
    #: How to read `data` if it is text.
    notation: str | None = None
    errors: Positions = ()
    erasures: Positions = ()
    clocks: int | None = None
    #: The conventions of the code, which apply to `data` alone. A whole word has `offset` taken off.
    bit_order: str = "msb"
    offset: Sequence[int] = ()
    #: The input of a decoder is a received word, even if it could be a message.
    received: bool = False
    #: Words in `data`, and the positions in them, start at the lowest power.
    ascending: bool = False
    state_diagram: bool = False

    def symbols(self, field: Field, example: int, lengths: Sequence[int] = ()) -> list[int]:
        """The input, which should have one of `lengths` if any are given; or else an `example` of so many symbols."""
        if self.data is None:
            symbols = random.Random(103).choices(range(field.q), k=example)
            return check_length([symbols[0] or 1, *symbols[1:]])
        symbols = self._given(self.data, field, lengths)
        if self.ascending and not self.is_polynomial:
            symbols.reverse()
        if len(symbols) == len(self.offset):
            return [symbol ^ mask for symbol, mask in zip(symbols, self.offset)]
        return symbols

    @property
    def is_polynomial(self) -> bool:
        return isinstance(self.data, str) and is_polynomial(self.data)

    def text(self, example: str) -> str:
        """The input of a code that takes text."""
        if not isinstance(self.data, str | bytes | None):
            raise InputError("this code takes text, and no symbols")
        return self.data.decode(errors="surrogateescape") if isinstance(self.data, bytes) else self.data or example

    def word(self, code: FixedLengthCode) -> tuple[list[int], list[int], list[str]]:
        """The input of a decoder; the word that it is, or is the message of; and a note that says which."""
        lengths = (code.n,) if self.received else (code.k, code.n)
        given = self.symbols(code.field, lengths[0], lengths)
        if len(given) not in lengths:
            wanted = f"a word of {code.n}" if self.received else f"a message of {code.k} or a word of {code.n}"
            raise InputError(f"the input has {len(given)} symbols; {code.title} takes {wanted}")
        if len(given) == code.n:
            return given, given, ["The input was taken for the received word."]
        note = "The input was taken for a message, and encoded first. For a received word, use --received."
        return given, code.encode(given), [] if self.data is None else [note]

    def positions(self, positions: Positions, field: Field, length: int, what: str) -> dict[int, int]:
        """Counted from the first symbol that is sent."""
        return read_positions(positions, field, length, what, ascending=self.ascending)

    def _given(self, data: str | bytes | Sequence[int], field: Field, lengths: Sequence[int]) -> list[int]:
        if isinstance(data, str):
            fitting = (length for length in (0, *lengths) if _count(data, field, length, self.notation) in lengths)
            length = next(fitting, max(lengths, default=0))
            return check_length(parse_symbols(data, Expected(field, length, bit_order=self.bit_order), self.notation))
        batch = Batch(data, field, 0, "input", bit_order=self.bit_order)
        if not batch.single:
            raise InputError("explain takes one word at a time")
        return check_length(batch.rows[0].tolist())

    def signed_values(self, form: Soft, length: int | None = None) -> Array | None:
        """The log-likelihood ratios that the input lists, if it has a sign or is `length` numbers that are no bits."""
        if isinstance(self.data, str):
            words = re.findall(r"[^\s,;()\[\]]+", plain_math(self.data))
        else:
            words = [] if self.data is None or isinstance(self.data, bytes) else list(map(str, self.data))
        is_list = len(words) > 1 and length in (None, len(words)) and not set("".join(words)) <= {"0", "1"}
        if not (is_list or any(word[0] in "+-" for word in words)):
            return None
        if not isinstance(form, Llr):
            raise InputError("this decoder takes hard bits; for values with a sign, give it llr of 2 or more")
        for word in words:
            if not re.fullmatch(r"[-+]?\d{1,4}", word) or not -form.half <= int(word) <= form.most:
                limits = f"from {-form.half} to {form.most}"
                raise InputError(f"a received value is a whole number {limits}, and not {quoted(word)}")
        return np.maximum(check_length(list(map(int, words))), -form.most)

    def damage(self, field: Field, word: Sequence[int]) -> list[int]:
        """The word with the errors added."""
        errors = self.positions(self.errors, field, len(word), "error")
        return [field.add(symbol, errors.get(position, 0)) for position, symbol in enumerate(word)]

    def serial(self, field: Field) -> None:
        """Insist on one symbol per clock."""
        if self.options.width not in (None, field.bits):
            raise InputError(
                f"this {self.core} is explained at one symbol per clock, so leave out --width; wider traces are "
                "on offer for the multiplier, divider and lfsr of poly:g=..."
            )


def _count(text: str, field: Field, length: int, notation: str | None) -> int:
    """The symbols that a text makes for words of this length; 0 if it makes none."""
    with warnings.catch_warnings(action="ignore", category=FecgenWarning), suppress(InputError):
        return len(parse_symbols(text, Expected(field, length), notation))
    return 0


def check_length(symbols: list[int]) -> list[int]:
    if not symbols:
        raise InputError("the input is empty")
    if len(symbols) > MAX_SYMBOLS:
        raise InputError(
            f"{len(symbols):,} symbols are above the limit of {MAX_SYMBOLS:,} for a trace; use a shorter input or "
            "code, or `fecgen verify --waves` for a waveform"
        )
    return symbols


def read_positions(
    positions: Positions, field: Field, length: int, what: str, *, ascending: bool = False
) -> dict[int, int]:
    """Positions, counted from 0 at the first symbol, each with its value. `ascending` ones are given from the last."""
    if isinstance(positions, str):
        items = re.findall(r"[^\s,;()\[\]{}]+", in_x(plain_math(positions)))
        pairs = [pair for item in items for pair in _read_item(item, field, length, what, ascending)]
    else:
        pairs = list(positions.items()) if isinstance(positions, Mapping) else [(position, 1) for position in positions]
    found: dict[int, int] = {}
    for position, value in pairs:
        if position not in range(length):
            raise InputError(f"{what} position {quoted(position)[1:-1]} is outside the word, 0 to {length - 1}")
        if position in found:
            raise InputError(f"{what} position {position} is given twice")
        if value not in range(1, field.q):
            raise InputError(f"the {what} at position {position} must be from 1 to {field.q - 1}, not {quoted(value)}")
        found[int(length - 1 - position if ascending else position)] = int(value)
    return found


def _read_item(item: str, field: Field, length: int, what: str, ascending: bool) -> list[tuple[int, int]]:
    if not (match := _POSITION.fullmatch(item)):
        raise InputError(f"cannot read the {what} {quoted(item)}; write positions like 0,3 or 5-7 or x^4 or 2:0x1f")
    low, high = sorted([int(match[2]), int(match[3] or match[2])])
    if high >= length:
        raise InputError(f"the {what} {quoted(item)} is outside the word, 0 to {length - 1}")
    text = match[4] or "1"
    name = f"the value of an {what}"
    value = parse_element(text, field, name) if is_expression(text, field) else parse_integer(text, name)
    return [(length - 1 - number if match[1] and not ascending else number, value) for number in range(low, high + 1)]


@dataclass(frozen=True)
class Transmission:
    """A word on its way to a decoder. The input is a message, which is then encoded, or a whole word."""

    code: FixedLengthCode
    given: list[int]
    #: None if the input was a word and no codeword.
    sent: list[int] | None
    received: list[int]
    erasures: list[int]
    #: How the input was taken.
    notes: list[str]

    @classmethod
    def of(cls, code: FixedLengthCode, request: Request) -> "Transmission":
        request.serial(code.field)
        check_length([0] * code.n)
        given, word, notes = request.word(code)
        clean = code.decode(word)
        erasures = sorted(request.positions(request.erasures, code.field, code.n, "erasure"))
        sent = None if clean.failed or clean.corrected else word
        return cls(code, given, sent, request.damage(code.field, word), erasures, notes)

    def facts(self, algorithm: str | None = None) -> list[tuple[Column, Any]]:
        """The words, and what the model's decoder makes of them."""
        field = self.code.field
        result = self.code.decode(self.received, erasures=self.erasures, algorithm=algorithm)
        if result.failed:
            outcome = "failed"
        elif self.sent not in (None, result.codeword):
            outcome = "miscorrected" if result.corrected else "undetected"
        else:
            outcome = "corrected" if result.corrected else "no errors"
        return [
            (Column("sent", "sent", field), self.sent),
            (Column("received", "received", field), self.received),
            (Column("erasures", "erased positions"), self.erasures or None),
            (Column("codeword", "decoded", field), result.codeword),
            (Column("message", "message", field), result.message),
            (Column("corrected", "symbols changed"), result.corrected),
            (Column("outcome", "outcome"), outcome),
        ]
