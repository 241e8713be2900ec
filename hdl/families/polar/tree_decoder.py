"""The semi-parallel decoder, with or without a list. The model's `ListDecoder` defines its result.

operations --> sequencer --> channel RAM or LLR RAM --> crossbar --> path units --> LLR RAM, partial sum RAMs
                                                           ^              v
                                                    pointer memory <-- path metric unit --> decisions
"""

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import ArrayLayout, StructLayout, View
from amaranth.lib.wiring import In, Out

from ...parts.component import TimedComponent
from ...parts.logic import instance, named
from ...parts.memory import ram
from ...parts.pipeline import Carried, Pipeline
from ...parts.streams import join_streams
from .operations import Kind, Leaf, Sequencer, operation_layout
from .pages import read_port, write_port
from .paths import PathMetricUnit, PointerMemory, inherited
from .processing import PathUnit, path_control
from .sizes import Sizes


def decided_block(sizes: Sizes, block: StructLayout) -> StructLayout:
    """With a list, `order` has the paths from the best to the worst."""
    return StructLayout({"block": block, "order": sizes.path_numbers if sizes.has_list else 0})


class LevelRam(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 1 clock.

    Each path has its own bank, side by side. A read gives two words of each, and a write takes one or both.
    """

    def __init__(self, sizes: Sizes, bits: int, contents: str) -> None:
        self.sizes = sizes
        self.variant = contents.replace(" ", "_")
        self.purpose = f"Keeps the {contents} of one node at each level, for each path."
        address = range(sizes.depth)
        words = ArrayLayout(ArrayLayout(bits * sizes.lanes, 2), sizes.paths)
        writing = {"write_enables": In(2), "write_address": In(address), "i": In(words)}
        super().__init__({**writing, "read_address": In(address), "o": Out(words)})

    def build(self, m: Module) -> int:
        for half, name in enumerate(("even_ram", "odd_ram")):
            given = Cat(pair[half] for pair in self.i)
            write = (self.write_address, given, self.write_enables[half])
            stored = ram(m, name, len(given), self.sizes.depth, write=write, read=(self.read_address, 1))
            m.d.comb += Cat(pair[half] for pair in self.o).eq(stored)
        return 1


class TreeDecoder(TimedComponent):
    """Rate: a block in the `clocks_of` its operations. Latency: those clocks, and 3 more before the first.

    It writes a word of `decisions` for each leaf of information bits: the survivors of a fork, or without a list the
    partial sums of the leaf.
    """

    purpose = "Walks through the decoding tree by successive cancellation, a word of LLRs in each clock."

    def __init__(self, sizes: Sizes, block: StructLayout, leaves: int) -> None:
        self.sizes = sizes
        channel = read_port(sizes.double_word.size, sizes.words(sizes.levels - 1), block)
        width = sizes.survivors.size if sizes.has_list else sizes.lanes
        decisions = write_port(width, leaves, decided_block(sizes, block))
        operations = In(stream.Signature(operation_layout(sizes)))
        super().__init__({"i": operations, "channel": Out(channel), "decisions": Out(decisions)})

    def build(self, m: Module) -> int:
        sizes = self.sizes
        sequencer = instance(m, "sequencer", Sequencer(sizes), may_run=self.channel.has_block & self.decisions.has_room)
        join_streams(m, self.i, sequencer.i)
        pipe = Pipeline(m)
        valid = pipe.carry("valid", sequencer.o.valid, reset=True)
        step = pipe.carry("step", sequencer.o)
        parent, child = self._addresses(pipe, sequencer.o)

        # The RAMs are read.
        llr_ram = instance(m, "llr_ram", LevelRam(sizes, sizes.llr.size, "llrs"), read_address=pipe.take(parent))
        sum_ram = instance(m, "sum_ram", LevelRam(sizes, 1, "partial sums"), read_address=pipe.take(child))
        m.d.comb += self.channel.address.eq(pipe.take_fields(step).word)
        left_write = Signal(StructLayout({"address": len(llr_ram.read_address) + 1, "sums": sizes.paths * sizes.lanes}))
        writes_left = Signal()
        write = (left_write.address, left_write.sums, writes_left)
        read = (Cat(pipe.take_fields(step).word[0], pipe.take(child)), 1)
        left = ram(m, "left_sum_ram", len(left_write.sums), 2 * sizes.depth, write=write, read=read)
        pipe.extend(llr_ram.latency)

        now = pipe.take_fields(step)
        pointers = None
        if sizes.paths > 1:
            enters = pipe.take(valid) & now.is_last_word & _gives_llrs(now)
            inputs = {"level": now.level, "uses_own": now.kind == Kind.F, "enters": enters}
            pointers = instance(m, "pointer_memory", PointerMemory(sizes), **inputs)
        control = pipe.carry("control", self._control(m, now, pipe.take(valid)), reset=True)
        stage = pipe.stage()
        channel_llrs = stage.hold("read_channel_llrs", self.channel.data)
        read_llrs = stage.hold_fields("read_llrs", llr_ram.o)
        read_sums = stage.hold_fields("read_sums", sum_ram.o)
        left = stage.hold("read_left_sums", left)

        # Each path gets the words of the bank that it points to. Without a list, some results come past the RAMs.
        now = pipe.take_fields(step)
        units = [PathUnit(sizes) for _ in range(sizes.paths)]
        banks = pointers.banks if pointers else Const(0)
        llrs = [Mux(now.is_top, channel_llrs, it) for it in inherited([pair.as_value() for pair in read_llrs], banks)]
        lefts = inherited([left.word_select(path, sizes.lanes) for path in range(sizes.paths)], banks)
        if not sizes.has_list:
            [unit] = units
            upper_half = llrs[0][sizes.word.size :]
            llrs = [Mux(unit.control.forwards, Cat(unit.results, upper_half), llrs[0])]
            lefts = [Mux(writes_left, unit.sums, lefts[0])]
        loads = named(m, "loads_sums", pipe.take(valid) & (now.level > sizes.lane_level))
        stage = pipe.stage()
        operands = [
            {
                "llrs": stage.hold("own_llrs", own_llrs),
                "left_sums": stage.hold("own_left_sums", own_left),
                "stored_sums": pair[now.word[0]],
                "loads": loads,
            }
            for own_llrs, own_left, pair in zip(llrs, lefts, read_sums)
        ]

        # The arithmetic, whose results are written at once.
        now = pipe.take_fields(step)
        for path, (unit, inputs) in enumerate(zip(units, operands)):
            instance(m, f"path[{path}]", unit, control=pipe.take(control), **inputs)
        combines = pipe.take_fields(control).combines
        halves = named(m, "halves", Mux(pipe.take_fields(control).gives_llrs, Cat(~now.word[0], now.word[0]), 0))
        m.d.comb += [
            llr_ram.write_enables.eq(halves),
            llr_ram.write_address.eq(pipe.take(child)),
            llr_ram.i.eq(Cat(Cat(unit.results, unit.results) for unit in units)),
            sum_ram.write_enables.eq(halves | combines.replicate(2)),
            sum_ram.write_address.eq(Mux(combines, pipe.take(parent), pipe.take(child))),
            sum_ram.i.eq(Cat(unit.combined for unit in units)),
            writes_left.eq(pipe.take(valid) & (now.kind == Kind.G)),
            left_write.eq(Cat(now.word[0], pipe.take(child), *(unit.sums for unit in units))),
        ]
        ends = named(m, "ends", pipe.take(valid) & (now.kind == Kind.END))
        if sizes.has_list:
            self._decide_by_list(m, units, pointers, now, pipe.take_fields(control), ends)
        else:
            stage = pipe.stage()
            has_decided = stage.hold("has_decided", units[0].control.decides, reset=True)
            self._write_decisions(m, has_decided, units[0].sums, stage.hold("has_ended", ends, reset=True))
        return sequencer.latency

    def _addresses(self, pipe: Pipeline, step: View) -> tuple[Carried, Carried]:
        """Those of the double word of the parent, and of the one that has the word of the child."""
        sizes = self.sizes
        # The root has no place here.
        firsts = [Const(sizes.first_address(level), range(sizes.depth)) for level in range(sizes.levels)]
        stage = pipe.stage()
        parent = stage.hold("parent_address", (Array(firsts[1:] or [0])[step.level] | step.word)[: len(firsts[0])])
        child = stage.hold("child_address", (Array(firsts)[step.level] | step.word[1:])[: len(firsts[0])])
        return pipe.carry("parent", parent), pipe.carry("child", child)

    def _control(self, m: Module, step: View, valid: Value) -> View:
        sizes = self.sizes
        control = Signal(path_control(sizes))
        m.d.comb += [
            control.is_g.eq(valid & (step.kind == Kind.G)),
            control.combines.eq(valid & (step.kind == Kind.COMBINE)),
            control.gives_llrs.eq(valid & _gives_llrs(step)),
            control.forwards.eq(control.gives_llrs & (step.level <= sizes.lane_level) & (step.leaf == Leaf.NONE)),
            control.is_known.eq(valid & ((step.leaf == Leaf.FROZEN) | (step.leaf == Leaf.PARITY_CHECK))),
            control.decides.eq(valid & (step.leaf == Leaf.INFORMATION)),
            control.lanes.eq(Cat(valid & (step.level >= lane.bit_length()) for lane in range(sizes.lanes))),
        ]
        return control

    def _decide_by_list(
        self, m: Module, units: list[PathUnit], pointers: PointerMemory | None, step: View, control: View, ends: Value
    ) -> None:
        inputs = {"llrs": Cat(unit.results for unit in units), "lanes": control.lanes, "phase": step.phase}
        inputs |= {"is_known": control.is_known, "forks": control.decides, "ends": ends}
        checks = step.leaf == Leaf.PARITY_CHECK
        metrics = instance(m, "path_metric_unit", PathMetricUnit(self.sizes), is_parity_check=checks, **inputs)
        survivors = metrics.survivors
        for unit, known_bit, bit in zip(units, metrics.known_bits, survivors.bits):
            m.d.comb += [unit.known_bit.eq(known_bit), unit.forks.eq(metrics.has_forked), unit.fork_bit.eq(bit)]
        if pointers:
            m.d.comb += [pointers.has_forked.eq(metrics.has_forked), pointers.parents.eq(survivors.parents)]
        m.d.comb += self.decisions.block.order.eq(survivors.parents)
        self._write_decisions(m, metrics.has_forked, survivors, metrics.has_ended)

    def _write_decisions(self, m: Module, writes: Value, word: Value, ends: Value) -> None:
        decisions = self.decisions
        with m.If(writes):
            m.d.sync += decisions.address.eq(decisions.address + 1)
        with m.If(ends):
            m.d.sync += decisions.address.eq(0)
        m.d.comb += [decisions.enable.eq(writes), decisions.data.eq(word), decisions.commit.eq(ends)]
        m.d.comb += [decisions.block.block.eq(self.channel.block), self.channel.release.eq(ends)]


def _gives_llrs(step: View) -> Value:
    return (step.kind == Kind.F) | (step.kind == Kind.G)
