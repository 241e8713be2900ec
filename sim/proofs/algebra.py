"""The kinds of value that proofs send through a netlist."""

from collections.abc import Callable, Hashable

from fecgen.model.algebra import gf2

# A product is multiplied out if that gives no more terms than this.
_MOST_TERMS = 16


class NotAffine(Exception):
    """Something depends on the variables by more than sums, or on more variables than it may."""


class Columns:
    """Many concrete cases at once: bit i of a value belongs to case i."""

    def __init__(self, cases: int) -> None:
        self.one = (1 << cases) - 1

    def product(self, a: int, b: int) -> int:
        return a & b

    def where(self, value: int) -> Callable[[int], int]:
        """A case in which `value` is 1, as the function that reads any value there."""
        case = next(gf2.ones(value))
        return lambda other: other >> case & 1


class AffineColumns(Columns):
    """Many cases at once, in each of which a value is a sum of variables.

    A value is a column for the constant, and above it a column for each variable. A majority vote on check_sums
    that are all one variable, each plus a constant, stays in this form. A product that does not is `NotAffine`.
    """

    def __init__(self, cases: int, variables: int) -> None:
        super().__init__(cases)
        self._cases = cases
        self.variables = [self.one << cases * (1 + index) for index in range(variables)]

    def product(self, a: int, b: int) -> int:
        a_sum = a >> self._cases
        b_sum = b >> self._cases
        both = self._anywhere(a_sum) & self._anywhere(b_sum)
        if both and both & self._anywhere(a_sum ^ b_sum):
            raise NotAffine
        # (f + c)(g + d) = f g + d f + c g + c d, where f g is f if both are there, and else nothing.
        a_constant = a & self.one
        b_constant = b & self.one
        total = self._only_in(a_sum, both ^ b_constant) ^ self._only_in(b_sum, a_constant)
        return total << self._cases | a_constant & b_constant

    def where(self, value: int) -> Callable[[int], int]:
        """The lowest bit of `value` names a case, and the one variable that is 1 there, if any is."""
        place = next(gf2.ones(value))
        places = {place, place % self._cases}
        return lambda other: sum(other >> each & 1 for each in places) & 1

    def _anywhere(self, columns: int) -> int:
        """The cases in which any of the columns has a one."""
        while (count := -(-columns.bit_length() // self._cases)) > 1:
            half = count // 2 * self._cases
            columns = columns >> half | columns & (1 << half) - 1
        return columns

    def _only_in(self, columns: int, cases: int) -> int:
        width = self._cases
        while width < columns.bit_length():
            cases |= cases << width
            width *= 2
        return columns & cases


class Formulas:
    """Functions of variables, as sums over GF(2). A value has a bit for each term, and bit 0 is the constant 1.

    XOR is exact and takes no search, however wide it is. A small product is multiplied out. A large one becomes
    a term of its own, of which only is known which variables it can depend on. So equal values are equal
    functions, though equal functions need not be equal values.
    """

    one = 1

    def __init__(self) -> None:
        self._terms: dict[Hashable, int] = {}
        # For each term, the variables and large products that it is the product of, and the variables under those.
        self._factors = [0]
        self._supports = [0]
        self._names: dict[int, Hashable] = {}

    def variable(self, name: Hashable) -> int:
        term = self._term(("variable", name))
        self._names[term.bit_length() - 1] = name
        return term

    def word(self, name: Hashable, width: int) -> list[int]:
        return [self.variable((name, bit)) for bit in range(width)]

    def names(self, variables: int) -> list[Hashable]:
        """The name of each variable in a sum of them."""
        return [self._names[place] for place in gf2.ones(variables)]

    def product(self, a: int, b: int) -> int:
        a, b = min(a, b), max(a, b)
        if a <= 1 or a == b:
            return a * b if a <= 1 else a
        if a ^ b == 1:
            return 0
        if a.bit_count() * b.bit_count() > _MOST_TERMS:
            # (f + 1) g = f g + g, so constants stay outside, and a gate and its mirror image share one term.
            f = a & ~1
            g = b & ~1
            inner = f if f == g else self._term((f, g), support=self.support(f | g))
            return inner ^ (a & 1) * g ^ (b & 1) * f ^ (a & b & 1)
        total = 0
        for i in gf2.ones(a):
            for j in gf2.ones(b):
                factors = self._factors[i] | self._factors[j]
                if factors & factors - 1:
                    total ^= self._term(factors, factors, self._supports[i] | self._supports[j])
                else:
                    total ^= factors or 1
        return total

    def support(self, value: int) -> int:
        """The variables that a value can depend on, as their sum."""
        support = 0
        for term in gf2.ones(value):
            support |= self._supports[term]
        return support

    def _term(self, key: Hashable, factors: int = 0, support: int = 0) -> int:
        if key not in self._terms:
            term = self._terms[key] = 1 << len(self._factors)
            self._factors.append(factors or term)
            self._supports.append(support or term)
        return self._terms[key]
