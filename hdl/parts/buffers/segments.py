"""A deep memory as segments that lie end to end, so that its depth need not be rounded up to a power of two."""

from collections.abc import Sequence
from itertools import accumulate
from operator import or_

from amaranth.hdl import Cat, Mux, Value

from fecgen.model.algebra.numbers import ceil_div

from ..logic import tree

#: The shapes of a block RAM of the usual kind: for each depth, the width.
_BLOCK_SHAPES = {512: 36, 1024: 18, 2048: 9, 4096: 4, 8192: 2, 16384: 1}
#: The LUT4s that a block RAM is worth: as a rule, and where the device has too few.
_BLOCK_LUTS = 128
_SCARCE_BLOCK_LUTS = 512
#: Synthesis makes distributed RAM of a memory with up to so many words.
_DISTRIBUTED_DEPTH = 32


def segment_depths(width: int, depth: int, *, spares_block_rams: bool = False) -> list[int]:
    """A memory is split wherever the block RAMs that this saves are worth more than the multiplexer.

    >>> segment_depths(6, 12_300), segment_depths(1, 6144), segment_depths(150, 540, spares_block_rams=True)
    ([8192, 4096, 12], [6144], [512, 28])
    """
    if depth <= _DISTRIBUTED_DEPTH:
        return [depth]
    first = min(1 << (depth - 1).bit_length() - 1, max(_BLOCK_SHAPES))
    split = [first, *segment_depths(width, depth - first, spares_block_rams=spares_block_rams)]
    if depth > max(_BLOCK_SHAPES):
        return split
    price = _SCARCE_BLOCK_LUTS if spares_block_rams else _BLOCK_LUTS
    return min([depth], split, key=lambda depths: _luts(width, depths, price))


def block_rams(width: int, depth: int) -> int:
    """About how many a memory takes, in its segments."""
    return sum(_blocks(width, part) for part in segment_depths(width, depth))


def segment_flags(depths: Sequence[int], address: Value) -> Value:
    """For each segment, whether it has this address. A segment starts at a multiple of its own depth, rounded up."""
    sizes = [(depth - 1).bit_length() for depth in depths]
    return Cat(address[bits:] == start >> bits for start, bits in zip(accumulate([0, *depths]), sizes))


def flagged_word(flags: Value, words: Sequence[Value]) -> Value:
    """Zero if no flag is set."""
    return tree(or_, [Mux(flag, word, 0) for flag, word in zip(flags, words)])


def _blocks(width: int, depth: int) -> int:
    if depth <= _DISTRIBUTED_DEPTH:
        return 0
    return ceil_div(width, max(bits for words, bits in _BLOCK_SHAPES.items() if words >= depth))


def _luts(width: int, depths: Sequence[int], block_luts: int) -> int:
    """Distributed RAM takes two LUT4s for 16 bits, and each segment but the first takes one for a bit of its word."""
    distributed = sum(2 * width * ceil_div(depth, 16) for depth in depths if depth <= _DISTRIBUTED_DEPTH)
    return block_luts * sum(_blocks(width, depth) for depth in depths) + distributed + width * (len(depths) - 1)
