"""A simple dual-port RAM with an output register, for pipelines that never stall."""

from amaranth.hdl import Module, Shape, ShapeLike, Value, ValueLike

from fecgen.model.algebra.numbers import ceil_div

from ..memory import ram
from .delays import delay

#: The widest port and the size of a block RAM of the usual kind.
_BLOCK_WIDTH = 36
_BLOCK_BITS = 18 << 10
#: A wide memory gets at least this depth, which sends it to block RAM.
_MIN_WIDE_DEPTH = 64
#: Clocks from an address to its word.
READ_LATENCY = 2


def registered_ram(
    m: Module, name: str, depth: int, *, write: tuple[ValueLike, ValueLike, ValueLike], read: ValueLike
) -> Value:
    """`write` is address, data and enable, and `read` an address. A word can be read from the clock after its write."""
    width = len(Value.cast(write[1]))
    return delay(m, f"{name}_output", ram(m, name, width, _built_depth(width, depth), write=write, read=(read, 1)))


def block_rams(shape: ShapeLike, depth: int) -> int:
    """About how many block RAMs a `registered_ram` takes."""
    width = Shape.cast(shape).width
    address_bits = (_built_depth(width, depth) - 1).bit_length()
    return max(ceil_div(width, _BLOCK_WIDTH), ceil_div(width << address_bits, _BLOCK_BITS))


def _built_depth(width: int, depth: int) -> int:
    return max(depth, _MIN_WIDE_DEPTH if width > _BLOCK_WIDTH // 2 else 2)
