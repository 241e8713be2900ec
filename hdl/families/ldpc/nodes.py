"""The arithmetic of min-sum, for one lane. The comparisons and tables are plain gates, since the numbers are short.

A message is its size with every bit inverted if it is negative, and above that the sign. To add it, the sign also goes
in as the carry.
"""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ...parts.logic import gated, named, register
from ...parts.pipeline import Stage


class Least(NamedTuple):
    """What is known of a check: its two least sizes, where the least was, and the product of all signs."""

    least: Any
    second: Any
    place: Any
    negative: Any


def plus(total: Value, message: Value) -> Value:
    return (Cat(1, total) + Cat(message[-1], _extended(message, len(total))))[1:-1]


def minus(total: Value, message: Value) -> Value:
    return (Cat(0, total) - Cat(message[-1], _extended(message, len(total))))[1 : len(total) + 1]


def size_of(m: Module, value: Value, bits: int, offset: int) -> Value:
    """The size of a value less the offset, from 0 up to all ones."""
    negative, most = value[-1], (1 << bits) - 1
    # Inverting a negative value leaves its size one short.
    short = named(m, "short", value[:-1] ^ negative.replicate(len(value) - 1))
    low = bits + (offset > 1)
    sizes = [min(max(size + sign - offset, 0), most) for sign in (0, 1) for size in range(1 << low)]
    index = Cat(short[:low], Const(0, max(0, low - len(short))), negative)
    tables = (Const(sum((size >> bit & 1) << row for row, size in enumerate(sizes)), len(sizes)) for bit in range(bits))
    return Cat(table.bit_select(index, 1) for table in tables) | short[low:].any().replicate(bits)


def hold_size(stage: Stage, name: str, size: Value, *, fill: Value) -> Value:
    """A register that is all ones where `fill` was high. It holds the inverse, for a flip-flop's reset to do that."""
    return ~stage.hold(name, ~size, clear=fill)


def follow_check(m: Module, size: Value, negative: Value, place: Value, *, last: Value) -> Least:
    """Takes an edge in every clock. Returns what was found, from a clock after the `last` until the next."""
    least, second = register(len(size), "least_inverse"), register(len(size), "second_inverse")
    where = register(len(place), "least_place")
    is_least, is_second = named(m, "is_least", _below(size, ~least)), named(m, "is_second", _below(size, ~second))
    loser = named(m, "loser", Mux(is_least, least, ~size))
    changes = [(least, is_least, ~size), (second, is_second, loser), (where, is_least, place)]
    found = []
    for name, (held, does_change, value) in zip(Least._fields, changes):
        with m.If(does_change):
            m.d.sync += held.eq(value)
        with m.If(last):
            m.d.sync += held.eq(0)
        found.append(Stage(m, last).hold(f"found_{name}", gated(does_change, value, held)))
    return Least(~found[0], ~found[1], found[2], follow_parity(m, "sign", negative, last=last))


def follow_parity(m: Module, name: str, bit: Value, *, last: Value) -> Signal:
    """Likewise for the parity of some bits."""
    parity = register(1, name)
    following = named(m, f"next_{name}", parity ^ bit)
    m.d.sync += parity.eq(Mux(last, 0, following))
    return Stage(m, last).hold(f"found_{name}", following)


def answer(check: Least, place: Value, negative: Value) -> Value:
    """The message, of this sign, for the edge at `place`."""
    size = Mux(check.place == place, check.second, check.least)
    return Cat(size ^ negative.replicate(len(size)), negative)


def _below(a: Value, b: Value) -> Value:
    result = ~a[0] & b[0]
    for one, other in zip(a[1:], b[1:]):
        result = (~one & other) | (~(one ^ other) & result)
    return result


def _extended(message: Value, bits: int) -> Value:
    return Cat(message, message[-1].replicate(bits - len(message)))
