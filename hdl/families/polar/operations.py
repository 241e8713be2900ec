"""The walk through the decoding tree, as a list of operations, and the units that hand those out."""

from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import product
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.decoders.polar.transform import PARITY_PERIOD, MotherCode

from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.logic import named, register
from ...parts.memory import rom
from ...parts.pipeline import Pipeline
from ...parts.streams import buffered
from .sizes import Sizes

#: The clocks from the last word of an information bit in a list decoder to the next operation.
FORK_CLOCKS = 8
#: The clocks from the address of a word to the first in which its result can be read from a RAM.
ROUND_TRIP = 4


class Kind(Enum):
    """F and G give the LLRs of a left and a right child. COMBINE makes the partial sums of their parent."""

    F = 0
    G = 1
    COMBINE = 2
    END = 3


class Leaf(Enum):
    """A node that the walk does not enter, since all its bits are of one kind."""

    NONE = 0
    FROZEN = 1
    INFORMATION = 2
    PARITY_CHECK = 3


class Operation(NamedTuple):
    kind: Kind
    #: That of the child.
    level: int = 0
    leaf: Leaf = Leaf.NONE
    #: The child's first position in u.
    position: int = 0


def operation_layout(sizes: Sizes) -> StructLayout:
    """`phase` is the position modulo the period of the parity checks."""
    phase = range(PARITY_PERIOD if sizes.has_parity_checks else 1)
    return StructLayout({"kind": Kind, "leaf": Leaf, "level": range(sizes.levels + 1), "is_top": 1, "phase": phase})


def operations(code: MotherCode, sizes: Sizes) -> list[Operation]:
    """Without a list, a node of up to a word that has no frozen bit is a leaf too."""
    leaves = [Leaf.FROZEN] * code.size
    for leaf, positions in ((Leaf.INFORMATION, code.information), (Leaf.PARITY_CHECK, code.parity_checks)):
        for position in positions:
            leaves[position] = leaf
    widest = 0 if sizes.has_list else sizes.lane_level
    # The operation on the parent has cleared the partial sums of a word.
    widest_skipped = -1 if sizes.has_list else min(sizes.lane_level, code.levels - 2)

    def children(start: int, level: int) -> Iterator[Operation]:
        for kind, position in ((Kind.F, start), (Kind.G, start + (1 << level))):
            first, *others = set(leaves[position : position + (1 << level)])
            is_leaf = not others and (first == Leaf.FROZEN or level <= widest)
            needs_no_work = kind == Kind.F and is_leaf and first == Leaf.FROZEN and level <= widest_skipped
            if not needs_no_work:
                yield Operation(kind, level, first if is_leaf else Leaf.NONE, position)
            if not is_leaf:
                yield from children(position, level - 1)
        if start + (2 << level) < code.size:
            yield Operation(Kind.COMBINE, level)

    return [*children(0, code.levels - 1), Operation(Kind.END)]


def gap_after(operation: Operation, sizes: Sizes) -> int:
    """The clocks from its last word to the first of the next."""
    kind, level, leaf, _ = operation
    if kind == Kind.END:
        return FORK_CLOCKS + 2 * ROUND_TRIP
    if kind == Kind.COMBINE:
        # Without a list, a second combination could read sums that are not written yet.
        return ROUND_TRIP if level >= sizes.lane_level else 1 if sizes.has_list else 2
    if sizes.has_list and leaf != Leaf.NONE:
        # The penalties of known bits pass through a tree of adders.
        return FORK_CLOCKS if leaf == Leaf.INFORMATION else max(ROUND_TRIP, sizes.lane_level + 2)
    if sizes.has_list or level > sizes.lane_level:
        return ROUND_TRIP
    # The results of one word go past the RAMs to the next operation. The sibling of a left leaf must read its parent.
    return ROUND_TRIP - 1 if kind == Kind.F and leaf != Leaf.NONE else 1


def clocks_of(walk: Sequence[Operation], sizes: Sizes) -> int:
    return sum(sizes.words(it.level) - 1 + gap_after(it, sizes) for it in walk)


def most_clocks(sizes: Sizes) -> int:
    """For any frozen set. No level has more nodes that are entered than there are bits that are not frozen."""
    unfrozen = sizes.block_bits + 3 * sizes.has_parity_checks
    clocks = FORK_CLOCKS * unfrozen + gap_after(Operation(Kind.END), sizes)
    for level in range(sizes.levels):
        longest = sizes.words(level) + gap_after(Operation(Kind.G, level, Leaf.FROZEN), sizes)
        clocks += 3 * longest * min(unfrozen, 1 << sizes.levels - level - 1)
    return clocks


class OperationRom(TimedComponent):
    """Rate: an operation in every clock, block after block. Latency: 2 clocks."""

    purpose = "Lists the operations of one frozen set. Subtrees whose bits are all frozen, or none, are left out."

    def __init__(self, walk: Sequence[Operation], sizes: Sizes) -> None:
        self.walk = walk
        self.sizes = sizes
        super().__init__({"o": Out(stream.Signature(operation_layout(sizes)))})

    def build(self, m: Module) -> int:
        layout = self.o.payload.shape()
        fields = (
            {"kind": it.kind, "leaf": it.leaf, "level": it.level, "is_top": it.level == self.sizes.levels - 1}
            for it in self.walk
        )
        words = [layout.const(it).as_bits() for it in fields]
        pipe = Pipeline.into(m, self.o)
        index = beat_counter(m, len(words), step=pipe.advance, name="operation").index
        valid = pipe.carry("valid", Const(1), reset=True)
        word = pipe.hold("operation", rom(m, "operation_rom", layout.size, words, index, enable=pipe.stage().advance))
        m.d.comb += [self.o.valid.eq(pipe.take(valid)), self.o.payload.eq(word)]
        return pipe.depth


def step_layout(sizes: Sizes) -> StructLayout:
    """One word of an operation."""
    word = {"valid": 1, "word": range(max(2, sizes.words(sizes.levels - 1))), "is_last_word": 1}
    return StructLayout({**word, **operation_layout(sizes).members})


class Sequencer(TimedComponent):
    """Rate: a word in every clock, and then the operation's `gap_after`. Latency: 3 clocks."""

    purpose = "Steps through the words of each operation, and waits until the next can use its results."

    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        operations = In(stream.Signature(operation_layout(sizes)))
        super().__init__({"i": operations, "may_run": In(1), "o": Out(step_layout(sizes))})

    def build(self, m: Module) -> int:
        sizes = self.sizes
        source = buffered(m, self.i, "operation_skid")
        given = source.payload
        # Both are runs of ones.
        timing = StructLayout({"last_word": len(self.o.word), "waiting": gap_after(Operation(Kind.END), sizes) - 1})
        rows = (
            {"last_word": sizes.words(min(level, sizes.levels - 1)) - 1}
            | {"waiting": (1 << gap_after(Operation(kind, level, leaf), sizes) - 1) - 1}
            for level, leaf, kind in product(range(sizes.levels + 1), Leaf, Kind)
        )
        words = [timing.const(row).as_bits() for row in rows]

        pipe = Pipeline(m, source.ready)
        stage = pipe.stage()
        valid = stage.hold("has_operation", source.valid, reset=True)
        operation = stage.hold_fields("operation", given)
        found = rom(m, "timing_rom", timing.size, words, Cat(given.kind, given.leaf, given.level), rom_style="logic")
        times = stage.hold_fields("times", timing(found))

        word = Signal.like(self.o.word)
        waiting = Signal.like(times.waiting)
        # `may_run` falls only within the gap after an END, so it may be a clock late.
        may_run = Pipeline(m).stage().hold("may_issue", self.may_run, reset=True)
        issues = named(m, "issues", valid & may_run & ~waiting[0])
        is_last_word = register(1, "is_last_word")
        m.d.comb += source.ready.eq(~valid | (issues & is_last_word))
        with m.If(issues):
            m.d.sync += [word.eq(Mux(is_last_word, 0, word + 1)), is_last_word.eq((word | 1) == times.last_word)]
        with m.If(source.ready):
            m.d.sync += is_last_word.eq(~timing(found).last_word[0])
        m.d.sync += waiting.eq(Mux(issues & is_last_word, times.waiting, waiting >> 1))
        issuing = Pipeline(m).stage()
        step = issuing.hold("step", Cat(word, is_last_word, operation))
        m.d.comb += self.o.eq(Cat(issuing.hold("step_valid", issues, reset=True), step))
        return 3
