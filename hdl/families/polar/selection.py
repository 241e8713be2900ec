"""From the decisions of the decoder to the message."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Out

from fecgen.model import Crc

from ...modes.configuration import Configuration
from ...parts.component import TimedComponent
from ...parts.logic import named, registers
from ...parts.memory import rom
from ...parts.pipeline import Carried, Pipeline
from ...parts.polynomial.shift_registers import crc_step
from ...parts.streams import beat_layout, status_layout
from .operations import Leaf, Operation
from .pages import Sweep, read_port, sweep, write_port
from .sizes import Sizes, sideband_layout
from .transform import butterflies
from .tree_decoder import decided_block


class _DecisionReader(TimedComponent):
    """It writes the information bits of all paths into `blocks`, side by side and in the order of the message."""

    def __init__(self, sizes: Sizes, config: Configuration, width: int, leaves: int) -> None:
        self.sizes = sizes
        self.config = config
        block = sideband_layout(config)
        decisions = read_port(width, leaves, decided_block(sizes, block))
        super().__init__({"decisions": Out(decisions), "blocks": Out(write_port(sizes.paths, sizes.block_bits, block))})

    @property
    def may_start(self) -> Value:
        return self.decisions.has_block & self.blocks.has_room

    def write(
        self, pipe: Pipeline, counter: Sweep, bits: Value, *, valid: Carried, address: Carried, ends: Carried
    ) -> None:
        blocks = self.blocks
        finished = pipe.take(ends)
        pipe.m.d.comb += [
            blocks.enable.eq(pipe.take(valid)),
            blocks.address.eq(pipe.take(address)),
            blocks.data.eq(bits),
        ]
        pipe.m.d.comb += [blocks.commit.eq(finished), blocks.block.eq(self.decisions.block.block)]
        pipe.m.d.comb += [self.decisions.release.eq(finished), counter.finished.eq(finished)]


class LeafReader(_DecisionReader):
    """Rate: a bit in every clock, and a pause of the latency after each block. Latency: 7 clocks."""

    purpose = "Transforms the partial sums of each leaf back into its information bits."

    def __init__(self, sizes: Sizes, config: Configuration, walk: Sequence[Operation]) -> None:
        self.levels = [it.level for it in walk if it.leaf == Leaf.INFORMATION]
        super().__init__(sizes, config, sizes.lanes, len(self.levels))

    def build(self, m: Module) -> int:
        sizes = self.sizes
        layout = StructLayout({"leaf": len(self.decisions.address), "lane": sizes.lane_level})
        words = [
            layout.const({"leaf": leaf, "lane": int(f"{bit:0{level}b}"[::-1], 2)}).as_bits()
            for leaf, level in enumerate(self.levels)
            for bit in range(1 << level)
        ]
        pipe = Pipeline(m)
        counter = sweep(pipe, sizes.block_bits, start=self.may_start)
        valid, ends = counter.flags(pipe)
        address = pipe.carry("address", counter.index)
        found = rom(m, "place_rom", layout.size, words, counter.index, enable=pipe.stage().advance)
        place = layout(pipe.hold("place", found))
        m.d.comb += self.decisions.address.eq(place.leaf)
        lane = pipe.carry("lane", place.lane)
        pipe.extend(1)
        sums = pipe.hold("sums", self.decisions.data)
        bits = pipe.hold("bits", butterflies(m, sums))
        bit = pipe.hold("bit", bits.bit_select(pipe.take(lane), 1) if sizes.lanes > 1 else bits)
        self.write(pipe, counter, bit, valid=valid, address=address, ends=ends)
        return pipe.depth + 1


class Traceback(_DecisionReader):
    """Rate: a bit of every path in each clock, and the latency between blocks. Latency: 4 clocks or more."""

    purpose = "Follows all paths back through the forks, from the last information bit to the first."

    def __init__(self, sizes: Sizes, config: Configuration) -> None:
        super().__init__(sizes, config, sizes.survivors.size, sizes.block_bits)

    def build(self, m: Module) -> int:
        sizes = self.sizes
        decisions = self.decisions
        count = self.config.read(decisions.block.block.config)["block_bits"]
        pipe = Pipeline(m)
        counter, valid, address, ends = self.addresses(pipe, count)
        is_used = pipe.take(valid)
        is_tracing = Signal()
        m.d.sync += is_tracing.eq((is_tracing | is_used) & ~pipe.take(ends))
        with m.If(pipe.stage().advance & is_used):
            m.d.sync += decisions.address.eq(Mux(is_tracing, decisions.address, count) - 1)
        was_tracing = pipe.carry("was_tracing", is_tracing, reset=True)
        pipe.extend(1)
        survivors = sizes.survivors(pipe.hold("survivors", decisions.data))

        paths = registers(len(survivors.parents[0]), "path", sizes.paths)
        with m.If(~pipe.take(was_tracing)):
            m.d.sync += Cat(paths).eq(decisions.block.order)
        with m.If(pipe.take(valid)):
            m.d.sync += [path.eq(survivors.parents[path] if sizes.paths > 1 else 0) for path in paths]
        bits = pipe.hold("bits", Cat(survivors.bits.bit_select(path, 1) for path in paths))
        self.write(pipe, counter, bits, valid=valid, address=address, ends=ends)
        return pipe.depth + 1

    def addresses(self, pipe: Pipeline, count: Value) -> tuple[Sweep, Carried, Carried, Carried]:
        """The sweep; whether a step has a bit; that bit's place in the block; and whether the step is the last."""
        counter = sweep(pipe, self.sizes.block_bits, count, start=self.may_start)
        address = named(pipe.m, "address", (count + ~counter.index)[: len(counter.index)])
        valid, ends = counter.flags(pipe)
        return counter, valid, pipe.carry("address", address), ends


class CrcCheck(NamedTuple):
    """A register of `width` bits, which starts at `init` and must end at `residue`."""

    width: int
    polynomial: Value | int
    init: int = 0
    residue: int = 0

    @classmethod
    def of(cls, crc: Crc) -> "CrcCheck":
        return cls(crc.width, crc.poly, crc.init, crc.start().update(crc.encode([0])).register)


class PathSelector(TimedComponent):
    """Rate: a clock for each bit of a block if it has a CRC, then one for each bit that it sends, and the latency.

    Latency: 3 clocks, and 5 more with a CRC. A message has failed if any of its blocks has.
    """

    purpose = "Checks the CRC of every path, and sends the best one that passes, or else the best of all."

    def __init__(self, sizes: Sizes, config: Configuration, crc: Crc | None) -> None:
        self.sizes = sizes
        self.config = config
        self.crc = crc
        blocks = read_port(sizes.paths, sizes.block_bits, sideband_layout(config))
        super().__init__({"blocks": Out(blocks), "o": Out(stream.Signature(beat_layout(1, status=status_layout(0))))})

    def build(self, m: Module) -> int:
        blocks = self.blocks
        fields = self.config.read(blocks.block.config)
        pipe = Pipeline.into(m, self.o)
        is_checked = Signal(init=self.crc is None)
        passes = Signal(self.sizes.paths, init=1, reset_less=True)
        may_send = blocks.has_block & is_checked
        sender = sweep(pipe, self.config.most["message_bits"], fields["message_bits"], start=may_send)
        finished = named(m, "finished", pipe.advance & sender.ends)
        m.d.comb += [sender.finished.eq(sender.ends), blocks.release.eq(finished)]
        m.d.comb += [blocks.enable.eq(pipe.advance), blocks.address.eq(sender.index)]
        checking = 0
        if self.crc:
            checking = self._check(pipe.fork(), fields, is_checked, passes, finished)

        had_failed = Signal()
        has_failed = named(m, "has_failed", had_failed | blocks.block.invalid | ~passes.any())
        with m.If(finished):
            m.d.sync += had_failed.eq(has_failed & ~blocks.block.final)
        is_filler = fields.get("has_filler", Const(0)) & (sender.index == 0)
        valid = pipe.carry("valid", sender.running & ~is_filler, reset=True)
        last = pipe.carry("last", sender.ends & blocks.block.final)
        failed = pipe.carry("failed", has_failed)
        # The lowest path that passes, as one bit among zeros.
        best = pipe.carry("best", Cat(passes[0] | ~passes.any(), (passes & -passes)[1 : len(passes)]))
        pipe.extend(1)
        bits = pipe.hold("sent_bits", blocks.data)
        payload = {"data": (bits & pipe.take(best)).any(), "last": pipe.take(last), "status": pipe.take(failed)}
        pipe.send(self.o, valid=pipe.take(valid), **payload)
        return checking + pipe.depth + 1

    def _check(
        self, pipe: Pipeline, fields: Mapping[str, Value], is_checked: Signal, passes: Signal, sent: Value
    ) -> int:
        m = pipe.m
        start = self.blocks.has_block & ~is_checked
        checker = sweep(pipe, self.sizes.block_bits, fields["block_bits"], start=start)
        with m.If(~is_checked):
            m.d.comb += self.blocks.address.eq(checker.index)
        valid = pipe.carry("checks", checker.running, reset=True)
        ends = pipe.carry("check_ends", checker.ends, reset=True)
        mask = self.mask(pipe.fork(), fields, checker.index)
        pipe.extend(1)
        bits = pipe.hold("checked_bits", self.blocks.data)
        crc = self.check_of(fields)
        remainders = registers(crc.width, "remainder", self.sizes.paths)
        is_valid = pipe.take(valid)
        flip = pipe.take(mask)
        with m.If(pipe.stage().advance):
            for remainder, bit in zip(remainders, bits):
                m.d.sync += remainder.eq(Mux(is_valid, crc_step(crc.polynomial, remainder, bit ^ flip), crc.init))
        has_ended = pipe.take(ends)
        m.d.comb += checker.finished.eq(has_ended)
        with m.If(pipe.advance & has_ended):
            m.d.sync += [is_checked.eq(1), passes.eq(Cat(it == crc.residue for it in remainders))]
        with m.If(sent):
            m.d.sync += is_checked.eq(0)
        return pipe.depth + 2

    def check_of(self, fields: Mapping[str, Value]) -> CrcCheck:
        assert self.crc
        return CrcCheck.of(self.crc)

    def mask(self, pipe: Pipeline, fields: Mapping[str, Value], index: Value) -> Carried:
        """What lies on the bit at this index besides the CRC, up to two stages later."""
        return pipe.carry("mask", Const(0))
