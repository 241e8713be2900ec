"""Additive and self-synchronising scramblers."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...algebra import gf2
from ...algebra.arrays import Array
from ...algebra.bit_filters import LinearSequence, continued, delays_of, feed_forward
from ...algebra.factors import period
from ...algebra.field import GF2
from ...algebra.poly import Poly
from ...algebra.shift_registers import DelayLine, Fibonacci, Galois, ShiftRegister
from ...codes.frame import FrameCode
from ...codes.notation import format_polynomial
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.streams import Stream, Tally
from ...errors import InputError, check_range, check_type, quoted, unknown
from ...formats.framing import OneFrame, framing
from .presets import PRESETS

MAX_CELLS = 256
MAX_GROUP_BITS = 1 << 22
FORMS = ("fibonacci", "galois", "history", "self-sync")


class Scrambling(FrameCode):
    """A code that sends a bit for each bit, and corrects nothing. Every frame starts from the seed."""

    conventions = ("bit_order",)
    field = sent = received = GF2
    #: Bits in a block, or 0 if it has none; those at its start that are left alone; blocks between two restarts.
    block = skip = 0
    group = 1

    @property
    @abstractmethod
    def sequences(self) -> Sequence[LinearSequence]:
        """What is added to a frame from its first bit on, skipped bits aside. A self-synchronising code has none."""

    @abstractmethod
    def registers(self, *, decoding: bool) -> Sequence[ShiftRegister]:
        """The circuit as the standard draws it: registers that the data passes one after the other."""

    def coded_length(self, length: int) -> int:
        return length

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        parts = (part.astype(np.uint8) for part in stream)
        return self._added_to_blocks(parts) if self.block else self._added(parts)

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        length = 0
        for part in self._undone(stream):
            length += len(part)
            yield part
        tally.record_one(length=length)

    def _undone(self, stream: Stream) -> Iterator[Array]:
        return self.encode_stream(stream)

    def _added(self, parts: Iterator[Array]) -> Iterator[Array]:
        for sequence in self.sequences:
            parts = sequence.added_to(parts)
        return parts

    def _added_to_blocks(self, parts: Iterator[Array]) -> Iterator[Array]:
        [pattern] = self._added(iter([np.zeros(self.block * self.group, np.uint8)]))
        pattern.reshape(self.group, self.block)[:, : self.skip] = 0
        pattern[: self.skip] = self.group > 1
        start = 0
        for part in parts:
            yield part ^ np.resize(np.roll(pattern, -start), len(part))
            start = (start + len(part)) % len(pattern)


@framing.register(Scrambling)
class _SameLength(OneFrame):
    fills_hex_digits = True


@register_family
class Scrambler(Scrambling):
    """A binary shift register in one of the `FORMS`, which settles how g(x) and the seed are read.

    `seed` has the cells in the order in which a bit passes them, and is all ones by default.

    >>> from fecgen.model import parse_code
    >>> np.packbits(parse_code("ccsds-randomizer").encode(bytes(5))).tobytes().hex()
    'ff480ec09a'
    >>> parse_code("nrzm").encode([1, 0, 1, 1, 0])
    [1, 1, 0, 1, 1]
    """

    family = "scrambler"
    keys = ("g", "form", "seed", "block", "skip", "group")
    presets = PRESETS

    def __init__(
        self,
        *,
        g: Poly,
        form: str = "fibonacci",
        seed: Sequence[int] | None = None,
        block: int = 0,
        skip: int = 0,
        group: int = 1,
    ) -> None:
        check_polynomial(g, "g")
        if form not in FORMS:
            raise unknown("form", form, FORMS)
        self.g = g
        self.form = form
        self.seed = checked_seed(seed, g.degree, "seed", may_be_zero=form == "self-sync")
        check_range("block", block, 0, MAX_GROUP_BITS)
        if not block and (skip or group != 1):
            raise InputError("skip and group count within blocks, so they need block, the bits in one")
        if block and form == "self-sync":
            raise InputError("a self-synchronising scrambler runs on through a frame, so it takes no block")
        check_range("skip", skip, 0, max(0, block - 1))
        check_range("group", group, 1, MAX_GROUP_BITS // max(1, block))
        self.block = block
        self.skip = skip
        self.group = group

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        g = settings.polynomial("g", GF2)
        form = settings.choice("form", FORMS)
        check_polynomial(g, "g")
        seed = read_seed(settings, "seed", g.degree, last_cell_lowest=form == "fibonacci")
        sizes = {key: settings.integer(key, default) for key, default in (("block", 0), ("skip", 0), ("group", 1))}
        return cls(g=g, form=form, seed=seed, **sizes)

    def settings(self) -> Mapping[str, object]:
        blocks = {"block": self.block, "skip": self.skip, "group": self.group}
        return {"g": self.g, "form": self.form, "seed": "".join(map(str, self.seed)), **blocks}

    @property
    def title(self) -> str:
        return f"Scrambler({self.g.degree})"

    def polynomials(self) -> Mapping[str, Poly]:
        return {"g(x)": self.g}

    def describe(self) -> dict[str, Any]:
        facts = {**self.settings(), "g": str(self.g), "cells": self.g.degree}
        if self.form == "self-sync":
            return facts | {"wrong_bits_for_each_error": 1 + len(delays_of(self.g))}
        return facts | {"period": period(self.g)}

    def registers(self, *, decoding: bool) -> list[ShiftRegister]:
        if self.form == "self-sync":
            return [DelayLine(self.g, self.seed, "input" if decoding else "output")]
        if self.form == "history":
            return [DelayLine(self.g, self.seed, "taps")]
        if self.form == "fibonacci":
            return [Fibonacci(self.g, Poly(GF2, self.seed[::-1]))]
        register = Galois(self.g, Poly(GF2, [1]))
        register.start = self.seed
        return [register]

    @cached_property
    def sequences(self) -> list[LinearSequence]:
        if self.form == "self-sync":
            return []
        [register] = self.registers(decoding=False)
        first = tuple(clock.output for clock in register.run([0] * self.g.degree))
        return [LinearSequence(self.g.reciprocal() if self.form == "history" else self.g, first).delayed(self.skip)]

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        return super().encode_stream(stream) if self.sequences else self._filtered(stream, decoding=False)

    def _undone(self, stream: Stream) -> Iterator[Array]:
        return super()._undone(stream) if self.sequences else self._filtered(stream, decoding=True)

    def _filtered(self, stream: Stream, *, decoding: bool) -> Iterator[Array]:
        """Both directions remember the last bits on the line."""
        past = np.array(self.seed[::-1], np.uint8)
        delays = delays_of(self.g)
        for part in stream:
            bits = part.astype(np.uint8)
            line = np.concatenate([past, bits if decoding else continued(past, bits, delays)])
            yield (feed_forward(line, delays) if decoding else line)[len(past) :]
            past = line[-len(past) :]


def check_polynomial(g: Poly, key: str) -> None:
    check_type(Poly, **{key: g})
    if g.field != GF2:
        raise InputError(f"{key} must be over GF(2), not {g.field}")
    check_range(f"the degree of {key}", g.degree, 1, MAX_CELLS)
    if not g[0]:
        raise InputError(f"a shift register needs a constant term, and {key}={format_polynomial(g)} has none; add + 1")


def read_seed(settings: Settings, key: str, cells: int, *, last_cell_lowest: bool = False) -> list[int] | None:
    """A digit for each cell, or a number."""
    if key not in settings:
        return None
    text = settings.text(key).replace(" ", "")
    if re.fullmatch("[01]+", text) and len(text) == cells:
        return list(map(int, text))
    if re.fullmatch("[01]{3,}", text):
        raise InputError(
            f"{key}={quoted(text)[1:-1]} has {len(text)} digits for {cells} cells; a number needs 0x or 0b"
        )
    number = settings.integer(key)
    if not 0 <= number < 1 << cells:
        raise InputError(f"{key}={quoted(text)[1:-1]} does not fit {cells} cells")
    return gf2.to_bits(number, cells)[:: 1 if last_cell_lowest else -1]


def checked_seed(seed: Sequence[int] | None, cells: int, key: str, *, may_be_zero: bool = False) -> tuple[int, ...]:
    if seed is None:
        return (1,) * cells
    if len(seed) != cells or not set(seed) <= {0, 1}:
        raise InputError(f"{key} needs a 0 or a 1 for each of the {cells} cells")
    if not (any(seed) or may_be_zero):
        raise InputError(f"with a {key} of all zeros, an additive register stays at zero and scrambles nothing")
    return tuple(seed)
