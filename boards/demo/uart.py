"""A serial port: 8 data bits, no parity, one stop bit, and `divisor` clocks to a bit."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from fecgen.model.errors import InputError

MIN_DIVISOR = 4
_TOLERANCE = 0.02


def baud_divisor(hertz: float, baud: int) -> int:
    divisor = max(MIN_DIVISOR, round(hertz / baud))
    if abs(hertz / divisor / baud - 1) > _TOLERANCE:
        raise InputError(
            f"a clock of {hertz / 1e6:g} MHz cannot make {baud:,} baud; the nearest is --baud {round(hertz / divisor)}"
        )
    return divisor


class Receiver(wiring.Component):
    """Each byte is on `o` for one clock. The frame's CRC stands in for a check of the stop bit."""

    rx: Any
    o: Any

    def __init__(self, divisor: int) -> None:
        super().__init__({"rx": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})
        self.divisor = divisor

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        timer = Signal(range(self.divisor))
        bits_left = Signal(range(11))
        m.submodules.synchronizer = FFSynchronizer(self.rx, line, init=1)
        m.d.sync += [timer.eq(timer - 1), self.o.valid.eq(0)]
        with m.If(bits_left == 0):
            m.d.sync += timer.eq(self.divisor // 2 - 1)  # to the middle of the start bit
            with m.If(~line):
                m.d.sync += bits_left.eq(10)
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self.divisor - 1), bits_left.eq(bits_left - 1)]
            with m.If(bits_left == 1):
                m.d.sync += self.o.valid.eq(1)
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], line))
            with m.If((bits_left == 10) & line):  # a glitch, and no start bit
                m.d.sync += bits_left.eq(0)
        return m


class Transmitter(wiring.Component):
    i: Any
    tx: Any

    def __init__(self, divisor: int) -> None:
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})
        self.divisor = divisor

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The bits still to go, the stop bit highest. It is zero once that is on the line.
        pending = Signal(9)
        timer = Signal(range(self.divisor))
        m.d.sync += timer.eq(timer - 1)
        with m.If(timer == 0):
            m.d.sync += timer.eq(self.divisor - 1)
            with m.If(pending.any()):
                m.d.sync += Cat(self.tx, pending).eq(pending)
            with m.Else():
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += [self.tx.eq(0), pending.eq(Cat(self.i.payload, 1))]
        return m
