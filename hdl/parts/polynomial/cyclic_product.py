"""The product of a row of a circulant and the message bits of one step, modulo x^z + 1."""

from collections.abc import Sequence
from itertools import pairwise
from operator import xor

from amaranth.hdl import Cat, Const, Value

from ..logic import tree

#: The plain form is quick to build with up to so many AND gates, or at any width up to this z.
_FEW_GATES = 1024
_SMALL_Z = 96


def cyclic_product(taps: Value, support: Sequence[int], bits: Value) -> Value:
    """`taps` has z bits, and is zero except at the positions in `support`. `bits` has at most z.

    Either operand can be the one that is shifted. Shifting `taps` describes z gates for each lane. Where the taps are
    sparse, synthesis removes nearly all of those, but building and exporting them takes minutes for a wide core.
    """
    z = len(taps)
    lanes = len(bits)
    if lanes == 1 or z <= _SMALL_Z or z * lanes <= _FEW_GATES or 4 * len(support) > z:
        return tree(xor, [taps.rotate_left(lane) & bit.replicate(z) for lane, bit in enumerate(bits)])
    # Tap p adds the lanes to the bits from p on. Between two edges of those windows, the same taps contribute.
    edges = sorted({0, z, *support, *((tap + lanes) % z for tap in support)})
    segments = []
    for low, high in pairwise(edges):
        width = high - low
        first_lanes = sorted(((low - tap) % z, tap) for tap in support)
        terms = [bits[lane : lane + width] & taps[tap].replicate(width) for lane, tap in first_lanes if lane < lanes]
        segments.append(tree(xor, terms) if terms else Const(0, width))
    return Cat(segments)
