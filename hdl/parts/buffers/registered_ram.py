"""A simple dual-port RAM with an output register, for pipelines that never stall."""

from amaranth.hdl import Module, Value, ValueLike

from ..memory import ram
from .delays import delay
from .segments import flagged_word, segment_depths, segment_flags

#: A memory of more bits in a word gets at least this depth, which sends it to block RAM.
_WIDE = 18
_MIN_WIDE_DEPTH = 64
#: Clocks from an address to its word.
READ_LATENCY = 2


def built_depth(width: int, depth: int) -> int:
    return max(depth, _MIN_WIDE_DEPTH if width > _WIDE else 2)


def registered_ram(
    m: Module,
    name: str,
    depth: int,
    *,
    write: tuple[ValueLike, ValueLike, ValueLike],
    read: ValueLike,
    spares_block_rams: bool = False,
) -> Value:
    """`write` is address, data and enable, and `read` an address. A word can be read from the clock after its write.

    The word of a memory in several segments comes through a multiplexer, so a register should follow.
    """
    address, word, enable = map(Value.cast, write)
    read = Value.cast(read)

    def segment(name: str, depth: int, enable: Value) -> Value:
        stored = ram(m, name, len(word), depth, write=(address, word, enable), read=(read, 1))
        return delay(m, f"{name}_output", stored)

    depth = max(depth, 2) if spares_block_rams else built_depth(len(word), depth)
    depths = segment_depths(len(word), depth, spares_block_rams=spares_block_rams)
    if len(depths) == 1:
        return segment(name, depths[0], enable)
    words = [
        segment(f"{name}_{number}", max(2, 1 << (size - 1).bit_length()), enable & is_written)
        for number, (size, is_written) in enumerate(zip(depths, segment_flags(depths, address)))
    ]
    return flagged_word(delay(m, f"{name}_segment", segment_flags(depths, read), READ_LATENCY), words)
