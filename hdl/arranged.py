"""A core behind other ports: in another bit order, big-endian, or as strict AXI4-Stream. Most of it is wiring."""

from dataclasses import dataclass, replace
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import data

from fecgen.model import InputError
from fecgen.model.algebra.numbers import ceil_div

from .core import Core
from .export.netlist import Port
from .parts.lanes import Lanes
from .parts.streams import beat_layout, join_streams
from .port_maps import Arrangement, PortMap, data_map, flag_map, order_note
from .stream_cores import StreamCore


def arranged(core: Core) -> Core:
    """`core` with the ports that its code and its options ask for."""
    options = core.options
    # A symbol of several bits lies on a port as a number, whichever of its bits is sent first.
    bit_order = core.code.bit_order if core.code.symbol_order == "msb" else "msb"
    arrangement = Arrangement(bit_order, options.big_endian, options.pad)
    if arrangement == Arrangement():
        return core
    if options.big_endian and options.pad:
        raise InputError("--pad puts the first symbol lowest, as AXI4-Stream does, so it cannot go with --big-endian")
    if not core.symbol_ports():
        raise InputError(
            f"the ports of this {core.role} have one layout, so it takes no bit_order, --big-endian or --pad"
        )
    if isinstance(core, StreamCore):
        return ArrangedStreams(core, arrangement)
    if options.pad:
        raise InputError(f"--pad is for AXI4-Stream ports, and this {core.role} has none")
    return ArrangedPorts(core, arrangement)


class Wrapper(Core):
    """It does what `inner` does, with the same timing."""

    inner: Core

    def _stand_for(self, inner: Core) -> None:
        self.inner = inner
        self.role = inner.role
        self.clocked = inner.clocked
        self.holds_outputs = inner.holds_outputs
        self.clears_outputs = inner.clears_outputs
        self.latency_is_bound = inner.latency_is_bound
        self.bits_per_clock = inner.bits_per_clock
        self.period = inner.period

    @property
    def native(self) -> Any:
        return self.inner.native

    def mode_descriptions(self) -> list[dict[str, Any]]:
        return self.inner.mode_descriptions()


class Arranged(Wrapper):
    """The bits of its ports lie as `maps` say. The other ports are the same as those of `inner`."""

    arrangement: Arrangement

    def ports(self) -> list[Port]:
        notes = {port.name: port.description for port in self.inner.ports()}
        if self.arrangement.big_endian:
            notes = {
                name: note.replace("from the top", "from the bottom").replace("bit 0 for", "the top bit for")
                for name, note in notes.items()
            }
        return [
            replace(port, description=notes.get(port.name, "the bytes of the beat that count"))
            for port in super().ports()
        ]


class ArrangedPorts(Arranged):
    """For a core with plain ports."""

    def __init__(self, inner: Core, arrangement: Arrangement) -> None:
        self._stand_for(inner)
        self.arrangement = arrangement
        symbols = inner.symbol_ports()
        flags = inner.flag_ports()
        for lanes in symbols.values():
            if arrangement.big_endian and lanes.bit_order == "falling":
                raise InputError("a word core has its first bit highest already, so it takes no --big-endian")
            if arrangement.bit_order == "nibbles" and lanes.count % 8:
                raise InputError(
                    f"bit_order=nibbles needs words of whole bytes, and this core has one of {lanes.count} bits"
                )
        self.maps = {name: data_map(lanes, arrangement) for name, lanes in symbols.items()}
        self.maps |= {name: flag_map(count, arrangement) for name, count in flags.items()}
        super().__init__(inner.code, inner.options, inner.signature.members)

    def ports(self) -> list[Port]:
        order = {"msb": "highest", "lsb": "lowest", "nibbles": "highest, with the nibbles of each byte swapped"}
        first = f"first bit {order[self.arrangement.bit_order]}"
        return [
            replace(port, description=port.description.replace("first bit highest", first)) for port in super().ports()
        ]

    def notes(self) -> list[str]:
        """A word core's ports say their order themselves."""
        lanes = self.inner.symbol_ports()["data_i"]
        return (
            self.inner.notes()
            if lanes.bit_order == "falling"
            else [*self.inner.notes(), order_note(lanes, self.arrangement)]
        )

    def build(self, m: Module) -> int:
        m.submodules.core = self.inner
        for outer, inner in zip(self.ports(), self.inner.ports()):
            layout = self.maps.get(outer.name, PortMap.of(range(outer.width)))
            if outer.direction == "input":
                m.d.comb += inner.value.eq(layout.inner_value(outer.value))
            else:
                m.d.comb += outer.value.eq(layout.outer_value(inner.value))
        return self.inner.latency


@dataclass(frozen=True)
class _Side:
    """One of the two streams."""

    #: For each member of the payload that moves.
    maps: dict[str, PortMap]
    layout: data.StructLayout
    #: The bytes of a block's last beat, if the core itself has no `keep` to show that they are too few to fill it.
    last_bytes: int | None


def _side(payload: data.StructLayout, lanes: Lanes, ending: int, arrangement: Arrangement, *, flags: bool) -> _Side:
    """`ending` is the symbols in a last beat that is partial. With `flags`, `user` has one for each symbol."""
    members = {name: field.shape for name, field in payload}
    maps = {"data": data_map(lanes, arrangement)}
    last_bytes = None
    size = maps["data"].width // 8
    if flags and "user" in members:
        maps["user"] = flag_map(lanes.count, arrangement)
    if "keep" in members:
        count = payload["keep"].width
        maps["keep"] = flag_map(count, arrangement, repeats=size // count if arrangement.pad else 1)
    elif arrangement.pad and 0 < (used := ceil_div(ending * size, lanes.count)) < size:
        last_bytes = used
    members |= {name: layout.width for name, layout in maps.items()}
    others = {name: shape for name, shape in members.items() if name not in ("data", "last", "keep")}
    layout = beat_layout(members["data"], keep=size if last_bytes else members.get("keep", 0), **others)
    return _Side(maps, layout, last_bytes)


class ArrangedStreams(Arranged, StreamCore):
    inner: StreamCore

    def __init__(self, inner: StreamCore, arrangement: Arrangement) -> None:
        self._stand_for(inner)
        self.arrangement = arrangement
        self.soft = inner.soft
        self.has_lock = inner.has_lock
        lanes = inner.symbol_ports()
        ending_i, ending_o = inner.endings()
        self._lanes = lanes["s_axis_tdata"], lanes["m_axis_tdata"]
        self._i = _side(inner.i.payload.shape(), self._lanes[0], ending_i, arrangement, flags=not inner.size_bits)
        self._o = _side(inner.o.payload.shape(), self._lanes[1], ending_o, arrangement, flags=False)
        sides = {"s_axis_t": self._i, "m_axis_t": self._o}
        self.maps = {prefix + name: layout for prefix, side in sides.items() for name, layout in side.maps.items()}
        #: For each `tkeep` that the inner core lacks, the bytes in the last beat of a block.
        self.last_bytes = {f"{prefix}keep": side.last_bytes for prefix, side in sides.items() if side.last_bytes}
        super().__init__(inner.code, inner.options, i=self._i.layout, o=self._o.layout)

    def notes(self) -> list[str]:
        orders = dict.fromkeys(
            order_note(lanes, self.arrangement) for lanes in self._lanes if lanes.count > 1 or self.arrangement.pad
        )
        return [*self.inner.notes(), *orders]

    def build(self, m: Module) -> int:
        m.submodules.core = inner = self.inner
        i = self.i.payload
        o = inner.o.payload
        given = {name: Value.cast(i[name]) for name, _ in i.shape()}
        if self._i.last_bytes:  # what is not kept counts as zeros
            given["data"] &= Cat(kept.replicate(8) for kept in given["keep"])
        taken = {name: layout.inner_value(given[name]) for name, layout in self._i.maps.items()}
        join_streams(m, self.i, inner.i, **taken)

        sent = {name: layout.outer_value(Value.cast(o[name])) for name, layout in self._o.maps.items()}
        if self._o.last_bytes:
            sent["keep"] = Mux(o.last, (1 << self._o.last_bytes) - 1, -1)
        join_streams(m, inner.o, self.o, **sent)
        if self.has_lock:
            m.d.comb += self.locked.eq(inner.locked)
        return inner.latency
