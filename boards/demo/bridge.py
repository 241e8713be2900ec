"""The host's way in: requests from the serial port go to a core, and what comes out goes back."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.hdl.parts.counters import beat_counter
from fecgen.hdl.parts.logic import named, register
from fecgen.hdl.parts.streams import beat_layout

from .codec import Codec
from .framing import Deframer, Framer
from .protocol import STATUS, Command
from .uart import Receiver, Transmitter


class Bridge(wiring.Component):
    """Serves one request at a time. A byte from the host abandons the one in hand, so the bridge cannot hang.

    An answer needs no buffer: the core waits for the serial port.
    """

    rx: Any
    tx: Any
    status: Any
    #: For one clock: a damaged frame has arrived.
    rejected: Any
    #: The status is being sent.
    reporting: Any
    #: The host has a block for the encoder, or for the decoder.
    encoding: Any
    decoding: Any
    #: Beats to that core, and from it.
    o: Any
    i: Any

    def __init__(self, codec: Codec, divisor: int) -> None:
        self.codec = codec
        self.divisor = divisor
        super().__init__(
            {
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "status": In(STATUS),
                "rejected": Out(1),
                "reporting": Out(1),
                "encoding": Out(1),
                "decoding": Out(1),
                "o": Out(stream.Signature(8 * codec.bytes_in)),
                "i": In(stream.Signature(beat_layout(8 * codec.bytes_out))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        idle = Signal(init=1)
        m.submodules.receiver = receiver = Receiver(self.divisor)
        m.submodules.deframer = deframer = Deframer(self.codec.capacity)
        m.submodules.framer = framer = ResetInserter(idle)(Framer())
        m.submodules.transmitter = transmitter = Transmitter(self.divisor)
        wiring.connect(m, receiver.o, deframer.i)
        m.d.comb += [
            receiver.rx.eq(self.rx),
            self.rejected.eq(deframer.rejected),
            framer.header.eq(deframer.header),
            framer.header.answer.eq(1),
            transmitter.i.payload.eq(framer.o.payload),
            transmitter.i.valid.eq(framer.o.valid & ~idle),
            framer.o.ready.eq(transmitter.i.ready),
            self.tx.eq(transmitter.tx),
        ]

        m.d.comb += self.reporting.eq(~idle & ~self.encoding & ~self.decoding)
        command = deframer.header.command
        with m.If(deframer.accepted):
            m.d.sync += [
                idle.eq(0),
                self.encoding.eq(command == Command.ENCODE),
                self.decoding.eq(command == Command.DECODE),
            ]
        with m.Elif(receiver.o.valid | framer.done):
            m.d.sync += [idle.eq(1), self.encoding.eq(0), self.decoding.eq(0)]

        m.submodules.gather = ResetInserter(idle)(self._gather(deframer.o, idle))
        m.submodules.scatter = ResetInserter(idle)(self._scatter(framer.i))
        return m

    def _gather(self, body: Any, idle: Value) -> Module:
        """From the bytes of a request to beats, low byte first."""
        m = Module()
        beat = register(len(self.o.payload), "beat")
        taken = body.valid & body.ready
        place = beat_counter(m, self.codec.bytes_in, step=taken, name="place")
        m.d.comb += [body.ready.eq(~self.o.valid & ~idle), self.o.payload.eq(beat)]
        with m.If(taken):
            m.d.sync += [beat.eq(Cat(beat[8:], body.payload)), self.o.valid.eq(place.ends)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m

    def _scatter(self, body: Any) -> Module:
        """From beats, or from the status, to the bytes of the answer."""
        m = Module()
        status = self.status.as_value()
        beat = self.i.payload
        from_core = named(m, "from_core", self.encoding | self.decoding)
        in_beat = beat_counter(m, len(beat.data) // 8, step=body.ready, name="in_beat")
        in_status = beat_counter(m, len(status) // 8, step=body.ready, name="in_status")
        byte = Mux(from_core, beat.data.word_select(in_beat.index, 8), status.word_select(in_status.index, 8))
        m.d.comb += [
            body.payload.data.eq(byte),
            body.payload.last.eq(Mux(from_core, in_beat.ends & beat.last, in_status.ends)),
            body.valid.eq(self.i.valid | ~from_core),
            self.i.ready.eq(body.ready & in_beat.ends),
        ]
        return m
