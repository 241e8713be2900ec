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

# Blocks that hide what a transmission costs at its ends, and that are whole periods of any common puncturing.
_MANY = 840 * 1000


@dataclass(frozen=True)
class Timing:
    """The latencies of the cores themselves are not counted here."""

    joined: Joined
    #: The symbols in a beat on the wire.
    lanes: int

    def clocks(self, length: int) -> int:
        """For a transmission of so many symbols."""
        return _peaks(self._beats(length))

    def busy(self, length: int, periods: Mapping[Stage, int]) -> list[int]:
        """The clocks of each stage that is slower than its streams, given those for one of its blocks."""
        stages = self.joined.stages
        frame = self.joined.frame
        count, size = (ceil_div(length, frame), frame) if isinstance(self.joined.line, MarkerLine) else (1, length)
        return [
            count * ceil_div(length_through(stages[: stages.index(stage)], size), stage.block) * period
            for stage, period in periods.items()
        ]

    def wire_symbols_per_clock(self, periods: Mapping[Stage, int]) -> float:
        block = self.joined.block or 1
        few = self._beats(_MANY * block)
        many = self._beats(2 * _MANY * block)
        more = [b - a for a, b in zip(few, many)]
        return round(more[-1] * self.lanes / max(*more, *self.busy(_MANY * block, periods), 1), 4)

    def first_sent(self) -> int:
        """Only a stage that stores a block, or gathers symbols, waits for its input."""
        stages = self.joined.stages
        waits = [place for place, stage in enumerate(stages) if stage.block or stage.sent_bits > stage.bits]
        slowest = max((stage.bits for stage in stages), default=1)
        return slowest * sum(max(stages[place].block, stages[place].sent_bits) for place in waits if place)

    def first_received(self) -> int:
        return _peaks(self._beats(self.joined.block or 1, ahead=True))

    def _beats(self, length: int, *, ahead: bool = False) -> list[int]:
        """On each stream from the data to the wire. With `ahead`, as far as the decoders look to give `length`."""
        joined = self.joined
        line = self.joined.line
        if isinstance(line, MarkerLine):
            frames = ceil_div(length, joined.frame)
            beats = [frames * count for count in _through(joined.stages, joined.frame, ahead=False)]
        else:
            beats = _through(joined.stages, length, ahead=ahead)
        if line:
            beats += _through(line.stages, line.marked_length(beats[-1]), ahead=ahead)
        return [*beats[:-1], ceil_div(beats[-1], self.lanes)]


def _through(stages: Sequence[Stage], length: int, *, ahead: bool) -> list[int]:
    beats = [length]
    for stage in stages:
        if ahead and stage.block:
            length = ceil_div(length, stage.block) * stage.block
        if ahead and isinstance(stage, Trellis) and stage is not stages[-1]:
            length += 5 * stage.code.traceback
        if isinstance(stage, Regroup):
            beats.append(length * stage.bits // gcd(stage.bits, stage.sent_bits))
        length = stage.length(length)
        beats.append(length)
    return beats


def _peaks(beats: Sequence[int]) -> int:
    """The busiest stream sets the pace of those around it. Two with a quieter one between may have to take turns."""
    levels = [0, *(level for level, _ in groupby(beats)), 0]
    return sum(level for before, level, after in zip(levels, levels[1:], levels[2:]) if before < level > after)
