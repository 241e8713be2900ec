"""From an Amaranth design to a netlist in which no net leaves its module but through a port."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from amaranth.hdl import ClockDomain, Elaboratable, Fragment, Module, Mux, Signal, Value, ValueLike
from amaranth.hdl import _nir as nir
from amaranth.hdl._ir import PortDirection

from ...targets import PORTABLE, Target
from .block_rams import absorb_registers
from .emission import emit_netlist
from .origins import Origins
from .ports import insert_ports
from .resets import with_plain_resets
from .simplify import insert_fences, insert_taps, merge_twins, remove_pass_throughs, remove_unread

SYNC_RESET = "rst"
#: In the netlist it is a synchronous reset like the other. Only the printed registers wait for its falling edge.
ASYNC_RESET = "rst_n"
RESETS = (SYNC_RESET, ASYNC_RESET)

Direction = Literal["input", "output"]


@dataclass(frozen=True)
class Port:
    """A port of the exported module, and the Amaranth value behind it."""

    name: str
    direction: Direction
    value: ValueLike
    description: str = ""
    #: It means nothing while this is low. None for a port that always has a meaning.
    valid: Value | None = None

    @property
    def width(self) -> int:
        return len(Value.cast(self.value))


@dataclass(frozen=True)
class Elaborated:
    #: Amaranth's netlist, with the cells `ModulePort`, `Fence` and `BlockRam`. One that was removed is None.
    netlist: nir.Netlist
    #: The names of the top module's ports, in order.
    ports: list[str]
    origins: Origins


def elaborate(
    design: Elaboratable,
    *,
    name: str,
    ports: Sequence[Port],
    clocked: bool,
    target: Target = PORTABLE,
    reset: str = SYNC_RESET,
) -> Elaborated:
    """A clocked design gets `clk` and its `reset` before `ports`."""
    top = Module()
    top.submodules.core = design
    signals = []
    if clocked:
        top.domains.sync = domain = ClockDomain()
        domain.rst.name = reset
        signals += [("clk", domain.clk, PortDirection.Input), (reset, domain.rst, PortDirection.Input)]
    for port in ports:
        outer = Signal(port.width, name=port.name)
        inner = Value.cast(port.value)
        if port.direction == "output" and port.valid is not None and not target.is_fpga:
            inner = Mux(port.valid, inner, 0)  # or what the registers hold at power-up would show
        top.d.comb += inner.eq(outer) if port.direction == "input" else outer.eq(inner)
        signals.append((port.name, outer, PortDirection(port.direction)))
    fragment = Fragment.get(top, None)
    emitter = emit_netlist(with_plain_resets(fragment) if reset == ASYNC_RESET else fragment, signals, name)
    netlist = emitter.netlist
    origins = Origins(emitter)
    insert_ports(emitter, origins)
    netlist.resolve_all_nets()
    if target.is_fpga:
        insert_taps(netlist)
    remove_pass_throughs(netlist)
    if target.is_fpga:
        insert_fences(netlist)
    merge_twins(netlist)
    remove_unread(netlist)
    if target.registers_in_ram:
        absorb_registers(netlist)
    return Elaborated(netlist, [port for port, _, _ in signals], origins)
