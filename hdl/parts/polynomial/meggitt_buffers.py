"""Where a block waits while the Meggitt decoder works on it: in flip-flops if it is short, else in a memory."""

from amaranth.hdl import Cat, Mux, Signal, Value

from ..counters import BeatCounter, beat_counter
from ..logic import register
from ..memory import ram
from ..pipeline import Pipeline, Stage

_FLIP_FLOP_BITS = 48


def block_buffer(
    stage: Stage, symbol: Value, length: int, *, step: Value, beat: BeatCounter, busy: Value, position: BeatCounter
) -> Value:
    """Takes a block at the sender's pace, a symbol at each `step`, and plays it back at the pace of `stage`.

    The symbol that `position` counts comes out a stage later. The next block may come in meanwhile.
    """
    m, bits = stage.m, len(symbol)
    if bits * length <= _FLIP_FLOP_BITS:
        arriving, leaving = register(bits * length, "arriving"), register(bits * length, "leaving")
        with m.If(step):
            m.d.sync += arriving.eq(Cat(arriving[bits:], symbol))
        with m.If(stage.advance):
            m.d.sync += leaving.eq(Mux(busy, Cat(leaving[bits:], arriving[-bits:]), arriving))
        return leaving[:bits]
    write_bank, read_bank = Signal(), Signal()
    with m.If(step & beat.ends):
        m.d.sync += write_bank.eq(~write_bank)
    with m.If(stage.advance & position.full):
        m.d.sync += read_bank.eq(~read_bank)
    write, read = (Cat(beat.index, write_bank), symbol, step), (Cat(position.index, read_bank), stage.advance)
    return ram(m, "blocks", bits, 2 << len(beat.index), write=write, read=read)


def delay_line(pipe: Pipeline, symbols: list[Value], length: int) -> list[Value]:
    """The symbols `length` stages later."""
    m, value, bits = pipe.m, Cat(symbols), len(symbols[0])
    if bits * (length - 1) <= _FLIP_FLOP_BITS:
        waiting = pipe.carry("waiting", value)
        pipe.extend(length)
        delayed = pipe.take(waiting)
    else:
        # The reader is one place ahead of the writer in a ring, and so finds the oldest entry.
        place = beat_counter(m, length - 1, step=pipe.advance, name="read_place").index
        write = Stage(m, pipe.advance).hold("write_place", place), value, 1
        oldest = ram(m, "waiting", len(value), length - 1, write=write, read=(place, pipe.advance))
        pipe.extend(length - 1)
        delayed = pipe.hold("waited", oldest)
    return [delayed.word_select(i, bits) for i in range(len(symbols))]
