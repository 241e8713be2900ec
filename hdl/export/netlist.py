"""From an Amaranth design to one flat netlist, which knows no language."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from amaranth.hdl import ClockDomain, Elaboratable, Fragment, Module, Signal, Value
from amaranth.hdl._ir import PortDirection

from ..parts.component import Section, TimedComponent
from ..targets import PORTABLE, Target
from .block_rams import absorb_registers
from .emission import build_netlist
from .simplify import insert_fences, insert_taps, merge_twins, remove_pass_throughs


@dataclass(frozen=True)
class Port:
    """A port of the exported module, and the Amaranth value behind it."""

    name: str
    direction: Literal["input", "output"]
    value: Any
    description: str = ""

    @property
    def width(self) -> int:
        return len(Value.cast(self.value))


@dataclass(frozen=True)
class FlatDesign:
    #: Amaranth's netlist, with a `Fence` cell for each fenced signal, and with no logic in it twice.
    netlist: Any
    #: Their names, in order.
    ports: list[str]
    #: What each submodule says that it does, by its path. That of the design itself is empty.
    purposes: dict[tuple[str, ...], str]


def flatten(
    design: Elaboratable, *, name: str, ports: Sequence[Port], clocked: bool, target: Target = PORTABLE
) -> FlatDesign:
    """A clocked design gets `clk` and `rst` before `ports`."""
    top = Module()
    top.submodules.core = design
    signals = []
    if clocked:
        top.domains.sync = domain = ClockDomain()
        signals += [("clk", domain.clk, PortDirection.Input), ("rst", domain.rst, PortDirection.Input)]
    for port in ports:
        signal, inner = Signal(port.width, name=port.name), Value.cast(port.value)
        top.d.comb += inner.eq(signal) if port.direction == "input" else signal.eq(inner)
        signals.append((port.name, signal, PortDirection(port.direction)))
    fragment = Fragment.get(top, None)
    purposes = dict(_purposes(fragment.subfragments[0][0], ()))
    netlist = build_netlist(fragment, signals, name)
    insert_taps(netlist)
    remove_pass_throughs(netlist)
    insert_fences(netlist)
    merge_twins(netlist)
    if target.registers_in_ram:
        absorb_registers(netlist)
    return FlatDesign(netlist, [port for port, _, _ in signals], purposes)


def _purposes(fragment: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    for origin in fragment.origins or ():
        if isinstance(origin, TimedComponent | Section) and origin.purpose:
            yield path, origin.purpose
    for subfragment, name, _ in fragment.subfragments:
        yield from _purposes(subfragment, (*path, name))
