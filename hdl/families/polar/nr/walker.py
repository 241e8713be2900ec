"""From a frozen set to the operations of the decoder, as `operations` lists them for a fixed code.

leaves --> leaf scanner --> FIFO --> tree walker --> operations
"""

from amaranth.hdl import Const, Module, Mux
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Out

from fecgen.model.decoders.polar.transform import PARITY_PERIOD
from fecgen.model.families.polar.rate_matching import LEAST_LEVELS

from ....modes.configuration import Configuration
from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.logic import named, register
from ....parts.pipeline import Pipeline
from ....parts.streams import StreamStage, buffered
from ..operations import Kind, Leaf, operation_layout
from ..pages import read_port, sweep
from ..sizes import Sizes
from .frozen_set import LEAF_BITS


def leaf_layout(sizes: Sizes) -> StructLayout:
    """A position that is not frozen, or else the `last` of the code."""
    of_leaf = {"position": sizes.levels, "leaf": Leaf, "phase": operation_layout(sizes)["phase"].shape, "last": 1}
    return StructLayout({**of_leaf, "extra_levels": range(sizes.levels - LEAST_LEVELS + 1)})


class LeafScanner(TimedComponent):
    """Rate: a position in every clock, and a clock between two blocks. Latency: 4 clocks."""

    purpose = "Lists the positions that are not frozen, in rising order."

    def __init__(self, sizes: Sizes, config: Configuration) -> None:
        self.sizes = sizes
        self.config = config
        leaves = read_port(LEAF_BITS, 1 << sizes.levels, config.layout)
        super().__init__({"leaves": Out(leaves), "o": Out(stream.Signature(leaf_layout(sizes)))})

    def build(self, m: Module) -> int:
        leaves = self.leaves
        fields = self.config.read(leaves.block)
        pipe = Pipeline.into(m, self.o)
        counter = sweep(pipe, 1 << self.sizes.levels, fields["last_position"] + 1, start=leaves.has_block)
        m.d.comb += [leaves.enable.eq(pipe.advance), leaves.address.eq(counter.index)]
        m.d.comb += [counter.finished.eq(counter.ends), leaves.release.eq(counter.ends & pipe.advance)]
        valid, ends = counter.flags(pipe)
        carried = {"position": pipe.carry("position", counter.index), "last": ends}
        carried["extra_levels"] = pipe.carry("extra_levels", fields["extra_levels"])
        if self.sizes.has_parity_checks:
            phase = beat_counter(m, PARITY_PERIOD, step=counter.running & pipe.advance, last=counter.ends, name="phase")
            carried["phase"] = pipe.carry("phase", phase.index)
        pipe.extend(1)
        leaf = pipe.hold("leaf", leaves.data)
        is_listed = pipe.take(ends) | (pipe.take(valid) & (leaf != Leaf.FROZEN))
        pipe.send(self.o, valid=is_listed, leaf=leaf, **{name: pipe.take(it) for name, it in carried.items()})
        return pipe.depth + 1


class TreeWalker(StreamStage):
    """Rate: an operation in every clock, and a clock between two blocks. Latency: 2 clocks.

    A node is frozen if the next position on `i` lies beyond it. The walk then does not enter it.
    """

    purpose = "Walks through the decoding tree, and gives the operations for the frozen set of this block."

    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        super().__init__(leaf_layout(sizes), operation_layout(sizes))

    def build(self, m: Module) -> int:
        levels = self.sizes.levels
        source = buffered(m, self.i, "leaf_skid")
        upcoming = source.payload
        o = self.o
        operation = o.payload
        # The present node: its first position, and the bits of a position that lead to it from the root.
        position = register(levels, "position")
        level = register(range(levels), "level")
        above = register(levels, "above")
        outside = register(levels, "outside")
        size = named(m, "size", above & ~above.shift_left(1))
        is_right = named(m, "is_right", (position & size).any())
        lies_beyond = ((upcoming.position ^ position) & above).any()
        is_frozen = named(m, "is_frozen", lies_beyond | (upcoming.leaf == Leaf.FROZEN))
        is_leaf = named(m, "is_leaf", is_frozen | above[0])
        reaches_end = named(m, "reaches_end", (position | ~above | outside).all())
        has_right_parent = named(m, "has_right_parent", (position & size.shift_left(1)).any())
        m.d.comb += [operation.level.eq(level), operation.phase.eq(upcoming.phase)]
        m.d.comb += operation.is_top.eq(above.shift_left(1)[:levels] == outside)

        with m.FSM():
            with m.State("START"):
                extra = upcoming.extra_levels
                top_bits = Const((1 << levels) - (1 << LEAST_LEVELS - 1)) << extra
                m.d.sync += [position.eq(0), level.eq(extra + (LEAST_LEVELS - 1))]
                m.d.sync += [above.eq(top_bits), outside.eq(top_bits << 1)]
                with m.If(source.valid):
                    m.next = "VISIT"
            with m.State("VISIT"):
                m.d.comb += [o.valid.eq(source.valid), operation.kind.eq(Mux(is_right, Kind.G, Kind.F))]
                m.d.comb += operation.leaf.eq(Mux(is_frozen, Leaf.FROZEN, Mux(is_leaf, upcoming.leaf, Leaf.NONE)))
                m.d.comb += source.ready.eq(o.ready & is_leaf & ~is_frozen & ~upcoming.last)
                with m.If(o.valid & o.ready):
                    with m.If(~is_leaf):
                        m.d.sync += [level.eq(level - 1), above.eq(above | above >> 1)]
                    with m.Elif(~is_right):
                        m.d.sync += position.eq(position | size)
                    with m.Elif(reaches_end):
                        m.next = "END"
                    with m.Else():
                        m.next = "COMBINE"
            with m.State("COMBINE"):
                m.d.comb += [o.valid.eq(1), operation.kind.eq(Kind.COMBINE)]
                with m.If(o.ready):
                    m.d.sync += [level.eq(level + 1), above.eq(above << 1), position.eq(position & ~size | size << 1)]
                    with m.If(~has_right_parent):
                        m.next = "VISIT"
            with m.State("END"):
                m.d.comb += [o.valid.eq(1), operation.kind.eq(Kind.END), operation.level.eq(0)]
                m.d.comb += source.ready.eq(o.ready)
                with m.If(o.ready):
                    m.next = "START"
        return 2
