"""Whether a value is one of some constants, as logic that many such questions share."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from amaranth.hdl import Cat, Const, Module, Value

from .streams import named
from .xor import fenced

_LUT = 4


class Lookup:
    """Answers questions about `value`. Call its methods outside any `m.If`."""

    def __init__(self, m: Module, name: str, value: Value) -> None:
        self.m, self.name, self.value = m, name, value
        self._answers: dict[tuple[int, int, frozenset[int]], Value] = {}

    def among(self, keys: Iterable[int]) -> Value:
        """One bit: the value is one of `keys`."""
        wanted, width = frozenset(keys), len(self.value)
        if len(wanted) != 1 or width <= _LUT:
            return self._among(0, width, wanted)
        # Three decoded fields leave one input of a LUT for the bit that the answer corrects.
        [key] = wanted
        count = 2 if width <= 6 else 3
        edges = [width * i // count for i in range(count + 1)]
        fields = pairwise(edges)
        return Cat(self._among(low, high, frozenset([key % (1 << high) >> low])) for low, high in fields).all()

    def is_zero(self) -> Value:
        """The same as `among([0])`, from the two halves, which larger sets have mostly decoded already."""
        return self._among(0, len(self.value), frozenset([0]))

    def _among(self, low: int, high: int, keys: frozenset[int]) -> Value:
        """The same question about bits `low` up to `high`."""
        if len(keys) in (0, 1 << high - low):
            return Const(bool(keys), 1)
        if (low, high, keys) not in self._answers:
            name = f"{self.name}_{high - 1}_{low}_" + (f"is_{min(keys)}" if len(keys) == 1 else "among")
            if high - low <= _LUT:
                truth = Const(sum(1 << key for key in keys), 1 << high - low)
                test = self.value[low:high] == min(keys) if len(keys) == 1 else (truth >> self.value[low:high])[0]
                answer = fenced(self.m, name, test)
            else:
                answer = named(self.m, name, self._by_halves(name, low, high, keys))
            self._answers[low, high, keys] = answer
        return self._answers[low, high, keys]

    def _by_halves(self, name: str, low: int, high: int, keys: frozenset[int]) -> Value:
        """Upper halves that go with the same lower halves make one product term."""
        split = (high - low) // 2
        lowers, uppers = defaultdict(set), defaultdict(set)
        for key in sorted(keys):
            lowers[key >> split].add(key % (1 << split))
        for upper, lower in lowers.items():
            uppers[frozenset(lower)].add(upper)
        products = [
            self._among(low, low + split, lower) & self._among(low + split, high, frozenset(upper))
            for lower, upper in uppers.items()
        ]
        if len(products) > 2:  # two fill a LUT
            pairs = (Cat(products[i : i + 2]).any() for i in range(0, len(products), 2))
            products = [fenced(self.m, f"{name}_part", pair) for pair in pairs]
        return Cat(products).any()
