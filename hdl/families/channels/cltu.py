"""The transmitter and the receiver of CCSDS telecommand.

frame --> randomizer --> codeblock encoder --> delimiter --> bits
bits --> codeblock finder --> codeblock corrector --> derandomizer --> data
"""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model.algebra import gf2, gf2_poly
from fecgen.model.families.channels.cltu import (
    CODEBLOCK_BITS,
    DATA_BYTES,
    FILL,
    START,
    START_BITS,
    TAIL,
    TAIL_TOLERANCE,
    Cltu,
)

from ...frame_cores import FrameCore
from ...options import Options
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, register, truth_table
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage, beat_layout, join_streams, status_layout
from ...registry import build_core, offer
from .stages.blocks import scrambled

_DATA_BITS = 8 * DATA_BYTES
_PARITY_BITS = CODEBLOCK_BITS - 1 - _DATA_BITS
#: A good codeblock, whose data is to be corrected; or else the end of a CLTU, which may have failed.
_VERDICT = StructLayout({"data": _DATA_BITS, "syndrome": _PARITY_BITS, "is_good": 1, "failed": 1})


def _shifted(generator: int, cells: Value, *, at_top: Value | int = 0, at_bottom: Value | int = 0) -> Value:
    """A divider by the generator, a step later."""
    return (Cat(at_bottom, cells) ^ Mux(cells[-1] ^ at_top, generator, 0))[: len(cells)]


def _bit_of(sequence: int, bits: int, index: Value) -> Value:
    """Counted from its first, which is its highest."""
    return Const(gf2.reverse(sequence, bits), bits).bit_select(index, 1)


class CodeblockEncoder(StreamStage):
    """Rate: a bit in every clock. Latency: 1 clock."""

    purpose = "Sends seven bytes, their inverted BCH parity and a zero. After the last byte of a frame comes the fill."

    def __init__(self, generator: int) -> None:
        self.generator = generator
        super().__init__(beat_layout(8), beat_layout(1))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        step = Signal()
        bit = beat_counter(m, CODEBLOCK_BITS, step=step, name="bit_counter")
        in_parity = named(m, "in_parity", bit.index[3:].all())
        has_ended = Signal()
        valid = named(m, "valid", i.valid | in_parity | has_ended)
        m.d.comb += step.eq(valid & pipe.advance)
        m.d.comb += i.ready.eq(pipe.advance & bit.index[:3].all() & ~in_parity & ~has_ended)
        data = named(m, "data_bit", Mux(has_ended, FILL, i.payload.data)[::-1].bit_select(bit.index[:3], 1))
        remainder = Signal(_PARITY_BITS)
        with m.If(step):
            m.d.sync += remainder.eq(_shifted(self.generator, remainder, at_top=Mux(in_parity, remainder[-1], data)))
            m.d.sync += has_ended.eq((has_ended & ~bit.full) | (i.ready & i.payload.last))
        pipe.send(self.o, valid=valid, data=Mux(in_parity, ~remainder[-1] & ~bit.full, data), last=bit.full & has_ended)
        return pipe.depth


class Delimiter(StreamStage):
    """Rate: a bit in every clock. Latency: 1 clock."""

    purpose = "Puts the start sequence before the codeblocks of a frame, and the tail sequence after them."

    def __init__(self) -> None:
        super().__init__(beat_layout(1))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        step = Signal()
        ends_start = Signal()
        bit = beat_counter(m, CODEBLOCK_BITS, step=step, last=ends_start, name="bit_counter")
        with m.FSM() as fsm:
            with m.State("START"), m.If(step & ends_start):
                m.next = "CODEBLOCKS"
            with m.State("CODEBLOCKS"), m.If(step & i.payload.last):
                m.next = "TAIL"
            with m.State("TAIL"), m.If(step & bit.full):
                m.next = "START"
        in_start, in_tail = map(fsm.ongoing, ("START", "TAIL"))
        m.d.comb += [step.eq(pipe.advance & (i.valid | in_tail)), ends_start.eq(in_start & bit.index[:4].all())]
        m.d.comb += i.ready.eq(pipe.advance & fsm.ongoing("CODEBLOCKS"))
        sequence = Mux(in_start, _bit_of(START, START_BITS, bit.index[:4]), _bit_of(TAIL, CODEBLOCK_BITS, bit.index))
        data = Mux(in_start | in_tail, sequence, i.payload.data)
        pipe.send(self.o, valid=i.valid | in_tail, data=data, last=in_tail & bit.full)
        return pipe.depth


class CodeblockFinder(StreamStage):
    """Rate: a bit in every clock. Latency: a codeblock. After `last` it takes a clock to end the CLTU."""

    purpose = "Searches for the start sequence in either polarity, and then accepts or rejects each codeblock."

    def __init__(self, code: Cltu) -> None:
        self.code = code
        super().__init__(beat_layout(1), _VERDICT)

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        generator = int(self.code.bch.generator)
        advance = named(m, "advance", o.ready | ~o.valid)
        is_ending = Signal()
        m.d.comb += i.ready.eq(advance & ~is_ending)
        step = named(m, "step", i.valid & i.ready)
        is_locked = Signal()
        was_inverted = register(1, "was_inverted")
        is_found, is_inverted = self._search(m, step, restart=is_locked | is_ending)
        in_codeblock = named(m, "in_codeblock", is_locked | is_found)
        received = named(m, "received", i.payload.data ^ Mux(is_locked, was_inverted, is_inverted))
        bit = beat_counter(m, CODEBLOCK_BITS, step=step & in_codeblock, last=i.payload.last, name="bit_counter")
        in_parity = named(m, "in_parity", bit.index[3:].all())

        data = register(_DATA_BITS, "codeblock")
        syndrome = Signal(_PARITY_BITS)
        # Bit n is set when more than n bits differ from the tail sequence.
        differences = Signal(TAIL_TOLERANCE + 1)
        differs = received ^ _bit_of(TAIL, CODEBLOCK_BITS, bit.index)
        counted = named(m, "counted", Mux(differs, Cat(1, differences), differences)[: len(differences)])
        # g(x) has the factor x + 1. A single error leaves an odd syndrome that is no multiple of the other factor.
        is_single = syndrome.xor() & (syndrome != gf2_poly.quotient(generator, 0b11))
        is_good = named(m, "is_good", (syndrome == 0) | (is_single & self.code.correct))
        with m.If(step & in_codeblock):
            m.d.sync += [
                syndrome.eq(_shifted(generator, syndrome, at_bottom=received ^ in_parity)),
                differences.eq(counted),
            ]
            m.d.sync += is_locked.eq(~bit.full | is_good)
            with m.If(bit.ends):
                m.d.sync += [syndrome.eq(0), differences.eq(0)]
            with m.If(~in_parity):
                m.d.sync += data.eq(Cat(received, data))
        with m.If(~is_locked):
            m.d.sync += was_inverted.eq(is_inverted)
        with m.If(advance):
            m.d.sync += is_ending.eq(step & i.payload.last)
            with m.If(is_ending):
                m.d.sync += is_locked.eq(0)

        verdict = {"syndrome": syndrome, "is_good": is_good & ~is_ending, "failed": counted[-1] | is_ending}
        Pipeline(m, advance).send(o, valid=is_ending | (step & bit.full), **verdict)
        m.d.comb += o.payload.data.eq(data)
        return CODEBLOCK_BITS

    def _search(self, m: Module, step: Value, *, restart: Value) -> tuple[Value, Value]:
        """Whether the 16 bits before the one on offer are the start sequence, and whether they are inverted."""
        window = register(START_BITS, "window")
        filled = Signal(range(START_BITS + 1))
        with m.If(step):
            m.d.sync += [window.eq(Cat(self.i.payload.data, window)), filled.eq(filled + ~filled[-1])]
        with m.If(restart):
            m.d.sync += filled.eq(0)
        wrong = named(m, "wrong", window ^ START)
        is_upright, is_inverted = (self._is_close(m, bits) for bits in (wrong, ~wrong))
        is_inverted = named(m, "is_inverted", is_inverted)
        return named(m, "is_found", filled[-1] & (is_upright | is_inverted)), is_inverted

    def _is_close(self, m: Module, wrong: Value) -> Value:
        """Two wrong bits lie in different rows of a square, or in different columns."""
        if not self.code.correct:
            return ~wrong.any()
        rows = named(m, "wrong_rows", Cat(wrong.word_select(row, 4).any() for row in range(4)))
        columns = named(m, "wrong_columns", Cat(wrong[column::4].any() for column in range(4)))
        return Cat(truth_table(flags, (0, 1, 2, 4, 8)) for flags in (rows, columns)).all()


class CodeblockCorrector(StreamStage):
    """Rate: a codeblock in 57 clocks. Latency: 9 clocks. The last byte of a codeblock waits for the next verdict."""

    purpose = (
        "A Meggitt decoder. It shifts the data out, and inverts the bit for which the syndrome is that of an error."
    )

    def __init__(self, generator: int) -> None:
        self.generator = generator
        super().__init__(_VERDICT, beat_layout(8, status=status_layout(0)))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        pipe = Pipeline.into(m, o)
        is_shifting = Signal()
        is_holding = Signal()
        m.d.comb += i.ready.eq(pipe.advance & ~is_shifting)
        bit = beat_counter(m, _DATA_BITS, step=pipe.advance & is_shifting, name="bit_counter")
        data = register(_DATA_BITS, "data")
        syndrome = register(_PARITY_BITS, "syndrome")
        byte = register(8, "byte")
        is_wrong = named(m, "is_wrong", syndrome == gf2_poly.x_power(CODEBLOCK_BITS - 2, self.generator))
        with m.If(~is_shifting):
            m.d.sync += [data.eq(i.payload.data), syndrome.eq(i.payload.syndrome)]
        with m.Elif(pipe.advance):
            m.d.sync += [data.eq(data << 1), syndrome.eq(_shifted(self.generator, syndrome))]
            m.d.sync += byte.eq(Cat(data[-1] ^ is_wrong, byte))
        with m.If(pipe.advance):
            m.d.sync += is_shifting.eq(Mux(is_shifting, ~bit.full, i.valid & i.payload.is_good))
            m.d.sync += is_holding.eq(Mux(is_shifting, bit.full, is_holding & ~i.valid))
        valid = Mux(is_shifting, bit.index[:3].all() & ~bit.full, is_holding & i.valid)
        pipe.send(o, valid=valid, last=~is_shifting & ~i.payload.is_good, status=i.payload.failed)
        m.d.comb += o.payload.data.eq(byte)
        return 8 + pipe.depth


class _CltuCore(FrameCore):
    code: Cltu
    latency_is_bound = True
    bits_per_clock = 1.0

    def _randomizer(self) -> Any:
        return build_core(self.code.randomizer, self.role, width=8, target=self.options.target)

    def clocks(self, length: int) -> int:
        return self.code.coded_length(length) + 2


@offer(Cltu, "encoder")
class Transmitter(_CltuCore):
    role = "encoder"
    purpose = "Makes a CLTU of each transfer frame."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "the last byte of a transfer frame",
        "m_axis_tlast": "the last bit of the tail sequence",
    }

    def __init__(self, code: Cltu, options: Options) -> None:
        super().__init__(code, options, Lanes(8), Lanes(1))

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        frames = pipe.buffer(self.i, name="input_skid")
        if self.code.randomize:
            frames = pipe.stream("randomizer", self._randomizer(), frames)
        bits = pipe.stream("codeblock_encoder", CodeblockEncoder(int(self.code.bch.generator)), frames)
        join_streams(m, pipe.stream("delimiter", Delimiter(), bits), self.o)
        return pipe.depth


@offer(Cltu, "decoder")
class Receiver(_CltuCore):
    role = "decoder"
    purpose = "Finds the CLTUs in a stream of bits, and gives the data of their codeblocks."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "the signal is lost: a CLTU that is under way fails; may be tied low",
        "m_axis_tlast": "the last byte of a CLTU, which may be fill",
        "m_axis_tuser": "valid with tlast",
    }

    def __init__(self, code: Cltu, options: Options) -> None:
        super().__init__(code, options, Lanes(1), Lanes(8))

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, depth=START_BITS)
        verdicts = pipe.stream("codeblock_finder", CodeblockFinder(self.code), pipe.buffer(self.i, name="input_skid"))
        data = pipe.stream("codeblock_corrector", CodeblockCorrector(int(self.code.bch.generator)), verdicts)
        if self.code.randomize:
            data = scrambled(pipe, "derandomizer", self._randomizer(), data)
        join_streams(m, data, self.o, user=data.payload.status)
        return pipe.depth
