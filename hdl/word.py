"""Word cores: a whole word in and a whole word out, for any small binary block code."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from math import comb
from typing import Any, ClassVar

import numpy as np
from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib.wiring import In, Out

from fecgen.model import BlockCode, InputError, gf2

from .core import Core, Options
from .lookup import Lookup
from .registry import offer
from .streams import Stages, named
from .xor import fenced, xor_network

MAX_WORD_BITS = 2048
#: Error patterns in the table of a `TableDecoder`.
MAX_TABLE_PATTERNS = 4096
_EFFORT = 24


class WordCore(Core):
    """Combinational, or with `--pipeline` a pipeline of `stages` registers that takes a word in every clock.

    A subclass implements `build`, and passes what it computes through `hold` exactly `stages` times.
    """

    code: BlockCode
    data_i: Any
    data_o: Any
    valid_i: Any
    valid_o: Any

    def __init__(self, code: BlockCode, options: Options, members: Mapping[str, Any], stages: int) -> None:
        if options.width not in (None, "word"):
            raise InputError(f"--width {options.width} is not on offer: this core of {code.title} takes --width word")
        if code.field.q != 2:
            raise InputError(f"word cores are for binary codes; there is only the model for a code over {code.field}")
        if code.n > MAX_WORD_BITS:
            raise InputError(f"n={code.n:,} is above the limit of {MAX_WORD_BITS:,} bits for a word core")
        handshake = {"valid_i": In(1), "valid_o": Out(1)} if options.pipeline else {}
        super().__init__(code, options, {**members, **handshake})
        self.clocked = options.pipeline
        self.latency = stages if options.pipeline else 0
        self.period, self.bits_per_clock = 1, code.n

    def build(self, m: Module) -> None:
        """Drive the outputs, `valid_o` aside."""
        raise NotImplementedError

    def hold(self, m: Module, name: str, value: Any, stages: int = 1) -> Any:
        """`value` so many stages later; without `--pipeline`, at once."""
        for stage in range(1, stages + 1) if self.clocked else ():
            value = Stages(m, Const(1)).hold(name if stages == 1 else f"{name}_{stage}", value)
        return value

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self.build(m)
        if self.clocked:
            m.d.comb += self.valid_o.eq(Stages(m, Const(1)).delay("valid", self.valid_i, self.latency, reset=True))
        return m


class WordEncoder(WordCore):
    """The ports of every word encoder. `verify` and `prove` know how to check any subclass."""

    port_notes: ClassVar[Mapping[str, str]] = {
        "data_i": "the message, first bit highest",
        "data_o": "the codeword, first bit highest",
    }

    def __init__(self, code: BlockCode, options: Options, *, stages: int = 1) -> None:
        super().__init__(code, options, {"data_i": In(code.k), "data_o": Out(code.n)}, stages)


class WordDecoder(WordCore):
    """The ports of every word decoder. `verify` and `prove` know how to check any subclass."""

    syndrome_o: Any
    corrected_o: Any
    failed_o: Any

    port_notes: ClassVar[Mapping[str, str]] = {
        "data_i": "the received word, first bit highest",
        "data_o": "the corrected data, or after a failure the received data",
        "syndrome_o": "zero for a codeword",
        "corrected_o": "the number of bits that were wrong",
        "failed_o": "no codeword lies within the radius",
    }

    def __init__(
        self,
        code: BlockCode,
        options: Options,
        *,
        stages: int,
        checks: Sequence[int] | None = None,
        most: int | None = None,
    ) -> None:
        """`checks` has a mask on `data_i` for each bit of `syndrome_o`, lowest first; by default `parity_checks`.

        `most` is the largest number of bits that the decoder changes, if not t.
        """
        members = {
            "data_i": In(code.n),
            "data_o": Out(code.n if options.output == "codeword" else code.k),
            "syndrome_o": Out(code.n - code.k if checks is None else len(checks)),
            "corrected_o": Out(max(1, code.t if most is None else most).bit_length()),
            "failed_o": Out(1),
        }
        super().__init__(code, options, members, stages)
        self.checks = list(parity_checks(code) if checks is None else checks)
        self._zero_word = gf2.from_bits(code.encode([0] * code.k))

    def syndrome(self, word: int) -> int:
        """What `syndrome_o` shows for this `data_i`."""
        return gf2.from_bits((check & (word ^ self._zero_word)).bit_count() & 1 for check in reversed(self.checks))

    def syndrome_logic(self, m: Module, word: Value) -> Value:
        return xor_network(m, "syndrome", self.checks, word, constant=self.syndrome(0), effort=_EFFORT)

    def output_logic(self, m: Module, codeword: Value) -> Value:
        """What `data_o` shows of a corrected word."""
        if self.options.output == "codeword":
            return codeword
        images = gf2.from_array(self.code._message(np.eye(self.code.n, dtype=np.uint8)))[::-1]
        return xor_network(m, "message", gf2.transpose(images, self.code.k), codeword)


def generator_rows(code: BlockCode) -> tuple[list[int], int]:
    """What each bit of the message adds to the codeword, lowest bit first; and the codeword of the zero message."""
    zero, *words = gf2.from_array(code.encode(np.eye(code.k + 1, code.k, -1, dtype=np.uint8)))
    return [word ^ zero for word in reversed(words)], zero


def parity_checks(code: BlockCode) -> list[int]:
    """The rows of H as masks, last row first: the code's own `check_matrix`, or else the systematic one.

    For a polynomial code, the syndrome is then the remainder after division by g(x).
    """
    if (matrix := getattr(code, "check_matrix", None)) is not None:
        return gf2.from_array(matrix)[::-1]
    return gf2.null_space(generator_rows(code)[0], code.n)


class MatrixEncoder(WordEncoder):
    """Multiplies the message by G. Latency with `--pipeline`: 1 clock."""

    def build(self, m: Module) -> None:
        images, zero = generator_rows(self.code)
        rows = gf2.transpose(images, self.code.n)
        codeword = xor_network(m, "codeword", rows, self.data_i, constant=zero, effort=_EFFORT)
        m.d.comb += self.data_o.eq(self.hold(m, "held_codeword", codeword))


class TableDecoder(WordDecoder):
    """Multiplies the word by H, and looks the syndrome up among those of the errors that it corrects.

    `patterns` are those errors, as masks on `data_i`: by default all of up to t bits. A syndrome that is not in
    the table is a failure. Latency with `--pipeline`: 2 clocks.
    """

    def __init__(self, code: BlockCode, options: Options, *, patterns: Iterable[int] | None = None) -> None:
        if patterns is None:
            weights = range(1, code.t + 1)
            _check_table(code, sum(comb(code.n, weight) for weight in weights[:16]))
            patterns = (sum(1 << place for place in it) for w in weights for it in combinations(range(code.n), w))
        errors = list(filter(None, patterns))
        _check_table(code, len(errors))
        super().__init__(code, options, stages=2, most=max(map(int.bit_count, errors), default=0))
        columns = gf2.transpose(self.checks, code.n)
        self.table = {gf2.combine(columns, error): error for error in errors}

    def build(self, m: Module) -> None:
        syndrome = self.syndrome_logic(m, self.data_i)
        syndrome = self.hold(m, "held_syndrome", syndrome) if self.clocked else fenced(m, "settled", syndrome)
        word = self.hold(m, "held_word", self.data_i)

        lookup = Lookup(m, "syndrome", syndrome)
        wrong: list[list[int]] = [[] for _ in range(self.code.n)]
        for key, error in self.table.items():
            for place in gf2.ones(error):
                wrong[place].append(key)
        error_bits = named(m, "error", Cat(map(lookup.among, wrong)))
        count = Cat(
            lookup.among(key for key, error in self.table.items() if error.bit_count() >> bit & 1)
            for bit in range(len(self.corrected_o))
        )
        results = {
            "data": self.output_logic(m, named(m, "repaired", word ^ error_bits)),
            "syndrome": syndrome,
            "corrected": count,
            "failed": ~lookup.among([0, *self.table]),
        }
        m.d.comb += [getattr(self, f"{name}_o").eq(self.hold(m, f"out_{name}", it)) for name, it in results.items()]


def offer_word_cores(family: type[BlockCode]) -> None:
    """Offer these two for a family that has no other cores."""
    offer(family, "encoder", takes=("width", "pipeline"))(MatrixEncoder)
    offer(family, "decoder", takes=("width", "pipeline", "output"))(TableDecoder)


def _check_table(code: BlockCode, patterns: int) -> None:
    if patterns > MAX_TABLE_PATTERNS:
        raise InputError(
            f"{code.title} corrects more error patterns than the limit of {MAX_TABLE_PATTERNS:,} "
            "for a syndrome table in hardware"
        )
