"""Where the frames of a transmission start on the wire, which a modulator needs to know."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from ...algebra.numbers import ceil_div
from .joining import Joined, length_through
from .line import MarkerLine, PacketLine
from .running_stages import Trellis
from .stages import Regroup, Stage


@dataclass(frozen=True)
class WireFrames:
    """A frame is a marker with what follows it, or a packet of `ts-sync`.

    Without either it is a block of the last stage that has blocks, or else the whole transmission.

    >>> from fecgen.model import Link
    >>> link = Link(["hamming-7-4", "conv:g=7/5,puncture=11/10"])
    >>> WireFrames(link.joined).starts(12), link.coded_length(12)
    ([0, 11, 21], 35)
    """

    joined: Joined

    @property
    def source(self) -> Stage | None:
        """The stage whose blocks are the frames, in a link without a marker."""
        with_blocks = [stage for stage in self.joined.stages if stage.block]
        return with_blocks[-1] if with_blocks and not self.joined.line else None

    @property
    def size(self) -> int:
        """The symbols of a frame before the `later` stages; 0 if the whole transmission is one."""
        line = self.joined.line
        if isinstance(line, MarkerLine):
            return line.marked_length(line.sync.length)
        if isinstance(line, PacketLine):
            return line.marked_length(line.sync.packet)
        return self.source.sent_block or self.source.block if self.source else 0

    @property
    def later(self) -> list[Stage]:
        """The stages between the one that makes the frames and the wire."""
        stages = self.joined.stages
        if self.joined.line:
            return self.joined.line.stages
        return stages[stages.index(self.source) + 1 :] if self.source else []

    def count(self, length: int) -> int:
        """The frames for a message of so many symbols. What later stages add as they are flushed is no frame."""
        line = self.joined.line
        stages = self.joined.stages
        if isinstance(line, MarkerLine):
            return ceil_div(length, self.joined.frame)
        if isinstance(line, PacketLine):
            return ceil_div(length_through(stages, length), line.sync.packet)
        if self.source is None:
            return 1
        return ceil_div(length_through(stages[: stages.index(self.source) + 1], length), self.size)

    def start(self, frame: int) -> int:
        """The symbol on the wire with which this frame starts, both counted from 0.

        A convolutional code starts it with the first symbol that it sends for the frame's first bit. A convolutional
        interleaver keeps the grid of the frames, whichever symbols it delays.
        """
        position = frame * self.size
        for stage in self.later:
            if isinstance(stage, Regroup):
                position = position * stage.bits // stage.sent_bits
            elif isinstance(stage, Trellis):
                position = stage.code.coded_length(position - stage.code.tail)
        return position

    def starts(self, length: int) -> list[int]:
        """Those of all the frames for a message of so many symbols."""
        return [self.start(frame) for frame in range(self.count(length))]

    def period(self, lanes: int = 1) -> int:
        """The frames after which their lengths repeat, and so do their places in beats of so many symbols."""
        frames = 1
        size = Fraction(self.size)
        for stage in self.later:
            if isinstance(stage, Regroup):
                size = size * stage.bits / stage.sent_bits
                frames = lcm(frames, size.denominator)
            elif isinstance(stage, Trellis):
                puncturing_periods = size / len(stage.code.kept)
                frames = lcm(frames, puncturing_periods.denominator)
                size = puncturing_periods * int(stage.code.kept.sum())
        return lcm(frames, (size / lanes).denominator)
