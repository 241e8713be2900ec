"""An algebraic decoder that works on one word at a time."""

from amaranth.hdl import Module, Mux, Signal

from fecgen.model import BlockCode, InputError
from fecgen.model.errors import unknown

from ...options import Options
from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.unit import Unit
from ...parts.logic import instance
from ...parts.memory import register_file
from ...parts.streams import through
from ...stream_cores import StreamDecoder
from .berlekamp_massey import BerlekampMasseyUnit
from .euclid import EuclidUnit
from .gates import Gates

#: The elements of a field whose inverses are in a table, and the syndromes of a word.
MAX_FIELD = 1 << 12
MAX_SYNDROMES = 64
SOLVERS = {"berlekamp-massey": BerlekampMasseyUnit, "euclid": EuclidUnit}


def solver_name(options: Options) -> str:
    name = options.algorithm or next(iter(SOLVERS))
    if name not in SOLVERS:
        raise unknown("algorithm", name, SOLVERS)
    return name


def check_size(spec: DecoderSpec) -> None:
    if spec.max_degree == 0:
        raise InputError("this code corrects no error, so there is no key equation to solve")
    if spec.field.q > MAX_FIELD or spec.run.count > MAX_SYNDROMES:
        raise InputError(
            f"this decoder has a table of inverses and a multiplier for each coefficient, so the limits are a field of "
            f"{MAX_FIELD:,} elements and {MAX_SYNDROMES} syndromes; the code has {spec.field.q:,} and {spec.run.count}"
        )


class SerialDecoder(StreamDecoder):
    """Latency: 2n clocks and those of the solver. Rate: the next word comes in once this one has left."""

    purpose = "Computes the syndromes, solves the key equation, searches for the errors, and then subtracts them."
    code: BlockCode

    def __init__(self, code: BlockCode, options: Options, syndrome: Unit, search: Unit) -> None:
        self.spec = spec = syndrome.spec
        super().__init__(code, options, spec.lanes)
        self.units = {"syndrome_calculator": syndrome}
        self.units["key_equation_solver"] = solver = SOLVERS[solver_name(options)](spec)
        self.units["error_search"] = search
        self.takes_short_blocks = spec.takes_short_blocks
        self.latency_is_bound = solver.latency_is_bound
        #: The symbols at the end of a word that are not sent.
        self.dropped = code.n - code.k if options.output == "message" else 0
        self._set_period(3 * code.n + solver.period - self.dropped)

    def notes(self) -> list[str]:
        return ["It works on one word at a time. The search runs from the last symbol back, so its errors are stored."]

    def build(self, m: Module) -> int:
        code = self.code
        i = self.i
        o = self.o
        syndrome, solver, search = self.units.values()
        instance(m, "syndrome_calculator", syndrome)
        found = through(m, "error_search", search, through(m, "key_equation_solver", solver, syndrome.o))
        # The symbols before the present one, and those after it.
        index = Signal(range(code.n))
        position = Signal(range(code.n))
        status = Signal(found.payload.status.shape())

        m.d.comb += [syndrome.i.payload.data.eq(i.payload.data), syndrome.i.payload.last.eq(i.payload.last)]
        with m.FSM():
            with m.State("RECEIVING"):
                m.d.comb += [i.ready.eq(1), syndrome.i.valid.eq(i.valid)]
                with m.If(i.valid):
                    m.d.sync += index.eq(index + 1)
                    with m.If(i.payload.last | (index == code.n - 1)):
                        m.next = "DECODING"
            with m.State("DECODING"):
                m.d.sync += [index.eq(0), position.eq(found.payload.data.position), status.eq(found.payload.status)]
                with m.If(found.valid & found.payload.last):
                    m.next = "SENDING"
            with m.State("SENDING"):
                m.d.comb += o.valid.eq(1)
                with m.If(o.ready):
                    m.d.sync += [index.eq(index + 1), position.eq(position - 1)]
                    with m.If(o.payload.last):
                        m.d.sync += index.eq(0)
                        m.next = "RECEIVING"

        word = (index, i.payload.data, i.valid & i.ready)
        received = register_file(m, "delay_buffer", self.lanes.bits, code.n, write=word, read=index)
        errors = (found.payload.data.position, found.payload.data.errors, found.valid)
        error = register_file(m, "error_buffer", self.lanes.bits, code.n, write=errors, read=position)
        m.d.comb += [found.ready.eq(1), o.payload.last.eq(position <= self.dropped), o.payload.user.eq(status)]
        m.d.comb += o.payload.data.eq(Gates(m, code.field).sub(received, Mux(status.failed, 0, error)))
        return 2 * code.n + solver.period
