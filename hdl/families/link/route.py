"""The way through the cores of a link, while it is being built."""

from dataclasses import dataclass, field
from typing import Any

from amaranth.hdl import Module

from fecgen.model import Code
from fecgen.model.families.link.joining import Joined
from fecgen.model.families.link.stages import Stage

from ...core import Core
from ...parts.buffers.queues import Notes
from ...parts.component import Section
from ...parts.streams import buffered, join_streams
from ...registry import build_core


@dataclass
class Route:
    top: Module
    joined: Joined
    #: The name of the device that the link is built for, if any.
    target: str | None
    #: The module of the stage that is being built.
    m: Module = field(init=False)
    #: The sum of the latencies so far.
    latency: int = 0
    #: The stages that take whole blocks only.
    whole_blocks: list[Stage] = field(default_factory=list)
    #: For those that are slower than a beat in every clock, the clocks for a block.
    periods: dict[Stage, int] = field(default_factory=dict)
    #: From the decoder whose corrections are reported to the end, for each block.
    counts: Notes | None = None
    #: From the search for packets to the descrambler, for each lock.
    phases: Notes | None = None
    #: From the buffer of frames to the end: whether the line was stuck in each.
    stuck: Notes | None = None
    _sections: int = 0

    def begin(self, name: str, purpose: str) -> Module:
        """Start the next section of the Verilog."""
        self._sections += 1
        section = Section(purpose)
        self.top.submodules[f"{name}_{self._sections}"] = section
        self.m = section.m
        return self.m

    def core(self, code: Code, role: str, **options: Any) -> Core:
        """The core of a stage, for the link's target."""
        return build_core(code, role, target=self.target, **options)

    def through(self, core: Any, source: Any, **changes: Any) -> Any:
        self.m.submodules[core.role] = core
        join_streams(self.m, source, core.i, **changes)
        self.latency += core.latency
        return core.o

    def buffer(self, source: Any, name: str = "outlet") -> Any:
        self.latency += 1
        return buffered(self.m, source, name)

    def is_at_wire(self, stage: Stage) -> bool:
        line = self.joined.line
        return stage in (line.stages if line else self.joined.stages)[-1:]

    def is_judged_later(self, stage: Stage) -> bool:
        """Whether a decoder with a verdict of its own comes after this one in the receiver."""
        stages = self.joined.stages
        return stage not in stages or any(other.judges for other in stages[: stages.index(stage)])
