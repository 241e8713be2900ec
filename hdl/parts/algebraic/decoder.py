"""The algebraic decoder. Each unit works on a different block, so full blocks follow each other with no gap.

                                                 error search
                                               .---------------------------------------.
--+--> syndrome calculator --> key equation --> | Chien search --> Forney evaluator    | --> corrector -->
  |                            solver           |       '--------> root counter        |         ^
  |                                             '--------------------------------------'         |
  '--> delay FIFO -------------------------------------------------------------------------------'
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import TypeVar

from amaranth.hdl import Cat, Module

from fecgen.model import BlockCode
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.errors import InputError, unknown

from ...options import Options
from ...registry import offer
from ...stream_cores import StreamDecoder
from ..buffers.fifos import DelayFifo
from ..logic import instance
from ..pipeline import Pipeline
from ..streams import Stream, has_field, join_streams, stream_of
from .corrector import Corrector, error_layout
from .search import ErrorSearch
from .solvers.folded import KeyEquationSolver, folding_for
from .solvers.parallel import solver_for
from .spec import DecoderSpec
from .syndrome import SyndromeCalculator
from .unit import Unit, UnitCore

#: More than the clocks that a block spends in the pipelines of all units.
_STAGES = 40
#: What the input loses when a short block has had to wait for the solver.
STALL_CLOCKS = 2

_Code = TypeVar("_Code", bound=PolynomialCode)


def offer_units(family: type[_Code], spec: Callable[[_Code, Options], DecoderSpec], takes: Collection[str]) -> None:
    """Offer `syndrome`, `solver` and `chien` as cores of a family."""

    def build(unit: Callable[[DecoderSpec], Unit], code: _Code, options: Options) -> UnitCore:
        return UnitCore(code, options, unit(spec(code, options)))

    for role, unit in (("syndrome", SyndromeCalculator), ("solver", solver_for), ("chien", ErrorSearch)):
        offer(family, role, takes=takes)(partial(build, unit))


def check_algorithm(code: BlockCode, options: Options, *others: str) -> None:
    """Refuse any `--algorithm` but this decoder's and the family's `others`."""
    offered = ["berlekamp-massey", *others]
    if options.algorithm is None or options.algorithm in offered:
        return
    if options.algorithm in code.algorithms:
        raise InputError(f"{options.algorithm} is in the model only; the hardware offers {', '.join(offered)}")
    raise unknown("algorithm", options.algorithm, offered)


def at_own_positions(m: Module, found: Stream, errors: Stream) -> None:
    """The search ends at the first beat, so its last position is also the block's `top`."""
    position = found.payload.data.position
    join_streams(m, found, errors, data=Cat(found.payload.data.errors, position, position))


class CorrectingDecoder(StreamDecoder):
    """The delay FIFO and the corrector. A subclass has the units that `find_errors`."""

    holds_status = True
    #: What the delay FIFO holds beyond the latency.
    spare_beats = 0

    def __init__(self, code: BlockCode, options: Options, spec: DecoderSpec, corrector: type[Corrector]) -> None:
        super().__init__(code, options, spec.lanes, most=spec.max_degree * spec.interleave)
        self.spec = spec
        self.takes_short_blocks = spec.takes_short_blocks
        errors = error_layout(self.lanes, code.n, self.o.payload.user.shape(), spec.config)
        self.corrector = corrector(self.lanes, code.field, errors, self.target, n=code.n, sent=self.sent())

    def sent(self) -> int:
        """The symbols at the start of a block that leave the corrector."""
        return self.code.k if self.options.output == "message" else self.code.n

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        received = self.receive(pipe, pipe.buffer(self.i, wanted=self.options.pipeline, name="input_skid"))
        to_syndrome = stream_of(self.spec.received, "to_syndrome")
        before = pipe.depth
        self.find_errors(pipe, to_syndrome)
        corrector = pipe.through("corrector", self.corrector)
        # The errors are all known once the search has reached the first beat of the block.
        rest_of_search = self.period - 1

        fifo = DelayFifo(self.lanes.width, pipe.depth - before + rest_of_search + self.spare_beats)
        instance(m, "delay_fifo", fifo, advance=corrector.fifo_advance, r_en=corrector.fifo_read)
        m.d.comb += [
            received.ready.eq(to_syndrome.ready & fifo.i.ready),
            to_syndrome.valid.eq(received.valid & fifo.i.ready),
            to_syndrome.payload.eq(received.payload),
            fifo.i.valid.eq(received.valid & to_syndrome.ready),
            fifo.i.payload.eq(received.payload.data),
            corrector.received.eq(fifo.o),
        ]
        corrected = self.send(pipe, corrector.o)
        join_streams(m, corrected, self.o, user=corrected.payload.status)
        return pipe.depth + rest_of_search

    def receive(self, pipe: Pipeline, source: Stream) -> Stream:
        """The input, with the payload `spec.received`."""
        received = stream_of(self.spec.received, "received")
        join_streams(pipe.m, source, received, erasures=source.payload.user if has_field(source, "user") else 0)
        return received

    def find_errors(self, pipe: Pipeline, received: Stream) -> None:
        """From the received word to the input of the corrector."""
        raise NotImplementedError

    def send(self, pipe: Pipeline, corrected: Stream) -> Stream:
        """What follows the corrector."""
        return corrected


class AlgebraicDecoder(CorrectingDecoder):
    """Rate: a beat in every clock. Latency: about three blocks."""

    purpose = "The syndrome calculator, key equation solver, error search and corrector each work on a different block."

    def __init__(
        self,
        code: BlockCode,
        options: Options,
        spec: DecoderSpec,
        *,
        syndrome: Callable[[DecoderSpec], Unit] = SyndromeCalculator,
        solver: type[KeyEquationSolver] = KeyEquationSolver,
        search: Callable[..., Unit] = ErrorSearch,
        corrector: type[Corrector] = Corrector,
    ) -> None:
        """A family may put in units of its own."""
        super().__init__(code, options, spec, corrector)
        self.syndrome = syndrome(spec)
        self.solver = solver_for(spec, solver)
        self.spare_beats = self.solver.jitter
        self.search = search(spec, follows_ready=True, has_early_input=self.solver.has_early_output)

    def block_clocks(self, n: int, *, iterations: int, blocks: int) -> int:
        """For a run of blocks of `n` symbols, if the solver makes so many iterations and so many may be under way."""
        folding = replace(folding_for(self.spec), iterations=iterations)
        beats = self.lanes.beats(n)
        if beats == self.period:
            return beats
        in_flight = 3 * beats + folding.latency + _STAGES
        return max(beats, ceil_div(folding.clocks, folding.copies), ceil_div(in_flight, blocks - 1))

    def notes(self) -> list[str]:
        return [self.solver.describe()]

    def find_errors(self, pipe: Pipeline, received: Stream) -> None:
        at_own_positions(pipe.m, self.through_units(pipe, received), self.corrector.errors)

    def through_units(self, pipe: Pipeline, source: Stream) -> Stream:
        units = {"syndrome_calculator": self.syndrome, "key_equation_solver": self.solver, "error_search": self.search}
        for name, unit in units.items():
            source = pipe.stream(name, unit, source)
        return source
