"""The encoder that keeps its codeword in RAM, and works out the parity one column after the other.

loader --> codeword RAM --> cyclic shifter --> accumulator --> codeword RAM, unloader
                ^
          edge sequencer
"""

from collections.abc import Mapping

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from fecgen.model.families.ldpc.matrix import Circulant

from ....modes.configuration import Configuration, copy_fields
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import instance, register
from ....parts.pipeline import Pipeline
from ....parts.streams import StreamStage, beat_layout, join_streams
from ..layered.cyclic_shifter import Rotator
from .equations import equations
from .liftings import Lifting
from .loader import Loader
from .plans import Plan
from .program import RowEntry
from .sequencer import EdgeSequencer
from .shifter import GapCloser
from .unloader import Unloader


class EncoderPlan(Plan):
    """After the terms of each equation comes its own column, as one more circulant that says where to write."""

    def __init__(self, liftings: list[Lifting], lanes: Lanes, numbers: Mapping[str, int]) -> None:
        super().__init__(liftings, lanes, has_parity=True)
        self.orders: dict[Lifting, list[RowEntry]] = {}
        self.words = 0
        rows = list(map(self._fields, liftings))
        if "layers_in_use" in numbers:
            numbers = {**numbers, "last_row": len(self.program.rows) - 1}
        self.config = Configuration(rows, numbers)

    def _fields(self, lifting: Lifting) -> dict[str, int]:
        rows: list[list[Circulant]] = []
        order = self.orders[lifting] = []
        pending: set[int] = set()
        for column, terms in equations(lifting):
            waits = any(term.column in pending for term in terms)
            pending = {column} | (set() if waits else pending)
            order.append(RowEntry(sum(map(len, rows)), len(terms), waits=waits))
            rows.append([*terms, Circulant(column, 0)])
        self.words = max(self.words, lifting.folds * (1 + max(row[-1].column for row in rows)))
        frame = lifting.frame
        return (
            self.fields(lifting)
            | self.program.add_order(order)
            | {"first_circulant": self.program.add_circulants(lifting, rows), "end": frame.message_end}
            | {"most_layers": len(lifting.code.matrix.rows), "beats": self.lanes.beats(frame.k)}
        )


class ParityUnit(TimedComponent):
    """Rate: an edge in every clock. Latency: from the `last` edge of a sum to its write, 6 clocks and the shifter's.

    That edge adds nothing, and names the word of the sum. Words of the message are written while no edge is under way.
    """

    purpose = "Keeps the words of a codeword, and writes to each word of the parity a sum of rotated others."

    edge: data.View
    load: data.View
    write: data.View

    def __init__(self, plan: EncoderPlan) -> None:
        self.plan = plan
        word = range(max(2, plan.words))
        edge = data.StructLayout({"word": word, "shift": range(max(2, plan.parallel)), "last": 1, "ends_pass": 1})
        write = data.StructLayout({"valid": 1, "word": word, "bits": plan.parallel, "shift": 0})
        inputs = {"ring": In(range(plan.parallel + 1)), "valid": In(1), "edge": In(edge), "load": In(write)}
        super().__init__({**inputs, "write": Out(write), "is_done": Out(1)})

    def build(self, m: Module) -> int:
        plan = self.plan
        write = self.write
        pipe = Pipeline(m)
        valid = pipe.carry("valid", self.valid, reset=True)
        edge = pipe.carry("edge", self.edge)
        stored = registered_ram(
            m, "word_ram", plan.words, write=(write.word, write.bits, write.valid), read=self.edge.word
        )
        pipe.extend(READ_LATENCY)
        shift = pipe.take_fields(edge).shift
        layout = data.ArrayLayout(1, plan.parallel)
        rotator = pipe.through("cyclic_shifter", Rotator(layout), shift=shift, i=pipe.hold("read_bits", stored))
        rotated = rotator.o
        if len(plan.rings) > 1:
            closer = GapCloser(layout, plan.rings, lead=1 + rotator.latency)
            rotated = pipe.through("gap_closer", closer, ring=self.ring, shift=shift, i=rotated).o

        present = pipe.take_fields(edge)
        writes = pipe.take(valid) & present.last
        total = register(plan.parallel, "total")
        m.d.sync += total.eq(Mux(pipe.take(valid) & ~present.last, total ^ rotated.as_value(), 0))
        stage = pipe.stage()
        m.d.comb += [
            write.valid.eq(stage.hold("write_enable", writes | self.load.valid, reset=True)),
            write.word.eq(stage.hold("write_word", Mux(self.load.valid, self.load.word, present.word))),
            write.bits.eq(stage.hold("write_bits", Mux(self.load.valid, self.load.bits, total))),
            self.is_done.eq(stage.hold("ends_block", writes & present.ends_pass, reset=True)),
        ]
        return pipe.depth


class SequencedEncoder(StreamStage):
    """Rate: a block is loaded and encoded while the one before is sent. Latency: about a message and its equations."""

    purpose = "Gathers the message into words, adds up the parity in RAM, and sends the codeword."

    def __init__(self, plan: EncoderPlan) -> None:
        self.plan = plan
        config = plan.config
        block = data.StructLayout({**beat_layout(plan.lanes.width, padding=1).members, "config": config.layout})
        self.loader = Loader(block, plan.lanes, config, words=plan.words, takes_message=True)
        self.parity = ParityUnit(plan)
        self.sequencer = EdgeSequencer(plan.program, config, self.parity.edge.shape(), draining=self.parity.latency + 1)
        self.unloader = Unloader(self.parity.write.shape(), config, plan.lanes, ports=plan.unload_ports)
        super().__init__(block, self.unloader.o.payload.shape())

    def stage_clocks(self, lifting: Lifting, *, unused_layers: int, k: int, sent_end: int) -> tuple[int, int]:
        """The most that loading and encoding a block take, and sending it."""
        order = self.plan.orders[lifting]
        rows = order[: len(order) - unused_layers]
        gathering = self.loader.clocks(lifting, lifting.frame.message_end // lifting.z)
        unsent = gathering - self.loader.clocks(lifting, k // lifting.z)
        beats = self.plan.lanes.beats
        loading = max(beats(k) + unsent, gathering) + beats(lifting.z) + self.loader.latency
        adding = sum((row.last_position + 1) * lifting.folds + row.waits * self.sequencer.draining for row in rows)
        return loading + adding + self.sequencer.latency + self.parity.latency + 10, self.unloader.clocks(sent_end)

    def build(self, m: Module) -> int:
        idle = Signal(init=1)
        may_load = Signal()
        loader = instance(m, "loader", self.loader, may_load=may_load)
        m.d.sync += may_load.eq(idle & self.unloader.has_room & ~loader.is_loaded)
        join_streams(m, self.i, loader.i)
        ring: Value = self.plan.config.read(loader.config)["ring"]
        sequencer = instance(m, "edge_sequencer", self.sequencer, idle=idle, may_step=1)
        m.d.comb += copy_fields(sequencer.config, loader.config)
        load = Cat(loader.valid, loader.word, loader.data)
        parity = instance(m, "parity_unit", self.parity, ring=ring, valid=sequencer.valid, edge=sequencer.o, load=load)
        m.d.sync += idle.eq(parity.is_done | (idle & ~loader.is_loaded))
        instance(m, "unloader", self.unloader, write=parity.write, commit=parity.is_done, config=loader.config)
        join_streams(m, self.unloader.o, self.o)
        return 0
