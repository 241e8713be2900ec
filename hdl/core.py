"""What every core has: its code, its options, its ports and its timing."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from amaranth.hdl import Shape
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.model import BlockCode, Code

from .lanes import Lanes
from .verilog import Port


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options that every command takes for a core."""

    #: Bits per clock, or "word"; None for the core's default.
    width: int | str | None = None
    pipeline: bool = False
    erasures: bool = False
    output: str = "message"
    keep: bool = False
    algorithm: str | None = None

    def changed(self) -> dict[str, Any]:
        """The options that are not at their default."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}

    def flags(self) -> list[str]:
        """These options as words of a command line."""
        changed = self.changed().items()
        return [word for key, value in changed for word in ([f"--{key}"] + [str(value)] * (value is not True))]


class Part(wiring.Component):
    """A component that may be built only to ask for its ports or its latency, without Amaranth's warning."""

    _MustUse__silence = True


class Core(Part):
    """A generated circuit. `build_core` makes one.

    Unless a subclass says otherwise, the members of its signature are its Verilog ports.
    """

    #: `encoder`, `decoder`, ...
    role: str
    #: Clocks from the first beat in to the first beat out, for a full block and with no stall.
    latency: int
    #: Bits of the coded stream that pass in a clock, at full rate.
    bits_per_clock: float
    #: Clocks from the start of one full block to the start of the next; None if blocks have no fixed length.
    period: int | None = None
    clocked: bool = True

    #: What the header says about each port. A subclass adds its own.
    port_notes: ClassVar[Mapping[str, str]] = {}

    def __init__(self, code: Code, options: Options, members: Mapping[str, Any]) -> None:
        self.code, self.options = code, options
        super().__init__(dict(members))

    def ports(self) -> list[Port]:
        """The Verilog ports, besides `clk` and `rst`."""
        return [
            Port(
                name,
                "input" if member.flow == In else "output",
                getattr(self, name),
                self.port_notes.get(name, ""),
            )
            for name, member in self.signature.members.items()
        ]

    def notes(self) -> list[str]:
        """Further sentences for the header of the Verilog file."""
        return []


def beat_layout(shape: Any, *, keep: int = 0, user: Any = 0) -> data.StructLayout:
    """The payload of a stream: `data` and `last`, then `keep` and `user` where a core has them."""
    members = {"data": shape, "last": 1, "keep": keep, "user": user}
    return data.StructLayout({name: shape for name, shape in members.items() if Shape.cast(shape).width})


def status_layout(most: int) -> data.StructLayout:
    """The `user` field of a decoder that changes at most `most` symbols of a block."""
    return data.StructLayout({"failed": 1} | ({"corrected": most.bit_length()} if most else {}))


class StreamCore(Core):
    """A core with the streams `i` and `o`, which in Verilog are AXI4-Stream ports."""

    i: Any
    o: Any

    def __init__(self, code: Code, options: Options, *, i: data.StructLayout, o: data.StructLayout) -> None:
        super().__init__(code, options, {"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))})

    def ports(self) -> list[Port]:
        ports = []
        sides: list[tuple[str, Any, Any, Any]] = [
            ("s", self.i, "input", "output"),
            ("m", self.o, "output", "input"),
        ]
        for side, port, forward, backward in sides:
            payload = {name: port.payload[name] for name, _ in port.payload.shape()}
            values = {"data": payload.pop("data"), "valid": port.valid, "ready": port.ready, **payload}
            for member, value in values.items():
                name = f"{side}_axis_t{member}"
                note = "; ".join(filter(None, [self.port_notes.get(name), _bit_map(value)]))
                ports.append(Port(name, backward if member == "ready" else forward, value, note))
        return ports


def _bit_map(value: Any) -> str:
    """Where the fields of a structured port lie."""
    if not isinstance(value, data.View) or not isinstance(value.shape(), data.StructLayout):
        return ""
    return ", ".join(
        f"[{field.offset}] {name}" if field.width == 1 else f"[{field.offset + field.width - 1}:{field.offset}] {name}"
        for name, field in value.shape()
        if field.width
    )


class BlockCore(StreamCore):
    """A stream core that carries the blocks of a block code in `lanes`, one full block every `period` clocks."""

    code: BlockCode
    period: int
    #: Whether a block that `last` ends early is taken as one of the shortened code.
    takes_short_blocks = False

    def __init__(self, code: BlockCode, options: Options, lanes: Lanes, *, user_i: Any = 0, user_o: Any = 0) -> None:
        super().__init__(
            code, options, i=beat_layout(lanes.width, user=user_i), o=beat_layout(lanes.width, user=user_o)
        )
        self.lanes = lanes
        self.period = lanes.beats(code.n)
        self.bits_per_clock = code.n * lanes.bits / self.period


class StreamEncoder(BlockCore):
    """The ports of every block encoder. `verify` knows how to check any subclass."""

    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the message",
        "s_axis_tlast": "ends a block early; may be tied low",
        "m_axis_tdata": "the codeword",
        "m_axis_tlast": "the last beat of a codeword",
    }


class StreamDecoder(BlockCore):
    """The ports of every block decoder. `verify` knows how to check any subclass."""

    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the received word",
        "s_axis_tlast": "ends a block early; may be tied low",
        "s_axis_tuser": "marks a symbol as erased",
        "m_axis_tdata": "the corrected data, or after a failure the received data",
        "m_axis_tlast": "the last beat of a block",
        "m_axis_tuser": "valid with tlast",
    }

    def __init__(self, code: BlockCode, options: Options, lanes: Lanes, *, most: int | None = None) -> None:
        """`most` is the largest number of symbols that the decoder changes, if not that of the radius."""
        if most is None:
            most = code.distance - 1 if options.erasures else code.t
        super().__init__(code, options, lanes, user_i=lanes.count * options.erasures, user_o=status_layout(most))
