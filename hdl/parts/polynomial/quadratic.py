"""A word decoder for two errors that solves for their places, so that it needs no table of patterns."""

from collections.abc import Sequence
from math import gcd

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import Field
from fecgen.model.algebra import gf2
from fecgen.model.algebra.factors import find_roots
from fecgen.model.codes.block import PolynomialCode

from ...options import Options
from ...word_cores import WordDecoder
from ..arithmetic import Binary
from ..logic import named
from ..lookup import Lookup
from ..pipeline import Pipeline
from ..xor import fenced, xor_network

# Up to here a table of S1^-3 is smaller than the multipliers that compute it.
_TABLE_BITS = 8


def find_cube_root(code: PolynomialCode) -> tuple[Field, int] | None:
    """A root of g(x) whose cube is a root too, and whose powers tell all positions apart; with its field."""
    if (found := find_roots(code.generator)) is None:
        return None
    field, logs = found
    order = field.q - 1
    for log in sorted(logs):
        if 3 * log % order in logs and order // gcd(log, order) >= code.n - code.extended:
            return field, field.exp(log)
    return None


class QuadraticDecoder(WordDecoder):
    """Errors with the locators X and Y give S1 = X + Y and S3 = X^3 + Y^3.

    With X = S1 z, that is z^2 + z = S3 / S1^3 + 1, whose left side is linear over GF(2). So z is a matrix of XORs
    away, and Y = X + S1. One error alone gives X = 0. Latency with `--pipeline`: 6 clocks.
    """

    purpose = "Finds the places of up to two errors as the roots of a quadratic equation."
    code: PolynomialCode

    def __init__(self, code: PolynomialCode, options: Options, field: Field, root: int) -> None:
        super().__init__(code, options)
        self.field = field
        #: The locator of each bit of `data_i`, from the lowest that g(x) covers.
        self.locators = [field.pow(root, power) for power in range(code.n - code.extended)]

    def _power_sum(self, exponent: int) -> list[int]:
        """The masks on `data_i` that give the bits of S1 or S3."""
        rows = gf2.transpose([self.field.pow(locator, exponent) for locator in self.locators], self.field.m)
        return [row << self.code.extended for row in rows]

    def compute(self, pipe: Pipeline) -> None:
        m = pipe.m
        code = self.code
        bits = self.field.m
        checks = gf2.Span(self.checks)
        sums = self._power_sum(1) + self._power_sum(3)
        word = pipe.carry("word", self.data_i)
        syndrome = pipe.hold("held_syndrome", self.syndrome_logic(m, self.data_i))
        waiting = pipe.carry("waiting_syndrome", syndrome)
        both = pipe.hold(
            "held_sums",
            xor_network(m, "sums", [checks.express(row) or 0 for row in sums], syndrome, lut=self.target.lut_inputs),
        )
        x, y, solved = self._solve(pipe, both[:bits], both[bits:])

        syndrome = pipe.take(waiting)
        is_x = _decode(m, "x", x, self.locators)
        is_y = _decode(m, "y", y, self.locators)
        error: Value = named(m, "located", Cat(is_x) | Cat(is_y))
        one = named(m, "one", x.any() ^ y.any())
        two = named(m, "two", x.any() & y.any())
        failures = [~solved, *(~Lookup(m, it.name, it).among([0, *self.locators]) for it in (x, y))]

        # Whatever else g(x) checks must agree with these errors. For the parity, their number is enough.
        settled = gf2.Span(sums)
        everything = (1 << code.n) - 1
        if (chosen := checks.express(everything)) is not None:
            settled.add(everything)
            odd = named(m, "odd", (syndrome & chosen).xor() ^ one)
            failures.append(odd & two if code.extended else odd)
            if code.extended:
                error = Cat(odd, error)
                two |= one & odd
                one ^= odd
        if further := [bit for bit, row in enumerate(self.checks) if settled.add(row)]:
            expected = xor_network(
                m, "expected", [self.checks[bit] for bit in further], error, lut=self.target.lut_inputs
            )
            failures.append(expected != Cat(syndrome[bit] for bit in further))

        failed = named(m, "failed", Cat(failures).any())
        repaired = pipe.take(word) ^ Mux(failed, 0, error)
        self.send(pipe, repaired, syndrome=syndrome, corrected=Mux(failed, 0, Cat(one, two)), failed=failed)

    def _solve(self, pipe: Pipeline, s1: Value, s3: Value) -> tuple[Signal, Signal, Value]:
        """X and Y, and whether they exist."""
        m = pipe.m
        field = self.field
        ops = Binary(m, field, self.target)
        first = pipe.carry("s1", s1)
        third = pipe.carry("s3", s3)
        inverse = pipe.hold("held_inverse", self._inverse_cube(ops, named(m, "s1", s1)))
        constant = named(m, "constant", ops.mul("ratio", pipe.take(third), inverse) ^ 1)
        clean = pipe.carry("no_s3", ~pipe.take(third).any())

        # The images of z^2 + z are the elements of trace 0. One more vector makes them a basis.
        traces = [field.trace(1 << bit) for bit in range(field.m)]
        images = [field.mul(1 << bit, 1 << bit) ^ 1 << bit for bit in range(1, field.m)]
        solution = gf2.transpose(gf2.inverse([1 << traces.index(1), *images]), field.m)
        root = pipe.hold("held_root", xor_network(m, "root", solution, constant, lut=self.target.lut_inputs))
        s1 = pipe.take(first)
        x = ops.mul("product", s1, root & -2)
        solved = Mux(s1.any(), ~root[0], pipe.take(clean))

        stage = pipe.stage()
        y = named(m, "y", stage.hold("held_y", x ^ s1))
        return named(m, "x", stage.hold("held_x", x)), y, stage.hold("solved", solved)

    def _inverse_cube(self, ops: Binary, a: Value) -> Value:
        field = self.field
        if field.m <= _TABLE_BITS:
            lookup = Lookup(ops.m, "s1", a)
            table = {element: field.pow(element, -3) for element in range(1, field.q)}
            return Cat(lookup.among(key for key in table if table[key] >> bit & 1) for bit in range(field.m))
        cube = ops.mul("cube", a, ops.frobenius("square", a, 1))

        def power(ones: int) -> Value:
            """The cube to the power 2^ones - 1, by the chain of Itoh and Tsujii."""
            if ones == 1:
                return cube
            if ones % 2:
                return ops.mul("power", cube, ops.frobenius("squared", power(ones - 1), 1))
            half = power(ones // 2)
            return ops.mul("power", half, ops.frobenius("squared", half, ones // 2))

        return ops.frobenius("inverse", power(field.m - 1), 1)


def _decode(m: Module, name: str, value: Value, keys: Sequence[int]) -> list[Value]:
    """`value == key` for each key, from two decoded halves: one LUT then tests both locators for a position."""
    split = len(value) // 2
    halves = [
        [fenced(m, f"{name}_{part}_is_{number}", half == number) for number in range(1 << len(half))]
        for part, half in {"low": value[:split], "high": value[split:]}.items()
    ]
    return [halves[0][key % (1 << split)] & halves[1][key >> split] for key in keys]
