"""Scramblers as stages of a link."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In

from fecgen.model.families.link.running_stages import Whitening

from ...parts.buffers.adapters import filtered, placed, with_data
from ...parts.counters import beat_counter
from ...parts.logic import named
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import StreamStage, has_field, join_streams, stream_of
from ...soft import flipped
from ..scrambler.cores import ScramblerCore
from .search.packet_search import PHASE_BITS


class ScramblerStage(StreamStage):
    """Either direction. Rate: a symbol in every clock. Latency: 1 clock."""

    purpose = "Passes the symbols through the scrambler, and flags those that an unreliable one has spread to."

    def __init__(self, stage: Whitening, core: ScramblerCore, layout: StructLayout) -> None:
        self.stage = stage
        self.core = core
        super().__init__(layout)

    def build(self, m: Module) -> int:
        i = self.i
        lanes = self.core.lanes
        bits = self.stage.bits
        places = [start + place for start in range(0, lanes.count, bits) for place in self.stage.serial.places(bits)]
        pipe = Pipeline(m)
        beats = pipe.stream("scrambler", self.core, i, data=lanes.join([i.payload.data[place] for place in places]))
        erased = Signal(reset_less=True)
        join_streams(m, beats, self.o, data=placed(lanes.split(beats.payload.data), places), erasures=erased)
        if has_field(i, "erasures"):
            spread = self.stage.spread
            affected = Signal(range(spread + 1))
            with m.If(i.valid & i.ready):
                m.d.sync += erased.eq(i.payload.erasures | affected.any())
                if spread:
                    left = Mux(i.payload.erasures, spread, affected - affected.any())
                    m.d.sync += affected.eq(Mux(i.payload.last, 0, left))
        return pipe.depth


class SoftDescrambler(StreamStage):
    """Rate: a symbol in every clock. Latency: 2 clocks."""

    purpose = "Descrambles zeros, and negates each soft symbol where that gives a one."

    def __init__(self, stage: Whitening, core: ScramblerCore, layout: StructLayout) -> None:
        self.stage = stage
        self.core = core
        super().__init__(layout)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        sequence = pipe.stream("scrambler", self.core, self.i, data=0)
        form = self.stage.form
        beat = Stage(m, self.i.valid & self.i.ready).hold("symbol", self.i.payload.data)
        flips = enumerate(self.core.lanes.split(sequence.payload.data))
        descrambled = Cat(flipped(form, beat.word_select(lane, form.bits), where=flip) for lane, flip in flips)
        symbols = with_data(m, "descrambled", sequence, descrambled)
        join_streams(m, pipe.buffer(symbols, name="output_skid"), self.o)
        return pipe.depth


class GroupDescrambler(StreamStage):
    """Rate: a symbol in every clock. Latency: at most a group of packets. `phases` has an entry for each lock."""

    purpose = "Runs the descrambler through the packets of a group that a lock has missed, and then descrambles."

    def __init__(self, descrambler: ScramblerStage) -> None:
        self.descrambler = descrambler
        super().__init__(descrambler.i.payload.shape(), phases=In(stream.Signature(PHASE_BITS)))

    def build(self, m: Module) -> int:
        i = self.i
        stage = self.descrambler.stage
        symbols = stage.code.block // stage.bits
        whole = stream_of(i.payload.shape(), "from_group_start")
        skipping = Signal()
        in_phase = Signal()
        skipped = Signal(PHASE_BITS)
        has_caught_up = named(m, "has_caught_up", skipped == self.phases.payload)
        beat = beat_counter(m, symbols, step=skipping & whole.ready, name="skipped_beat")
        join_streams(m, i, whole, data=Mux(skipping, 0, i.payload.data), last=in_phase & i.payload.last)
        m.d.comb += [
            whole.valid.eq(skipping | (i.valid & in_phase)),
            i.ready.eq(whole.ready & in_phase),
            self.phases.ready.eq(i.valid & i.ready & i.payload.last),
        ]
        with m.If(i.valid & ~in_phase & ~skipping):
            m.d.sync += [in_phase.eq(has_caught_up), skipping.eq(~has_caught_up)]
        with m.If(skipping & whole.ready & beat.full):
            m.d.sync += [skipping.eq(0), skipped.eq(skipped + 1)]
        with m.If(self.phases.ready):
            m.d.sync += [in_phase.eq(0), skipped.eq(0)]

        pipe = Pipeline(m)
        was_skipping = Stage(m, whole.valid & whole.ready).hold("was_skipping", skipping)
        descrambled = pipe.stream("descrambler", self.descrambler, whole)
        join_streams(m, filtered(m, "packets", descrambled, ~was_skipping), self.o)
        return pipe.depth + stage.code.group * (symbols + 1)
