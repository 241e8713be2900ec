"""The lengths of a polynomial code as numbers on the ports: shortening, and for some codes also the parity."""

from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from amaranth.hdl import Cat, Value

from fecgen.model import ModeSet
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.modes.mode_set import Mode, corners

from ..parts.logic import at_most
from ..parts.pipeline import Carried, Pipeline
from .core import ModeTable
from .lookup import Fields

_Code = TypeVar("_Code", bound=PolynomialCode)
_KEYS = ("n", "k")


class Lengths(Generic[_Code]):
    """A range of `n` or `k` is a number if a step of it keeps the parity, or if the parity `may_follow` from both.

    Otherwise its modes are listed in the `table`.
    """

    def __init__(self, modes: ModeSet, natural_length: Callable[[_Code], int], *, may_follow: bool) -> None:
        table = ModeTable[_Code](modes, numbers=_KEYS)
        kinds = {_keeps_parity(table, mode, key) for mode in table.listed for key in table.numbers}
        #: The parity is the difference of the two numbers, and no field of the table.
        self.parity_follows = kinds == {False} and may_follow
        self.table = table if kinds <= {True} or self.parity_follows else ModeTable[_Code](modes)
        #: The listed codes, and those at which a range could lead to other roots.
        self.probes = [*self.table.codes, *self._probes(natural_length(table.first))]
        self.natural_length = natural_length(self.table.first)
        self.parities = sorted({code.n - code.k for code in self.probes})
        self.longest = max(code.n for code in self.probes)
        if self.parity_follows:
            self.parities = list(range(max(1, self._least("n") - self._most("k")), self.longest - self._least("k") + 1))

    def _least(self, key: str) -> int:
        allowed = self.table.numbers.get(key)
        return max(1, allowed[0]) if allowed else min(code.describe()[key] for code in self.table.codes)

    def _most(self, key: str) -> int:
        return self.table.highest.get(key) or max(code.describe()[key] for code in self.table.codes)

    def _probes(self, natural: int) -> Iterator[_Code]:
        """The corners, the natural length, and the lengths for which a string without a field picks another."""
        table = self.table
        special = {natural, *(size for size in range(3, natural, 2) if natural % size == 0)}
        special |= {(1 << bits) - 1 for bits in range(2, 17)}
        for mode, code in zip(table.listed, table.codes) if table.numbers else ():
            candidates: list[dict[str, Any]] = list(corners(table.modes))
            for n in special:
                k = min(n - 1, table.highest.get("k", n)) if self.parity_follows else n - code.n + code.k
                candidates.append({"n": n, "k": k})
            yield from filter(None, (table.at(mode, **values) for values in candidates))

    def require_same(self, what: str, of: Callable[[_Code], object]) -> None:
        self.table.require_same(what, of, self.probes)

    def fields(self, code: _Code) -> dict[str, int]:
        return {"n": code.n, "k": code.k, "parity": code.n - code.k}

    def numbers(self) -> dict[str, int]:
        """The largest values of the fields that `derive` gives."""
        if not self.table.numbers:
            return {}
        parity = {"parity": self.parities[-1]} if self.parity_follows else {}
        return {"n": self.longest, "k": self.longest - 1, **parity}

    def derive(self, pipe: Pipeline, fields: Fields) -> dict[str, Carried]:
        if not self.table.numbers:
            return dict(fields)
        n, k, parity = (pipe.take(fields[name]) for name in ("n", "k", "parity"))
        stage = pipe.stage()
        if self.parity_follows:
            parity = n - k
        elif "k" in self.table.numbers:
            n = k + parity
        else:
            k = n - parity
        held = {"n": stage.hold("length", n), "k": stage.hold("dimension", k), "parity": stage.hold("checks", parity)}
        is_mode = Cat(_is_positive(held["k"]), _is_positive(held["parity"]), at_most(held["n"], self.longest)).all()
        bits = self.longest.bit_length()
        sizes = {name: pipe.carry(name, value.as_unsigned()[:bits]) for name, value in held.items()}
        return {**fields, **sizes, "is_mode": pipe.carry("has_lengths", is_mode)}


def _is_positive(value: Value) -> Value:
    return value.any() & ~value[-1] if value.shape().signed else value.any()


def _keeps_parity(table: ModeTable[_Code], mode: Mode, key: str) -> bool | None:
    """None if no value next to this mode's is one."""
    own: Any = mode.code
    neighbours = (table.at(mode, **{key: mode.values[key] + step}) for step in (1, -1))
    other = next(filter(None, neighbours), None)
    return None if other is None else other.n - other.k == own.n - own.k
