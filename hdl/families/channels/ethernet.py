"""The transmitter and the receiver of Ethernet's BASE-R FEC. The line has 64 bits in a beat, and the PCS 66.

66-bit blocks --> transcoder --> Fire encoder --> scrambler --> line
line --> block synchroniser --> descrambler --> Fire decoder --> gearbox --> FIFO --> header reconstructor --> blocks

Inside a unit, the first bit of a beat is its lowest. A unit before a skid buffer stands still whenever that is full.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Out

from fecgen.model import parse_code
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.algebra.poly import Poly
from fecgen.model.decoders.meggitt import Meggitt
from fecgen.model.families.channels.ethernet import (
    BAD_TO_UNLOCK,
    BLOCK_BITS,
    GOOD_TO_LOCK,
    MARKED,
    PAYLOAD_BIT,
    PCS_BITS,
    PCS_BLOCKS,
    BaseRFec,
)

from ...frame_cores import FrameCore
from ...options import Options
from ...parts.buffers.fifos import FrameFifo
from ...parts.buffers.padders import zero_padder
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, truth_table
from ...parts.meggitt.wide_syndrome import WideSyndromeRegister
from ...parts.pipeline import Pipeline
from ...parts.shifting import shifted
from ...parts.streams import StreamStage, beat_layout, join_streams
from ...registry import build_core, offer
from ...targets import Target

LINE = Lanes(1, 64)
PCS = Lanes(1, PCS_BITS)
BEATS = LINE.beats(BLOCK_BITS)
_TRANSCODED_BITS = PCS_BITS - 1


class Transcoder(StreamStage):
    """Rate: 32 blocks in 33 clocks. Latency: 4 clocks. Beat i has the last i bits of one block, and then the next."""

    purpose = "Replaces each sync header by the transcode bit, and packs the 65-bit blocks into beats of 64."

    def __init__(self) -> None:
        super().__init__(beat_layout(PCS.width), beat_layout(LINE.width))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline(m, self.o.ready)
        step = Signal()
        beat = beat_counter(m, BEATS, step=step)
        valid = pipe.carry("valid", i.valid | beat.full, reset=True)
        last = pipe.carry("last", beat.full)
        m.d.comb += [step.eq(pipe.advance & (i.valid | beat.full)), i.ready.eq(pipe.advance & ~beat.full)]
        _, second, *payload = PCS.split(i.payload.data)
        stage = pipe.stage(enable=step)
        block = stage.hold("block", Cat(second ^ payload[PAYLOAD_BIT], payload), clear=beat.full)
        earlier = stage.hold("earlier", block[-PCS_BLOCKS:])
        # The last beat has only the rest of the last block, so it is shifted by none.
        shift = stage.hold("shift", PCS_BLOCKS - beat.index)[: PCS_BLOCKS.bit_length()]
        bits = shifted(pipe, Cat(earlier, block), shift, 1)[: LINE.width]
        m.d.comb += [self.o.valid.eq(pipe.take(valid)), self.o.payload.eq(Cat(LINE.join(list(bits)), pipe.take(last)))]
        return pipe.depth


class BlockSynchroniser(StreamStage):
    """Rate: a beat in every clock. Latency: 4 clocks. `last` on the input ends the block, and starts afresh.

    The parity of a block is known only during the next, so it takes two blocks to try a position.
    """

    purpose = "Cuts the line into FEC blocks, and slips by a bit until their parity holds."
    locked: Signal

    def __init__(self, code: BaseRFec, target: Target) -> None:
        self.code = code
        super().__init__(beat_layout(LINE.width), locked=Out(1))
        self.target = target

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline(m, self.o.ready)
        m.d.comb += i.ready.eq(pipe.advance)
        step = named(m, "step", i.valid & pipe.advance)
        # At its highest, the offset takes the newest beat as it is. When it wraps around, a beat is skipped.
        offset = Signal(range(LINE.width), init=LINE.width - 1)
        skips = Signal()
        slips = Signal()
        beat = beat_counter(m, BEATS, step=step & ~skips, last=i.payload.last)
        with m.If(step):
            m.d.sync += skips.eq(beat.full & slips & offset.all())
            with m.If(beat.full):
                m.d.sync += offset.eq(offset + slips)
            with m.If(i.payload.last):
                m.d.sync += [skips.eq(0), offset.eq(offset.init)]

        valid = pipe.carry("valid", i.valid & ~skips, reset=True)
        last = pipe.carry("last", beat.ends)
        restarts = pipe.carry("restarts", i.valid & i.payload.last, reset=True)
        stage = pipe.stage(enable=step)
        newest = stage.hold("newest", Cat(LINE.split(i.payload.data)))
        earlier = stage.hold("earlier", newest[1:])
        bits = shifted(pipe, Cat(earlier, newest), stage.hold("shift", offset), 1)[: LINE.width]
        m.d.comb += [self.o.valid.eq(pipe.take(valid)), self.o.payload.eq(Cat(LINE.join(list(bits)), pipe.take(last)))]

        checking = pipe.fork()
        ends = checking.carry("ends", pipe.take(valid) & pipe.take(last), reset=True)
        inputs = {"valid": pipe.take(valid), "symbols": bits, "last": pipe.take(last)}
        syndrome = checking.through("parity_check", self._parity_check(), **inputs).syndrome
        is_bad = checking.hold("is_bad", syndrome.cells.as_value().any())
        self._lock(checking, slips, checking.take(ends), is_bad=is_bad, restarts=checking.take(restarts))
        return pipe.depth

    def _parity_check(self) -> WideSyndromeRegister:
        """The blocks are still scrambled, which adds the syndrome of PN-2112 as a mask on the parity would."""
        g = self.code.fire.generator
        mask = int(Poly(g.field, self.code.sequence.tolist()) % g)
        code: Any = parse_code(f"cyclic:n={BLOCK_BITS},g={int(g):#x},t=0,invert={mask:#x}")
        return WideSyndromeRegister(Meggitt(code), LINE, self.target)

    def _lock(self, pipe: Pipeline, slips: Signal, ends: Value, *, is_bad: Value, restarts: Value) -> None:
        """`run` counts the good blocks in a row while testing, and the bad ones while locked."""
        m = pipe.m
        run = Signal(range(BAD_TO_UNLOCK))
        counts = named(m, "counts", pipe.advance & ends)
        with m.FSM() as fsm:
            with m.State("TESTING"), m.If(counts):
                m.d.sync += run.eq(run + 1)
                with m.If(is_bad):
                    m.next = "SLIPPING"
                with m.Elif(run == GOOD_TO_LOCK - 1):
                    m.d.sync += run.eq(0)
                    m.next = "LOCKED"
                with m.If(restarts):
                    m.next = "TESTING"
            with m.State("LOCKED"):
                with m.If(counts):
                    m.d.sync += run.eq(Mux(is_bad, run + 1, 0))
                    with m.If(is_bad & (run == BAD_TO_UNLOCK - 1)):
                        m.next = "SLIPPING"
                with m.If(restarts):
                    m.next = "TESTING"
            with m.State("SLIPPING"):
                m.d.sync += run.eq(0)
                with m.If(counts | (pipe.advance & restarts)):
                    m.next = "TESTING"
        with m.If(restarts):
            m.d.sync += run.eq(0)
        m.d.comb += [slips.eq(fsm.ongoing("SLIPPING")), self.locked.eq(fsm.ongoing("LOCKED"))]


class Gearbox(StreamStage):
    """Rate: 33 beats in, and 32 out. Latency: 5 clocks. Block i starts at bit i of beat i."""

    purpose = "Unpacks the message of an FEC block into its 65-bit blocks."

    def __init__(self, status: StructLayout) -> None:
        super().__init__(beat_layout(LINE.width, user=status), beat_layout(_TRANSCODED_BITS, user=status))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline(m, self.o.ready)
        m.d.comb += i.ready.eq(pipe.advance)
        step = named(m, "step", i.valid & pipe.advance)
        beat = beat_counter(m, BEATS, step=step, last=i.payload.last)
        valid = pipe.carry("valid", i.valid & beat.index.any(), reset=True)
        sidebands = pipe.carry("sidebands", Cat(i.payload.last, i.payload.user))
        stage = pipe.stage(enable=step)
        newest = stage.hold("newest", Cat(LINE.split(i.payload.data)))
        earlier = stage.hold("earlier", newest)
        shift = stage.hold("shift", beat.index - 1)[: (PCS_BLOCKS - 1).bit_length()]
        bits = shifted(pipe, Cat(earlier, newest[:PCS_BLOCKS]), shift, 1)[:_TRANSCODED_BITS]
        m.d.comb += [self.o.valid.eq(pipe.take(valid)), self.o.payload.eq(Cat(bits, pipe.take(sidebands)))]
        return pipe.depth + 1


class HeaderReconstructor(StreamStage):
    """Rate: a block in every clock. Latency: 1 clock."""

    purpose = "Makes the sync header of each block from its transcode bit, or marks the block as wrong."

    def __init__(self, marked: tuple[int, ...], status: StructLayout) -> None:
        self.marked = marked
        super().__init__(beat_layout(_TRANSCODED_BITS, user=status), beat_layout(PCS.width, user=status))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        m.d.comb += i.ready.eq(pipe.advance)
        block = beat_counter(m, PCS_BLOCKS, step=i.valid & pipe.advance, last=i.payload.last, name="block")
        is_marked = named(m, "is_marked", i.payload.user.failed & truth_table(block.index, self.marked))
        transcode_bit, *payload = i.payload.data
        second = transcode_bit ^ payload[PAYLOAD_BIT]
        data = PCS.join([~second | is_marked, second | is_marked, *payload])
        pipe.send(self.o, valid=i.valid, data=data, last=i.payload.last, user=i.payload.user)
        return pipe.depth


class _BaseRCore(FrameCore):
    code: BaseRFec
    bits_per_clock = LINE.width
    period = BEATS
    long_frame = BLOCK_BITS

    def part(self, code: Any) -> Any:
        return build_core(code, self.role, width=LINE.width, target=self.options.target)

    def clocks(self, length: int) -> int:
        return BEATS * ceil_div(length, BLOCK_BITS)


@offer(BaseRFec, "encoder")
class Transmitter(_BaseRCore):
    role = "encoder"
    purpose = "Makes an FEC block of each 32 blocks from the PCS."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "a 66-bit block, sync header first",
        "s_axis_tlast": "zeros fill up the FEC block; may be tied low",
        "m_axis_tlast": "the last beat of an FEC block",
    }

    def __init__(self, code: BaseRFec, options: Options) -> None:
        super().__init__(code, options, PCS, LINE)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        blocks = pipe.buffer(zero_padder(m, self.i, PCS_BLOCKS).o, name="input_skid")
        message = pipe.buffer(pipe.stream("transcoder", Transcoder(), blocks), name="message_skid")
        codeword = pipe.buffer(pipe.stream("fire_encoder", self.part(self.code.fire), message), name="codeword_skid")
        join_streams(m, pipe.stream("scrambler", self.part(self.code.scrambler), codeword), self.o)
        return pipe.depth


@offer(BaseRFec, "decoder")
class Receiver(_BaseRCore):
    role = "decoder"
    purpose = "Finds the FEC blocks on the line, corrects a burst in each, and gives their 66-bit blocks."
    has_lock = True
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "the signal is lost: a block that is under way fails, and so does the lock; may be tied low",
        "m_axis_tdata": "a 66-bit block, sync header first",
        "m_axis_tlast": "the last of the 32 in an FEC block",
        "m_axis_tuser": "valid with tlast",
        "locked_o": f"from {GOOD_TO_LOCK} good FEC blocks in a row until {BAD_TO_UNLOCK} bad; it belongs to no beat",
    }

    def __init__(self, code: BaseRFec, options: Options) -> None:
        super().__init__(code, options, LINE, PCS, most=code.fire.burst)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        status = self.o.payload.user.shape()
        synchroniser = BlockSynchroniser(self.code, self.target)
        blocks = pipe.buffer(pipe.stream("block_synchroniser", synchroniser, self.i), name="block_skid")
        m.d.comb += self.locked.eq(synchroniser.locked)
        words = pipe.stream("descrambler", self.part(self.code.scrambler), blocks)
        messages = pipe.stream("fire_decoder", self.part(self.code.fire), words)
        blocks = pipe.buffer(pipe.stream("gearbox", Gearbox(status), messages), name="gearbox_skid")
        marked = MARKED[self.code.marking]
        user = blocks.payload.user
        if marked:
            # The first block is marked too, so all wait for the status.
            fifo = FrameFifo(_TRANSCODED_BITS, PCS_BLOCKS, status)
            m.d.comb += fifo.status.eq(user)
            blocks = pipe.stream("block_fifo", fifo, blocks)
            user = blocks.payload.status
        reconstructor = HeaderReconstructor(marked, status)
        join_streams(m, pipe.stream("header_reconstructor", reconstructor, blocks, user=user), self.o)
        # The first block waits for the other 31 only.
        return pipe.depth - bool(marked)
