"""The syndrome calculator: the received polynomial at each root of g(x), by Horner's rule."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import View

from fecgen.model.algebra.numbers import from_digits
from fecgen.model.decoders.algebraic import syndromes

from ..arithmetic import Arithmetic, Binary, arithmetic
from ..logic import at_most, enable, instance, named, reaches, register, registers
from ..pipeline import Pipeline, Stage
from ..xor import one_lut
from .erasures import ErasureStack
from .spec import DecoderSpec
from .unit import Unit
from .vandermonde import beat_terms


class SyndromeCalculator(Unit):
    """Rate: a beat in every clock. Latency: the beats of a block, and 1 to 3 clocks.

    The cell of each root b computes S <- S b + symbol. The cells are the output register, so the next block starts in
    the clock in which they are taken. That is decided a clock ahead, so once `o.ready` is high it must stay high
    until a transfer, as the solver's does. `top` is the number of beats in the block, less one.
    """

    role = "syndrome"
    purpose = "Evaluates the received word at each root of g(x) by Horner's rule, as its beats come in."
    needs_steady_ready = True
    summary = (
        "Sends one beat for each block. The first syndrome is in the low bits. `top` is the number of beats "
        "less one, and `failed` marks a block that cannot be decoded whatever its syndromes."
    )

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.received, spec.syndromes)

    def build(self, m: Module) -> int:
        spec = self.spec
        ops = arithmetic(m, spec.field, self.target)
        pipe = Pipeline(m, self.i.ready)
        valid = pipe.carry("valid", self.i.valid, reset=True)
        beat = pipe.stage().hold_fields("beat", self.i.payload)

        # The beat is counted, and the padding in the last beat of a full block becomes zeros.
        counter = pipe.fork()
        counts = Signal()
        is_first, index, is_full = self._count(m, counts, beat.last)
        first = pipe.carry("first", is_first)
        top = pipe.carry("top", index)
        full = pipe.carry("full", is_full)
        ends = pipe.carry("ends", named(m, "ends", is_full | beat.last))
        config = pipe.carry("config", beat.config)
        received = _without_padding(m, "received", spec.lanes.split(beat.data), spec.padding - spec.extended, is_full)
        symbols = _without_padding(m, "symbol", received, spec.padding, is_full)
        flags = _without_padding(m, "erased", list(beat.erasures), spec.padding * spec.erasures, is_full)
        erasures = pipe.carry("erasures", Cat(flags))
        parity = pipe.carry("parity", Cat(received).xor())

        terms = self.terms(pipe, ops, symbols, index)
        step = self._handshake(m, pipe.take(ends), pipe.upcoming(valid), pipe.take(valid))
        m.d.comb += counts.eq(step if pipe.depth == counter.depth else counter.take(valid) & self.i.ready)

        # The cells, and what else is gathered over a block.
        starts = pipe.take(first)
        result = self.o.payload
        m.d.comb += [
            result.last.eq(1),
            result.config.eq(Stage(m, step & starts).hold("block_config", pipe.take(config))),
            result.data.top.eq(pipe.take(top)),
            result.data.syndromes.eq(self._accumulate(ops, terms, step=step, first=starts)),
        ]
        if spec.takes_short_blocks:
            failed = self.is_too_short(result.data.top, result.config)
        else:
            failed = self.is_cut_off(Stage(m, step), pipe.take(full), result.data.top, result.config)
        if spec.erasures:
            stack = instance(m, "erasure_stack", ErasureStack(spec), step=step, first=starts, flags=pipe.take(erasures))
            m.d.comb += result.data.erasures.eq(stack.erased)
            failed |= stack.overflow
        if spec.extended:
            is_odd = register(1, "is_odd")
            is_beat_odd = pipe.take(parity)
            with m.If(step):
                m.d.sync += is_odd.eq((is_odd & ~starts) ^ is_beat_odd)
            m.d.comb += result.data.odd.eq(~is_odd if sum(spec.offset) % 2 else is_odd)
        m.d.comb += result.data.failed.eq(failed)
        return pipe.depth + spec.beats

    def is_too_short(self, top: Value, config: View) -> Value:
        """Whether a shortened block has no room for a message. For interleaved codewords, that is tested later."""
        return at_most(top, self.spec.run.count - 1 if self.spec.interleave == 1 else -1)

    def is_cut_off(self, stage: Stage, is_full: Value, top: Value, config: View) -> Value:
        """Without shortened blocks. `is_full` is of the beat that `stage` takes, and the others are of the result."""
        return stage.hold("truncated", ~is_full)

    def of_offset(self) -> list[int]:
        """The syndromes of a codeword, which `invert` moves away from zero."""
        spec = self.spec
        plain = syndromes(spec.field, [*spec.offset[: spec.n - spec.extended], *[0] * spec.padding], spec.roots)
        return [spec.field.mul(it, spec.field.pow(root, -spec.origin)) for it, root in zip(plain, spec.roots)]

    def ratios(self) -> list[int]:
        """What each cell is multiplied by for each beat."""
        return [self.spec.field.pow(root, self.spec.lanes.count) for root in self.spec.roots]

    def terms(self, pipe: Pipeline, ops: Arithmetic, symbols: Sequence[Value], index: Value) -> list[Value]:
        """What a beat adds to each cell. It may add stages, and after the first of those `index` is that beat's."""
        spec = self.spec
        if isinstance(ops, Binary) and spec.from_wire:
            symbols = [ops.linear("element", [spec.from_wire], symbol)[0] for symbol in symbols]
        return beat_terms(pipe, ops, spec, symbols)

    def _accumulate(self, ops: Arithmetic, terms: Sequence[Value], *, step: Value, first: Value) -> Value:
        cells = registers(ops.field.bits, "syndrome", len(terms))
        for j, (cell, ratio, term) in enumerate(zip(cells, self.ratios(), terms)):
            scaled = ops.scale(f"scaled_{j}", ratio, cell)
            update = ops.add(Mux(first, 0, scaled), term)
            with ops.m.If(step):
                ops.m.d.sync += cell.eq(update)
        return Cat(cells) ^ from_digits(self.of_offset(), ops.field.q) if any(self.spec.offset) else Cat(cells)

    def _count(self, m: Module, step: Value, last: Value) -> tuple[Value, Value, Value]:
        """Whether a beat is its block's first, the index of the beat before it, and whether it fills the block."""
        beats = self.spec.beats
        in_block = Signal()
        index = register(self.spec.position_bits, "index")
        is_full = Signal(init=beats == 1)
        goes_on = ~(is_full | last)
        with m.If(step):
            m.d.sync += [in_block.eq(goes_on), index.eq(Mux(in_block, index + 1, 0))]
            if beats > 1:
                is_penultimate = in_block & reaches(index, beats - 3) if beats > 2 else 1
                m.d.sync += is_full.eq(goes_on & is_penultimate)
        return ~in_block, index, is_full

    def _handshake(self, m: Module, ends: Value, arriving: Value, valid: Value) -> Signal:
        """Returns when the cells take a beat. One that is `valid` stands before them, and one `arriving` will."""
        i = self.i
        o = self.o
        step = Signal()
        ending = named(m, "ending", step & ends)
        m.d.sync += o.valid.eq(ending | (o.valid & ~o.ready))
        if self.spec.beats == 1:
            m.d.comb += [i.ready.eq(o.ready | ~o.valid), step.eq(valid & i.ready)]
            return step
        state = (ending, o.valid, o.ready)
        has_beat = Mux(i.ready, arriving, valid)
        m.d.comb += i.ready.eq(enable(m, "advance", _will_be_free(*state)))
        m.d.sync += step.eq(
            one_lut(m, "next_step", lambda beat, *state: beat & _will_be_free(*state), has_beat, *state)
        )
        return step


def _without_padding(m: Module, name: str, lanes: list[Value], padding: int, is_last: Value) -> list[Value]:
    kept = len(lanes) - padding
    return lanes[:kept] + [named(m, name, Mux(is_last, 0, lane)) for lane in lanes[kept:]]


def _will_be_free(ending: Value, valid: Value, ready: Value) -> Value:
    """Whether the cells are free in the next clock, by the handshake of the output."""
    return Mux(ending, ready & ~valid, ready | ~valid)
