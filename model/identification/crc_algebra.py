"""The parameters of a CRC, from packets as polynomials.

A packet of L message bits is a polynomial P with P = init x^L + xorout modulo g(x).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..algebra import gf2, gf2_poly

# The common factor of the samples may have this many degrees more than g(x), which are searched by trial.
_MAX_COFACTOR = 12


class Packet(NamedTuple):
    polynomial: int
    message_bits: int


def generators(packets: Sequence[Packet], width: int) -> Iterator[int]:
    """The factors of this degree that the packets share."""
    common = 0
    for multiple in _multiples(packets):
        common = gf2_poly.gcd(multiple, common)
        if 0 < common < 1 << width:
            return
    if not common:
        return
    common //= common & -common
    spare = common.bit_length() - 1 - width
    for cofactor in range(1 << spare | 1, 2 << spare, 2) if 0 <= spare <= _MAX_COFACTOR else ():
        if gf2_poly.remainder(common, cofactor) == 0:
            yield gf2_poly.quotient(common, cofactor)


def _multiples(packets: Sequence[Packet]) -> Iterator[int]:
    """Sums of packets in which init and xorout cancel, and which so are multiples of g(x). The shortest is first."""
    by_length: dict[int, int] = {}
    for polynomial, length in packets:
        if length in by_length:
            yield polynomial ^ by_length[length]
        by_length.setdefault(length, polynomial)
    (shortest, first), *others = by_length.items()
    # Each sum is init x^shortest times its factor.
    sums = [(first ^ polynomial, 1 << length - shortest | 1) for length, polynomial in others]
    for total, factor in sums[1:]:
        common = gf2_poly.gcd(factor, sums[0][1])
        mine, theirs = (gf2_poly.quotient(value, common) for value in (factor, sums[0][1]))
        yield gf2_poly.multiply(total, theirs) ^ gf2_poly.multiply(sums[0][0], mine)


def starts_and_ends(packets: Sequence[Packet], generator: int) -> list[tuple[int, int, int]]:
    """The init and xorout that fit, with how many of the two are neither zeros nor ones."""
    ones = (1 << generator.bit_length() - 1) - 1
    first = packets[0]

    def end(init: int, packet: Packet = first) -> int:
        return gf2_poly.remainder(packet.polynomial ^ init << packet.message_bits, generator)

    back = gf2_poly.x_power(-first.message_bits, generator)
    for_usual_ends = [gf2_poly.remainder(gf2_poly.multiply(end(0) ^ it, back), generator) for it in (0, ones)]
    inits = [it for it in (0, ones, *for_usual_ends) if all(end(it, packet) == end(it) for packet in packets)]
    fits = [(init, end(init)) for init in inits or _any_init(packets, generator)]
    return [(*fit, sum(it not in (0, ones) for it in fit)) for fit in fits]


def _any_init(packets: Sequence[Packet], generator: int) -> list[int]:
    width = generator.bit_length() - 1
    first, *others = packets

    def stacked(values: Iterator[int]) -> int:
        return sum(gf2_poly.remainder(value, generator) << width * i for i, value in enumerate(values))

    factors = [gf2_poly.remainder(1 << first.message_bits ^ 1 << it.message_bits, generator) for it in others]
    images = [stacked(factor << bit for factor in factors) for bit in range(width)]
    solution = gf2.Span(images).express(stacked(first.polynomial ^ it.polynomial for it in others))
    return [] if solution is None else [solution]
