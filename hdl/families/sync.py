"""The cores that put a marker before each frame, and find it again, at any number of bits per clock."""

from collections.abc import Mapping
from math import gcd
from operator import or_
from typing import ClassVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra import gf2
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.sync import Sync

from ..frame_cores import FrameCore
from ..options import Options
from ..parts.buffers.padders import zero_padder
from ..parts.component import TimedComponent
from ..parts.counters import beat_counter
from ..parts.counting import count_ones, summed
from ..parts.logic import at_most, instance, named, reaches, register, tree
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
        self.frame_beats = code.length // lanes.width
        self.long_frame = code.length
        self.marker = gf2.from_bits(code.marker[::-1].tolist())
        super().__init__(code, options, lanes, lanes)


@offer(Sync, "encoder", takes=("width",))
class MarkerInserter(SyncCore):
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
        size = len(self.code.word)
        width = self.width
        padder = zero_padder(m, self.i, self.frame_beats)
        frames = padder.o
        marking = Signal(init=1)
        flushing = Signal()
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
        m = pipe.m
        width = self.width
        unit = gcd(len(self.code.word), width)
        places = width // unit
        rest = len(self.code.word) % width // unit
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
class MarkerFinder(SyncCore):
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
        i = self.i
        pipe = Pipeline.into(m, self.o)
        m.d.comb += i.ready.eq(pipe.advance)
        bits = named(m, "bits", Cat(self.lanes.split(i.payload.data)))
        beat = pipe.carry("beat", bits)
        valid = pipe.carry("valid", i.valid, reset=True)
        last = pipe.carry("last", i.payload.last)
        found, inverted = self._compare(pipe, bits, step=named(m, "step", i.valid & pipe.advance))

        step = named(m, "following", pipe.advance & pipe.take(valid))
        inputs = {"step": step, "last": pipe.take(last), "found": found, "is_inverse": inverted}
        frame = instance(m, "frame_tracker", FrameTracker(self.code, self.width), **inputs)
        m.d.comb += self.locked.eq(frame.locked)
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
        m = pipe.m
        size = len(self.code.word)
        past = register(size - 1, "past")
        window = named(m, "window", Cat(past, bits))
        # A lane counts once the stream has brought a whole marker's worth of bits.
        waits = [max(0, ceil_div(size - 1 - lane, self.width)) for lane in range(self.width)]
        elapsed = Signal(range(max(waits) + 1))
        with m.If(step):
            m.d.sync += past.eq(window[self.width :])
            m.d.sync += elapsed.eq(Mux(self.i.payload.last, 0, elapsed + ~reaches(elapsed, max(waits))))
        too_early = {wait: pipe.carry(f"too_early_{wait}", at_most(elapsed, wait - 1)) for wait in sorted(set(waits))}

        beside = pipe.fork()
        comparators = [MarkerComparator(self.code) for _ in waits]
        for lane, comparator in enumerate(comparators):
            (beside.fork() if lane else pipe).through(
                f"comparator[{lane}]", comparator, bits=window[lane : lane + size]
            )
        is_marker = [comparator.is_upright | comparator.is_inverse for comparator in comparators]
        is_inverse = [comparator.is_inverse for comparator in comparators]
        found = Cat(flag & ~pipe.take(too_early[wait]) for flag, wait in zip(is_marker, waits))
        stage = pipe.stage()
        return stage.hold("found", found), stage.hold("inverse", Cat(is_inverse))


class MarkerComparator(TimedComponent):
    """Rate: a window in every clock. Latency: a clock for each level of its adders."""

    purpose = "Tests whether the Hamming distance from the marker, or from its inverse, is within the tolerance."

    def __init__(self, code: Sync) -> None:
        self.code = code
        super().__init__({"advance": In(1), "bits": In(len(code.word)), "is_upright": Out(1), "is_inverse": Out(1)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        wrong = named(m, "wrong", self.bits ^ gf2.from_bits(self.code.marker[::-1].tolist()))
        tests = [
            (count, part.stop - part.start, most)
            for count, (part, most) in zip(self._count(pipe, wrong), self.code.limits)
        ]
        m.d.comb += self.is_upright.eq(Cat(at_most(count, most) for count, _, most in tests).all())
        m.d.comb += self.is_inverse.eq(~Cat(at_most(count, bits - most - 1) for count, bits, most in tests).any())
        return pipe.depth

    def _count(self, pipe: Pipeline, wrong: Value) -> list[Value]:
        """The ones in each of the parts that have a limit."""
        halves = [wrong[part] for part, _ in self.code.limits[1:]]
        if not halves:
            return [count_ones(pipe, "distance", wrong)]
        branches = [pipe.fork() for _ in halves]
        counts = [it.carry("half_distance", count_ones(it, "distance", half)) for it, half in zip(branches, halves)]
        pipe.wait_for(*counts)
        total = summed(pipe, "distance", [(pipe.take(count), len(half)) for count, half in zip(counts, halves)])
        return [total, *map(pipe.take, counts)]


class FrameTracker(TimedComponent):
    """Rate: a beat at each `step`. Latency: 1 step. `from_marker` flags the lanes from a marker's last bit on."""

    purpose = "Follows the frame behind a marker, and takes the first marker that ends late enough after it."

    def __init__(self, code: Sync, width: int) -> None:
        self.code = code
        inputs = {"step": In(1), "last": In(1), "found": In(width), "is_inverse": In(width)}
        flags = dict.fromkeys(("locked", "sending", "closing", "inverted"), Out(1))
        super().__init__({**inputs, **flags, "from_marker": Out(width)})

    def build(self, m: Module) -> int:
        width = len(self.found)
        period = self.code.length + len(self.code.word)
        beats, lanes = divmod(period - self.code.slack, width)
        # A flag for each of these numbers of beats after the marker's.
        times = {"closing": self.code.length // width, "opening": beats, "opened": beats + 1}
        times["overdue"] = ceil_div(period, width) + 1
        at = Signal(StructLayout(dict.fromkeys(times, 1)))
        elapsed = register(range(times["overdue"] + 1), "elapsed")
        from_marker = register(width, "marker_lanes")
        inverted = register(1, "marker_inverted")
        searching = Signal(init=1)

        in_time = Cat(from_marker, Const(-1, width)) << lanes
        allowed = Mux(at.opening, in_time[:width], 0) | Mux(at.opened, in_time[width : 2 * width], 0)
        from_first = _from_lowest(m, named(m, "candidates", self.found & Mux(searching, -1, allowed)[:width]))
        starts = from_first[-1]
        with m.If(self.step):
            m.d.sync += elapsed.eq(Mux(starts, 1, elapsed + 1))
            for name, time in times.items():
                m.d.sync += at[name].eq(~self.last & Mux(starts, time == 1, self.locked & (elapsed == time - 1)))
            m.d.sync += self.sending.eq(~self.last & (starts | (self.sending & ~at.closing)))
            m.d.sync += searching.eq(self.last | (~starts & (searching | at.opened)))
            m.d.sync += self.locked.eq(~self.last & (starts | (self.locked & ~at.overdue)))
            with m.If(starts):
                m.d.sync += from_marker.eq(from_first)
                m.d.sync += inverted.eq((self.is_inverse & from_first & ~(from_first << 1)).any())
        m.d.comb += [self.closing.eq(at.closing), self.inverted.eq(inverted), self.from_marker.eq(from_marker)]
        return 1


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
