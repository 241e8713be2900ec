"""The frozen set of a code block, by 3GPP TS 38.212, clauses 5.3.1.2 and 5.4.1.1."""

from collections.abc import Mapping

from amaranth.hdl import Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from fecgen.model.families.polar.construction import nr_sequence

from ....modes.configuration import Configuration
from ....parts.buffers.adapters import is_first_beat, read_out, with_sideband_fifo
from ....parts.component import TimedComponent
from ....parts.counting import count_ones
from ....parts.logic import named, register
from ....parts.memory import rom
from ....parts.pipeline import Carried, Pipeline
from ....parts.streams import Stream
from ..operations import Leaf
from ..pages import sweep, write_port
from .interleavers import subblock_order

LEAF_BITS = Shape.cast(Leaf).width
_REQUESTS = 2


class FrozenSetBuilder(TimedComponent):
    """Rate: a block in a clock for each position of the longest code, and the latency. Latency: 10 clocks.

    For each configuration on `i`, it fills a page of `leaves` with what each position of u is.
    """

    purpose = "Goes down the reliability sequence, and unfreezes the first positions that rate matching leaves usable."

    def __init__(self, config: Configuration) -> None:
        self.config = config
        self.size = config.most["last_position"] + 1
        leaves = write_port(LEAF_BITS, self.size, config.layout)
        super().__init__({"i": In(stream.Signature(config.layout)), "leaves": Out(leaves)})

    def build(self, m: Module) -> int:
        leaves = self.leaves
        fields = self.config.read(self.i.payload)
        pipe = Pipeline(m)
        counter = sweep(pipe, self.size, start=self.i.valid & leaves.has_room)
        valid, ends = counter.flags(pipe)
        sequence = nr_sequence(self.size)[::-1]
        found = rom(m, "sequence_rom", len(counter.index), sequence, counter.index, enable=pipe.stage().advance)
        position = pipe.carry("position", pipe.hold("candidate", found))
        weight = count_ones(weighing := pipe.fork(), "row_weight", pipe.take(position))
        is_inside, is_usable = self._judged(pipe, fields, position, valid)

        # From 0 up, the next usable position is an information bit. The three below are for the parity checks.
        left = register(signed(len(fields["block_bits"]) + 1), "left")
        is_information = ~left[-1]
        is_spent = named(m, "is_spent", left[-1] & (left[:2] == 0))
        with m.If(~pipe.take(valid)):
            m.d.sync += left.eq(fields["block_bits"] - 1)
        with m.If(is_usable & ~is_spent):
            m.d.sync += left.eq(left - 1)
        leaf = Signal(Leaf, init=Leaf.FROZEN)
        with m.If(is_usable & ~is_spent & fields["has_parity_checks"]):
            m.d.comb += leaf.eq(Leaf.PARITY_CHECK)
        with m.If(is_usable & (is_information | (fields["has_light_row"] & left[:2].all()))):
            m.d.comb += leaf.eq(Leaf.INFORMATION)

        weight = pipe.take(weighing.carry("weight", weight))
        lightest = self._lightest(m, pipe.take(position), weight, is_usable & is_information, self.i.ready)
        stage = pipe.stage()
        writes = stage.hold("writes", is_inside, reset=True)
        address = stage.hold("address", pipe.upcoming(position))
        data = stage.hold("leaf", leaf)
        pipe.extend(1)
        finished = pipe.take(ends)
        writes_lightest = named(m, "writes_lightest", finished & fields["has_light_row"])
        m.d.comb += [
            leaves.enable.eq(writes | writes_lightest),
            leaves.address.eq(Mux(writes_lightest, lightest, address)),
            leaves.data.eq(Mux(writes_lightest, Leaf.PARITY_CHECK, data)),
            leaves.block.eq(self.i.payload),
        ]
        m.d.comb += [port.eq(finished) for port in (leaves.commit, self.i.ready, counter.finished)]
        return pipe.depth + 1

    def _judged(
        self, pipe: Pipeline, fields: Mapping[str, Value], position: Carried, valid: Carried
    ) -> tuple[Value, Value]:
        """Whether the mother code has the position; and whether that may also carry information."""
        place = subblock_order(pipe, pipe.take(position), fields["extra_levels"], is_inverse=True)
        index = pipe.hold("index", place - fields["start"])
        here = pipe.take(position)
        stage = pipe.stage()
        is_inside = stage.hold("is_inside", pipe.upcoming(valid) & (here <= fields["last_position"]), reset=True)
        is_sent = stage.hold("is_sent", ~index[-1] & (index[:-1] < fields["sent"]))
        is_high_enough = stage.hold("is_high_enough", here >= fields["least_position"])
        return is_inside, named(pipe.m, "is_usable", is_inside & is_sent & is_high_enough)

    def _lightest(self, m: Module, position: Value, weight: Value, counts: Value, restart: Value) -> Value:
        """The first of the positions that count whose row of the generator matrix has the least weight."""
        heavier_than_all = (1 << len(weight) + 1) - 1
        least = Signal(len(weight) + 1, init=heavier_than_all, name="least_weight")
        lightest = register(len(position), "lightest")
        with m.If(counts & (weight < least)):
            m.d.sync += [least.eq(weight), lightest.eq(position)]
        with m.If(restart):
            m.d.sync += least.eq(heavier_than_all)
        return lightest


def with_frozen_sets(m: Module, blocks: Stream, builder: FrozenSetBuilder) -> Stream:
    """The first beat of each code block asks the builder for its frozen set."""
    is_first = is_first_beat(m, step=blocks.valid & blocks.ready, last=blocks.payload.last)
    admitted, requests = with_sideband_fifo(m, "request", blocks, blocks.payload.config, at=is_first, depth=_REQUESTS)
    m.submodules.frozen_set_builder = builder
    read_out(m, requests, builder.i)
    return admitted
