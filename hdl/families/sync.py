"""The cores that put a marker before each frame, and find it again, at any number of bits per clock."""

from collections.abc import Mapping
from math import gcd
from operator import or_
from typing import ClassVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra import gf2
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.sync import Sync

from ..frame_cores import FrameCore
from ..options import Options
from ..parts.buffers.padders import zero_padder
from ..parts.counters import beat_counter
from ..parts.counting import count_ones, summed
from ..parts.logic import at_most, named, reaches, register, tree
from ..parts.pipeline import Pipeline, Stage
from ..parts.polynomial.shift_registers import check_divides, lanes_of
from ..parts.shifting import shifted
from ..registry import offer


class SyncCore(FrameCore):
    """Inside, the first bit of a beat is its lowest."""

    code: Sync

    def __init__(self, code: Sync, options: Options) -> None:
        code.require_length()
        self.lanes = lanes = lanes_of(code.field, options)
        check_divides(lanes.width, code.length, "a frame")
        self.width = self.bits_per_clock = lanes.width
        self.frame_beats, self.long_frame = code.length // lanes.width, code.length
        self.marker = gf2.from_bits(code.marker[::-1].tolist())
        super().__init__(code, options, lanes, lanes)


@offer(Sync, "encoder", takes=("width",))
class Inserter(SyncCore):
    """Rate: a beat out in every clock, except that a marker which is no whole beats may cost a clock."""

    role = "encoder"
    purpose = "Sends the marker before each frame, and closes the gap that it leaves in a beat."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "ends the transmission, and zeros fill up the frame and the beat; may be tied low",
    }

    def clocks(self, length: int) -> int:
        return ceil_div(length, self.code.length) * (self.lanes.beats(len(self.code.word)) + self.frame_beats) + 1

    def build(self, m: Module) -> int:
        pipe = Pipeline.into(m, self.o)
        size, width = len(self.code.word), self.width
        padder = zero_padder(m, self.i, self.frame_beats)
        frames = padder.o
        marking, flushing = Signal(init=1), Signal()
        step = named(m, "step", pipe.advance & frames.valid & ~flushing)
        piece = beat_counter(m, self.lanes.beats(size), step=step & marking, name="piece")
        m.d.comb += frames.ready.eq(pipe.advance & ~marking & ~flushing)
        with m.If(step):
            m.d.sync += marking.eq(Mux(marking, ~piece.full, padder.full))

        marker = Const(self.marker, width * self.lanes.beats(size)).word_select(piece.index, width)
        bits = named(m, "bits", Mux(marking, marker, Cat(self.lanes.split(frames.payload.data))))
        last = named(m, "last", ~marking & frames.payload.last)
        if size % width == 0:
            pipe.send(self.o, valid=frames.valid, data=self.lanes.join(list(bits)), last=last)
            return pipe.depth
        self._close_gaps(pipe, bits, step=step, short=marking & piece.full, last=last, flushing=flushing)
        return pipe.depth + (1 if size < width else 0)

    def _close_gaps(
        self, pipe: Pipeline, bits: Value, *, step: Value, short: Value, last: Value, flushing: Signal
    ) -> None:
        """Each beat is shifted past the bits that wait. The `short` one is the end of the marker."""
        m, width = pipe.m, self.width
        unit = gcd(len(self.code.word), width)
        places, rest = width // unit, len(self.code.word) % width // unit
        waiting = Signal(range(places))
        overflows = named(m, "overflows", ~at_most(waiting, places - rest - 1))
        has_rest = named(m, "has_rest", waiting.any())
        with m.If(step & short):
            m.d.sync += waiting.eq(Mux(overflows, waiting + rest - places, waiting + rest))
        with m.If(pipe.advance):
            m.d.sync += flushing.eq(step & last & has_rest)
            with m.If(flushing):
                m.d.sync += waiting.eq(0)

        moves = pipe.carry("moves", step | flushing, reset=True)
        fills = pipe.carry("fills", flushing | ~short | overflows)
        ends = pipe.carry("ends", flushing | (last & ~has_rest))
        moved = shifted(pipe, Cat(Mux(flushing, 0, bits), Const(0, width)), waiting, -unit)
        held = Signal(width)
        joined = named(m, "joined", held | moved[:width])
        valid = pipe.take(moves) & pipe.take(fills)
        with m.If(pipe.advance & pipe.take(moves)):
            m.d.sync += held.eq(Mux(valid, moved[width:], joined))
        pipe.send(self.o, valid=valid, data=self.lanes.join(list(joined)), last=pipe.take(ends))


@offer(Sync, "decoder", takes=("width",))
class Finder(SyncCore):
    """Compares the marker at every bit of a beat at once. Rate: a beat in every clock."""

    role = "decoder"
    purpose = "Counts the wrong bits of a marker at every place, and shifts the frame behind it into whole beats."
    has_lock = True
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "ends the stream; may be tied low",
        "m_axis_tlast": "the last beat of a frame",
        "m_axis_tuser": "valid with tlast: the stream ended within the frame",
    }

    def clocks(self, length: int) -> int:
        return self.lanes.beats(self.code.coded_length(length))

    def build(self, m: Module) -> int:
        i, pipe = self.i, Pipeline.into(m, self.o)
        m.d.comb += i.ready.eq(pipe.advance)
        bits = named(m, "bits", Cat(self.lanes.split(i.payload.data)))
        beat, valid, last = (
            pipe.carry("beat", bits),
            pipe.carry("valid", i.valid, reset=True),
            pipe.carry("last", i.payload.last),
        )
        found, inverted = self._compare(pipe, bits, step=named(m, "step", i.valid & pipe.advance))

        step = named(m, "following", pipe.advance & pipe.take(valid))
        frame = _Frame(self, m, step=step, last=pipe.take(last), found=found, inverted=inverted)
        earlier = Stage(m, step).hold("earlier", pipe.take(beat))
        both = pipe.carry("both", Cat(earlier[1:], pipe.take(beat)))
        sends = pipe.carry("sends", pipe.take(valid) & frame.sending, reset=True)
        ends = pipe.carry("ends", frame.closing | pipe.take(last))
        cut_off = pipe.carry("cut_off", ~frame.closing)
        flips = pipe.carry("flips", frame.inverted)

        offset = pipe.stage(wanted=self.width > 1).hold("offset", _lowest(frame.from_marker))
        aligned = shifted(pipe, pipe.take(both), offset, 1)
        data = self.lanes.join([aligned[lane] ^ pipe.take(flips) for lane in range(self.width)])
        pipe.send(self.o, valid=pipe.take(sends), data=data, last=pipe.take(ends), user=pipe.take(cut_off))
        return pipe.depth + self.lanes.beats(len(self.code.word))

    def _compare(self, pipe: Pipeline, bits: Value, *, step: Value) -> tuple[Value, Value]:
        """For each lane: whether a marker ends there, and whether it is inverted."""
        m, size = pipe.m, len(self.code.word)
        past = register(size - 1, "past")
        window = named(m, "window", Cat(past, bits))
        # A lane counts once the stream has brought a whole marker's worth of bits.
        waits = [max(0, ceil_div(size - 1 - lane, self.width)) for lane in range(self.width)]
        elapsed = Signal(range(max(waits) + 1))
        with m.If(step):
            m.d.sync += past.eq(window[self.width :])
            m.d.sync += elapsed.eq(Mux(self.i.payload.last, 0, elapsed + ~reaches(elapsed, max(waits))))
        too_early = {wait: pipe.carry(f"too_early_{wait}", at_most(elapsed, wait - 1)) for wait in sorted(set(waits))}

        branches = [pipe.fork() for _ in waits]
        counts = [self._count(it, window[lane : lane + size] ^ self.marker) for lane, it in enumerate(branches)]
        pipe.extend(branches[0].depth - pipe.depth)
        limits = [(part.stop - part.start, most) for part, most in self.code.limits]
        is_inverse = [
            ~Cat(at_most(it, bits - most - 1) for it, (bits, most) in zip(each, limits)).any() for each in counts
        ]
        is_upright = [Cat(at_most(it, most) for it, (_, most) in zip(each, limits)).all() for each in counts]
        is_marker = list(map(or_, is_upright, is_inverse))
        found = Cat(flag & ~pipe.take(too_early[wait]) for flag, wait in zip(is_marker, waits))
        stage = pipe.stage()
        return stage.hold("found", found), stage.hold("inverse", Cat(is_inverse))

    def _count(self, pipe: Pipeline, wrong: Value) -> list[Value]:
        """The ones in each of the parts that have a limit."""
        halves = [wrong[part] for part, _ in self.code.limits[1:]]
        if not halves:
            return [count_ones(pipe, "wrong", wrong)]
        branches = [pipe.fork() for _ in halves]
        counts = [it.carry("wrong_in_half", count_ones(it, "wrong", half)) for it, half in zip(branches, halves)]
        pipe.wait_for(*counts)
        total = summed(pipe, "wrong", [(pipe.take(count), len(half)) for count, half in zip(counts, halves)])
        return [total, *map(pipe.take, counts)]


class _Frame:
    """Follows the frame behind a marker, and takes the first marker that ends late enough after it."""

    def __init__(self, core: Finder, m: Module, *, step: Value, last: Value, found: Value, inverted: Value) -> None:
        code, width, locked = core.code, core.width, core.locked
        period = code.length + len(code.word)
        beats, lanes = divmod(period - code.slack, width)
        overdue = ceil_div(period, width) + 1
        #: A flag for each lane from that of the marker's last bit on.
        self.from_marker = from_marker = register(width, "from_marker")
        self.inverted = register(1, "inverted")
        self.sending, searching = Signal(name="sending"), Signal(init=1, name="searching")
        since, starts = register(range(overdue + 1), "since"), Signal(name="starts")

        def in_beat(number: int, name: str) -> Signal:
            """High so many beats after that of the marker."""
            flag = Signal(name=name)
            with m.If(step):
                m.d.sync += flag.eq(~last & Mux(starts, number == 1, locked & (since == number - 1)))
            return flag

        self.closing = in_beat(core.frame_beats, "closing")
        opening, opened, late = in_beat(beats, "opening"), in_beat(beats + 1, "opened"), in_beat(overdue, "late")
        in_time = Cat(from_marker, Const(-1, width)) << lanes
        allowed = Mux(opening, in_time[:width], 0) | Mux(opened, in_time[width : 2 * width], 0)
        candidates = named(m, "candidates", found & Mux(searching, -1, allowed)[:width])
        from_first = _from_lowest(m, candidates)
        m.d.comb += starts.eq(from_first[-1])
        with m.If(step):
            m.d.sync += since.eq(Mux(starts, 1, since + 1))
            m.d.sync += self.sending.eq(~last & (starts | (self.sending & ~self.closing)))
            m.d.sync += searching.eq(last | (~starts & (searching | opened)))
            m.d.sync += locked.eq(~last & (starts | (locked & ~late)))
            with m.If(starts):
                m.d.sync += from_marker.eq(from_first)
                m.d.sync += self.inverted.eq((inverted & from_first & ~(from_first << 1)).any())


def _from_lowest(m: Module, flags: Value) -> Value:
    """Each flag, or any below it."""
    for level in range((len(flags) - 1).bit_length()):
        flags = named(m, f"any_below_{level}", (flags | flags << (1 << level))[: len(flags)])
    return flags


def _lowest(run: Value) -> Value:
    """Where a run of ones starts that goes on to the top."""
    starts = [bit & ~run[place - 1] for place, bit in enumerate(run)]
    bits = range((len(run) - 1).bit_length())
    return Cat(tree(or_, [start for place, start in enumerate(starts) if place >> bit & 1]) for bit in bits)
