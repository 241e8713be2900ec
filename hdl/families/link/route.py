"""The row of a link's cores, while it is being put together."""

from dataclasses import dataclass, field

from amaranth.hdl import Module

from fecgen.model import Code
from fecgen.model.families.link.joining import Joined
from fecgen.model.families.link.stages import Stage

from ...core import Core
from ...parts.buffers.width_converters import WidthConverter
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, has_field
from ...registry import build_core
from .widths import StageOptions


@dataclass
class Route:
    #: Its depth is the sum of the latencies so far.
    pipe: Pipeline
    joined: Joined
    #: The name of the device that the link is built for, if any.
    target: str | None
    plan: StageOptions
    #: The stages that take whole blocks only.
    whole_blocks: list[Stage] = field(default_factory=list)
    #: For those that are slower than a beat in every clock, the clocks for a block.
    periods: dict[Stage, int] = field(default_factory=dict)
    #: Sidebands that pass some stages by. For each block, the symbols that the reporting decoder has corrected.
    corrections: Stream | None = None
    #: For each lock on a transport stream, the place of its first packet in a group.
    phases: Stream | None = None
    #: For each frame, whether the line was stuck in it.
    stuck: Stream | None = None

    @property
    def m(self) -> Module:
        return self.pipe.m

    def core(self, code: Code, role: str, *, width: int | None = None, erasures: bool = False) -> Core:
        """The core of a stage, for the link's target."""
        return build_core(code, role, target=self.target, width=width, erasures=erasures)

    def block_core(self, stage: Stage, role: str, *, erasures: bool = False) -> Core:
        """The same with the options that the plan has for it."""
        lanes = self.plan.lanes[stage]
        width = lanes * stage.bits if lanes > 1 else None
        return build_core(
            stage.code, role, target=self.target, width=width, erasures=erasures, **self.plan.options[stage]
        )

    def in_lanes(self, source: Stream, bits: int, lanes: int) -> Stream:
        """A stream of symbols of so many bits, with so many in each beat. The first symbol of a beat is its lowest."""
        given = len(source.payload.data)
        if given == bits * lanes:
            return source
        converter = WidthConverter(range(given), range(bits * lanes), has_erasures=has_field(source, "erasures"))
        return self.pipe.buffer(self.pipe.stream("width_converter", converter, source))

    def is_at_wire(self, stage: Stage) -> bool:
        line = self.joined.line
        return stage in (line.stages if line else self.joined.stages)[-1:]

    def is_checked_later(self, stage: Stage) -> bool:
        """Whether a decoder with a status of its own comes after this one in the receiver."""
        stages = self.joined.stages
        return stage not in stages or any(other.flags_failures for other in stages[: stages.index(stage)])


def name_of(stage: Stage) -> str:
    """For its instance."""
    return stage.code.family.replace("-", "_")
