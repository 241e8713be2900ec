"""Bytes over a noisy serial line, protected by a Reed-Solomon code. Run this file to see it in simulation.

The line has two wires: `data`, and a `strobe` that is high for each bit. Both ends count blocks from reset.
"""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from fecgen.hdl import build_core
from fecgen.model import parse_code

CODE = parse_code("rs:n=20,k=16")
LINE = wiring.Signature({"data": Out(1), "strobe": Out(1)})


class Transmitter(wiring.Component):
    i: In(stream.Signature(8))
    line: Out(LINE)

    def elaborate(self, platform):
        m = Module()
        m.submodules.encoder = encoder = build_core(CODE, "encoder")
        bit = Signal(3)
        m.d.comb += [
            # `last` stays low, so every block has its full length.
            encoder.i.payload.data.eq(self.i.payload),
            encoder.i.valid.eq(self.i.valid),
            self.i.ready.eq(encoder.i.ready),
            # The encoder holds a byte until it is taken, so no shift register is needed.
            self.line.data.eq(encoder.o.payload.data.bit_select(bit, 1)),
            self.line.strobe.eq(encoder.o.valid),
            encoder.o.ready.eq(bit == 7),
        ]
        with m.If(encoder.o.valid):
            m.d.sync += bit.eq(bit + 1)
        return m


class Receiver(wiring.Component):
    """The line cannot wait, so whoever reads `o` must keep up with it."""

    def __init__(self):
        self.decoder = build_core(CODE, "decoder")
        super().__init__({"line": In(LINE), "o": Out(self.decoder.o.signature)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.decoder = decoder = self.decoder
        wiring.connect(m, decoder.o, wiring.flipped(self.o))
        bit, byte = Signal(3), decoder.i.payload.data
        m.d.sync += decoder.i.valid.eq(self.line.strobe & (bit == 7))
        with m.If(self.line.strobe):
            m.d.sync += [bit.eq(bit + 1), byte.eq(Cat(byte[1:], self.line.data))]
        return m


def main():
    # Each block with the bits that the line flips. A burst of 9 touches two bytes, which the code can repair.
    blocks = [(b"A quiet line ...", []), (b"a burst of nine,", range(21, 30)), (b"and far too much", range(21, 60))]
    flips = {8 * CODE.n * i + bit for i, (_, bits) in enumerate(blocks) for bit in bits}

    m = Module()
    m.submodules.transmitter = transmitter = Transmitter()
    m.submodules.receiver = receiver = Receiver()
    sent_bits = Signal(16)
    m.d.sync += sent_bits.eq(sent_bits + transmitter.line.strobe)
    m.d.comb += [
        receiver.line.data.eq(transmitter.line.data ^ sent_bits.matches(*flips)),
        receiver.line.strobe.eq(transmitter.line.strobe),
    ]

    async def send(ctx):
        ctx.set(transmitter.i.valid, 1)
        for byte in b"".join(message for message, _ in blocks):
            ctx.set(transmitter.i.payload, byte)
            await ctx.tick().until(transmitter.i.ready)
        ctx.set(transmitter.i.valid, 0)

    async def receive(ctx):
        ctx.set(receiver.o.ready, 1)
        for message, bits in blocks:
            beats = [(await ctx.tick().sample(receiver.o.payload).until(receiver.o.valid))[0] for _ in message]
            text, status = bytes(beat.data for beat in beats), beats[-1].user
            print(
                f"{len(bits):2} bits flipped: {text}, {'failed' if status.failed else f'{status.corrected} corrected'}"
            )
            assert (text == message) != status.failed

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run()


if __name__ == "__main__":
    main()
