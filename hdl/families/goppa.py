"""The cores of a binary Goppa code. Its points follow no pattern, so tables take the place of constant multipliers."""

from collections.abc import Sequence
from functools import partial

from amaranth.hdl import Array, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model import InputError
from fecgen.model.algebra.numbers import from_digits
from fecgen.model.decoders.algebraic import RootRun
from fecgen.model.families.goppa import Goppa

from ..core import Core
from ..options import Options, target_of
from ..parts.algebraic.decoder import AlgebraicDecoder, check_algorithm
from ..parts.algebraic.search import ErrorSearch, Findings
from ..parts.algebraic.spec import DecoderSpec
from ..parts.algebraic.syndrome import SyndromeCalculator
from ..parts.arithmetic import Arithmetic, arithmetic
from ..parts.counters import beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import named
from ..parts.matrix_cores import MatrixEncoder, TableDecoder
from ..parts.memory import rom
from ..parts.pipeline import Pipeline
from ..parts.streams import Stream, StreamStage, join_streams, through
from ..registry import offer
from ..stream_cores import StreamEncoder

#: About the block RAM of the largest target.
MAX_TABLE_BITS = 3 << 20


def _serial(code: Goppa, options: Options, table_bits: int) -> Lanes:
    if code.is_placed:
        raise InputError("a Goppa core needs the message in the first positions that can hold it; leave out message")
    if table_bits > MAX_TABLE_BITS:
        raise InputError(f"this core needs tables of {table_bits:,} bits; the limit is {MAX_TABLE_BITS:,}")
    return Lanes.of_width(1, options.width, most=1)


@offer(Goppa, "encoder", takes=("width", "pipeline"))
def encoder(code: Goppa, options: Options) -> Core:
    return MatrixEncoder(code, options) if options.width == "word" else GoppaEncoder(code, options)


@offer(Goppa, "decoder", takes=("width", "pipeline", "output", "algorithm"))
def decoder(code: Goppa, options: Options) -> Core:
    check_algorithm(code, options)
    return TableDecoder(code, options) if options.width == "word" else GoppaDecoder(code, options)


class GoppaEncoder(StreamEncoder):
    """Rate: a bit out in every clock. Latency: 2 clocks."""

    purpose = "Each message bit flips the parity bits that a table lists for it."
    code: Goppa

    def __init__(self, code: Goppa, options: Options) -> None:
        super().__init__(code, options, _serial(code, options, code.n * (code.n - code.k)))

    def build(self, m: Module) -> int:
        code = self.code
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)
        checks = code.n - code.k
        advance = pipe.advance
        step = Signal()
        ended = Signal()
        is_parity = Signal()
        position = beat_counter(m, code.n, step=step, name="position")
        ahead = [int(place + 1 in code.parity_positions) for place in range(code.n)]
        taking = named(m, "taking", ~is_parity & ~ended)  # after an early `last` the rest of the message is zeros
        valid = named(m, "valid", i.valid | ~taking)
        m.d.comb += [i.ready.eq(advance & taking), step.eq(advance & valid)]
        is_next_parity = rom(m, "parity_ahead", 1, ahead, position.index)
        with m.If(step):
            m.d.sync += is_parity.eq(is_next_parity)
            m.d.sync += ended.eq((ended | (taking & i.payload.last)) & ~position.full)

        # The parity shifts up as it is sent, so each row of the table is shifted by the bits sent before it.
        rows = []
        sent = 0
        for place in range(code.n):
            rows.append(code.flips.get(place, 0) << sent)
            sent += place not in code.flips
        stage = pipe.stage()
        flips = rom(m, "flips", checks, rows, position.index, enable=stage.advance)
        bit = stage.hold("bit", i.payload.data & taking)
        inverted = rom(m, "inverted", 1, code.offset.tolist(), position.index) if code.invert else None
        inverted = None if inverted is None else stage.hold("inverting", inverted)
        sending = stage.hold("sending", is_parity)
        valid = stage.hold("bit_valid", valid, reset=True)
        last = stage.hold("last", position.full)

        parity = Signal(checks)
        with m.If(advance & valid):
            m.d.sync += parity.eq(Mux(sending, parity << 1, parity ^ Mux(bit, flips, 0)))
        check = parity[-1] if inverted is None else parity[-1] ^ inverted
        pipe.send(self.o, valid=valid, data=Mux(sending, check, bit), last=last)
        return pipe.depth


class GoppaSyndromeCalculator(SyndromeCalculator):
    """Each one of the word adds its column of H."""

    purpose = "Sums the columns of the parity-check matrix at the ones of the received word."

    def __init__(self, code: Goppa, spec: DecoderSpec) -> None:
        super().__init__(spec)
        self._columns = [from_digits(column, spec.field.q) for column in code.checks.matrix.tolist()]
        self._of_offset: list[int] = spec.field.arrays.matmul(code.offset[None], code.checks.matrix)[0].tolist()

    def of_offset(self) -> list[int]:
        return self._of_offset

    def ratios(self) -> list[int]:
        return [1] * self.spec.run.count

    def terms(self, pipe: Pipeline, ops: Arithmetic, symbols: Sequence[Value], index: Value) -> list[Value]:
        bits = ops.field.bits
        count = self.spec.run.count
        column = rom(pipe.m, "columns", bits * count, self._columns, index)
        bit = pipe.hold("bit", symbols[0])
        return [Mux(bit, column[j * bits : (j + 1) * bits], 0) for j in range(count)]


class GoppaErrorSearch(ErrorSearch):
    """Evaluates the locator at 1/point, with the powers of that from a table.

    An error at the point 0 has no root. It shows as a locator whose degree falls short of its length.
    """

    purpose = "Tries the point of each position as a root of the error locator, last position first."

    def __init__(self, code: Goppa, spec: DecoderSpec, **timing: bool) -> None:
        super().__init__(spec, **timing)
        field = spec.field
        self._powers = [
            from_digits((field.pow(point, -i) for i in range(1, code.t + 1)), field.q) if point else 0
            for point in reversed(code.support)
        ]

    def find(self, pipe: Pipeline) -> Findings:
        m = pipe.m
        given = self.i.payload.data
        bits = self.spec.field.bits
        ops = arithmetic(m, self.spec.field, self.target)
        loading = pipe.stage(enable=pipe.advance & self.counter.load)
        locator = [pipe.carry(f"locator_{i}", loading.hold(f"locator_{i}", it)) for i, it in enumerate(given.locator)]
        falls_short = pipe.carry("falls_short", loading.hold("falls_short", Array(given.locator)[given.degree] == 0))

        width = bits * self.spec.max_degree
        table = rom(m, "power_table", width, self._powers, self.counter.position, enable=pipe.stage().advance)
        table = pipe.hold("powers", table)
        at_zero = pipe.carry("at_zero", table[:bits] == 0)
        products = [
            ops.mul(f"product_{i}", pipe.take(coefficient), table.word_select(i, bits))
            for i, coefficient in enumerate(locator[1:])
        ]
        stage = pipe.stage()
        terms = [stage.hold(f"term_{i}", product) for i, product in enumerate(products)]
        value = pipe.hold("value", ops.sum([pipe.take(locator[0]), *terms]))
        is_root = pipe.hold("root", Mux(pipe.take(at_zero), pipe.take(falls_short), value == 0))
        roots = pipe.carry("root", is_root)
        return Findings(roots, roots, roots)


class MessageSelector(StreamStage):
    """Rate: a bit in every clock. Latency: none."""

    purpose = "Drops the parity bits that stand among those of the message."

    def __init__(self, layout: StructLayout, is_message: Sequence[bool]) -> None:
        self.is_message = is_message
        super().__init__(layout)

    def build(self, m: Module) -> int:
        i = self.i
        position = beat_counter(m, len(self.is_message), step=i.valid & i.ready, last=i.payload.last, name="position")
        is_message = rom(m, "is_message", 1, list(map(int, self.is_message)), position.index)
        join_streams(m, i, self.o)
        m.d.comb += self.o.valid.eq(i.valid & (is_message | i.payload.last))
        return 0


class GoppaDecoder(AlgebraicDecoder):
    """The code of g is also that of g^2, whose 2t syndromes go to the Reed-Solomon solver."""

    code: Goppa

    def __init__(self, code: Goppa, options: Options) -> None:
        field = code.locator_field
        lanes = _serial(code, options, code.n * 3 * code.t * field.m)
        run = RootRun(field, field.alpha, 0, 2 * code.t)
        spec = DecoderSpec(run, lanes, code.n, target_of(options), binary=True, offset=tuple(code.offset.tolist()))
        syndrome = partial(GoppaSyndromeCalculator, code)
        super().__init__(code, options, spec, syndrome=syndrome, search=partial(GoppaErrorSearch, code))

    def sent(self) -> int:
        return self.code.message_positions[-1] + 1 if self.options.output == "message" else self.code.n

    def send(self, pipe: Pipeline, corrected: Stream) -> Stream:
        if self.options.output != "message" or self.sent() == self.code.k:
            return corrected
        selector = MessageSelector(
            corrected.payload.shape(), [place in self.code.flips for place in range(self.sent())]
        )
        return pipe.buffer(through(pipe.m, "message_selector", selector, corrected), name="output_skid")
