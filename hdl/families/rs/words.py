"""Word cores of short Reed-Solomon codes. Peterson's formulas give the locator of one or two errors at once.

data_i --> syndrome matrix --> Peterson solver --> root finder --> status --> add the errors --> data_o
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Member, Out

from fecgen.model import InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.families.rs import ReedSolomon

from ...core import Core
from ...options import Options
from ...parts.arithmetic import Binary
from ...parts.component import TimedComponent
from ...parts.counting import count_ones
from ...parts.logic import named
from ...parts.memory import rom
from ...parts.pipeline import Pipeline
from ..linear.symbols import SymbolDecoder, SymbolEncoder, SymbolWordDecoder

#: The inverse of an element comes from a table.
_MAX_TABLE_BITS = 10


def word_core(code: ReedSolomon, role: str, options: Options) -> Core:
    if code.interleave > 1 or code.basis != "conventional":
        raise InputError("a word core takes one codeword in the conventional basis; leave out interleave and basis")
    if options.erasures or options.algorithm or options["variable"]:
        raise InputError("a word core takes no --erasures, --algorithm or --variable; leave out --width word")
    if role == "encoder":
        return SymbolEncoder(code, options)
    is_solved = code.t == 1 or (code.t == 2 and code.field.m <= _MAX_TABLE_BITS)
    return (PetersonDecoder if is_solved and code.field.p == 2 else SymbolDecoder)(code, options)


class _Stages(TimedComponent):
    """A unit of the decoder. Without `--pipeline` its stages are wires."""

    def __init__(self, decoder: "PetersonDecoder", members: Mapping[str, Member]) -> None:
        self.code = decoder.code
        self.is_pipelined = decoder.clocked
        super().__init__(members, decoder.target)

    def start(self, m: Module) -> tuple[Pipeline, Binary]:
        return Pipeline(m, registered=self.is_pipelined), Binary(m, self.code.field, self.target)


class SyndromeMatrix(_Stages):
    """Rate: a word in every clock. Latency with `--pipeline`: 2 clocks."""

    purpose = "Evaluates the word at each root of g(x)."

    def __init__(self, decoder: "PetersonDecoder") -> None:
        self.rows = decoder.check_matrix.tolist()
        self.offsets = decoder.syndrome([0] * decoder.code.n)
        super().__init__(
            decoder, {"word": In(decoder.symbols(decoder.code.n)), "o": Out(decoder.symbols(len(self.rows)))}
        )

    def build(self, m: Module) -> int:
        pipe, ops = self.start(m)
        if self.is_pipelined:
            sums = ops.staged_matrix(pipe, 2, "syndrome", self.rows, list(self.word))
        else:
            sums = list(ops.matrix("syndrome", self.rows, list(self.word)))
        m.d.comb += [port.eq(value ^ offset) for port, value, offset in zip(self.o, sums, self.offsets)]
        return pipe.depth


class PetersonSolver(_Stages):
    """Rate: a word in every clock. Latency with `--pipeline`: none for t = 1 with two checks, and up to 5 clocks.

    The errors are at the roots X of `locator`, and X^first_root times each is `evaluator` at X. There are two if
    the highest coefficient is not zero. The syndromes must be `consistent` with that locator.
    """

    purpose = "Solves the linear equations between the syndromes and the error locator by determinants."

    def __init__(self, decoder: "PetersonDecoder") -> None:
        code = decoder.code
        outputs = {"locator": Out(decoder.symbols(code.t + 1)), "evaluator": Out(decoder.symbols(code.t))}
        super().__init__(decoder, {"syndromes": In(decoder.symbols(code.n - code.k)), **outputs, "consistent": Out(1)})

    def build(self, m: Module) -> int:
        pipe, ops = self.start(m)
        locator, evaluator, consistent = (self._one_error if self.code.t == 1 else self._two_errors)(pipe, ops)
        m.d.comb += [self.locator.eq(Cat(locator)), self.evaluator.eq(Cat(evaluator)), self.consistent.eq(consistent)]
        return pipe.depth

    def _one_error(self, pipe: Pipeline, ops: Binary) -> tuple[list[Value], list[Value], Value]:
        """X = S1 / S0."""
        syndromes = pipe.carry("syndromes", self.syndromes)
        remainder: Value = Const(0)
        if len(self.syndromes) > 2:
            s0, s1, s2 = self.syndromes
            remainder = pipe.hold("determinant", ops.mul("s0_s2", s0, s2) ^ ops.frobenius("s1_s1", s1, 1))
        s0, s1, *_ = pipe.take_fields(syndromes)
        return [s1, s0], [s0], s0.any() & ~remainder.any()

    def _two_errors(self, pipe: Pipeline, ops: Binary) -> tuple[list[Value], list[Value], Value]:
        """The locator is d X^2 + a X + b. With the ratio d / a, the evaluator is S0 + ratio (S1 + S0 X)."""
        field = self.code.field
        syndromes = pipe.carry("syndromes", self.syndromes)
        s0, s1, s2, s3, *_ = self.syndromes
        minors = Cat(
            ops.mul("s1_s3", s1, s3) ^ ops.frobenius("s2_s2", s2, 1),
            ops.mul("s0_s3", s0, s3) ^ ops.mul("s1_s2", s1, s2),
            ops.mul("s0_s2", s0, s2) ^ ops.frobenius("s1_s1", s1, 1),
        )
        locator = pipe.carry("locator", self.locator.shape()(pipe.hold("minors", minors)))
        b, a, d = pipe.take_fields(locator)
        s2, *later = list(pipe.take_fields(syndromes))[2:]
        # A fifth syndrome must follow from the two before it.
        terms = [ops.mul("next_term", *pair) for pair in zip((b, a, d), (s2, *later))] if len(later) > 1 else []
        inverses = [0, *map(field.inv, range(1, field.q))]
        stage = pipe.stage()
        inverse = stage.hold("inverse", rom(pipe.m, "inverse_rom", field.m, inverses, a))
        fifth = pipe.carry("fifth", stage.hold("discrepancy", ops.sum(terms)))

        ratio = pipe.hold("held_ratio", ops.mul("ratio", inverse, pipe.take_fields(locator)[2]))
        b, a, d = pipe.take_fields(locator)
        s0, s1, s2, *later = pipe.take_fields(syndromes)
        # One error makes all the minors zero. Then the last syndrome must be the one before it times S1 / S0.
        is_single = named(pipe.m, "is_single", ~d.any())
        last_minor = ops.mul("s0_s4", s0, later[-1]) ^ ops.mul("s1_s3_again", s1, later[0]) if terms else ops.zero
        consistent = Mux(is_single, s0.any() & ~a.any() & ~last_minor.any(), ~pipe.take(fifth).any())
        stage = pipe.stage()
        chosen = [stage.hold("chosen_b", Mux(is_single, s1, b)), stage.hold("chosen_a", Mux(is_single, s0, a))]
        constant = stage.hold("constant", s0 ^ ops.mul("ratio_s1", ratio, s1))
        slope = stage.hold("slope", ops.mul("ratio_s0", ratio, s0))
        return [*chosen, stage.hold("chosen_d", d)], [constant, slope], stage.hold("is_consistent", consistent)


class RootFinder(_Stages):
    """Rate: a word in every clock. Latency with `--pipeline`: 2 clocks."""

    purpose = "Tries every position as a root of the error locator at once."

    def __init__(self, decoder: "PetersonDecoder") -> None:
        self.points = decoder.points
        code = decoder.code
        super().__init__(decoder, {"locator": In(decoder.symbols(code.t + 1)), "roots": Out(code.n)})

    def build(self, m: Module) -> int:
        pipe, ops = self.start(m)
        field = self.code.field
        constant, *others = self.locator
        rows = [[field.pow(point, power + 1) for power in range(len(others))] for point in self.points]
        stage = pipe.stage()
        sums = stage.hold("held_sums", ops.packed_matrix("sums", rows, others))
        constant = stage.hold("constant", constant)
        is_root = Cat(sums.word_select(place, field.m) == constant for place in range(len(rows)))
        m.d.comb += self.roots.eq(pipe.hold("is_root", is_root))
        return pipe.depth


class PetersonDecoder(SymbolWordDecoder):
    """Latency with `--pipeline`: 7 clocks for t = 1 with two checks, and up to 17."""

    purpose = "Corrects one or two wrong symbols of a word, such as all the bits of a failed memory chip."
    code: ReedSolomon
    port_notes: ClassVar[Mapping[str, str]] = {
        **SymbolWordDecoder.port_notes,
        "syndrome_o": "the word at each root of g(x), the first highest",
    }

    def symbols(self, count: int) -> ArrayLayout:
        return ArrayLayout(self.code.field.bits, count)

    @property
    def points(self) -> list[int]:
        """The locator of each position."""
        return [self.code.field.pow(self.code.run.beta, power) for power in reversed(range(self.code.n))]

    @property
    def check_matrix(self) -> Array:
        field = self.code.field
        powers = range(self.code.first_root, self.code.first_root + self.code.run.count)
        return np.array([[field.pow(point, power) for point in self.points] for power in powers], field.arrays.dtype)

    def compute(self, pipe: Pipeline) -> None:
        m = pipe.m
        word = pipe.carry("word", self.data_i)
        syndromes = pipe.through("syndrome_matrix", SyndromeMatrix(self), word=Cat(self.split(self.data_i))).o
        shown = pipe.carry("syndrome", self.join(list(syndromes)))
        has_errors = pipe.carry("has_errors", syndromes.as_value().any())
        solver: Any = pipe.through("peterson_solver", PetersonSolver(self), syndromes=syndromes)
        consistent = pipe.carry("consistent", solver.consistent)
        degree = pipe.carry("degree", Mux(solver.locator[2].any(), 2, 1) if self.code.t > 1 else Const(1))
        evaluator = pipe.carry("evaluator", solver.evaluator)
        roots = pipe.carry("roots", pipe.through("root_finder", RootFinder(self), locator=solver.locator).roots)

        if self.code.t > 1:
            count = count_ones(pipe, "root_count", pipe.take(roots))
        else:
            count = pipe.hold("has_root", pipe.take(roots).any())
        succeeds = named(m, "succeeds", pipe.take(consistent) & (count == pipe.take(degree)))
        is_wrong = Mux(succeeds, pipe.take(roots), 0)
        failed = pipe.take(has_errors) & ~succeeds
        corrected = Mux(succeeds, pipe.take(degree), 0)
        values = self._error_values(m, list(pipe.take_fields(evaluator)))
        stage = pipe.stage()
        is_wrong = stage.hold("is_wrong", is_wrong)
        values = stage.hold("error_values", values)
        status = pipe.carry("status", stage.hold("found_status", Cat(failed, corrected)))

        bits = self.code.field.bits
        errors = [Mux(flag, values.word_select(place, bits), 0) for place, flag in enumerate(is_wrong)]
        repaired = pipe.take(word) ^ self.join(errors)
        m.d.comb += self.data_o.eq(pipe.hold("out_data", repaired[-len(self.data_o) :]))
        m.d.comb += [self.syndrome_o.eq(pipe.take(shown)), Cat(self.failed_o, self.corrected_o).eq(pipe.take(status))]

    def _error_values(self, m: Module, evaluator: Sequence[Value]) -> Value:
        """For each position, what its error would be."""
        field = self.code.field
        powers = [power - self.code.first_root for power in range(len(evaluator))]
        rows = [[field.pow(point, power) for power in powers] for point in self.points]
        return Binary(m, field, self.target).packed_matrix("values", rows, evaluator)
