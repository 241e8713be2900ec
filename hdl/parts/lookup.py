"""Whether a value is one of some constants, as logic that many such questions share."""

from collections import defaultdict
from collections.abc import Iterable

from amaranth.hdl import Cat, Const, Module, Value

from fecgen.model.algebra.numbers import even_slices

from .logic import named, truth_table
from .xor import fenced

_LUT = 4
Keys = frozenset[int]


class Lookup:
    """Answers questions about `value`. Call its methods outside any `m.If`."""

    def __init__(self, m: Module, name: str, value: Value) -> None:
        self.m = m
        self.name = name
        self.value = value
        self._tests: dict[tuple[int, int, Keys], Value] = {}

    def among(self, keys: Iterable[int]) -> Value:
        """One bit: the value is one of `keys`."""
        wanted = frozenset(keys)
        width = len(self.value)
        if len(wanted) != 1 or width <= _LUT:
            return self._among(0, width, wanted)
        # Three decoded fields leave one input of a LUT for the bit that the result corrects.
        [key] = wanted
        count = 2 if width <= 6 else 3
        fields = ((field.start, field.stop) for field in even_slices(width, count))
        return Cat(self._among(low, high, frozenset([key % (1 << high) >> low])) for low, high in fields).all()

    def _among(self, low: int, high: int, keys: Keys) -> Value:
        """The same question about bits `low` up to `high`."""
        if len(keys) in (0, 1 << high - low):
            return Const(bool(keys), 1)
        if (low, high, keys) not in self._tests:
            field = self.name if high - low == len(self.value) else f"{self.name}_{high - 1}_{low}"
            name = f"{field}_" + (f"is_{min(keys)}" if len(keys) == 1 else "among")
            if high - low > _LUT:
                test = named(self.m, name, self._by_halves(name, low, high, keys))
            else:
                test = truth_table(self.value[low:high], keys)
                test = (named if high - low == len(self.value) else fenced)(self.m, name, test)
            self._tests[low, high, keys] = test
        return self._tests[low, high, keys]

    def _by_halves(self, name: str, low: int, high: int, keys: Keys) -> Value:
        """Values of one half that go with the same values of the other form a class. Only the classes matter."""
        size = (high - low) // 2
        middle = low + size
        pairs = [divmod(key, 1 << size) for key in keys]
        uppers = _classes(pairs)
        lowers = _classes((lower, upper) for upper, lower in pairs)
        if high - low <= 2 * _LUT and len(uppers) > 2:
            upper_code, upper_bits = self._coded(middle, high, uppers)
            lower_code, lower_bits = self._coded(low, middle, lowers)
            if len(upper_bits) + len(lower_bits) <= _LUT:
                codes = {upper_code[upper] << len(lower_bits) | lower_code[lower] for upper, lower in pairs}
                return truth_table(named(self.m, f"{name}_classes", Cat(lower_bits, upper_bits)), codes)
        products = [
            self._among(middle, high, upper) & self._among(low, middle, lower) for upper, lower in uppers.items()
        ]
        if len(products) > 2:  # two fill a LUT
            twos = (Cat(products[i : i + 2]).any() for i in range(0, len(products), 2))
            products = [fenced(self.m, f"{name}_part", two) for two in twos]
        return Cat(products).any()

    def _coded(self, low: int, high: int, classes: Iterable[Keys]) -> tuple[dict[int, int], list[Value]]:
        """A number for the class of each value of a field, and the bits of that number as logic."""
        listed = list(classes)
        rest = frozenset(range(1 << high - low)).difference(*listed)
        codes = {key: code for code, keys in enumerate(sorted(filter(None, [*listed, rest]), key=min)) for key in keys}
        bits = range(max(codes.values()).bit_length())
        return codes, [self._among(low, high, frozenset(key for key in codes if codes[key] >> i & 1)) for i in bits]


def _classes(pairs: Iterable[tuple[int, int]]) -> dict[Keys, Keys]:
    """The first members that have the same partners, with those partners."""
    partners = defaultdict(set)
    members = defaultdict(set)
    for first, second in sorted(pairs):
        partners[first].add(second)
    for first, seconds in partners.items():
        members[frozenset(seconds)].add(first)
    return {frozenset(firsts): seconds for seconds, firsts in members.items()}
