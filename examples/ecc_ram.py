"""A RAM that corrects one flipped bit in a word and reports two. Run this file to see it in simulation."""

import random

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from fecgen.hdl import build_core
from fecgen.model import parse_code


class EccRam(wiring.Component):
    """One port. The data of a read, and its flags, come one clock after the address."""

    def __init__(self, *, width, depth):
        self.code, self.depth = parse_code(f"secded:k={width}"), depth
        super().__init__(
            {
                "address": In(range(depth)),
                "write": In(1),
                "write_data": In(width),
                # Bits to flip on their way into the memory, so that software can test its error handler.
                "flip": In(self.code.n),
                "read_data": Out(width),
                "corrected": Out(1),
                "failed": Out(1),
            }
        )

    def elaborate(self, platform):
        m = Module()
        m.submodules.encoder = encoder = build_core(self.code, "encoder")
        m.submodules.decoder = decoder = build_core(self.code, "decoder")
        empty = int("".join(map(str, self.code.encode([0] * self.code.k))), 2)
        m.submodules.memory = memory = Memory(shape=self.code.n, depth=self.depth, init=[empty] * self.depth)
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [
            encoder.data_i.eq(self.write_data),
            write.addr.eq(self.address),
            write.data.eq(encoder.data_o ^ self.flip),
            write.en.eq(self.write),
            read.addr.eq(self.address),
            decoder.data_i.eq(read.data),
            self.read_data.eq(decoder.data_o),
            self.corrected.eq(decoder.corrected_o),
            self.failed.eq(decoder.failed_o),
        ]
        return m


def main():
    ram, rng = EccRam(width=32, depth=16), random.Random(1)
    words = [rng.getrandbits(32) for _ in range(ram.depth)]

    async def bench(ctx):
        ctx.set(ram.write, 1)
        for address, word in enumerate(words):
            ctx.set(ram.address, address)
            ctx.set(ram.write_data, word)
            ctx.set(ram.flip, sum(1 << bit for bit in rng.sample(range(ram.code.n), address % 3)))
            await ctx.tick()

        ctx.set(ram.write, 0)
        for address, word in enumerate(words):
            ctx.set(ram.address, address)
            await ctx.tick()
            flips, data = address % 3, ctx.get(ram.read_data)
            verdict = "failed" if ctx.get(ram.failed) else "corrected" if ctx.get(ram.corrected) else "clean"
            print(f"address {address:2}: wrote {word:08x}, flipped {flips}, read {data:08x}, {verdict}")
            assert verdict == ("clean", "corrected", "failed")[flips]
            assert data == word or verdict == "failed"

    simulator = Simulator(ram)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


if __name__ == "__main__":
    main()
