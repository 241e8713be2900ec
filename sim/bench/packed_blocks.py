"""Many blocks as arrays, with a column of bytes for each port. This is what the compiled bench is sent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.numbers import ceil_div

from .plan import Case, Expected, Masked, Plan

#: For each port, a row of bytes for each beat, lowest first.
Ports = dict[str, Array]


@dataclass
class PackedBlocks:
    """What `Case` is for one block. Ports that are left out are zero on the input, and free on the output."""

    labels: Sequence[str]
    #: A row for each block: its beats in, its beats out, its clocks or 0, and whether it is loose.
    shapes: Array
    inputs: Ports
    values: Ports
    #: The bits of `values` that matter.
    masks: Ports

    @classmethod
    def of_cases(cls, cases: Sequence[Case], plan: Plan) -> "PackedBlocks":
        sent = [beat for case in cases for beat in case.inputs]
        expected = [beat for case in cases for beat in case.outputs]
        inputs = {name: _rows([beat.get(name, 0) for beat in sent], width) for name, width in plan.data_inputs.items()}
        values = {}
        masks = {}
        for name, width in plan.data_outputs.items():
            wanted = [beat.get(name, _FREE) for beat in expected]
            values[name] = _rows([it[0] if isinstance(it, Masked) else it for it in wanted], width)
            masks[name] = _rows([it[1] if isinstance(it, Masked) else -1 for it in wanted], width)
        shapes = [(len(case.inputs), len(case.outputs), case.clocks or 0, case.loose) for case in cases]
        return cls([case.label for case in cases], np.array(shapes, int).reshape(-1, 4), inputs, values, masks)

    @property
    def have_a_rate(self) -> bool:
        return bool(self.shapes[:, 2].all())

    def to_bytes(self, plan: Plan) -> bytes:
        """The shapes, then the beats in, their values out and their masks, each beat port by port."""
        sent, expected = self.shapes[:, :2].sum(axis=0)
        parts = [
            self.shapes.astype("<u4"),
            side_by_side(self.inputs, plan.data_inputs, sent),
            side_by_side(self.values, plan.data_outputs, expected),
            side_by_side(self.masks, plan.data_outputs, expected),
        ]
        return b"".join(part.tobytes() for part in parts)

    def expected(self, block: int, index: int) -> Expected:
        row = self.shapes[:block, 1].sum() + index
        return {name: Masked(_number(self.values[name][row]), _number(self.masks[name][row])) for name in self.values}

    def data(self, block: int) -> tuple[int, ...]:
        """The first port of each of a block's beats in."""
        start = self.shapes[:block, 0].sum()
        return tuple(map(_number, next(iter(self.inputs.values()))[start : start + self.shapes[block, 0]]))


_FREE = Masked(0, 0)


def port_bytes(width: int) -> int:
    return ceil_div(width, 8)


def _rows(values: list[int], width: int) -> Array:
    size = port_bytes(width)
    ones = (1 << width) - 1
    if size < 8:
        return (np.array([value & ones for value in values], "<u8")[:, None]).view(np.uint8)[:, :size]
    return np.frombuffer(b"".join((value & ones).to_bytes(size, "little") for value in values), np.uint8).reshape(
        -1, size
    )


def _number(row: Array) -> int:
    return int.from_bytes(row.tobytes(), "little")


def side_by_side(ports: Ports, widths: Mapping[str, int], beats: int) -> Array:
    table = np.zeros((beats, sum(map(port_bytes, widths.values()))), np.uint8)
    start = 0
    for name, width in widths.items():
        size = port_bytes(width)
        if name in ports:
            given = ports[name][:, :size]
            table[:, start : start + given.shape[1]] = given
        start += size
    return table
