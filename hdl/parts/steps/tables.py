"""Constants that depend on where a core stands in its block."""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Const, Module, Value

from fecgen.model.algebra import gf2

from ..logic import named
from ..memory import rom
from ..pipeline import Pipeline

#: The stages that `looked_up` takes.
LOOKUP_STAGES = 2


def looked_up(pipe: Pipeline, name: str, rows: Sequence[Mapping[str, int]], index: Value) -> dict[str, Value]:
    """Row number `index` of a table, two stages later. A field that a row leaves out is zero.

    The memory holds no bit that is the same in all rows, and only one of any bits that are always equal.
    """
    fields = dict.fromkeys(field for row in rows for field in row)
    numbers = {field: [int(row.get(field, 0)) for row in rows] for field in fields}
    columns = {field: gf2.transpose(values, max(1, max(values).bit_length())) for field, values in numbers.items()}
    bits: dict[int, Value] = {0: Const(0, 1), (1 << len(rows)) - 1: Const(1, 1)}
    stored = list(dict.fromkeys(column for some in columns.values() for column in some if column not in bits))
    reading = pipe.stage()
    output = pipe.stage()
    if stored:
        word = rom(
            pipe.m, f"{name}_table", len(stored), gf2.transpose(stored, len(rows)), index, enable=reading.advance
        )
        bits |= zip(stored, output.hold(name, word))
    return {field: Cat(bits[column] for column in some) for field, some in columns.items()}


def at_once(m: Module, name: str, values: Sequence[int], index: Value) -> Value:
    """Entry number `index` of a short table, as logic."""
    width = max(1, max(values).bit_length())
    return (
        Const(values[0], width) if len(set(values)) == 1 else named(m, name, rom(m, f"{name}s", width, values, index))
    )
