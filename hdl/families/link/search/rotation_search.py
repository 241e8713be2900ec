"""The search for a marker in any phase rotation of QPSK. The model explains it, and defines its result.

symbols --> marker correlator --> marker selector --> derotator --> frame extractor --> the symbols of the frames
"""

from itertools import pairwise
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.model.codes.soft import Soft
from fecgen.model.families.link.search.rotation_search import SIDELOBES, Pairing, Pattern, RotationSearch

from ....parts.component import TimedComponent
from ....parts.counting import count_ones, summed
from ....parts.logic import at_most, named, reaches, register
from ....parts.pipeline import Carried, Pipeline
from ....parts.streams import SkidBuffer, beat_layout, status_layout
from ....soft import flipped


class Rotation(data.Struct):
    # Amaranth takes widths as annotations, which mypy does not.
    #: The symbols are a quarter turn off.
    turned: 1  # type: ignore[valid-type]
    #: This symbol is the first of a pair.
    first_of_pair: 1  # type: ignore[valid-type]
    inverted: 1  # type: ignore[valid-type]


class _Candidate(NamedTuple):
    found: Value
    wrong: Value
    rotation: Value


def _matches(search: RotationSearch) -> stream.Signature:
    """Each symbol, and the best match of a marker that ends with it."""
    match = {"found": 1, "wrong": range(search.sync.tolerance + 1), "rotation": Rotation}
    return stream.Signature(data.StructLayout({"data": search.form.bits, "last": 1, **match}))


def _rotated(form: Soft) -> stream.Signature:
    """Each symbol, its rotation, and whether a frame follows it."""
    return stream.Signature(data.StructLayout({"data": form.bits, "last": 1, "ends_marker": 1, "rotation": Rotation}))


def _derotated(form: Soft) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": form.bits, "last": 1, "ends_marker": 1}))


class MarkerCorrelator(TimedComponent):
    """Rate: a symbol in every clock. Latency: a clock for each level of its adders, and up to 4 more."""

    purpose = "Counts the wrong bits of the marker in each rotation, and takes the best that is within the tolerance."

    def __init__(self, search: RotationSearch) -> None:
        self.search = search
        super().__init__({"i": In(stream.Signature(beat_layout(search.form.bits))), "o": Out(_matches(search))})

    def build(self, m: Module) -> int:
        i = self.i
        size = len(self.search.sync.word)
        pipe = Pipeline.into(m, self.o)
        m.d.comb += i.ready.eq(pipe.advance)
        history = register(size - 1, "history")
        window = named(m, "window", Cat(history, i.payload.data[-1]))
        received = Signal(range(size))
        is_filled = named(m, "is_filled", reaches(received, size - 1))
        with m.If(i.valid & i.ready):
            m.d.sync += history.eq(window[1:])
            m.d.sync += received.eq(Mux(i.payload.last, 0, received + ~is_filled))
        valid = pipe.carry("valid", i.valid, reset=True)
        symbol = pipe.carry("symbol", i.payload.data)
        last = pipe.carry("last", i.payload.last)
        filled = pipe.carry("filled", is_filled)

        counts = [self._count(pipe, window, pattern) for pattern in self.search.patterns]
        pipe.wait_for(*(count for of_pattern in counts for count in of_pattern))
        distances = [list(map(pipe.take, of_pattern)) for of_pattern in counts]
        candidates = list(map(self._candidate, self.search.patterns, distances))
        while True:
            stage = pipe.stage()
            best, *others = (_Candidate(*map(stage.hold, it._fields, it)) for it in candidates)
            if not others:
                break
            candidates = [_better(m, best, others[0]), *others[1:]]
        pipe.send(
            self.o,
            valid=pipe.take(valid),
            data=pipe.take(symbol),
            last=pipe.take(last),
            found=best.found & pipe.take(filled),
            wrong=best.wrong,
            rotation=best.rotation,
        )
        return pipe.depth

    def _count(self, pipe: Pipeline, window: Value, pattern: Pattern) -> list[Carried]:
        """The wrong bits for each of the pattern's limits. Those of the whole are the sum of those of the halves."""
        whole, *halves = pattern.limits
        counts = []
        for places, _ in halves or [whole]:
            branch = pipe.fork()
            differences = Cat(window[place] ^ Const(int(pattern.bits[place]), 1) for place in places)
            counts.append(branch.carry("distance", count_ones(branch, "distance", differences)))
        if not halves:
            return counts
        branch = pipe.fork()
        branch.wait_for(*counts)
        terms = [(branch.take(count), len(half.places)) for count, half in zip(counts, halves)]
        return [branch.carry("distance", summed(branch, "distance", terms)), *counts]

    def _candidate(self, pattern: Pattern, distances: list[Value]) -> _Candidate:
        """A distance near the number of bits that are compared is a match of the inverse."""
        limits = list(zip(distances, pattern.limits))
        is_upright = Cat(at_most(distance, limit.tolerance) for distance, limit in limits).all()
        is_inverse = ~Cat(at_most(distance, len(it.places) - it.tolerance - 1) for distance, it in limits).any()
        bits = len(self.o.payload.wrong)
        of_inverse = len(pattern.limits[0].places) - distances[0]
        wrong = Mux(is_inverse, of_inverse[:bits], distances[0][:bits])
        turned = Const(pattern.pairing != Pairing.UNTURNED, 1)
        first_of_pair = Const(pattern.pairing == Pairing.STRADDLING, 1)
        return _Candidate(is_upright | is_inverse, wrong, Cat(turned, first_of_pair, is_inverse))


def _better(m: Module, first: _Candidate, second: _Candidate) -> _Candidate:
    second_wins = named(m, "second_wins", second.found & (~first.found | (second.wrong < first.wrong)))
    wrong = Mux(second_wins, second.wrong, first.wrong)
    return _Candidate(first.found | second.found, wrong, Mux(second_wins, second.rotation, first.rotation))


class MarkerSelector(TimedComponent):
    """Rate: a symbol in every clock. Latency: 1 clock."""

    purpose = "Accepts a marker after the running frame, or a better one within it, and keeps its rotation."

    def __init__(self, search: RotationSearch) -> None:
        self.search = search
        super().__init__({"i": In(_matches(search)), "o": Out(_rotated(search.form)), "locked": Out(1)})

    def build(self, m: Module) -> int:
        match = self.i.payload
        period = self.search.period
        slack = self.search.sync.slack
        pipe = Pipeline.into(m, self.o)
        m.d.comb += self.i.ready.eq(pipe.advance)
        # The marker of the running frame.
        wrong = register(match.wrong.shape(), "running_wrong")
        rotation = register(Rotation, "running_rotation")
        was_on_time = register(1, "was_on_time")
        # Where the symbol on offer lies: in the slack before the next marker is due, just there, or there or later.
        elapsed = register(range(period), "elapsed")
        in_slack = register(1, "in_slack")
        is_due = Signal()
        is_free = Signal(init=1)
        # Whether it lies where the sidelobes of the running marker do, or from those of the next up to its due place.
        beside = Signal(SIDELOBES)
        is_nearly_due = Signal()

        has_slipped = in_slack & (match.rotation.turned == rotation.turned)
        is_better = (beside.any() | ~was_on_time) & (match.wrong < wrong)
        accepts = named(m, "accepts", match.found & (is_free | has_slipped | is_better))
        becomes_due = named(m, "becomes_due", ~is_free & reaches(elapsed, period - 2))
        following = Rotation(Cat(rotation.turned, ~rotation.first_of_pair, rotation.inverted))
        next_rotation = named(m, "next_rotation", Mux(accepts, match.rotation, following))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += rotation.eq(next_rotation)
            with m.If(accepts):
                m.d.sync += [wrong.eq(match.wrong), self.locked.eq(1)]
                m.d.sync += was_on_time.eq(is_nearly_due | (beside.any() & was_on_time))
                m.d.sync += [beside.eq(1), is_nearly_due.eq(0)]
                m.d.sync += [elapsed.eq(0), in_slack.eq(0), is_due.eq(0), is_free.eq(0)]
            with m.Else():
                m.d.sync += elapsed.eq(elapsed + 1)
                m.d.sync += in_slack.eq(in_slack | reaches(elapsed, period - slack - 2))
                m.d.sync += [is_due.eq(becomes_due), is_free.eq(is_free | becomes_due)]
                m.d.sync += self.locked.eq(self.locked & ~is_due)
                m.d.sync += beside.eq(beside << 1)
                m.d.sync += is_nearly_due.eq(~is_free & (is_nearly_due | reaches(elapsed, period - SIDELOBES - 2)))
            with m.If(match.last):
                m.d.sync += [is_due.eq(0), is_free.eq(1), self.locked.eq(0)]
                m.d.sync += [beside.eq(0), is_nearly_due.eq(0)]
        # Before the first marker, the rotation is unknown and the symbols pass as they are.
        known_rotation = Mux(accepts | self.locked, next_rotation, 0)
        pipe.send(
            self.o, valid=self.i.valid, data=match.data, last=match.last, ends_marker=accepts, rotation=known_rotation
        )
        return pipe.depth


class Derotator(TimedComponent):
    """Rate: a symbol in every clock. Latency: 2 clocks. After a quarter turn, a symbol waits for its partner."""

    purpose = "Turns each pair of symbols back: it exchanges them and negates one, and negates both if inverted."

    def __init__(self, form: Soft) -> None:
        self.form = form
        super().__init__({"i": In(_rotated(form)), "o": Out(_derotated(form))})

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        current = register(i.payload.shape(), "current")
        previous = register(self.form.bits, "previous")
        has_current = Signal()
        rotation = current.rotation
        needs_next = rotation.turned & rotation.first_of_pair & ~current.last
        leaves = named(m, "leaves", has_current & (i.valid | ~needs_next))
        m.d.comb += i.ready.eq(pipe.advance)
        with m.If(pipe.advance):
            m.d.sync += has_current.eq(i.valid | (has_current & ~leaves))
            with m.If(i.valid):
                m.d.sync += [current.eq(i.payload), previous.eq(current.data)]

        partner = Mux(rotation.first_of_pair, Mux(current.last, 0, i.payload.data), previous)
        symbol = named(m, "symbol", Mux(rotation.turned, partner, current.data))
        is_negated = rotation.inverted ^ (rotation.turned & ~rotation.first_of_pair)
        derotated = flipped(self.form, symbol, where=is_negated)
        pipe.send(self.o, valid=leaves, data=derotated, last=current.last, ends_marker=current.ends_marker)
        return 1 + pipe.depth


class FrameExtractor(TimedComponent):
    """Rate: a symbol in every clock. Latency: 1 clock. `user` on the last symbol says that the frame is cut off."""

    purpose = "Passes on the symbols of the frame behind each marker, and drops all others."

    def __init__(self, form: Soft, length: int) -> None:
        self.length = length
        super().__init__(
            {"i": In(_derotated(form)), "o": Out(stream.Signature(beat_layout(form.bits, user=status_layout(0))))}
        )

    def build(self, m: Module) -> int:
        beat = self.i.payload
        pipe = Pipeline.into(m, self.o)
        m.d.comb += self.i.ready.eq(pipe.advance)
        in_frame = Signal()
        place = register(range(self.length + 1), "place")
        is_final = register(1, "is_final")
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += in_frame.eq(~beat.last & (beat.ends_marker | (in_frame & ~is_final)))
            m.d.sync += place.eq(Mux(beat.ends_marker, 1, place + 1))
            m.d.sync += is_final.eq(Mux(beat.ends_marker, self.length == 1, place == self.length - 1))
        is_cut_off = named(m, "is_cut_off", beat.ends_marker | (beat.last & ~is_final))
        pipe.send(self.o, valid=self.i.valid & in_frame, data=beat.data, last=is_final | is_cut_off, user=is_cut_off)
        return pipe.depth


class FrameSynchronizer(TimedComponent):
    """The four units in a row. Rate: a symbol in every clock. Latency: theirs, and the marker's length."""

    purpose = "Finds the marker in any phase rotation of QPSK, and gives the symbols of its frame as they were sent."

    def __init__(self, search: RotationSearch) -> None:
        self.search = search
        symbols = stream.Signature(beat_layout(search.form.bits))
        frames = stream.Signature(beat_layout(search.form.bits, user=status_layout(0)))
        super().__init__({"i": In(symbols), "o": Out(frames), "locked": Out(1)})

    def build(self, m: Module) -> int:
        search = self.search
        m.submodules.correlator = correlator = MarkerCorrelator(search)
        # The correlator has many registers, so its enable comes straight from a flip-flop.
        m.submodules.skid = skid = SkidBuffer(correlator.o.payload.shape())
        m.submodules.selector = selector = MarkerSelector(search)
        m.submodules.derotator = derotator = Derotator(search.form)
        m.submodules.extractor = extractor = FrameExtractor(search.form, search.sync.length)
        units = [correlator, skid, selector, derotator, extractor]
        wiring.connect(m, wiring.flipped(self.i), correlator.i)
        for source, sink in pairwise(units):
            wiring.connect(m, source.o, sink.i)
        wiring.connect(m, extractor.o, wiring.flipped(self.o))
        m.d.comb += self.locked.eq(selector.locked)
        return len(search.sync.word) + sum(unit.latency for unit in units)
