"""The cores of a generalized Reed-Solomon code. Its points follow no pattern, so they come from tables."""

from collections.abc import Sequence

from amaranth.hdl import Array, Module, Mux, Signal, Value

from fecgen.model import InputError
from fecgen.model.algebra.numbers import from_digits
from fecgen.model.decoders.algebraic import RootRun
from fecgen.model.families.grs import GeneralizedReedSolomon

from ..core import Core
from ..options import Options, target_of
from ..parts.algebraic.spec import DecoderSpec
from ..parts.arithmetic import check_field
from ..parts.lanes import Lanes
from ..parts.logic import named
from ..parts.memory import rom
from ..registry import offer
from ..stream_cores import StreamEncoder
from .textbook.chien import SearchUnit
from .textbook.control import output_register, switch_control
from .textbook.decoder import MAX_SYNDROMES, SerialDecoder, check_size
from .textbook.gates import Gates, load
from .textbook.syndrome import SyndromeUnit


def _lanes(code: GeneralizedReedSolomon, options: Options) -> Lanes:
    check_field(code.field)
    if code.invert or (code.is_placed and options.output == "message"):
        raise InputError("the cores of a GRS code have the message first and no invert; leave out those keys")
    if code.n - code.k > MAX_SYNDROMES:
        raise InputError(f"a GRS core has a multiplier for each check symbol, and the limit is {MAX_SYNDROMES}")
    return Lanes.of_width(code.field.bits, options.width, most=1)


def _table(gates: Gates, name: str, rows: Sequence[Sequence[int]], index: Value) -> list[Value]:
    """The elements in one row of a ROM."""
    bits = gates.field.bits
    word = rom(gates.m, name, bits * len(rows[0]), [from_digits(row, 1 << bits) for row in rows], index)
    return [word.word_select(column, bits) for column in range(len(rows[0]))]


@offer(GeneralizedReedSolomon, "encoder", takes=("width",))
class GrsEncoder(StreamEncoder):
    """Latency: 1 clock. Rate: a symbol out in every clock."""

    purpose = "Adds each message symbol times its row of the generator matrix to the parity, and then shifts that out."
    code: GeneralizedReedSolomon

    def __init__(self, code: GeneralizedReedSolomon, options: Options) -> None:
        super().__init__(code, options, _lanes(code, options))

    def build(self, m: Module) -> int:
        code = self.code
        gates = Gates(m, code.field)
        message = self.i.payload.data
        o = output_register(m, self.o)
        switches = switch_control(m, self.i, o, length=code.k, flush=code.n - code.k)
        parity = gates.cells("parity", code.n - code.k)
        row = _table(gates, "generator_rom", code.parity_matrix.tolist(), switches.count)
        sums = [gates.add(cell, gates.mul(f"{cell.name}_term", message, entry)) for cell, entry in zip(parity, row)]
        with m.If(switches.shift & switches.flushing):
            load(m, parity, [*parity[1:], 0])
        with m.Elif(switches.shift):
            load(m, parity, sums)
        m.d.comb += o.payload.data.eq(Mux(switches.flushing, parity[0], message))
        return 1


class _Spec(DecoderSpec):
    """Of its `run`, only the field and the number of syndromes mean anything."""

    takes_short_blocks = False


class GrsSyndromeUnit(SyndromeUnit):
    """Rate: a word in n + 1 clocks. Latency: n clocks."""

    purpose = "Adds each symbol times its column of the parity-check matrix to the syndromes."

    def __init__(self, spec: DecoderSpec, code: GeneralizedReedSolomon) -> None:
        super().__init__(spec)
        self.columns = code.checks.matrix.tolist()

    def accumulated(self, gates: Gates, cells: Sequence[Value], position: Value) -> list[Value]:
        column = _table(gates, "parity_check_rom", self.columns, position)
        terms = (gates.mul(f"term{j}", self.i.payload.data, entry) for j, entry in enumerate(column))
        return list(map(gates.add, cells, terms))


class GrsSearchUnit(SearchUnit):
    """Rate: a word in n + 1 clocks. Latency: 1 clock.

    A ROM has the reciprocal of each point, and the factor of Forney's formula. An error at the point 0 makes no root.
    It leaves the locator's degree one short of its length, and its value is the ratio of the highest coefficients.
    """

    purpose = "Evaluates the locator and the evaluator at the reciprocal of each point, by Horner's rule."

    def __init__(self, spec: DecoderSpec, code: GeneralizedReedSolomon) -> None:
        super().__init__(spec)
        field = code.field
        self.has_zero = 0 in code.checks.points
        self.rows = [
            [field.inv(point), field.neg(field.div(point, multiplier))] if point else [0, field.inv(multiplier)]
            for point, multiplier in zip(code.checks.points, code.checks.multipliers)
        ][::-1]

    def error_at(self, m: Module, position: Value, *, start: Value, shift: Value) -> tuple[Value, Value]:
        field = self.spec.field
        given = self.i.payload.data
        gates = Gates(m, field)
        locator = gates.cells("Lambda", len(given.locator))
        evaluator = gates.cells("Omega", len(given.evaluator))
        length = Signal.like(given.degree, name="L")
        with m.If(start):
            load(m, [*locator, *evaluator, length], [*given.locator, *given.evaluator, given.degree])

        x, factor = _table(gates, "point_rom", self.rows, position)
        derivative = [gates.weighted_sum("derivative", [i % field.p], [cell]) for i, cell in enumerate(locator)][1:]
        is_root = _horner(gates, "locator", locator, x) == 0
        numerator = _horner(gates, "evaluator", evaluator, x)
        denominator = _horner(gates, "slope", derivative, x)
        if self.has_zero:
            at_zero = named(m, "at_zero", x == 0)
            is_root = Mux(at_zero, Array(locator)[length] == 0, is_root)
            numerator = Mux(at_zero, Array([0, *evaluator])[length], numerator)
            denominator = Mux(at_zero, Array([0, *locator])[length], denominator)
        ratio = gates.mul("divider", numerator, gates.inverse("inverse", named(m, "denominator", denominator)))
        return named(m, "is_root", is_root), gates.mul("value", factor, ratio)


def _horner(gates: Gates, name: str, coefficients: Sequence[Value], x: Value) -> Value:
    """The lowest coefficient comes first."""
    value = coefficients[-1]
    for power in reversed(range(len(coefficients) - 1)):
        value = gates.add(gates.mul(f"{name}{power}", value, x), coefficients[power])
    return value


@offer(GeneralizedReedSolomon, "decoder", takes=("width", "output"))
def decoder(code: GeneralizedReedSolomon, options: Options) -> Core:
    run = RootRun(code.field, code.field.alpha, 0, code.n - code.k)
    spec = _Spec(run, _lanes(code, options), code.n, target_of(options), solver="berlekamp-massey")
    check_size(spec)
    return SerialDecoder(code, options, GrsSyndromeUnit(spec, code), GrsSearchUnit(spec, code))
