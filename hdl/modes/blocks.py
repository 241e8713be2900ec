"""What the cores with modes of all block codes share."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model import FixedLengthCode

from ..parts.lanes import Lanes
from ..parts.pipeline import Pipeline
from .core import ModalCore

#: A stage of `product` adds so many partial products.
_BITS_IN_A_STAGE = 2


class ModalBlockCore(ModalCore):
    port_notes: ClassVar[Mapping[str, str]] = {
        **ModalCore.port_notes,
        "s_axis_tlast": "ends a block early; may be tied low",
    }

    def set_rate(self, codes: Iterable[FixedLengthCode]) -> None:
        """From the mode whose blocks take longest, which must be among these."""
        periods = {code: self.clocks(code) for code in codes}
        slowest = max(periods, key=periods.__getitem__)
        self.period = periods[slowest]
        self.bits_per_clock = slowest.n * slowest.field.bits / self.period

    def clocks(self, code: Any) -> int:
        return self.lanes_o.beats(code.n)

    @property
    def has_partial_beats(self) -> bool:
        count = self.lanes_o.count
        has_sizes = bool(self.table.numbers.keys() - {"iterations"})
        return count > 1 and (has_sizes or any(code.n % count or code.k % count for code in self.table.codes))


def beats_of(lanes: Lanes, symbols: Value) -> Value:
    """For a power of two of lanes."""
    return (symbols + (lanes.count - 1)).shift_right(lanes.count.bit_length() - 1)


def product(pipe: Pipeline, name: str, value: Value, factor: Value) -> Value:
    """`value` times a short `factor`, by shifts and adds. It takes a stage for each two bits of that, and one more."""
    stage = pipe.stage()
    terms = []
    for low in range(0, len(factor), _BITS_IN_A_STAGE):
        shifted = (Mux(bit, value, 0) << place for place, bit in enumerate(factor[low : low + _BITS_IN_A_STAGE]))
        term = stage.hold(f"{name}_term_{low}", sum(shifted, Const(0, 0)))
        terms.append(pipe.carry(f"{name}_shifted_{low}", Cat(Const(0, low), term)))
    total = pipe.take(terms[0])
    for term in terms[1:]:
        total = pipe.hold(f"{name}_sum", (total + pipe.take(term))[: len(value) + len(factor)])
    return total
