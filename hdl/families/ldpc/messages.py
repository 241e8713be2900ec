"""Where the messages of the checks are kept from one iteration to the next."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value

from fecgen.model.algebra.numbers import ceil_div

from ...parts.logic import named
from ...parts.memory import ram
from ...parts.pipeline import Carried, Pipeline
from .nodes import Least, answer
from .schedule import Schedule

#: A block RAM of the usual kind, and so many of them that are worth the logic of unpacking messages.
_RAM_WIDTH, _RAM_BITS, _WORTH_PACKING = 36, 18 << 10, 8
#: A wide memory gets at least this depth, which sends it to block RAM.
_LEAST_DEPTH = 64


class Store:
    """A memory with a register behind it, whose two ports are built apart."""

    def __init__(self, name: str, width: int, depth: int) -> None:
        self.name, self.depth = name, max(depth, _LEAST_DEPTH if width > _RAM_WIDTH // 2 else 2)
        self._address, self._data = (
            Signal(range(self.depth), name=f"{name}_address"),
            Signal(width, name=f"{name}_word"),
        )
        self._writes = Signal(name=f"{name}_write")

    def write(self, m: Module, address: Value, data: Value, enable: Any) -> None:
        m.d.comb += [self._address.eq(address), self._data.eq(data), self._writes.eq(enable)]

    def read(self, pipe: Pipeline, address: Value) -> Value:
        """It takes two stages."""
        ports = {"write": (self._address, self._data, self._writes), "read": (address, pipe.stage().advance)}
        return pipe.hold(self.name, ram(pipe.m, f"{self.name}_ram", len(self._data), self.depth, **ports))

    @property
    def blocks(self) -> int:
        """About the block RAMs that it takes."""
        width = len(self._data)
        return max(ceil_div(width, _RAM_WIDTH), ceil_div(width << len(self._address), _RAM_BITS))


class Messages(ABC):
    #: From the address to the logic of a message.
    stages = 2

    def __init__(self, schedule: Schedule) -> None:
        shape = schedule.shape
        self.lanes, self.size_bits, self.place_bits = shape.lanes, shape.size_bits, schedule.place_bits
        self.edges = 1 + max(edge.message for checks in shape.iteration for edge in checks.edges)

    @staticmethod
    def of(schedule: Schedule) -> "Messages":
        whole, packed = _Whole(schedule), _Packed(schedule)
        return packed if packed.signs.blocks + packed.checks.blocks + _WORTH_PACKING <= whole.store.blocks else whole

    @abstractmethod
    def recall(self, pipe: Pipeline, order: Mapping[str, Carried]) -> list[Value]:
        """For each lane, the last message on the edge that is being read."""

    @abstractmethod
    def keep_answers(self, m: Module, address: Value, answers: Sequence[Value], enable: Value) -> None: ...

    def keep_checks(self, pipe: Pipeline, order: Mapping[str, Carried], checks: Sequence[Least]) -> None:  # noqa: B027
        """`pipe` is at the stage in which the checks are found."""


class _Whole(Messages):
    def __init__(self, schedule: Schedule) -> None:
        super().__init__(schedule)
        self.store = Store("messages", self.lanes * (self.size_bits + 1), self.edges)

    def recall(self, pipe: Pipeline, order: Mapping[str, Carried]) -> list[Value]:
        return by_lane(self.store.read(pipe, pipe.take(order["message"])), self.lanes)

    def keep_answers(self, m: Module, address: Value, answers: Sequence[Value], enable: Value) -> None:
        self.store.write(m, address, Cat(answers), enable)


class _Packed(Messages):
    """A check sends only two sizes. So those are kept for each check, and for each edge only a sign."""

    stages = 3

    def __init__(self, schedule: Schedule) -> None:
        super().__init__(schedule)
        count = 1 + max(checks.number for checks in schedule.shape.iteration)
        self.signs = Store("message_signs", self.lanes, self.edges)
        self.checks = Store("message_sizes", self.lanes * (2 * self.size_bits + self.place_bits), count)

    def recall(self, pipe: Pipeline, order: Mapping[str, Carried]) -> list[Value]:
        signs = self.signs.read(pipe.fork(), pipe.take(order["message"]))
        checks = self.checks.read(pipe, pipe.take(order["checks"]))
        stage, bits = pipe.stage(), self.size_bits
        signs, checks = stage.hold("old_signs", signs), stage.hold("old_sizes", checks)
        place = named(pipe.m, "old_place", pipe.take(order["cell"])[: self.place_bits])
        found = (Least(~it[:bits], ~it[bits : 2 * bits], it[2 * bits :], 0) for it in by_lane(checks, self.lanes))
        return [answer(check, place, sign) for check, sign in zip(found, signs)]

    def keep_answers(self, m: Module, address: Value, answers: Sequence[Value], enable: Value) -> None:
        self.signs.write(m, address, Cat(message[-1] for message in answers), enable)

    def keep_checks(self, pipe: Pipeline, order: Mapping[str, Carried], checks: Sequence[Least]) -> None:
        word = Cat(Cat(~check.least, ~check.second, check.place) for check in checks)
        self.checks.write(pipe.m, pipe.take(order["checks"]), word, pipe.take(order["ends_step"]))


def by_lane(word: Value, lanes: int) -> list[Value]:
    return [word.word_select(lane, len(word) // lanes) for lane in range(lanes)]
