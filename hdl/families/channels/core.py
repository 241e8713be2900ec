"""The base of every channel's cores. A single code is a set of one mode."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from amaranth.hdl import Module

from fecgen.model import Code, ModeSet
from fecgen.model.codes.registry import set_of

from ...core import Staged
from ...modes.core import ModalCore
from ...options import Option, Options
from ...parts.lanes import Lanes
from ...parts.streams import Stream, join_streams, stream_of
from ...registry import build_core, offer
from .stages.blocks import block_layout

#: The interleavers read each lane from a copy of their RAM.
MAX_LANES = 2
_Core = TypeVar("_Core", bound=Callable[[ModeSet, Options], "ChannelCore"])


def offer_channel(family: type[Code], role: str, *takes: str | Option) -> Callable[[_Core], _Core]:
    """`offer`, for sets and for single codes."""

    def register(build: _Core) -> _Core:
        def for_one(code: Code, options: Options) -> "ChannelCore":
            return build(ModeSet(str(code), lambda _: code, [str(code)]), options)

        offer(family, role, takes=takes)(for_one)
        return offer(family, role, takes=takes, modes=True)(build)

    return register


def coded_lanes(options: Options) -> Lanes:
    """`--width` counts coded bits."""
    return Lanes.of_width(1, options.width, most=MAX_LANES)


def inner_core(members: Sequence[str], role: str, options: Options, **given: Any) -> Any:
    """The core with modes of one stage. Its `id` is the index among the members."""
    return build_core(set_of(members), role, target=options.target, **given)


def distinct(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


class ChannelCore(ModalCore, Staged):
    """A subclass says how long each of its stages takes for a packet. The header gives the rate of a `rated` mode."""

    pads = True
    port_notes: ClassVar[Mapping[str, str]] = {
        **ModalCore.port_notes,
        "s_axis_tlast": "ends a block early, and zeros fill it up; may be tied low",
    }

    def stage_clocks(self, code: Any) -> Mapping[str, int]:
        """By the name of the stage."""
        raise NotImplementedError

    def coded_bits(self, code: Any) -> int:
        return int(code.n)

    def clocks(self, code: Any) -> int:
        return max(self.stage_clocks(code).values())

    def unhurried_clocks(self, code: Any) -> int:
        """Those for a packet among others of any modes, which may keep its stages from overlapping."""
        return sum(self.stage_clocks(code).values())

    @cached_property
    def rated(self) -> Any:
        """The mode of the table that is slowest for its bits."""
        return min(self.table.codes, key=lambda code: self.coded_bits(code) / self.clocks(code))

    def set_rate(self) -> None:
        self.bits_per_clock = self.coded_bits(self.rated) / self.clocks(self.rated)
        self.period = self.clocks(self.rated) if self.is_single else None

    def packets(self, m: Module, source: Stream) -> Stream:
        """The stream from the mode selector, as the stages take it."""
        packets = stream_of(block_layout(len(source.payload.data), self.config), "packets")
        join_streams(m, source, packets, final=1)
        return packets

    @property
    def limiting_stage(self) -> str:
        stages = self.stage_clocks(self.rated)
        return f"the {max(stages, key=stages.__getitem__)}"

    def timing_note(self) -> str:
        whose = "" if self.is_single else f" The rate above is that of {self.rated}."
        return f"{whose} The rate is limited by {self.limiting_stage}."

    def notes(self) -> list[str]:
        return [*super().notes(), *[self.timing_note().strip()] * self.is_single]
