"""The frames of `protocol`, in hardware. The CRC is Amaranth's, so that the link does not rest on a core under test."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from fecgen.hdl.parts.logic import named
from fecgen.hdl.parts.streams import beat_layout

from .protocol import CRC_BYTES, ESCAPE, ESCAPE_FLIP, FLAG, HEADER


class Deframer(wiring.Component):
    """Stores a frame until its CRC has been checked, then plays the body on `o`. Any new byte ends that."""

    i: Any
    o: Any
    header: Any
    #: For one clock: a sound frame has arrived, or a damaged one.
    accepted: Any
    rejected: Any

    def __init__(self, capacity: int) -> None:
        """`capacity` is the size of the largest body."""
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                "o": Out(stream.Signature(8)),
                "header": Out(HEADER),
                "accepted": Out(1),
                "rejected": Out(1),
            }
        )
        self.depth = capacity + CRC_BYTES

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC16_IBM_3740(8).create()
        m.submodules.body = body = Memory(shape=8, depth=self.depth, init=[], attrs={"no_rw_check": 1})
        write = body.write_port()
        read = body.read_port()
        stored, played, size = (Signal(range(self.depth + 1), name=name) for name in ("stored", "played", "size"))
        escaped = Signal()
        has_header = Signal()
        too_long = Signal()
        byte = named(m, "byte", self.i.payload ^ Mux(escaped, ESCAPE_FLIP, 0))
        m.d.comb += [crc.data.eq(byte), write.data.eq(byte), write.addr.eq(stored)]

        # The memory takes a clock to deliver, so a byte is on offer in every other clock at most.
        m.d.comb += [read.addr.eq(played), self.o.payload.eq(read.data)]
        m.d.sync += [self.o.valid.eq(played != size), self.accepted.eq(0), self.rejected.eq(0)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.o.valid.eq(0), played.eq(played + 1)]

        with m.If(self.i.valid):
            m.d.sync += [escaped.eq(self.i.payload == ESCAPE), self.o.valid.eq(0), played.eq(0), size.eq(0)]
            with m.If(self.i.payload == FLAG):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [stored.eq(0), has_header.eq(0), too_long.eq(0)]
                with m.If(crc.match_detected & stored[1:].any() & ~too_long):
                    m.d.sync += [self.accepted.eq(1), size.eq(stored - CRC_BYTES)]
                with m.Else():
                    m.d.sync += self.rejected.eq(has_header)
            with m.Elif(self.i.payload != ESCAPE):
                m.d.comb += crc.valid.eq(1)
                with m.If(~has_header):
                    m.d.sync += [self.header.eq(byte), has_header.eq(1)]
                with m.Elif(stored == self.depth):
                    m.d.sync += too_long.eq(1)
                with m.Else():
                    m.d.comb += write.en.eq(1)
                    m.d.sync += stored.eq(stored + 1)
        return m


class Framer(wiring.Component):
    """Sends one frame after each reset: the header, then the bytes of `i` up to `last`."""

    header: Any
    i: Any
    o: Any
    done: Any

    def __init__(self) -> None:
        super().__init__(
            {
                "header": In(HEADER),
                "i": In(stream.Signature(beat_layout(8))),
                "o": Out(stream.Signature(8)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC16_IBM_3740(8).create()
        byte = Signal(8)
        is_flag = Signal()
        escaped = Signal()
        escaping = named(m, "escaping", ((byte == FLAG) | (byte == ESCAPE)) & ~escaped)
        sent = named(m, "sent", self.o.valid & self.o.ready & ~escaping)
        content = Mux(escaping, ESCAPE, byte ^ Mux(escaped, ESCAPE_FLIP, 0))
        m.d.comb += [self.o.payload.eq(Mux(is_flag, FLAG, content)), self.o.valid.eq(1), crc.data.eq(byte)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += escaped.eq(escaping)

        with m.FSM():

            def step(state: str, then: str, *statements: Any, when: Any = 1) -> None:
                with m.State(state):
                    m.d.comb += statements
                    with m.If(sent & when):
                        m.next = then

            step("open", "header", is_flag.eq(1))
            step("header", "body", byte.eq(self.header), crc.valid.eq(sent))
            passing = [byte.eq(self.i.payload.data), self.o.valid.eq(self.i.valid), self.i.ready.eq(sent)]
            step("body", "crc high", *passing, crc.valid.eq(sent), when=self.i.payload.last)
            step("crc high", "crc low", byte.eq(crc.crc[8:]))
            step("crc low", "close", byte.eq(crc.crc[:8]))
            step("close", "done", is_flag.eq(1))
            with m.State("done"):
                m.d.comb += [self.o.valid.eq(0), self.done.eq(1)]
        return m
