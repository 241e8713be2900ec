"""The configuration of a block: the numbers in which the modes of a core differ."""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Const, Value
from amaranth.hdl._ast import Assign
from amaranth.lib.data import StructLayout, View


class Configuration:
    """A field with the same value in every mode takes no bits, and reads as a constant.

    >>> config = Configuration([{"z": 27, "lanes": 27}, {"z": 54, "lanes": 27}], numbers={"iterations": 50})
    >>> config.layout, config.constants
    (StructLayout({'z': 6, 'iterations': 6}), {'lanes': 27})
    """

    def __init__(self, rows: Sequence[Mapping[str, int]], numbers: Mapping[str, int] | None = None) -> None:
        """`rows` is a table of the modes. `numbers` are the fields that are worked out, each with its largest value."""
        self.rows = rows
        numbers = numbers or {}
        #: The largest value of each field.
        self.most = {name: max(row[name] for row in rows) for name in rows[0]} | dict(numbers)
        fixed = (name for name in rows[0] if name not in numbers)
        self.constants = {name: self.most[name] for name in fixed if all(row[name] == self.most[name] for row in rows)}
        widths = {name: max(1, most.bit_length()) for name, most in self.most.items()}
        self.layout = StructLayout({name: width for name, width in widths.items() if name not in self.constants})

    def part(self, *names: str) -> StructLayout:
        """The layout of these fields alone, for the port of a unit that needs no others."""
        return StructLayout({name: self.layout[name].shape for name in names if name in self.layout.members})

    def read(self, fields: View) -> dict[str, Value]:
        """The fields of a value that has `layout` or a `part` of it, and all the constants."""
        constants = {name: Const(value) for name, value in self.constants.items()}
        return constants | {name: fields[name] for name, _ in fields.shape()}

    def values(self, name: str) -> list[int]:
        """Those that a field takes in the table, in rising order."""
        return sorted({row[name] for row in self.rows})


def copy_fields(sink: View, source: View) -> list[Assign]:
    """The assignments that give `sink` those fields of `source` that it has."""
    return [sink[name].eq(source[name]) for name, _ in sink.shape()]
