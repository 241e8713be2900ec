"""What lies between the banks and the SISO decoders, and between one segment and its neighbours."""

from operator import or_, xor

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value, signed
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Turbo
from fecgen.model.algebra import gf2_poly

from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.logic import register, tree
from ....parts.memory import ram
from ....parts.pipeline import Pipeline
from ....parts.polynomial.shift_registers import crc_step
from ..metrics import Metrics
from .buffers import tail_places
from .schedule import PHASE


class Crossbar(TimedComponent):
    """Rate: a word of each lane in every clock. Latency: 1 clock. `banks` has that of each lane, and all differ."""

    def __init__(self, word: ShapeLike, count: int, *, to_banks: bool) -> None:
        self.to_banks = to_banks
        self.variant = "write" if to_banks else "read"
        self.purpose = "Takes each lane's word to its bank." if to_banks else "Gives each lane the word of its bank."
        words = ArrayLayout(word, count)
        super().__init__({"banks": In(ArrayLayout(range(count), count)), "i": In(words), "o": Out(words)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        words = [Value.cast(word) for word in self.i]
        if self.to_banks:
            lanes = list(zip(self.banks, words))
            moved = [tree(or_, [Mux(bank == number, word, 0) for bank, word in lanes]) for number in range(len(words))]
        else:
            moved = [self.i.as_value().word_select(bank, len(words[0])) for bank in self.banks]
        m.d.comb += self.o.eq(pipe.hold("moved", Cat(moved)))
        return pipe.depth


class SegmentOverlap(TimedComponent):
    """Rate: a step of each lane in every clock. Latency: 2 clocks.

    After its segment, a lane goes on into the next, whose a priori LLRs that lane has overwritten by then. So the first
    steps of each lane are kept, and replayed to the one before. Outside the block, every LLR is a saturated 0.
    """

    purpose = "Gives each lane the steps after its segment: the start of the next one, or else the tail of the block."

    def __init__(self, code: Turbo, tail: ArrayLayout) -> None:
        self.code = code
        llrs = ArrayLayout(Metrics(code.decoder).llrs, code.decoder.parallel)
        super().__init__({"phase": In(PHASE), "half": In(1), "tail": In(tail), "i": In(llrs), "o": Out(llrs)})

    def build(self, m: Module) -> int:
        code = self.code
        decoder = code.decoder
        steps = decoder.segment_steps - decoder.window - decoder.segment
        pipe = Pipeline(m)
        phase = pipe.carry("phase", self.phase)
        llrs = pipe.carry("llrs", self.i)
        is_kept = Signal(init=1)
        keeps = self.phase.in_segment & is_kept
        index = beat_counter(m, steps, step=keeps | self.phase.after, name="index")
        m.d.sync += is_kept.eq(~self.phase.in_segment | (is_kept & ~index.full))
        reading = pipe.stage()
        word = Cat(self.i[1:])
        replayed = ram(m, "replay_ram", len(word), steps, write=(index.index, word, keeps), read=(index.index, 1))

        parities = [Const(code.soft_form.most, code.soft)] * code.layout.parities
        known_zeros = Cat(Const(decoder.most, code.soft + 1), parities)
        # One-hot: the step of the tail.
        in_tail = register(code.layout.memory, "in_tail")
        m.d.sync += in_tail.eq(Mux(self.phase.after, in_tail << 1, 1))
        choices = [
            Mux(flag, Mux(self.half, *steps[::-1]), 0) for flag, *steps in zip(in_tail, *map(self._tail, (0, 1)))
        ]
        ending = reading.hold("ending", Mux(in_tail.any(), tree(or_, choices), known_zeros))

        now = pipe.take_fields(phase)
        first, *others = pipe.take_fields(llrs)
        own = Cat(Mux(now.before, known_zeros, first), others)
        m.d.comb += self.o.eq(pipe.hold("held_llrs", Mux(now.after, Cat(replayed, ending), own)))
        return pipe.depth

    def _tail(self, half: int) -> list[Value]:
        """The LLRs of each step."""
        bits = self.code.soft
        rows = ([Const(0, bits) if it is None else self.tail[it] for it in row] for row in tail_places(self.code, half))
        return [Cat(systematic, systematic[-1], parities) for systematic, *parities in rows]


class SegmentStoppingRule(TimedComponent):
    """Rate: a step of each lane in every clock. Latency: 2 clocks. It decides as the `StoppingRule` does.

    One register computes the CRC of the whole block. A lane's bit enters it times x to the power of the bits that lie
    in the segments behind its own.
    """

    purpose = "Says whether the decisions of the last iteration pass the CRC, or else agree with those of this one."

    def __init__(self, code: Turbo, posterior_bits: int) -> None:
        self.code = code
        count = code.decoder.parallel
        reading = {"checks": In(1), "read_decisions": In(count)}
        results = {"compares": In(1), "old_decisions": In(count)}
        results["posteriors"] = In(ArrayLayout(signed(posterior_bits), count))
        super().__init__({"half": In(1), "first_pass": In(1), **reading, **results, "converged": Out(1)})

    def build(self, m: Module) -> int:
        has_crc = self.code.crc is not None
        lanes = zip(self.posteriors, self.old_decisions)
        stage = Pipeline(m).stage()
        unreliable = stage.hold("unreliable", Cat((llr == 0) | (0 if has_crc else llr[-1] ^ old) for llr, old in lanes))
        is_compared = stage.hold("is_compared", self.compares, reset=True)
        any_unreliable = Signal()
        m.d.sync += any_unreliable.eq(~self.half & (any_unreliable | (is_compared & unreliable.any())))
        m.d.comb += self.converged.eq(~any_unreliable & (self._passes(m) if has_crc else 1))
        return 2

    def _passes(self, m: Module) -> Value:
        assert self.code.crc
        crc = self.code.crc.code
        segment = self.code.decoder.segment
        behind = range(self.code.size - segment, -1, -segment)

        def shifted(register: int, bits: int) -> int:
            return gf2_poly.remainder(register << bits, crc.generator)

        terms = [Mux(bit, shifted(crc.poly, bits), 0) for bit, bits in zip(self.read_decisions, behind)]
        remainder = register(crc.width, "remainder")
        with m.If(self.checks):
            m.d.sync += remainder.eq(crc_step(crc.poly, remainder, Const(0, 1)) ^ tree(xor, terms))
        with m.If(self.half | self.first_pass):
            m.d.sync += remainder.eq(shifted(crc.init, behind[0]))
        residue = crc.start().update(crc.encode([0])).register
        return Pipeline(m).hold("crc_passes", remainder == residue)
