"""The end of the decoder: holds the received data until its errors are known, then subtracts them."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from fecgen.model import Field

from ..arithmetic import arithmetic
from ..core import beat_layout
from ..streams import SkidBuffer, Stages, at_most, enable, named, register
from .geometry import Geometry

# One block is being read, one waits, and one is being written.
_BANKS = 3


def _memory(m: Module, name: str, width: int, depth: int) -> tuple[Any, Any]:
    """A write port and a read port. No word is used in the clock that writes it, which spares bypass logic."""
    m.submodules[name] = memory = Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1})
    return memory.write_port(), memory.read_port()


def _bank(m: Module, name: str, step: Value) -> Signal:
    """Counts 0, 1, 2."""
    bank = Signal(range(_BANKS), name=name)
    with m.If(step):
        m.d.sync += bank.eq(Cat(bank == 0, bank[0]))
    return bank


class Corrector(wiring.Component):
    """Errors arrive from a block's last beat to its first, and go through a memory that turns them around.

    So the verdict is known before the first symbol leaves, and a failed block goes out unchanged.
    """

    received: Any
    errors: Any
    o: Any
    #: Clocks from the last of a block's errors to its first beat out.
    latency = 5

    def __init__(self, geometry: Geometry, *, alphabet: Field, sent: int, wait: int) -> None:
        """It sends the first `sent` symbols of a full block, whose errors are known `wait` clocks after its start."""
        self.geometry, self.alphabet, self.sent, self.wait = geometry, alphabet, sent, wait
        width, self.status = geometry.lanes.width, geometry.errors["user"].shape
        super().__init__(
            {
                "received": In(stream.Signature(width)),
                "errors": In(stream.Signature(geometry.errors)),
                "o": Out(stream.Signature(beat_layout(width, user=self.status))),
            }
        )
        self._MustUse__silence = True

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        g, lanes, errors = self.geometry, self.geometry.lanes, self.errors
        m.submodules.outlet = outlet = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, outlet.o, wiring.flipped(self.o))
        advance, o = outlet.i.ready, outlet.i
        stages = Stages(m, advance)
        write, read = _memory(m, "errors", lanes.width, _BANKS << g.position_bits)

        # A finished block waits here for the one that is being read.
        waiting, waiting_top = Signal(name="waiting"), register(g.position_bits, "waiting_top")
        waiting_status = register(self.status, "waiting_status")
        reading, more = Signal(name="reading"), Signal(name="more")
        position, status = register(g.position_bits, "position"), register(self.status, "status")
        turning = named(m, "turning", advance & ~more)
        stuck = named(m, "stuck", waiting & ~turning)
        # At full rate a block waits for one clock. The next cannot end in that clock, so the search may stop late.
        m.d.comb += errors.ready.eq(~stuck if g.beats == 1 else enable(m, "searching", ~stuck))
        finished = named(m, "finished", errors.valid & errors.payload.last & errors.ready)
        m.d.sync += waiting.eq(finished | stuck)
        with m.If(~stuck if g.beats == 1 else ~waiting):
            m.d.sync += [waiting_top.eq(errors.payload.data.position), waiting_status.eq(errors.payload.user)]
        with m.If(advance):
            m.d.sync += [position.eq(position - 1), more.eq(position[1:].any())]
        with m.If(turning):
            m.d.sync += [position.eq(waiting_top), more.eq(waiting & waiting_top.any())]
            m.d.sync += [reading.eq(waiting), status.eq(waiting_status)]
        m.d.comb += [
            write.addr.eq(
                Cat(
                    errors.payload.data.position,
                    _bank(m, "write_bank", finished),
                )
            ),
            write.data.eq(errors.payload.data.errors),
            write.en.eq(errors.valid),
            read.addr.eq(Cat(position, _bank(m, "read_bank", turning & reading))),
            read.en.eq(advance),
        ]
        delayed = self._delay_buffer(m, advance, reading)

        # Beats after the last that is sent are read and dropped. A block without any sends its first.
        cut = g.beats - lanes.beats(self.sent)
        last = stages.hold("last", at_most(position, cut) if cut else ~more)
        valid = stages.hold("valid", reading, reset=True)
        if cut:
            valid &= ~stages.hold("dropping", last & stages.hold("unfinished", more, reset=True), reset=True)
        status = stages.hold("status_1", status)

        # A block RAM is slow to deliver, so no logic follows it.
        symbols = lanes.split(stages.hold("symbols", delayed))
        wrong = lanes.split(stages.hold("wrong", read.data, clear=status[0]))
        last = stages.hold("last_2", last)
        ops = arithmetic(m, self.alphabet)
        beat = [ops.sub(symbol, error) for symbol, error in zip(symbols, wrong)]
        tail = (self.sent - 1) % lanes.count + 1
        beat[tail:] = [Mux(last, 0, symbol) for symbol in beat[tail:]]
        m.d.comb += [
            o.valid.eq(stages.hold("sending", valid, reset=True)),
            o.payload.data.eq(lanes.join(beat)),
            o.payload.last.eq(last),
            o.payload.user.eq(stages.hold("status_2", status)),
        ]
        return m

    def _delay_buffer(self, m: Module, advance: Value, reading: Value) -> Value:
        """A ring of the received beats. It is full when the writer is in the sector before the reader's."""
        needed = self.wait + self.latency
        bits = max(5, (needed * 8 // 7).bit_length())
        sector_bits = 3 if needed <= 3 << bits - 2 else 4
        write, read = _memory(m, "buffer", self.geometry.lanes.width, 1 << bits)
        head, tail, full = Signal(bits, name="head"), Signal(bits, name="tail"), Signal(name="full")
        heads, tails = head[-sector_bits:], tail[-sector_bits:]
        # heads + 1, spelled out so that it joins the comparison in a few LUTs
        following = Cat(bit ^ heads[:i].all() for i, bit in enumerate(heads))
        m.d.sync += full.eq(following == tails)
        with m.If(self.received.valid & ~full):
            m.d.sync += head.eq(head + 1)
        with m.If(advance & reading):
            m.d.sync += tail.eq(tail + 1)
        m.d.comb += [
            self.received.ready.eq(~full),
            write.addr.eq(head),
            write.data.eq(self.received.payload),
            write.en.eq(1),
            read.addr.eq(tail),
            read.en.eq(advance),
        ]
        return read.data
