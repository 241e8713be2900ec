"""The synchroniser for a marker among convolutionally coded symbols. The model explains it, and defines its result.

symbols --+--> a correlator for each lane --> hypothesis selector --> marker tracker --.
          '--> delay line -------------------------------------------------------------+--> the symbols as sent
"""

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib.wiring import In, Out

from fecgen.model.families.link.search.marker_search import STEPS, MarkerSearch

from ....parts.buffers.adapters import filtered, with_data
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import instance, named, reaches, register
from ....parts.pipeline import Stage
from ....parts.streams import StreamStage, beat_layout, join_streams
from .coded_correlator import HYPOTHESIS, HypothesisSelector, LaneCorrelator
from .lookahead import derotated, lookahead_controller


class MarkerTracker(TimedComponent):
    """Rate: a match at each `step`. Latency: none for `starts`.

    A stronger match takes the place of the one whose frame is running, unless that one is confirmed: strong, and
    just where it was expected.
    """

    purpose = "Decides which matches start a frame."

    def __init__(self, search: MarkerSearch, strength_bits: int) -> None:
        self.search = search
        match = {"strength": In(signed(strength_bits)), "is_strong": In(1), "is_plausible": In(1)}
        super().__init__({"step": In(1), "clear": In(1), "last": In(1), **match, "starts": Out(1), "locked": Out(1)})

    def build(self, m: Module) -> int:
        slack = self.search.slack
        elapsed = register(range(self.search.period), "elapsed")
        running_strength = register(self.strength.shape(), "running_strength")
        is_confirmed = register(1, "is_confirmed")
        is_free = register(1, "is_free")
        # A flag for each step: in the slack after the marker; and from the slack before the next is due, to that after.
        just_after = register(slack, "just_after")
        near_due = register(2 * slack + 1, "near_due")
        on_time = near_due[slack]
        may_replace = named(m, "may_replace", self.is_strong & (~is_confirmed | just_after.any()))
        is_accepted = named(m, "is_accepted", (on_time & self.is_plausible) | (self.is_strong & is_free))
        m.d.comb += self.starts.eq(is_accepted | (may_replace & (self.strength > running_strength)))
        becomes_free = named(m, "becomes_free", ~is_free & reaches(elapsed, self.search.period - slack - 2))
        with m.If(self.step):
            m.d.sync += [elapsed.eq(elapsed + 1), just_after.eq(just_after << 1)]
            m.d.sync += [near_due.eq(Cat(becomes_free, near_due)), is_free.eq(is_free | becomes_free)]
            m.d.sync += self.locked.eq(self.locked & ~near_due[-1])
            with m.If(self.starts):
                m.d.sync += [elapsed.eq(0), just_after.eq(1), near_due.eq(0), is_free.eq(0), self.locked.eq(1)]
                m.d.sync += [running_strength.eq(self.strength), is_confirmed.eq(on_time & self.is_strong)]
            with m.If(self.clear):
                m.d.sync += [just_after.eq(0), near_due.eq(0), is_free.eq(1), is_confirmed.eq(1)]
            with m.If(self.clear | self.last):
                m.d.sync += self.locked.eq(0)
        return 0


class CodedMarkerSynchronizer(StreamStage):
    """Rate: a step in every clock. Latency: about 45 steps. `starts_marker` flags the first known step of each."""

    purpose = "Correlates the symbols with the coded marker, and sends them in the pairing, order and signs that match."

    def __init__(self, search: MarkerSearch) -> None:
        self.search = search
        self.lanes = Lanes(search.code.soft, 2)
        super().__init__(beat_layout(self.lanes.width), beat_layout(self.lanes.width, starts_marker=1), locked=Out(1))

    def build(self, m: Module) -> int:
        bits = self.lanes.bits
        correlators = [LaneCorrelator(self.search) for _ in range(2)]
        selector = HypothesisSelector(self.search)
        delay = 1 + correlators[0].latency + selector.latency + STEPS
        control = lookahead_controller(m, self.i, self.o, delay=delay, first_change=2, first_window=STEPS + 1)
        # The newest symbol of a lane is the highest.
        lines = [register(bits * (delay + 1), f"delay_line_{lane}") for lane in range(2)]
        for lane, (line, symbol) in enumerate(zip(lines, self.lanes.split(control.data))):
            with m.If(control.step):
                m.d.sync += line.eq(Cat(line[bits:], symbol))
            inputs = {"has_begun": control.after.first_change, "is_filled": control.after.first_window}
            window = line[-bits * (STEPS + 1) :]
            instance(m, f"correlator_{lane}", correlators[lane], advance=control.step, window=window, **inputs)
        instance(m, "selector", selector, advance=control.step, even=correlators[0].o, odd=correlators[1].o)

        match = {name: getattr(selector, name) for name in ("strength", "is_strong", "is_plausible")}
        tracker = MarkerTracker(self.search, len(selector.strength))
        instance(m, "tracker", tracker, step=control.step, clear=~control.after.priming, last=control.last, **match)
        chosen = register(HYPOTHESIS, "hypothesis")
        with m.If(control.step & (tracker.starts | tracker.clear)):
            m.d.sync += chosen.eq(Mux(tracker.clear, 0, selector.hypothesis))

        oldest = [lines[0][:bits], lines[1][:bits], lines[0][bits : 2 * bits]]
        pair = [named(m, f"paired_{arm}", Mux(chosen.odd, oldest[arm + 1], oldest[arm])) for arm in (0, 1)]
        stage = Stage(m, control.step)
        m.d.comb += [
            self.locked.eq(tracker.locked),
            self.o.payload.data.eq(
                self.lanes.join(derotated(pair, swapped=chosen.swapped, inverted=[*chosen.inverted]))
            ),
            self.o.payload.last.eq(stage.hold("ends", control.last)),
            self.o.payload.starts_marker.eq(stage.hold("starts_marker", tracker.starts)),
        ]
        return control.latency


class MarkerStripper(StreamStage):
    """Rate: a bit in every clock. Latency: none. The last bit of a frame that is cut off is flagged as an erasure."""

    purpose = "Passes on the decoded bits of the frame behind each marker, and drops all others."

    def __init__(self, length: int) -> None:
        self.length = length
        super().__init__(beat_layout(1, starts_marker=1), beat_layout(1, erasures=1))

    def build(self, m: Module) -> int:
        starts = self.i.payload.starts_marker
        last = self.i.payload.last
        position = register(range(STEPS + self.length), "position")
        is_final = register(1, "is_final")
        in_marker = Signal()
        in_frame = Signal()
        marker_ends = named(m, "marker_ends", in_marker & reaches(position, STEPS - 1))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += position.eq(Mux(starts, 1, position + 1))
            m.d.sync += is_final.eq(~starts & (position == STEPS + self.length - 2))
            m.d.sync += in_marker.eq(~last & (starts | (in_marker & ~marker_ends)))
            m.d.sync += in_frame.eq(~last & ~starts & (marker_ends | (in_frame & ~is_final)))
        is_cut_off = starts | (last & ~is_final)
        frames = with_data(m, "framed", self.i, self.i.payload.data, erased=is_cut_off, last=is_cut_off | is_final)
        join_streams(m, filtered(m, "frames", frames, in_frame), self.o)
        return 0
