"""Codes of k symbols in and n symbols out, whatever their decoder takes and promises."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, overload

import numpy as np

from ..algebra.arrays import Array
from ..algebra.bit_order import reorder_mask
from ..algebra.field import Field
from ..algebra.numbers import ceil_div, from_digits
from ..errors import InputError, note, quoted, unknown
from .batch import Batch, Bytes, Words
from .code import Code
from .decoded import Decoded
from .patterns import ErrorPatterns, ScatteredErrors
from .settings import Settings
from .soft import Soft

#: The `invert` that makes the word of all ones a codeword.
ERASED_PAGE = "erased"


def read_mask(settings: Settings) -> int:
    """As in a polynomial, three or more digits that are all 0 or 1 are bits."""
    text = settings.text("invert")
    if not re.fullmatch("[01]{3,}", text):
        return settings.integer("invert")
    note(f"read invert={quoted(text)[1:-1]} as a number in binary; to be sure, put 0b in front, or write hexadecimal")
    return int(text, 2)


class FixedLengthCode(Code):
    """A code of blocks over `field`. It need have no known distance, and its decoder may take soft symbols.

    A word's first symbol is the coefficient of the highest power. Results come in the form of the argument:
    bytes, a list, or a NumPy array, where a 2-D array is one block to a row.

    A family implements `_encode` and `_decode` on 2-D arrays that have already been checked.
    """

    n: int
    k: int
    #: The alphabet of the message and of the codeword.
    field: Field
    #: For a binary code, the bits of a received symbol: from 0 for the most reliable 0 to all ones for such a 1.
    soft: int = 1

    #: Whether a word of fewer symbols is taken as one of the shortened code.
    takes_short_words: bool = False
    #: Otherwise a stream ends with a shortened block where that is possible, unless the code `has_only_whole_blocks`.
    has_only_whole_blocks: ClassVar[bool] = False
    takes_erasures: ClassVar[bool] = False
    #: After a failure the decoder gives its last estimate, which is worth more than what was received.
    guesses: ClassVar[bool] = False
    #: Names for the `algorithm` of `decode`.
    algorithms: ClassVar[tuple[str, ...]] = ()
    #: Those of them that work in floating point, on true log-likelihood ratios.
    takes_floats: ClassVar[tuple[str, ...]] = ()

    conventions: ClassVar[tuple[str, ...]] = ("bit_order",)
    #: What is XORed onto the check symbols, with the first of them highest; or if it `masks_message`, onto all.
    invert = 0
    masks_message = False
    #: The bit that fills up the last byte or beat of a codeword. It is 1 for `invert=erased`.
    filler = 0

    def with_conventions(self, settings: Settings) -> Self:
        changed = super().with_conventions(settings)
        if "invert" in self.conventions and "invert" in settings:
            changed.masks_message = changed._covers_word(settings)
            changed.invert, changed.filler = changed._read_mask(settings)
        return changed

    def _check_symbol_order(self, bit_order: str) -> None:
        if self.field.p != 2:
            raise InputError(f"bit_order is for codes over GF(2^m), and the symbols of {self.field} are not bits")
        if self.field.bits == 8:
            raise InputError(f"the symbols of {self.title} are whole bytes and not bits, so no bit_order packs them")
        if bit_order != "lsb":
            raise InputError(f"bit_order={bit_order} is for binary codes; {self.title} takes msb or lsb")

    @property
    def symbol_order(self) -> str:
        return "msb" if self.is_binary else self.bit_order

    @property
    def _mask_order(self) -> str:
        """A mask on larger symbols has their values, which no order of sending changes."""
        return self.bit_order if self.is_binary else "msb"

    def convention_settings(self) -> dict[str, object]:
        mask = reorder_mask(self.invert, self._mask_bits, self._mask_order)
        digits = ceil_div(self._mask_bits, 4) if self.masks_message else 1
        written = ERASED_PAGE if self.filler else f"0x{mask:0{digits}x}"
        return ({"invert": written} if self.invert or self.filler else {}) | super().convention_settings()

    @property
    def is_binary(self) -> bool:
        return self.field.q == 2

    @property
    def check_positions(self) -> Sequence[int]:
        """Those that `_message` does not read."""
        return range(self.k, self.n)

    @property
    def offset(self) -> Array:
        """`invert` as a word. Every codeword is one of the plain code plus this."""
        bits = self.field.bits
        word = np.zeros(self.n, self.field.arrays.dtype)
        if self.invert:
            shifts = reversed(range(0, self._mask_bits, bits))
            positions = range(self.n) if self.masks_message else self.check_positions
            word[list(positions)] = [self.invert >> shift & self.field.q - 1 for shift in shifts]
        return word

    def toggle_mask(self, words: Array) -> Array:
        """Put `invert` on the check symbols of some words, or take it off. They may be shortened ones."""
        return words ^ self.offset[self.n - words.shape[-1] :] if self.invert else words

    @cached_property
    def received(self) -> Field:
        """The alphabet that the decoder takes."""
        return Field(1 << self.soft) if self.soft > 1 else self.field

    @property
    def soft_form(self) -> Soft:
        """What a received symbol means."""
        return Soft(self.soft)

    @property
    def correctable(self) -> ErrorPatterns:
        """The errors that the decoder always corrects, if all symbols are saturated. By default it promises none."""
        return ScatteredErrors(self.n, 0)

    @property
    def most_corrected(self) -> int:
        """The most symbols that the decoder ever changes in a word without erasures."""
        return self.n

    @overload
    def encode(self, message: Bytes) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def encode(self, message: Array) -> Array: ...
    @overload
    def encode(self, message: Sequence[int]) -> list[int]: ...
    @overload
    def encode(self, message: Sequence[Sequence[int]]) -> list[list[int]]: ...
    def encode(self, message: Words) -> Any:
        """The codeword of a message, or of each row of a 2-D array."""
        batch = self._batch(message, self.k, "message")
        return batch.like(self.toggle_mask(self._encode(batch.rows)), filler=self.filler)

    @overload
    def decode(self, word: Bytes, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[bytes]: ...  # type: ignore[overload-overlap]
    @overload
    def decode(self, word: Array, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[Array]: ...
    @overload
    def decode(
        self, word: Sequence[int], *, erasures: Any = None, algorithm: str | None = None
    ) -> Decoded[list[int]]: ...
    @overload
    def decode(
        self, word: Sequence[Sequence[int]], *, erasures: Any = None, algorithm: str | None = None
    ) -> Decoded[list[list[int]]]: ...
    def decode(self, word: Words, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[Any]:
        """What the decoder makes of a word, or of each row of a 2-D array.

        `erasures` lists the positions of symbols known to be unreliable, counted from 0 at the first. For many
        words it is one list for all, a list for each, or an array of flags.
        """
        self.check_algorithm(algorithm)
        return self._decoded(word, erasures, algorithm)

    def check_algorithm(self, algorithm: str | None) -> None:
        if algorithm is not None and algorithm not in self.algorithms:
            if not self.algorithms:
                raise InputError(f"{self.title} has one decoder only, so it takes no algorithm")
            raise unknown("algorithm", algorithm, self.algorithms)

    def _decoded(self, word: Words, erasures: Any, algorithm: str | None) -> Decoded[Any]:
        batch = self._batch(word, self.n, "word", self.received)
        erased = batch.mask(erasures)
        if erased.any() and not self.takes_erasures:
            raise InputError(f"the decoder of {self.title} does not take erasures")
        codewords, failed = self._decode(self.toggle_mask(batch.rows), erased, algorithm)
        codewords = self.toggle_mask(codewords.astype(self.field.arrays.dtype, copy=False))
        changed = (codewords != self.hard_decisions(batch.rows)).sum(axis=1)
        return Decoded(
            message=batch.like(self.messages_in(codewords), self.field),
            codeword=batch.like(codewords, self.field, filler=self.filler),
            corrected=batch.each(np.where(failed, 0, changed)),
            failed=batch.each(failed),
        )

    def messages_in(self, words: Array) -> Array:
        """The message that each row holds if it is taken for a codeword. Nothing is corrected."""
        return self._message(self.toggle_mask(words) if self.masks_message else words)

    def hard_decisions(self, received: Array) -> Array:
        """The likeliest symbol for each received one."""
        return self.soft_form.hard(received)

    def sure_symbols(self, words: Array) -> Array:
        """What is received for each symbol over a perfect channel."""
        return self.soft_form.saturated(words)

    def describe(self) -> dict[str, Any]:
        return {"n": self.n, "k": self.k, "q": self.field.q}

    @property
    def _mask_bits(self) -> int:
        return (self.n if self.masks_message else self.n - self.k) * self.field.bits

    def _covers_word(self, settings: Settings) -> bool:
        """Whether `invert` is too long for the check symbols, and has a digit for every place of the word."""
        text = settings.text("invert").lower().replace("_", "")
        bits = self.n * self.field.bits
        in_full = f"0x[0-9a-f]{{{ceil_div(bits, 4)}}}|(0b)?[01]{{{bits}}}"
        if not re.fullmatch(in_full, text):
            return False
        return (self.n - self.k) * self.field.bits < int(text, 16 if "x" in text else 2).bit_length() <= bits

    def _read_mask(self, settings: Settings) -> tuple[int, int]:
        """`invert` and `filler`."""
        text = settings.text("invert").lower()
        width = self._mask_bits
        if text in ("0", "false"):
            return 0, 0
        if self.field.p != 2:
            raise InputError(f"invert is XORed onto bits, so it needs a field GF(2^m), not {self.field}")
        if text == ERASED_PAGE:
            ones = np.full((1, self.n), self.field.q - 1, self.field.arrays.dtype)
            difference = (ones ^ self._encode(self._message(ones)))[0, list(self.check_positions)]
            return from_digits(difference[::-1].tolist(), self.field.q), 1
        if not text[0].isdigit() or (text[:2] not in ("0x", "0b", "0o") and not text.isdigit()):
            raise InputError(f"invert is a mask such as 0x2a, or {ERASED_PAGE}; not {quoted(text)}")
        mask = read_mask(settings)
        filling = -width % 8
        advice = f"; if it ends in the {filling} bits that fill its last byte, leave those out" if filling else ""
        if mask >> width:
            whole = f"; a mask on the whole word has all its {self.n * self.field.bits} bits, in hexadecimal or binary"
            raise InputError(
                f"invert={quoted(text)[1:-1]} does not fit the {width} check bits of {self.title}{advice}{whole}"
            )
        if width > 16 and text.startswith("0x") and len(text) - 2 > ceil_div(width, 4):
            note(f"took the low {width} bits of invert, one for each check bit{advice}")
        return reorder_mask(mask, width, self._mask_order), 0

    def _batch(self, words: Words, length: int, what: str, alphabet: Field | None = None) -> Batch:
        any_filling = length == self.n and bool(self.invert or self.filler)
        batch = Batch(words, alphabet or self.field, length, what, bit_order=self.bit_order, any_filling=any_filling)
        shortest = length - self.k + 1 if self.takes_short_words else length
        if not shortest <= batch.rows.shape[1] <= length:
            expected = f"{length}" if shortest == length else f"{length} (shortened, at least {shortest})"
            raise InputError(f"a {what} of {self.title} has {expected} symbols, not {batch.rows.shape[1]}")
        return batch

    @abstractmethod
    def _encode(self, messages: Array) -> Array:
        """The codeword for each row."""

    @abstractmethod
    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        """The decoder's word for each row, and a flag for each that failed."""

    def _message(self, words: Array) -> Array:
        """The message in each row; by default the symbols before the parity."""
        return words[:, : words.shape[1] - (self.n - self.k)]
