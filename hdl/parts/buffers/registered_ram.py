"""A simple dual-port RAM with an output register, for pipelines that never stall."""

from amaranth.hdl import Module, Shape, ShapeLike, Signal
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div

from ..component import TimedComponent
from ..memory import ram
from .delays import delay

#: The widest port and the size of a block RAM of the usual kind.
_BLOCK_WIDTH = 36
_BLOCK_BITS = 18 << 10
#: A wide memory gets at least this depth, which sends it to block RAM.
_MIN_WIDE_DEPTH = 64


class RegisteredRam(TimedComponent):
    """Rate: a read and a write in every clock. Latency: 2 clocks. A word can be read from the clock after its write."""

    purpose = "A simple dual-port RAM with an output register."
    write: data.View
    read_address: Signal
    read_data: data.View

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self.width = Shape.cast(shape).width
        self.depth = _built_depth(self.width, depth)
        self.variant = f"{self.depth}x{self.width}"
        write = data.StructLayout({"enable": 1, "address": range(self.depth), "data": self.width})
        super().__init__({"write": In(write), "read_address": In(range(self.depth)), "read_data": Out(shape)})

    def build(self, m: Module) -> int:
        write = (self.write.address, self.write.data, self.write.enable)
        word = ram(m, "ram", self.width, self.depth, write=write, read=(self.read_address, 1))
        m.d.comb += self.read_data.eq(delay(m, "output_register", word))
        return 2


def block_rams(shape: ShapeLike, depth: int) -> int:
    """About how many block RAMs a `RegisteredRam` takes."""
    width = Shape.cast(shape).width
    address_bits = (_built_depth(width, depth) - 1).bit_length()
    return max(ceil_div(width, _BLOCK_WIDTH), ceil_div(width << address_bits, _BLOCK_BITS))


def _built_depth(width: int, depth: int) -> int:
    return max(depth, _MIN_WIDE_DEPTH if width > _BLOCK_WIDTH // 2 else 2)
