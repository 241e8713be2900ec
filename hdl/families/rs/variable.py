"""Reed-Solomon cores whose parity is chosen block by block. A block with r symbols of it has the first r roots."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View

from fecgen.model import InputError, ReedSolomon

from ...options import Options
from ...parts.algebraic.corrector import Corrector
from ...parts.algebraic.decoder import AlgebraicDecoder
from ...parts.algebraic.search import ErrorSearch, Findings
from ...parts.algebraic.solvers.folded import KeyEquationSolver, Start
from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.syndrome import SyndromeCalculator
from ...parts.arithmetic import Arithmetic, arithmetic
from ...parts.lanes import Lanes
from ...parts.logic import at_most, named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import Stream, beat_layout, join_streams, stream_of
from ...stream_cores import StreamDecoder, StreamEncoder

_PARITY_NOTE = {"s_axis_tuser": "with the first beat, the parity symbols of this block, rounded down to an even number"}


def parity_for(code: ReedSolomon, asked: int) -> int:
    """What a value of `tuser` stands for."""
    return min(asked - asked % 2, code.n - code.k)


def _check(code: ReedSolomon, options: Options, *, has_modes: bool) -> None:
    refusals = {
        "an even number of parity symbols": (code.n - code.k) % 2 and not has_modes,
        "a field GF(2^m) in the conventional basis": code.field.p != 2 or code.basis != "conventional",
        "a code without interleave and invert": code.interleave > 1 or code.invert or code.filler,
        "one symbol per clock": options.width not in (None, code.field.bits),
        "s_axis_tuser for itself, so it goes without --erasures": options.erasures and not has_modes,
        "to go without --erasures": options.erasures,
    }
    for needed in (needed for needed, is_missing in refusals.items() if is_missing):
        raise InputError(f"{'a set of modes with different n - k' if has_modes else '--variable'} needs {needed}")


class _Parities:
    """The counts of parity symbols that a core takes. `listed` are those of its modes, which `tuser` gives exactly."""

    def __init__(self, code: ReedSolomon, options: Options, listed: Sequence[int] | None) -> None:
        _check(code, options, has_modes=listed is not None)
        self.is_exact = listed is not None
        self.values = listed or range(0, code.n - code.k + 1, 2)
        self.bits = (code.n - code.k).bit_length()
        self.config = StructLayout({"parity": self.bits})

    def configured(self, m: Module, source: Stream, layout: StructLayout) -> Stream:
        """The beats, with the `config` that `tuser` asks for."""
        beats = stream_of(layout, "configured")
        t = source.payload.user[1:]
        largest_t = self.values[-1] // 2
        rounded = Cat(0, Mux(at_most(t, largest_t), t, largest_t))
        join_streams(m, source, beats, config=source.payload.user if self.is_exact else rounded)
        return beats


class VariableEncoder(StreamEncoder):
    """Divides by each factor of g(x) in turn, so all its multipliers are constant. Unused cells stay zero.

    Latency: 2 clocks. Rate: a symbol out in every clock.
    """

    purpose = "Passes the message on while a row of cells divides it by one factor of g(x) each, then empties them."
    code: ReedSolomon
    takes_short_blocks = True
    port_notes: ClassVar[Mapping[str, str]] = {**StreamEncoder.port_notes, **_PARITY_NOTE}

    def __init__(self, code: ReedSolomon, options: Options, parities: Sequence[int] | None = None) -> None:
        self.parities = _Parities(code, options, parities)
        self.size_bits = self.parities.bits
        super().__init__(code, options, Lanes(code.field.bits))

    def build(self, m: Module) -> int:
        code = self.code
        ops = arithmetic(m, code.field, self.target)
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.parities.configured(m, self.i, beat_layout(code.field.bits, config=self.parities.config)))
        is_first = Signal(init=1)
        flushing = Signal()
        step = named(m, "step", pipe.advance & (i.valid | flushing))
        m.d.comb += i.ready.eq(pipe.advance & ~flushing)
        offered = i.payload.config.parity
        block_parity = register(len(offered), "block_parity")
        parity = named(m, "parity", Mux(is_first, offered, block_parity))
        # The symbols that may follow this one before the parity, and then within it.
        left = register(range(code.n), "left")
        room = (code.n - 2 - offered)[: len(left)]
        is_full = Mux(is_first, (offered == code.n - code.k) & (code.k == 1), left == 0)
        message_ends = named(m, "message_ends", ~flushing & (i.payload.last | is_full))
        last = named(m, "last", Mux(flushing, left == 0, message_ends & (parity == 0)))
        with m.If(step):
            m.d.sync += [is_first.eq(last), flushing.eq((flushing | message_ends) & ~last), block_parity.eq(parity)]
            m.d.sync += left.eq(Mux(message_ends, parity - 1, Mux(is_first, room, left - 1)))

        # Cell j has the last symbol of the quotient by the first j + 1 factors. The parity makes the last quotient 0.
        cells = [Signal(code.field.bits, name=f"cell_{j}") for j in range(code.n - code.k)]
        roots = code.run.roots
        sums = ops.matrix("sum", [[*roots[: j + 1], *[0] * (len(roots) - 1 - j)] for j in range(len(roots))], cells)
        symbol = named(m, "symbol", Mux(flushing, sums[-1], i.payload.data))
        with m.If(step):
            for j, (cell, total) in enumerate(zip(cells, sums)):
                m.d.sync += cell.eq(Mux(at_most(parity, j), 0, symbol ^ total))
        pipe.send(self.o, valid=i.valid | flushing, data=symbol, last=last)
        return pipe.depth


class VariableSyndromeCalculator(SyndromeCalculator):
    def is_too_short(self, top: Value, config: View) -> Value:
        return top < config.parity


class VariableKeyEquationSolver(KeyEquationSolver):
    """It makes an iteration for each parity symbol. A block with fewer than two is worked on as if it had two."""

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec)
        self._iterations = register(spec.config["parity"].shape, "iterations")

    def start(self, ops: Arithmetic) -> Start:
        """The syndromes that the block has, and the 1 so much lower that the locator ends in the same cells."""
        m = ops.m
        given = self.i.payload
        parity = given.config.parity
        iterations = named(m, "given_iterations", Mux(parity[1:].any(), parity, 2))
        with m.If(self.i.ready):
            m.d.sync += self._iterations.eq(iterations)
        penultimate = Stage(m, self.i.ready).hold("penultimate_iteration", (iterations - 2)[: len(parity)])
        delta = {j: Mux(at_most(parity, j), 0, syndrome) for j, syndrome in enumerate(given.data.syndromes)}
        for count in range(2, self.spec.run.count + 1):
            cell = self.spec.max_degree + count
            delta[cell] = delta.get(cell, 0) | (iterations == count)
        return Start(delta, {}, penultimate)

    def degree(self, slack: Value, erasure_count: Value) -> Value:
        return (self._iterations - slack).shift_right(1)


class VariableErrorSearch(ErrorSearch):
    """Forney's formula has x to the power of the parity. A further multiplier makes up for a lower one."""

    def find(self, pipe: Pipeline) -> Findings:
        m = pipe.m
        spec = self.spec
        ops = arithmetic(m, spec.field, self.target)
        findings = super().find(pipe.fork())
        load = self.counter.load
        ratios = Array(spec.field.pow(spec.run.beta, spec.run.count - max(2, it)) for it in range(spec.run.count + 1))
        ratio = register(spec.field.bits, "ratio")
        with m.If(pipe.advance & load):
            m.d.sync += ratio.eq(ratios[self.i.payload.config.parity])
        power = register(spec.field.bits, "power")
        next_power = ops.mul("next_power", ratio, power)
        with m.If(pipe.stage().advance):
            m.d.sync += power.eq(Mux(load, 1, next_power))
        factor = pipe.carry("power", power)

        pipe.wait_for(findings.errors)
        error = ops.mul("scaled_error", pipe.take(factor), pipe.take(findings.errors))
        return findings._replace(errors=pipe.carry("error", pipe.hold("error", error)))


class VariableCorrector(Corrector):
    def ends_message(self, position: Value, config: View) -> Value:
        return position <= config.parity


class VariableDecoder(AlgebraicDecoder):
    """The solver stops early for a block with less parity, so its latency is the most that it takes."""

    code: ReedSolomon
    latency_is_bound = True
    port_notes: ClassVar[Mapping[str, str]] = {**StreamDecoder.port_notes, **_PARITY_NOTE}

    def __init__(
        self, code: ReedSolomon, options: Options, spec: DecoderSpec, parities: Sequence[int] | None = None
    ) -> None:
        self.parities = _Parities(code, options, parities)
        self.size_bits = self.parities.bits
        super().__init__(
            code,
            options,
            replace(spec, config=self.parities.config),
            syndrome=VariableSyndromeCalculator,
            solver=VariableKeyEquationSolver,
            search=VariableErrorSearch,
            corrector=VariableCorrector,
        )

    def receive(self, pipe: Pipeline, source: Stream) -> Stream:
        return self.parities.configured(pipe.m, source, self.spec.received)
