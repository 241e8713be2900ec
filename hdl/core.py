"""What every core has: its code, its options, its ports and its timing."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from amaranth.lib.wiring import In, Member

from fecgen.model import Code

from .export.netlist import Port
from .options import Options, target_of
from .parts.component import TimedComponent
from .parts.lanes import Lanes
from .port_maps import PortMap


class Core(TimedComponent):
    """A generated circuit. `build_core` makes one.

    Unless a subclass says otherwise, the members of its signature are its Verilog ports.
    """

    #: The name that it is on offer under: `encoder`, `decoder`, ...
    role: str = ""
    #: Bits of the coded stream that pass in a clock, at full rate.
    bits_per_clock: float
    #: Clocks from the start of one full block to the start of the next; None if blocks have no fixed length.
    period: int | None = None
    clocked: bool = True
    #: `latency` is the most that it takes, and not the exact number.
    latency_is_bound: bool = False
    #: Between beats, the outputs keep the values of the last one.
    holds_outputs: bool = False
    #: And they are zero from a reset to the first.
    clears_outputs: bool = False
    #: By the name of the Verilog port: where its bits lie, if not as on the `native` core.
    maps: Mapping[str, PortMap] = {}

    #: What the header says about each port. A subclass adds its own.
    port_notes: ClassVar[Mapping[str, str]] = {}

    def __init__(self, code: Code, options: Options, members: Mapping[str, Member]) -> None:
        self.code = code
        self.options = options
        super().__init__(dict(members), target_of(options))

    def levels(self) -> list[Port]:
        """Those outputs among the ports that belong to no beat, and may change in any clock."""
        return []

    def beat_ports(self) -> list[Port]:
        """The other ports."""
        levels = {port.name for port in self.levels()}
        return [port for port in self.ports() if port.name not in levels]

    def ports(self) -> list[Port]:
        """The Verilog ports, besides `clk` and `rst`."""
        valid = None if self.holds_outputs else getattr(self, "valid_o", None)
        return [
            Port(
                name,
                "input" if member.flow == In else "output",
                getattr(self, name),
                self.port_notes.get(name, ""),
                None if member.flow == In or name == "valid_o" else valid,
            )
            for name, member in self.signature.members.items()
        ]

    @property
    def native(self) -> Self:
        """This core with the default layout of its ports."""
        return self

    def symbol_ports(self) -> dict[str, Lanes]:
        """The ports that carry symbols. Without any, a core takes no `bit_order`, `--big-endian` or `--pad`."""
        return {}

    def flag_ports(self) -> dict[str, int]:
        """The plain ports that have a flag for each lane, with their widths."""
        return {}

    def notes(self) -> list[str]:
        """Further sentences for the header of the Verilog file."""
        return []

    def mode_descriptions(self) -> list[dict[str, Any]]:
        """For a core with modes, what its description says of each."""
        return []


class Staged:
    """A core whose stages follow each other."""

    @property
    def limiting_stage(self) -> str:
        """The one that limits the throughput, in words."""
        raise NotImplementedError
