"""Field arithmetic as combinational logic."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from operator import add, xor

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import Field, InputError
from fecgen.model.algebra import gf2
from fecgen.model.algebra.numbers import ceil_div

from ..targets import Target
from .logic import kept_register, named, tree
from .pipeline import Pipeline
from .xor import fenced, gate_levels, open_xor_network, xor_network


def arithmetic(m: Module, field: Field, target: Target) -> "Arithmetic":
    """The operations of `field`, for use in the module `m`."""
    check_field(field)
    return Binary(m, field, target) if field.p == 2 else Prime(m, field, target)


def check_field(field: Field) -> None:
    if field.p != 2 and field.m != 1:
        raise InputError(f"there is hardware for GF(2^m) and GF(p), and only the model for GF({field.p}^{field.m})")


def multiplier_ones(field: Field, constant: int) -> int:
    """The ones in the matrix that multiplies by a constant, as a measure of its gates."""
    return sum(field.mul(constant, field.pow(2, bit)).bit_count() for bit in range(field.bits))


class Arithmetic(ABC):
    """Methods that take a name put their result on a wire of that name. Call all of them outside any `m.If`.

    An operand may be narrower than an element: a bit of a binary word is the element 0 or 1.
    """

    def __init__(self, m: Module, field: Field, target: Target) -> None:
        self.m = m
        self.field = field
        self.target = target
        self.zero = Const(0, field.bits)

    @abstractmethod
    def sum(self, terms: Sequence[Value]) -> Value:
        """The sum of any number of elements."""

    @abstractmethod
    def neg(self, a: Value) -> Value:
        """The element that adds to `a` to give zero."""

    @abstractmethod
    def matrix(self, name: str, rows: Sequence[Sequence[int]], inputs: Sequence[Value]) -> list[Signal]:
        """For each row of constants, the sum of constant * input. Rows share what they have in common."""

    @abstractmethod
    def prepare(self, name: str, a: Value) -> list[Value]:
        """A factor in the form that `product` wants. Register it, or share it between products."""

    @abstractmethod
    def product(self, prepared: Sequence[Value], b: Value) -> Value:
        """A prepared factor times `b`."""

    def staged_matrix(
        self, pipe: Pipeline, count: int, name: str, rows: Sequence[Sequence[int]], inputs: Sequence[Value]
    ) -> list[Value]:
        """`matrix`, so many stages later."""
        sums = self.matrix(f"{name}_sum", rows, inputs)
        delayed = pipe.delay(name, Cat(sums), count)
        return [delayed.word_select(i, self.field.bits) for i in range(len(rows))]

    def packed_matrix(self, name: str, rows: Sequence[Sequence[int]], inputs: Sequence[Value]) -> Value:
        """`matrix` on one wire, for many rows."""
        return Cat(self.matrix(name, rows, inputs))

    def add(self, a: Value, b: Value) -> Value:
        return self.sum([a, b])

    def sub(self, a: Value, b: Value) -> Value:
        return self.sum([a, self.neg(b)])

    def combine(self, name: str, constants: Sequence[int], inputs: Sequence[Value]) -> Signal:
        return self.matrix(name, [constants], inputs)[0]

    def scale(self, name: str, constant: int, a: Value) -> Signal:
        return self.combine(name, [constant], [a])

    def mul(self, name: str, a: Value, b: Value) -> Signal:
        return named(self.m, name, self.product(self.prepare(f"{name}_factor", a), b))


class Binary(Arithmetic):
    """GF(2^m), where a sum is an XOR and a product with a constant is a matrix of XORs."""

    def sum(self, terms: Sequence[Value]) -> Value:
        return tree(xor, terms) if terms else self.zero

    def neg(self, a: Value) -> Value:
        return a

    def matrix(self, name: str, rows: Sequence[Sequence[int]], inputs: Sequence[Value]) -> list[Signal]:
        return self.linear(name, self._images(rows, inputs), Cat(inputs))

    def staged_matrix(
        self, pipe: Pipeline, count: int, name: str, rows: Sequence[Sequence[int]], inputs: Sequence[Value]
    ) -> list[Value]:
        """Several stages are spread through the XOR network."""
        if count < 2 or not inputs:
            return super().staged_matrix(pipe, count, name, rows, inputs)
        width = self.field.m
        value = Cat(inputs)
        masks = [mask for images in self._images(rows, inputs) for mask in gf2.transpose(images, width)]
        levels = gate_levels(masks, self.target.lut_inputs)
        network = pipe.fork()
        network.levels = ceil_div(levels, count)
        # A level that the last stage has to spare lets more terms be shared.
        slack = -levels % network.levels if self.target.is_fast else 0
        bits = network.hold(
            f"{name}_all",
            open_xor_network(network, f"{name}_all", masks, value, slack=slack, lut=self.target.lut_inputs),
        )
        delayed = network.delay(name, bits, pipe.depth + count - network.depth)
        pipe.wait_for(network.carry(name, delayed))
        return [delayed.word_select(i, width) for i in range(len(rows))]

    def packed_matrix(self, name: str, rows: Sequence[Sequence[int]], inputs: Sequence[Value]) -> Value:
        masks = [mask for images in self._images(rows, inputs) for mask in gf2.transpose(images, self.field.m)]
        return xor_network(self.m, name, masks, Cat(inputs), lut=self.target.lut_inputs)

    def _images(self, rows: Sequence[Sequence[int]], inputs: Sequence[Value]) -> list[list[int]]:
        return [
            [self.field.mul(constant, 1 << bit) for constant, a in zip(row, inputs) for bit in range(len(a))]
            for row in rows
        ]

    def linear(self, name: str, maps: Sequence[Sequence[int]], value: Value) -> list[Signal]:
        """Maps that are linear over GF(2), each given by the element that every bit of `value` contributes."""
        width = self.field.m
        rows = [row for images in maps for row in gf2.transpose(images, width)]
        # Synthesis does as well alone where there is a single element to read, and simulation is then quicker.
        if len(value) > width:
            bits = xor_network(self.m, f"{name}_all", rows, value, lut=self.target.lut_inputs)
        else:
            bits = [_parity(value, row) for row in rows]
        names = _names(name, len(maps))
        return [named(self.m, each, Cat(bits[i * width : (i + 1) * width])) for i, each in enumerate(names)]

    def frobenius(self, name: str, a: Value, squarings: int) -> Signal:
        """`a` squared so many times, which is linear in characteristic 2."""
        return self.linear(name, [[self.field.pow(1 << bit, 1 << squarings) for bit in range(len(a))]], a)[0]

    def prepare(self, name: str, a: Value, count: int | None = None) -> list[Value]:
        """a, a x, a x^2, ...: one multiple for each bit of the other factor."""
        return list(self.matrix(name, [[1 << bit] for bit in range(count or self.field.m)], [a]))

    def prepare_in_register(self, name: str, a: Value) -> list[Value]:
        """`prepare` a clock later, from a register that synthesis must not merge. It holds each distinct bit once."""
        powers = [1 << bit for bit in range(self.field.m)]
        columns = [gf2.transpose([self.field.mul(power, it) for it in powers], self.field.m) for power in powers]
        distinct = list(dict.fromkeys(mask for column in columns for mask in column))
        held = kept_register(len(distinct), name)
        self.m.d.sync += held.eq(Cat(_parity(a, mask) for mask in distinct))
        return [Cat(held[distinct.index(mask)] for mask in column) for column in columns]

    def product(self, prepared: Sequence[Value], b: Value) -> Value:
        return self.sum([multiple & bit.replicate(len(multiple)) for multiple, bit in zip(prepared, b)])

    def partial_products(self, factors: Sequence[tuple[Sequence[Value], Value]]) -> list[Value]:
        """Terms that add up to a sum of products. Each takes two levels of LUTs."""
        lut = self.target.lut_inputs
        size = lut * (lut // 2)
        multiples = [multiple for prepared, _ in factors for multiple in prepared]
        bits = Cat(b for _, b in factors)
        return [self.product(multiples[low : low + size], bits[low : low + size]) for low in range(0, len(bits), size)]

    def sum_of_products(self, name: str, factors: Sequence[tuple[Sequence[Value], Value]]) -> Value:
        """For wide LUTs."""
        sums = []
        for place in range(self.field.m):
            ands = [(multiple[place], bit) for prepared, b in factors for multiple, bit in zip(prepared, b)]
            sums.append(self._sum_of_ands(name, ands))
        return named(self.m, name, Cat(sums))

    def unreduced_product(self, name: str, a: Value, b: Value) -> Value:
        """For wide LUTs: the product of `a` and `b` as polynomials, of 2m-1 bits."""
        sums = []
        for power in range(len(a) + len(b) - 1):
            ands = [(bit, b[power - place]) for place, bit in enumerate(a) if 0 <= power - place < len(b)]
            sums.append(self._sum_of_ands(name, ands))
        return named(self.m, name, Cat(sums))

    def _sum_of_ands(self, name: str, ands: Sequence[tuple[Value, Value]]) -> Value:
        """Each LUT is filled here, which takes fewer wide ones than synthesis would."""
        lut = self.target.lut_inputs
        terms = deque((a & b, 2) for a, b in ands)
        while sum(inputs for _, inputs in terms) > lut:
            gate = []
            room = lut
            while terms and terms[0][1] <= room:
                room -= terms[0][1]
                gate.append(terms.popleft()[0])
            terms.append((fenced(self.m, f"{name}_part", Cat(gate).xor()), 1))
        return Cat(term for term, _ in terms).xor()


def _names(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}_{i}" for i in range(count)]


def _parity(value: Value, mask: int) -> Value:
    places = [i for i in range(mask.bit_length()) if mask >> i & 1]
    if len(places) < 2:
        return value[places[0]] if places else Const(0, 1)
    return (value[places[0] : places[-1] + 1] & (mask >> places[0])).xor()


class Prime(Arithmetic):
    """GF(p): integer sums, brought back below p by subtracting its multiples."""

    def sum(self, terms: Sequence[Value]) -> Value:
        return terms[0] if len(terms) == 1 else self._reduce(terms, len(terms) * (self.field.p - 1))

    def neg(self, a: Value) -> Value:
        return named(self.m, "negative", Mux(a == 0, 0, self.field.p - a)[: self.field.bits])

    def matrix(self, name: str, rows: Sequence[Sequence[int]], inputs: Sequence[Value]) -> list[Signal]:
        names = _names(name, len(rows))
        return [named(self.m, each, self._weighted(list(zip(row, inputs)))) for each, row in zip(names, rows)]

    def prepare(self, name: str, a: Value) -> list[Value]:
        return [a]

    def product(self, prepared: Sequence[Value], b: Value) -> Value:
        whole = named(self.m, "product", prepared[0] * b)
        low = self.field.bits - 1
        return self._weighted([(1, whole[:low]), (1 << low, whole[low:])])

    def _weighted(self, pairs: Sequence[tuple[int, Value]]) -> Value:
        """Each bit of an operand adds a constant, which is reduced beforehand."""
        p = self.field.p
        terms: list[Value] = []
        most = 0
        for constant, a in pairs:
            if constant == 1:
                terms.append(a)
                most += min(p, 1 << len(a)) - 1
            elif constant:
                weights = [(constant << i) % p for i in range(len(a))]
                terms += [Mux(bit, weight, 0) for bit, weight in zip(a, weights)]
                most += sum(weights)
        return self._reduce(terms, most)

    def _reduce(self, terms: Sequence[Value], most: int) -> Value:
        p = self.field.p
        total = Signal(range(max(most, p - 1) + 1), name="total")
        self.m.d.comb += total.eq(tree(add, terms) if terms else 0)
        for shift in reversed(range((most // p).bit_length())):
            less = named(self.m, "less", total - (p << shift))
            total = named(self.m, "rest", Mux(less[-1], total, less)[: ((p << shift) - 1).bit_length()])
        return total
