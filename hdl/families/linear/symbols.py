"""Word cores over GF(p) and GF(2^m). The first symbol of a word is the highest of a port."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from math import comb
from operator import add, or_
from typing import ClassVar, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Const, Mux, Value
from amaranth.lib.wiring import In, Member, Out

from fecgen.model import BlockCode, InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.matrices import reduced_rows
from fecgen.model.codes.block import generator_matrix

from ...options import Options
from ...parts.arithmetic import Arithmetic, arithmetic, check_field
from ...parts.lanes import Lanes
from ...parts.logic import at_most, named, tree
from ...parts.pipeline import Pipeline
from ...word_cores import MAX_WORD_BITS, WordCore, WordDecoder, decoder_ports

#: Products with a constant, or comparisons, in the search of a decoder.
MAX_SEARCH = 1 << 13


class SymbolCore(WordCore):
    takes_symbols = True

    def __init__(self, code: BlockCode, options: Options, members: Mapping[str, Member]) -> None:
        check_field(code.field)
        if code.n * code.field.bits > MAX_WORD_BITS:
            raise InputError(f"{code.title} has more than the limit of {MAX_WORD_BITS:,} bits for a word core")
        super().__init__(code, options, members)

    def symbol_ports(self) -> dict[str, Lanes]:
        return {}

    def notes(self) -> list[str]:
        field = self.code.field
        return [f"A symbol is an element of {field} in {field.bits} bits" + f", below {field.q}" * (field.p > 2) + "."]

    def split(self, word: Value) -> list[Value]:
        return Lanes(self.code.field.bits, len(word) // self.code.field.bits).split(word)[::-1]

    def join(self, symbols: Sequence[Value]) -> Value:
        return Cat(Cat(symbol, Const(0, self.code.field.bits))[: self.code.field.bits] for symbol in symbols[::-1])

    def pack(self, symbols: Sequence[int]) -> int:
        """A word as the value of a port."""
        return Lanes(self.code.field.bits, len(symbols)).pack(symbols[::-1])[0]


class SymbolEncoder(SymbolCore):
    """Latency with `--pipeline`: 1 clock."""

    role = "encoder"
    purpose = "Multiplies the message by the generator matrix."
    port_notes: ClassVar[Mapping[str, str]] = {
        "data_i": "the message, first symbol highest",
        "data_o": "the codeword, first symbol highest",
    }

    def __init__(self, code: BlockCode, options: Options) -> None:
        bits = code.field.bits
        super().__init__(code, options, {"data_i": In(code.k * bits), "data_o": Out(code.n * bits)})

    def compute(self, pipe: Pipeline) -> None:
        code = self.code
        ops = arithmetic(pipe.m, self.code.field, self.target)
        symbols = ops.matrix("symbol", generator_matrix(code).T.tolist(), self.split(self.data_i))
        codeword = self.join(symbols) ^ self.pack(code.encode([0] * code.k))
        pipe.m.d.comb += self.data_o.eq(pipe.hold("held_codeword", codeword))


class _Finding(NamedTuple):
    is_found: Value
    #: The codeword, or the word as it came.
    symbols: list[Value]


class SymbolWordDecoder(SymbolCore):
    """The ports of every word decoder of symbols."""

    role = "decoder"
    port_notes: ClassVar[Mapping[str, str]] = {
        **WordDecoder.port_notes,
        "data_i": "the received word, first symbol highest",
        "corrected_o": "the number of symbols that were wrong",
    }

    def __init__(self, code: BlockCode, options: Options) -> None:
        self.most = max(1, code.t)
        super().__init__(code, options, decoder_ports(code, options, self.most))

    @property
    def check_matrix(self) -> Array:
        return self.code.check_matrix

    def syndrome(self, word: Sequence[int]) -> list[int]:
        """What `syndrome_o` shows for this word."""
        plain = self.code.toggle_mask(np.array([word]))
        return list(self.code.field.arrays.matmul(plain, self.check_matrix.T)[0].tolist())


class SymbolDecoder(SymbolWordDecoder):
    """Tries every set of t places as that of the errors, or every codeword, whichever takes less logic.

    Latency with `--pipeline`: 3 clocks.
    """

    purpose = "Multiplies the word by the parity-check matrix, and tries all errors or all codewords at once."

    def __init__(self, code: BlockCode, options: Options) -> None:
        super().__init__(code, options)
        by_places = comb(code.n, code.t) * (code.n - code.k) * code.t
        by_words = code.field.q**code.k * code.n
        if min(by_places, by_words) > MAX_SEARCH:
            raise InputError(
                f"{code.title} has too many codewords and error patterns for a word decoder: "
                f"it would take {min(by_places, by_words):,} terms, and the limit is {MAX_SEARCH:,}"
            )
        self._tries_places = by_places <= by_words

    def compute(self, pipe: Pipeline) -> None:
        m = pipe.m
        code = self.code
        ops = arithmetic(pipe.m, self.code.field, self.target)
        received = pipe.carry("received", self.data_i)
        sums = self.join(ops.matrix("check", code.check_matrix.tolist(), self.split(self.data_i)))
        syndrome = pipe.carry("syndrome", pipe.hold("checks", sums ^ self.pack(self.syndrome([0] * code.n))))

        word = self.split(pipe.take(received))
        found = (
            self._by_places(ops, word, self.split(pipe.take(syndrome)))
            if self._tries_places
            else self._by_words(ops, word)
        )
        stage = pipe.stage()
        failed = stage.hold("failed", ~found.is_found)
        repaired = stage.hold("repaired", self.join(found.symbols))
        symbols = self.split(named(m, "nearest", repaired))

        count = tree(add, [a != b for a, b in zip(symbols, self.split(pipe.take(received)))])
        if self.options.output == "message":
            symbols = list(ops.matrix("message", code.messages_in(np.eye(code.n, dtype=int)).T.tolist(), symbols))
        stage = pipe.stage()
        m.d.comb += [
            self.data_o.eq(stage.hold("out_data", self.join(symbols))),
            self.syndrome_o.eq(pipe.take(syndrome)),
            self.corrected_o.eq(stage.hold("out_corrected", count[: len(self.corrected_o)])),
            self.failed_o.eq(stage.hold("out_failed", failed)),
        ]

    def _by_places(self, ops: Arithmetic, word: list[Value], syndrome: list[Value]) -> _Finding:
        """t symbols of the syndrome give the errors in t places, and the others must agree."""
        code = self.code
        t = self.code.t
        fits = []
        if not t:
            return _Finding(~Cat(syndrome).any(), word)
        errors: list[list[Value]] = [[] for _ in word]
        for number, places in enumerate(combinations(range(code.n), t)):
            columns = code.check_matrix[:, places]
            reduced, pivots = reduced_rows(np.hstack([columns.T, np.eye(t, dtype=columns.dtype)]), code.field)
            known = [syndrome[row] for row in pivots]
            others = [row for row in range(len(syndrome)) if row not in pivots]
            implied = ops.matrix(f"implied_{number}", reduced[:, others].T.tolist(), known)
            fits.append(
                named(ops.m, f"fits_{number}", Cat(a == syndrome[row] for a, row in zip(implied, others)).all())
            )
            for place, value in zip(places, ops.matrix(f"error_{number}", reduced[:, -t:].T.tolist(), known)):
                errors[place].append(Mux(fits[-1], value, 0))
        wrong = [named(ops.m, f"wrong_{place}", tree(or_, values)) for place, values in enumerate(errors)]
        return _Finding(Cat(fits).any(), list(map(ops.sub, word, wrong)))

    def _by_words(self, ops: Arithmetic, word: list[Value]) -> _Finding:
        code = self.code
        m = ops.m
        codewords = code.encode(np.array(list(product(range(code.field.q), repeat=code.k)))).tolist()
        near = []
        for number, codeword in enumerate(codewords):
            distance = named(m, f"distance_{number}", tree(add, [a != b for a, b in zip(word, codeword)]))
            near.append(named(m, f"near_{number}", at_most(distance, code.t)))
        is_found = named(m, "is_found", Cat(near).any())
        chosen = tree(or_, [Mux(flag, Const(self.pack(it), len(self.data_i)), 0) for flag, it in zip(near, codewords)])
        return _Finding(is_found, self.split(named(m, "chosen", Mux(is_found, chosen, self.join(word)))))
