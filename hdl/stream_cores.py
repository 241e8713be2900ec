"""Cores with AXI4-Stream ports, and those of them that carry the blocks of a code."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from amaranth.hdl import ShapeLike, Signal, ValueLike
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Member, Out

from fecgen.model import Code, Decoded, FixedLengthCode
from fecgen.model.codes.soft import Soft
from fecgen.model.decoders.iterative.code import IterativeCode
from fecgen.model.decoders.iterative.llr_code import LlrCode

from .core import Core
from .export.netlist import Direction, Port
from .options import Option, Options
from .parts.lanes import Lanes
from .parts.streams import Stream, beat_layout, status_layout

MAX_ITERATIVE_WIDTH = 64
VARIABLE = Option("variable", "The size or the parity is chosen block by block on s_axis_tuser, up to the code's.")


class StreamCore(Core):
    """A core with the streams `i` and `o`, which in Verilog are AXI4-Stream ports."""

    i: Stream
    o: Stream
    #: The bits on the input for each bit of the code, which are several if it takes soft symbols.
    soft = 1

    #: The bits of `user` on the input, if that gives the size of a block and is no flag for each symbol.
    size_bits = 0

    #: It finds frames by itself, and says on `locked` whether it has.
    has_lock = False
    #: A block may depend on those before its `tlast`, so no reset may come between them.
    has_lasting_state = False
    locked: Signal

    def __init__(self, code: Code, options: Options, *, i: data.StructLayout, o: data.StructLayout) -> None:
        streams = {"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))}
        super().__init__(code, options, streams | self._other_members())

    def _other_members(self) -> dict[str, Member]:
        return {"locked": Out(1)} if self.has_lock else {}

    @property
    def soft_form(self) -> Soft:
        """What a symbol on the input means."""
        return Soft(self.soft)

    def levels(self) -> list[Port]:
        note = "from a marker until the next is overdue; it belongs to no beat"
        return [Port("locked_o", "output", self.locked, self.port_notes.get("locked_o", note))] if self.has_lock else []

    def endings(self) -> tuple[int, int]:
        """For the input and the output: the symbols in the last beat of a block, or 0 if that is full or has `keep`."""
        return 0, 0

    def ports(self) -> list[Port]:
        ports = []
        sides: list[tuple[str, Stream, Direction, Direction]] = [
            ("s", self.i, "input", "output"),
            ("m", self.o, "output", "input"),
        ]
        for side, port, forward, backward in sides:
            payload = {name: port.payload[name] for name, _ in port.payload.shape()}
            values = {"data": payload.pop("data"), "valid": port.valid, "ready": port.ready, **payload}
            for member, value in values.items():
                name = member if member.startswith("cfg_") else f"{side}_axis_t{member}"
                note = "; ".join(filter(None, [self.port_notes.get(name), _bit_map(value)]))
                valid = None if member in ("valid", "ready") else port.valid
                ports.append(Port(name, backward if member == "ready" else forward, value, note, valid))
        return ports + self.levels()


def has_failure_flag(core: StreamCore) -> bool:
    """It is bit 0 of `m_axis_tuser`."""
    user = core.o.payload.shape().members.get("user")
    return isinstance(user, data.StructLayout) and "failed" in user.members


def _bit_map(value: ValueLike) -> str:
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

    code: FixedLengthCode
    period: int
    #: Whether a block that `last` ends early is taken as one of the shortened code.
    takes_short_blocks = False

    def __init__(
        self, code: FixedLengthCode, options: Options, lanes: Lanes, *, user_i: ShapeLike = 0, user_o: ShapeLike = 0
    ) -> None:
        self.lanes = self.lanes_o = lanes
        #: Those of the input, which are wider if it is soft.
        self.lanes_i = Lanes(lanes.bits * self.soft, lanes.count)
        i = beat_layout(self.lanes_i.width, user=user_i or self.size_bits)
        o = beat_layout(lanes.width, user=user_o)
        super().__init__(code, options, i=i, o=o)
        self._set_period(lanes.beats(code.n))

    def _set_period(self, clocks: int) -> None:
        self.period = clocks
        self.bits_per_clock = self.code.n * self.lanes.bits / clocks

    def symbol_ports(self) -> dict[str, Lanes]:
        return {"s_axis_tdata": self.lanes_i, "m_axis_tdata": self.lanes_o}

    def endings(self) -> tuple[int, int]:
        code = self.code
        encodes = self.role == "encoder"
        given = code.k if encodes else code.n
        sent = code.n if encodes or self.options.output == "codeword" else code.k
        return given % self.lanes.count, sent % self.lanes.count


class StreamEncoder(BlockCore):
    """The ports of every block encoder. `verify` knows how to check any subclass."""

    role = "encoder"
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the message",
        "s_axis_tlast": "ends a block early; may be tied low",
        "m_axis_tdata": "the codeword",
        "m_axis_tlast": "the last beat of a codeword",
    }


class StreamDecoder(BlockCore):
    """The ports of every block decoder. `verify` knows how to check any subclass."""

    role = "decoder"
    #: `user` is valid with every beat of a block, and not only with the last.
    holds_status = False
    #: That of the model's decoders which it follows, where they differ in their results.
    model_algorithm: str | None = None
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the received word",
        "s_axis_tlast": "ends a block early; may be tied low",
        "s_axis_tuser": "marks a symbol as erased",
        "m_axis_tdata": "the corrected data, or after a failure the received data",
        "m_axis_tlast": "the last beat of a block",
        "m_axis_tuser": "valid with tlast",
    }

    def __init__(
        self,
        code: FixedLengthCode,
        options: Options,
        lanes: Lanes,
        *,
        most: int | None = None,
        status: data.StructLayout | None = None,
    ) -> None:
        """`most` is the largest number of symbols that the decoder changes, if not what the code says.

        `status` is the layout of `tuser`, if that does not count them.
        """
        if most is None:
            most = max(code.most_corrected, code.correctable.erasures if options.erasures else 0)
        self.soft = code.soft
        self.most = most
        super().__init__(
            code, options, lanes, user_i=lanes.count * options.erasures, user_o=status or status_layout(most)
        )

    @property
    def soft_form(self) -> Soft:
        return self.code.soft_form

    def status(self, result: Decoded[Any]) -> Any:
        """`tuser` for the model's result."""
        return result.corrected << 1 | result.failed


class LlrDecoder(StreamDecoder):
    """It takes LLRs, and its status has no count of corrections."""

    code: LlrCode
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamDecoder.port_notes,
        "s_axis_tdata": "the LLRs of the received word",
        "m_axis_tdata": "the message, which after a failure is the decoder's best guess",
    }

    def status(self, result: Decoded[Any]) -> Any:
        return result.failed * 1


class IterativeDecoder(LlrDecoder):
    """Its rate and latency are those of a block that takes all iterations."""

    code: IterativeCode
    latency_is_bound = holds_status = True
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamDecoder.port_notes,
        "m_axis_tdata": "the message, or after a failure its last estimate",
    }

    def __init__(self, code: IterativeCode, options: Options, *, has_limit: bool = False) -> None:
        """Inside a core with modes it `has_limit`: `limit` has the most iterations of a block until it `stops`."""
        self.has_limit = has_limit
        self._limit_bits = code.iterations.bit_length()
        lanes = Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH)
        layout = data.StructLayout({"failed": 1, "iterations": code.iteration_bits})
        super().__init__(code, options, lanes, most=0, status=layout)

    def _other_members(self) -> dict[str, Member]:
        return {"limit": In(self._limit_bits), "stops": Out(1)} if self.has_limit else {}

    def clocks_at(self, iterations: int) -> int:
        """The `period` at a lower limit, or an upper bound."""
        return self.period

    def status(self, result: Decoded[Any]) -> Any:
        counted = np.minimum(result.iterations, self.most_counted)
        return (counted if np.ndim(counted) else int(counted)) << 1 | result.failed

    @property
    def most_counted(self) -> int:
        """The count of iterations in `tuser` saturates here."""
        return (1 << self.code.iteration_bits) - 1

    def notes(self) -> list[str]:
        rate = "The rate and the latency hold at all iterations, and most blocks take fewer."
        if self.most_counted < self.code.iterations:
            rate += f" A count of {self.most_counted} iterations stands for that many or more."
        return [f"{self.code.soft_form.note()} {rate}" if self.soft > 1 else rate]


def filled_up(code: FixedLengthCode, lanes: Lanes, codeword: Sequence[int]) -> list[int]:
    """A codeword with what an encoder sends in the spare lanes of its last beat."""
    return [*codeword, *[code.filler * (code.field.q - 1)] * (-len(codeword) % lanes.count)]
