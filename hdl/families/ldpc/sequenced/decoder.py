"""The layered decoder with a sequencer in place of the schedule ROM.

loader --> channel RAM --> posterior RAM, cyclic shifter, check node units, message RAM --> unloader
                                               ^
edge sequencer --> scoreboard --> edge FIFO --> issue unit
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....modes.configuration import copy_fields
from ....parts.buffers.delays import delay
from ....parts.buffers.fifos import FIFO_LATENCY, queued
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import at_most, instance, named, register
from ....parts.pipeline import Pipeline, Stage
from ....parts.streams import Stream, StreamStage, beat_layout, buffered, join_streams, stream_of
from ..data_path import build_data_path
from ..layered.input_buffer import widened
from ..schedule import WRITE_STAGES
from .issue import TO_READ, IssueUnit, Scoreboard, edge_layout, stamped_layout
from .loader import Loader
from .plans import DecoderPlan, Layered
from .sequencer import EdgeSequencer
from .shifter import GapCloser
from .unloader import Unloader

#: The most edges between the sequencer and the issue unit. It is more than the clocks that they take to get there.
_EDGES_IN_FLIGHT = 24


class ChannelRam(TimedComponent):
    """Rate: a word in every clock. Latency: 4 clocks from `o.ready`, which must then stay high until the last word.

    `starts_copy` is the last clock in which the loader's configuration is that of the block. After the words that
    were loaded come `copy_words` of zeros, for the copies of columns.
    """

    purpose = "Keeps the channel LLRs of the next block, and copies them to the posterior RAM when the decoder is idle."

    o: Stream

    def __init__(self, plan: DecoderPlan, llr_bits: int) -> None:
        self.plan = plan
        self.llr_bits = llr_bits
        load = plan.layouts.load
        word = {"valid": In(1), "word": In(load["word"].shape), "data": In(plan.parallel * llr_bits)}
        state = {"is_loaded": In(1), "invalid": In(1), "is_empty": Out(1), "starts_copy": Out(1)}
        state["copy_words"] = In(plan.config.most["copy_words"].bit_length())
        super().__init__({**word, **state, "o": Out(stream.Signature(load))})

    def build(self, m: Module) -> int:
        o = self.o
        sizes = self.plan.layouts.sizes
        last_word = Stage(m, self.is_loaded).hold("last_word", self.word)
        is_invalid = Stage(m, self.is_loaded).hold("is_invalid", self.invalid)
        word = register(len(self.word), "copied_word")
        is_last = named(m, "is_last", word == 0)
        with m.FSM() as fsm:
            with m.State("EMPTY"), m.If(self.is_loaded):
                m.next = "FULL"
            with m.State("FULL"), m.If(o.ready):
                m.next = "COPYING"
            with m.State("COPYING"), m.If(is_last):
                m.next = "EMPTY"
        m.d.sync += word.eq(Mux(fsm.ongoing("COPYING"), word - 1, last_word + self.copy_words))
        m.d.comb += [self.is_empty.eq(fsm.ongoing("EMPTY")), self.starts_copy.eq(fsm.ongoing("FULL") & o.ready)]

        pipe = Pipeline(m)
        valid = pipe.carry("valid", fsm.ongoing("COPYING"), reset=True)
        place = pipe.carry("place", Cat(word, is_last, is_invalid))
        is_copy = pipe.carry("is_copy", word > last_word)
        address = pipe.hold("read_address", word)
        write = (self.word, self.data, self.valid)
        stored = registered_ram(
            m,
            "channel_ram",
            self.plan.received_words,
            write=write,
            read=address,
            spares_block_rams=sizes.spares_block_rams,
        )
        pipe.extend(READ_LATENCY)
        if len(self.copy_words):
            stored = named(m, "loaded_word", Mux(pipe.take(is_copy), 0, stored))
        stored = pipe.stage(wanted=self.plan.shortened_llr > 0).hold("channel_word", stored)
        llrs = widened(stored, self.llr_bits, sizes.posterior_bits, self.plan.shortened_llr)
        m.d.comb += o.payload.llrs.eq(pipe.hold("widened_word", llrs))
        m.d.comb += [o.valid.eq(pipe.take(valid)), o.payload.as_value()[len(llrs) :].eq(pipe.take(place))]
        return 1 + pipe.depth


class SequencedDecoder(StreamStage):
    """Rate: `clocks` for a block. Latency: the longest is that of the slowest mode, by `delay`."""

    purpose = "Decodes by layered offset min-sum, while the next block is loaded and the one before is sent."

    def __init__(self, plan: DecoderPlan, lanes_i: Lanes) -> None:
        self.plan = plan
        layouts = plan.layouts
        config = plan.config
        block = data.StructLayout({**beat_layout(lanes_i.width, padding=1).members, "config": config.layout})
        self.loader = Loader(block, lanes_i, config, words=layouts.sizes.words)
        self.channel_ram = ChannelRam(plan, lanes_i.bits)
        self.sequencer = EdgeSequencer(plan.program, config, edge_layout(layouts))
        write = {"valid": 1, "word": range(max(2, layouts.sizes.message_words)), "bits": plan.parallel}
        decisions = data.StructLayout({**write, "shift": layouts.decision_write["shift"].shape})
        self.unloader = Unloader(decisions, config, plan.lanes, ports=plan.unload_ports, status=layouts.status)
        super().__init__(block, self.unloader.o.payload.shape())

    def stage_clocks(self, code: Layered, *, layers: int, iterations: int, n: int, k: int) -> tuple[int, int, int]:
        """The most that loading, decoding and sending a block take."""
        lifting = code.lifting
        columns = code.received_columns(layers)
        copying = code.columns(layers) * lifting.folds + self.channel_ram.latency + 2
        # The gatherer is a group behind the input at the most, and then has that group and all unsent ones to do.
        gathering = self.loader.clocks(lifting, columns)
        lag = self.plan.lanes.beats(lifting.z * max(1, len(lifting.interleaved)))
        unsent = self.loader.clocks(lifting, columns) - self.loader.clocks(lifting, n // lifting.z)
        receiving = self.plan.lanes.beats(n) + (unsent if gathering < self.plan.lanes.beats(n) else 0)
        loading = max(receiving, gathering) + lag + self.loader.latency + copying
        filling = self.sequencer.latency + 2 * FIFO_LATENCY + TO_READ + 8
        draining = self.plan.layouts.sizes.read_stages.minima + self.plan.config.most["edges"].bit_length()
        last_sublayer = max(len(row.circulants) for row in code.rows) + WRITE_STAGES.decision
        decoding = (iterations + 1) * self.plan.pass_clocks(code, layers) + filling + draining + last_sublayer
        return loading, max(copying, _EDGES_IN_FLIGHT) + decoding, self.unloader.clocks(k)

    def build(self, m: Module) -> int:
        plan = self.plan
        loader = instance(m, "loader", self.loader, may_load=self.channel_ram.is_empty)
        loaded = {name: getattr(loader, name) for name in ("valid", "word", "data", "is_loaded", "invalid")}
        copy_words = plan.config.read(loader.config)["copy_words"]
        channel_ram = instance(m, "channel_ram", self.channel_ram, **loaded, copy_words=copy_words)
        join_streams(m, self.i, loader.i)
        config = Signal(plan.config.layout, reset_less=True)
        with m.If(channel_ram.starts_copy):
            m.d.sync += config.eq(loader.config)
        ring = plan.config.read(config)["ring"]

        path = build_data_path(
            m, plan.layouts, after_shifter=lambda word, shift, lead: self._ring(m, ring, word, shift, lead)
        )
        wiring.connect(m, channel_ram.o, path.posterior_ram.load)
        stop = path.stopping_rule.stop
        idle = Signal(init=1)
        is_drained = self._give_commands(m, config, ring, idle=idle, stop=stop, commands=path.commands)
        start = named(m, "start", idle & path.posterior_ram.has_block & self.unloader.has_room & is_drained)
        m.d.sync += idle.eq(stop | (idle & ~start))
        m.d.comb += [
            path.posterior_ram.start.eq(start),
            path.posterior_ram.idle.eq(idle),
            path.stopping_rule.idle.eq(idle),
        ]

        unloader = instance(m, "unloader", self.unloader, commit=stop, config=config, status=path.stopping_rule.status)
        m.d.comb += [unloader.write[name].eq(path.commands.decision_write[name]) for name in ("valid", "word", "shift")]
        m.d.comb += unloader.write.bits.eq(path.stopping_rule.decisions)
        join_streams(m, unloader.o, self.o)
        return 0

    def _ring(self, m: Module, ring: Value, word: data.View, shift: Value, lead: int) -> data.View:
        if len(self.plan.rings) == 1:
            return word
        closer = GapCloser(word.shape(), self.plan.rings, lead=lead)
        return instance(m, "gap_closer", closer, ring=ring, shift=shift, i=word).o

    def _give_commands(
        self, m: Module, config: data.View, ring: Value, *, idle: Value, stop: Value, commands: wiring.Component
    ) -> Value:
        """Returns whether no edge of an earlier block is under way."""
        plan = self.plan
        load = self.channel_ram.o
        cleared = delay(m, "cleared_word", Cat(load.valid, load.payload.word), 0)
        sequencer = instance(m, "edge_sequencer", self.sequencer, idle=idle)
        m.d.comb += copy_fields(sequencer.config, config)
        scoreboard = Scoreboard(plan.layouts, plan.stamp_bits)
        instance(m, "scoreboard", scoreboard, idle=idle, clear=cleared, i_valid=sequencer.valid, i=sequencer.o)
        stamped = stream_of(stamped_layout(plan.layouts, plan.stamp_bits), "stamped")
        m.d.comb += [stamped.valid.eq(scoreboard.o_valid), stamped.payload.eq(scoreboard.o)]
        edges = queued(m, "edge_fifo", stamped, _EDGES_IN_FLIGHT + 4, may_fill=False)
        issue = IssueUnit(plan.layouts, plan.stamp_bits, len(ring))
        instance(m, "issue_unit", issue, idle=idle, stop=stop, ring=ring, clear=cleared)
        join_streams(m, buffered(m, edges, "edge_skid"), issue.i)
        m.d.comb += [commands.read.eq(issue.read), commands.write.eq(issue.write)]

        in_flight = Signal(range(_EDGES_IN_FLIGHT + 4))
        stage = Pipeline(m).stage()
        enters = stage.hold("edge_enters", sequencer.step, reset=True)
        leaves = stage.hold("edge_leaves", edges.valid & edges.ready, reset=True)
        m.d.sync += in_flight.eq(in_flight + enters - leaves)
        m.d.comb += sequencer.may_step.eq(stage.hold("may_step", at_most(in_flight, _EDGES_IN_FLIGHT - 1), reset=True))
        return stage.hold("is_drained", (in_flight == 0) & ~issue.i.valid & ~edges.valid, reset=True)
