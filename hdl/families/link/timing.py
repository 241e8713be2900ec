"""How long a link takes. Each stream between two stages carries a beat in every clock at most."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import gcd

from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.link.joining import Joined, length_through
from fecgen.model.families.link.line import MarkerLine
from fecgen.model.families.link.running_stages import Trellis
from fecgen.model.families.link.stages import Regroup, Stage

from .widths import StageOptions

# Blocks that hide what a transmission costs at its ends, and that are whole periods of any common puncturing.
_MANY = 840 * 1000


@dataclass(frozen=True)
class Timing:
    """The latencies of the cores themselves are not counted here."""

    joined: Joined
    #: The symbols in a beat on the wire.
    lanes: int
    plan: StageOptions
    #: With `--width`, the wire has a port of its own width, and is no longer the last stream between two stages.
    has_wide_wire: bool = False

    def clocks(self, length: int) -> int:
        """For a transmission of so many symbols."""
        return _peaks(self._beats(length))

    def busy(self, length: int, periods: Mapping[Stage, int]) -> list[int]:
        """The clocks of each stage that is slower than its streams, given those for one of its blocks."""
        count, size = self._frames(length)
        return [
            count * ceil_div(self.joined.arriving(stage, size), stage.block) * period
            for stage, period in periods.items()
        ]

    def _frames(self, length: int) -> tuple[int, int]:
        """The number of frames in a transmission, and their length. Without a marker, it is one frame."""
        frame = self.joined.frame
        return (ceil_div(length, frame), frame) if isinstance(self.joined.line, MarkerLine) else (1, length)

    def wire_symbols_per_clock(self, periods: Mapping[Stage, int]) -> float:
        block = self.joined.block or 1
        few = self._beats(_MANY * block)
        many = self._beats(2 * _MANY * block)
        more = [b - a for a, b in zip(few, many)]
        return round(more[-1] * self.lanes / max(*more, *self.busy(_MANY * block, periods), 1), 4)

    def busiest(self, periods: Mapping[Stage, int]) -> Stage | None:
        """The stage that takes the most clocks; None if that is the marker's. Of equals, the nearest to the wire."""
        joined = self.joined
        length = _MANY * (joined.block or 1)
        count, size = self._frames(length)
        clocks: dict[Stage | None, float] = {}
        for stage in joined.stages:
            if not isinstance(stage, Regroup):
                clocks[stage] = count * self._busier_side(stage, joined.arriving(stage, size))
        clocks |= {stage: max(clocks[stage], busy) for stage, busy in zip(periods, self.busy(length, periods))}
        if joined.line:
            length = joined.line.marked_length(count * length_through(joined.stages, size))
            clocks[None] = length / self.plan.marker_lanes
            for stage in joined.line.stages:
                clocks[stage] = self._busier_side(stage, length)
                length = stage.length(length)
        return max(reversed(clocks), key=clocks.__getitem__)

    def _busier_side(self, stage: Stage, length: int) -> float:
        is_at_wire = stage is self.plan.coded[-1] and isinstance(stage, Trellis)
        return max(length, stage.length(length) / (self.lanes if is_at_wire else 1)) / self.plan.lanes[stage]

    def first_sent(self) -> int:
        """Only a stage that stores a block, or gathers symbols, waits for its input."""
        stages = self.joined.stages
        waits = [place for place, stage in enumerate(stages) if stage.block or stage.sent_bits > stage.bits]
        slowest = max((stage.bits for stage in stages), default=1)
        return slowest * sum(max(stages[place].block, stages[place].sent_bits) for place in waits if place)

    def first_received(self, periods: Mapping[Stage, int]) -> int:
        """A slow decoder may have to give several of its blocks for the first of the link."""
        block = self.joined.block or 1
        further_blocks = sum(self.busy(block, periods)) - sum(periods.values())
        return _peaks(self._beats(block, ahead=True)) + further_blocks

    def _beats(self, length: int, *, ahead: bool = False) -> list[int]:
        """On each stream from the data to the wire. With `ahead`, as far as the decoders look to give `length`."""
        joined = self.joined
        line = self.joined.line
        if isinstance(line, MarkerLine):
            frames = ceil_div(length, joined.frame)
            beats, symbols = self._through(joined.stages, joined.frame, self.plan.data_lanes, ahead=False)
            beats = [frames * count for count in beats]
            symbols *= frames
        else:
            beats, symbols = self._through(joined.stages, length, self.plan.data_lanes, ahead=ahead)
        if line:
            more, symbols = self._through(line.stages, line.marked_length(symbols), self.plan.marker_lanes, ahead=ahead)
            beats += more
        return [*beats[: None if self.has_wide_wire else -1], ceil_div(symbols, self.lanes)]

    def _through(self, stages: Sequence[Stage], length: int, lanes: int, *, ahead: bool) -> tuple[list[int], int]:
        """The beats on each stream and in each width converter, and the symbols that come out."""
        plan = self.plan
        beats = [ceil_div(length, lanes)]
        for stage in stages:
            if ahead and stage.block:
                length = ceil_div(length, stage.block) * stage.block
            if ahead and isinstance(stage, Trellis) and stage is not stages[-1]:
                length += 5 * stage.code.traceback
            if isinstance(stage, Regroup):
                given = stage.bits * lanes
                lanes = plan.beside(stage, 1, plan.marker_lanes)
                beats.append(ceil_div(length * stage.bits, gcd(given, stage.sent_bits * lanes)))
            elif lanes != plan.lanes[stage]:
                beats.append(ceil_div(length, gcd(lanes, plan.lanes[stage])))
                lanes = plan.lanes[stage]
            length = stage.length(length)
            beats.append(ceil_div(length, lanes))
        is_last = stages is not self.joined.stages or not self.joined.line
        next_lanes = self.lanes if is_last else plan.marker_lanes
        if self.has_wide_wire and lanes != next_lanes:
            beats.append(ceil_div(length, gcd(lanes, next_lanes)))
        return beats, length


def _peaks(beats: Sequence[int]) -> int:
    """The busiest stream sets the pace of those around it. Two with a quieter one between may have to take turns."""
    levels = [0, *(level for level, _ in groupby(beats)), 0]
    return sum(level for before, level, after in zip(levels, levels[1:], levels[2:]) if before < level > after)
