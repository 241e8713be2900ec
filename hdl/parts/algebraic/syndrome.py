"""The syndrome unit: the received polynomial at each root of g(x), by Horner's rule."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model.algebra.numbers import from_digits
from fecgen.model.decoders.algebraic import syndromes

from ..arithmetic import Arithmetic, Binary, arithmetic
from ..logic import at_most, enable, named, reaches, register, registers
from ..pipeline import Pipeline, Stage
from ..xor import one_lut
from .spec import DecoderSpec
from .unit import Unit


class Syndrome(Unit):
    """One cell for each root b, which for each symbol computes S <- S b + symbol.

    The cells are the output register, so the next block starts in the clock in which they are taken. That is
    decided a clock ahead, so once `o.ready` is high it must stay high until a transfer, as the solver's does.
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
        spec, i, o = self.spec, self.i, self.o
        field, result = spec.field, o.payload.data
        ops = arithmetic(m, field, self.target)
        pipe = Pipeline(m, i.ready)
        valid = pipe.carry("valid", i.valid, reset=True)
        beat = i.payload.shape()(pipe.hold("beat", i.payload))

        counting = Signal()  # the counter takes a beat
        step = Signal()  # the cells take a beat
        starts, index, full, ends = self._count(m, counting, beat.last)
        counted = pipe.take(valid) & i.ready
        counted_at = pipe.depth

        def without_padding(name: str, values: list[Value], padding: int) -> list[Value]:
            kept = len(values) - padding
            return values[:kept] + [named(m, name, Mux(full, 0, value)) for value in values[kept:]]

        received = without_padding("received", spec.lanes.split(beat.data), spec.padding - spec.extended)
        symbols = without_padding("symbol", received, spec.padding)
        flags = without_padding("flag", list(beat.user), spec.padding) if spec.erasures else []
        along = {"first": starts, "top": index, "full": full, "ends": ends, "flags": Cat(flags)}
        along["parity"] = Cat(received).xor()
        along |= {"pairs": beat.user} if spec.variable else {}
        carried = {name: pipe.carry(name, value) for name, value in along.items()}
        terms = self.terms(pipe, ops, symbols, index)
        m.d.comb += counting.eq(step if pipe.depth == counted_at else counted)

        first, top = pipe.take(carried["first"]), pipe.take(carried["top"])
        self._control(m, step, pipe.take(carried["ends"]), pipe.fork(back=1).take(valid), pipe.take(valid))
        cells = registers(field.bits, "syndrome", len(spec.roots))
        for j, (cell, ratio, term) in enumerate(zip(cells, self.ratios(), terms)):
            scaled = ops.scale(f"scaled_{j}", ratio, cell)
            update = ops.add(Mux(first, 0, scaled), term)
            with m.If(step):
                m.d.sync += cell.eq(update)

        if spec.variable:
            m.d.comb += result.pairs.eq(Stage(m, step & first).hold("pairs", pipe.take(carried["pairs"])))
            failed = top[1:] < result.pairs
        elif spec.takes_short_blocks:
            failed = at_most(top, spec.run.count - 1 if spec.interleave == 1 else -1)
        else:
            failed = Stage(m, step).hold("cut_off", ~pipe.take(carried["full"]))
        if spec.erasures:
            failed |= self._list_erasures(m, ops, pipe.take(carried["flags"]), step, first)
        if spec.extended:
            odd, parity = register(1, "odd"), pipe.take(carried["parity"])
            with m.If(step):
                m.d.sync += odd.eq((odd & ~first) ^ parity)
            m.d.comb += result.odd.eq(~odd if sum(spec.offset) % 2 else odd)
        found = Cat(cells) ^ from_digits(self.of_offset(), field.q) if any(spec.offset) else Cat(cells)
        m.d.comb += [result.syndromes.eq(found), result.top.eq(top), result.failed.eq(failed)]
        m.d.comb += o.payload.last.eq(1)
        pipe.extend(1)  # the cells
        return pipe.depth + spec.beats - 1

    def of_offset(self) -> list[int]:
        """The syndromes of a codeword, which `invert` moves away from zero."""
        spec = self.spec
        return syndromes(spec.field, [*spec.offset[: spec.n - spec.extended], *[0] * spec.padding], spec.roots)

    def ratios(self) -> list[int]:
        """What each cell is multiplied by for each beat."""
        return [self.spec.field.pow(root, self.spec.lanes.count) for root in self.spec.roots]

    def terms(self, pipe: Pipeline, ops: Arithmetic, symbols: Sequence[Value], index: Value) -> list[Value]:
        """What a beat adds to each cell. It may add stages, and after the first of those `index` is that beat's."""
        spec = self.spec
        if isinstance(ops, Binary) and spec.from_wire:
            symbols = [ops.linear("element", [spec.from_wire], symbol)[0] for symbol in symbols]
        weights = [[spec.field.pow(root, power) for power in reversed(range(len(symbols)))] for root in spec.roots]
        # Where a beat's share of each syndrome takes logic, it is registered before it enters the loop.
        if spec.lanes.count > 1:
            stages = 2 if spec.deep else 1
        else:
            stages = 1 if spec.from_wire else 0
        return ops.staged_matrix(pipe, stages, "term", weights, symbols)

    def _count(self, m: Module, step: Value, last: Value) -> tuple[Value, Value, Value, Value]:
        """Whether a beat is its block's first; the index of the beat before; whether it fills the block, or ends it."""
        beats = self.spec.beats
        within, index = Signal(name="within"), register(self.spec.position_bits, "index")
        full = Signal(init=beats == 1)
        ends = named(m, "ends", full | last)
        with m.If(step):
            m.d.sync += [within.eq(~ends), index.eq(Mux(within, index + 1, 0))]
            if beats > 1:
                m.d.sync += full.eq(~ends & (within & reaches(index, beats - 3) if beats > 2 else 1))
        return ~within, index, full, ends

    def _control(self, m: Module, step: Signal, ends: Value, arriving: Value, valid: Value) -> None:
        """`valid` says that a beat stands before the cells, and `arriving` that one is about to."""
        i, o = self.i, self.o
        ending = named(m, "ending", step & ends)
        m.d.sync += o.valid.eq(ending | (o.valid & ~o.ready))
        if self.spec.beats == 1:
            m.d.comb += [i.ready.eq(o.ready | ~o.valid), step.eq(valid & i.ready)]
            return
        state, has_beat = (ending, o.valid, o.ready), Mux(i.ready, arriving, valid)
        m.d.comb += i.ready.eq(enable(m, "advance", _goes_on(*state)))
        m.d.sync += step.eq(one_lut(m, "stepping", lambda beat, *state: beat & _goes_on(*state), has_beat, *state))

    def _list_erasures(self, m: Module, ops: Arithmetic, flags: Value, step: Value, first: Value) -> Value:
        """A stack of the beats with erasures, whose locators grow as the block does. Returns its overflow."""
        spec = self.spec
        stack = registers(spec.erasure_layout, "erasure", spec.run.count)
        push, overflow = named(m, "push", flags.any()), register(1, "overflow")
        growth = spec.field.pow(spec.run.beta, spec.lanes.count)
        for j, entry in enumerate(stack):
            source = named(m, f"source_{j}", Mux(push, stack[j - 1], entry)) if j else entry.as_value()
            older = Cat(ops.scale(f"older_{j}", growth, source[: spec.field.bits]), source[spec.field.bits :])
            with m.If(step):
                m.d.sync += entry.eq(older)
                with m.If(first):
                    m.d.sync += entry.eq(0)
        with m.If(step):
            m.d.sync += overflow.eq(~first & (overflow | (push & stack[-1].lanes.any())))
            with m.If(push):
                m.d.sync += [stack[0].locator.eq(1), stack[0].lanes.eq(flags)]
        m.d.comb += self.o.payload.data.erasures.eq(Cat(stack))
        return overflow


def _goes_on(ending: Value, valid: Value, ready: Value) -> Value:
    """Whether the cells are free in the next clock, by the handshake of the output."""
    return Mux(ending, ready & ~valid, ready | ~valid)
