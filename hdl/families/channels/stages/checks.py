"""CRCs and BCH parity on blocks of whole beats, and the count of a block's erasures.

A field of the configuration picks one of a few generators. The generator 1 stands for no check at all.
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib.wiring import In, Out

from ....modes.configuration import Configuration
from ....modes.dividers import divided, divisor_fields
from ....parts.buffers.fifos import sideband_fifo
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import instance, named
from ....parts.pipeline import Pipeline, Stage
from ....parts.steps.tables import at_once
from ....parts.streams import Stream, StreamStage
from .blocks import IN_A_CORE, block_layout, countdown


class _Divider(StreamStage):
    def __init__(
        self, config: Configuration, lanes: Lanes, choice: str, generators: Sequence[int], status: ShapeLike = 0
    ) -> None:
        self.configuration = config
        self.lanes = lanes
        self.choice = choice
        self.generators = generators
        self.degree = max(generators).bit_length() - 1
        super().__init__(block_layout(lanes.width, config, status))

    def _chosen(self, m: Module, name: str, values: Sequence[int]) -> Value:
        choice = self.configuration.read(self.i.payload.config)[self.choice]
        return at_once(m, name, values[: self.configuration.most[self.choice] + 1], choice)

    def _divided(self, m: Module, remainder: Value, bits: Value) -> Value:
        fields = [divisor_fields(generator, self.lanes.count) for generator in self.generators]
        columns = [self._chosen(m, name, [it[name] for it in fields]) for name in fields[0]]
        return divided(m, "updated", remainder ^ bits, columns, len(remainder))


class ParityAttacher(_Divider):
    """Rate: a beat out in every clock. Latency: 1 clock."""

    purpose = "Passes a block on while it divides that by the generator, and then shifts the remainder out."

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        count = self.lanes.count
        pipe = Pipeline.into(m, o)
        is_flushing = Signal()
        m.d.comb += i.ready.eq(pipe.advance & ~is_flushing)
        beats = self._chosen(m, "parity_beat", [(it.bit_length() - 1) // count for it in self.generators])
        is_full = countdown(m, "parity", beats, load=~is_flushing, step=pipe.advance)
        # While it is flushed, the remainder is its own input. That leaves no feedback, and zeros in the end.
        remainder = Signal(self.degree)
        bits = named(m, "bits", Mux(is_flushing, remainder[:count], Cat(self.lanes.split(i.payload.data))))
        valid = named(m, "valid", is_flushing | i.valid)
        last = named(m, "last", Mux(is_flushing, is_full, i.payload.last & ~beats.any()))
        updated = self._divided(m, remainder, bits)
        with m.If(pipe.advance & valid):
            m.d.sync += [remainder.eq(updated), is_flushing.eq((is_flushing | i.payload.last) & ~last)]
        pipe.send(o, valid=valid, data=self.lanes.join(list(bits)), last=last)
        stage = Stage(m, i.ready)
        m.d.comb += [o.payload[name].eq(stage.hold(f"out_{name}", i.payload[name])) for name in ("final", "config")]
        return pipe.depth


class CrcChecker(_Divider):
    """Rate: a beat in every clock, and 3 clocks between two blocks. Latency: 2 clocks, and for the last beat its CRC.

    The field `length` has the beats before the CRC. If it `overrules`, a decoder's failure stands only for a block of
    zeros, which pass every CRC.
    """

    purpose = "Checks the CRC of a block, and takes it off. The last beat of the message waits for the result."

    def __init__(
        self,
        config: Configuration,
        lanes: Lanes,
        choice: str,
        generators: Sequence[int],
        status: ShapeLike,
        *,
        length: str,
        overrules: bool = False,
    ) -> None:
        self.length = length
        self.overrules = overrules
        super().__init__(config, lanes, choice, generators, status)

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        advance = named(m, "advance", o.ready | ~o.valid)
        step = named(m, "step", i.valid & i.ready)
        is_full = Signal()
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(i.valid & ~o.valid):
                m.next = "MESSAGE"
            with m.State("MESSAGE"), m.If(step & is_full):
                m.next = "CRC"
                with m.If(i.payload.last):
                    m.next = "VERDICT"
            with m.State("CRC"), m.If(step & i.payload.last):
                m.next = "VERDICT"
            with m.State("VERDICT"):
                m.next = "IDLE"
        is_idle, in_message, has_verdict = map(fsm.ongoing, ("IDLE", "MESSAGE", "VERDICT"))
        beats = self.configuration.read(i.payload.config)[self.length]
        m.d.comb += is_full.eq(countdown(m, "message", beats, load=is_idle, step=step))
        m.d.comb += i.ready.eq((in_message & advance) | fsm.ongoing("CRC"))

        remainder = Signal(self.degree, reset_less=True)
        has_one = Signal(reset_less=True)
        updated = self._divided(m, remainder, Cat(self.lanes.split(i.payload.data)))
        with m.If(is_idle):
            m.d.sync += [remainder.eq(0), has_one.eq(0)]
        with m.Elif(step):
            m.d.sync += [remainder.eq(updated), has_one.eq(has_one | i.payload.data.any())]

        with m.If(advance):
            m.d.sync += [o.valid.eq(has_verdict | (in_message & i.valid & ~is_full)), o.payload.last.eq(has_verdict)]
        m.d.comb += o.payload.data.eq(Stage(m, step & in_message).hold("out_data", i.payload.data))
        arriving = Stage(m, step)
        m.d.comb += [o.payload[name].eq(arriving.hold(f"out_{name}", i.payload[name])) for name in ("final", "config")]
        status = arriving.hold_fields("decoder_status", i.payload.status)
        has_failed = status.failed & ~has_one if self.overrules else status.failed
        m.d.comb += o.payload.status.eq(status)
        m.d.comb += o.payload.status.failed.eq(Stage(m, has_verdict).hold("failed", has_failed | remainder.any()))
        return 2


class ErasureCounter(TimedComponent):
    """Rate: a beat in every clock. Latency: 4 clocks from the `last` beat. The result stays until its block `leaves`.

    A decoder takes an LLR of zero for the bit 0, so a block of erasures would pass for the codeword of zeros.
    """

    purpose = "Says whether fewer LLRs of a block are not zero than its message has bits."

    def __init__(self, lanes: Lanes, bits: int) -> None:
        self.lanes = lanes
        beat = {"step": In(1), "llrs": In(lanes.width), "last": In(1), "needed": In(bits)}
        super().__init__({**beat, "leaves": In(1), "too_few": Out(1)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        ends = pipe.carry("ends", self.step & self.last, reset=True)
        needed = Stage(m, self.step & self.last).hold("block_needs", self.needed)
        found = sum(llr.any() for llr in self.lanes.split(self.llrs))
        found = pipe.stage().hold("found", Mux(self.step, found, 0), reset=True)
        # It stops once it is above every number that may be needed.
        count = Signal(len(needed) + 1)
        pipe.extend(1)
        is_whole = pipe.take(ends)
        m.d.sync += count.eq(Mux(is_whole, found, count + Mux(count[-1], 0, found)))
        too_few = pipe.hold("is_below", count < needed)
        inputs = {"w_en": pipe.take(ends), "w_data": too_few, "r_en": self.leaves}
        m.d.comb += self.too_few.eq(sideband_fifo(m, "results", 1, IN_A_CORE, **inputs).r_data)
        return pipe.depth + 1


def is_underdetermined(m: Module, lanes: Lanes, needed: Value, llrs: Stream, decoded: Stream) -> Value:
    """For the block that is leaving a decoder: whether it came in with fewer than `needed` LLRs that are not zero."""
    beat = {"step": llrs.valid & llrs.ready, "llrs": llrs.payload.data, "last": llrs.payload.last, "needed": needed}
    leaves = decoded.valid & decoded.ready & decoded.payload.last
    return instance(m, "erasure_counter", ErasureCounter(lanes, len(needed)), **beat, leaves=leaves).too_few
