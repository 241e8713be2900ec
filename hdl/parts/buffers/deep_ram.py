"""A RAM that is too deep to be rounded up to a power of two, for pipelines that never stall."""

from amaranth.hdl import Module, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ..component import TimedComponent
from ..memory import ram
from ..pipeline import Pipeline
from .segments import flagged_word, segment_depths, segment_flags


class DeepRam(TimedComponent):
    """Rate: a read and a write in every clock. Latency: 3 clocks. A word can be read `WRITE_LATENCY` after its write.

    `read_data` is zero for a clock without `read_enable`.
    """

    WRITE_LATENCY = 2
    purpose = "A simple dual-port RAM, made of segments whose depths are powers of two."

    def __init__(self, width: int, depth: int) -> None:
        self.depths = segment_depths(width, depth)
        self.variant = f"{depth}x{width}"
        write = StructLayout({"enable": 1, "address": range(depth), "data": width})
        read = {"read_enable": In(1), "read_address": In(range(depth)), "read_data": Out(width)}
        super().__init__({"write": In(write), **read})

    def build(self, m: Module) -> int:
        writing = Pipeline(m).stage()
        address = writing.hold("held_address", self.write.address)
        word = writing.hold("held_data", self.write.data)
        enables = writing.hold("segment_enables", self._segments(self.write.address, self.write.enable), reset=True)

        pipe = Pipeline(m)
        selects = pipe.carry("selects", self._segments(self.read_address, self.read_enable))
        reading = pipe.stage()
        output = pipe.stage()
        words = []
        for number, (depth, enable) in enumerate(zip(self.depths, enables)):
            bits = (depth - 1).bit_length()
            write = (address[:bits], word, enable)
            read = (self.read_address[:bits], reading.advance)
            stored = ram(m, f"segment_{number}", len(word), 1 << bits, write=write, read=read)
            words.append(output.hold(f"word_{number}", stored))
        selected = flagged_word(pipe.take(selects), words)
        m.d.comb += self.read_data.eq(pipe.hold("selected", selected))
        return pipe.depth

    def _segments(self, address: Value, enable: Value) -> Value:
        return segment_flags(self.depths, address) & enable.replicate(len(self.depths))
