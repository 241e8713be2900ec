"""The units joined into a decoder."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from amaranth.hdl import Cat, Module
from amaranth.lib import data, stream, wiring

from fecgen.model import BlockCode
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.errors import InputError, unknown

from ...options import Options
from ...registry import offer
from ...stream_cores import StreamDecoder
from ..pipeline import Pipeline
from ..streams import join_streams
from .chien import Chien, Search
from .corrector import Corrector, error_layout
from .solver import Solver
from .spec import DecoderSpec
from .syndrome import Syndrome
from .unit import Unit, UnitCore


def offer_units(family: type[BlockCode], spec: Callable[[Any, Options], DecoderSpec], takes: Collection[str]) -> None:
    """Offer `syndrome`, `solver` and `chien` as cores of a family."""

    def build(unit: Callable[[DecoderSpec], Unit], code: PolynomialCode, options: Options) -> UnitCore:
        return UnitCore(code, options, unit(spec(code, options)))

    for unit in (Syndrome, Solver, Chien):
        offer(family, unit.role, takes=takes)(partial(build, unit))


def check_algorithm(code: BlockCode, options: Options, *others: str) -> None:
    """Refuse any `--algorithm` but this decoder's and the family's `others`."""
    offered = ["berlekamp-massey", *others]
    if options.algorithm is None or options.algorithm in offered:
        return
    if options.algorithm in code.algorithms:
        raise InputError(f"{options.algorithm} is in the model only; the hardware offers {' and '.join(offered)}")
    raise unknown("algorithm", options.algorithm, offered)


class AlgebraicDecoder(StreamDecoder):
    """Each unit works on another block, so full blocks follow each other with no gap.

    Latency: about three blocks. Rate: a beat in every clock.
    """

    purpose = "Joins the units: syndrome, solver, chien and corrector each work on another block."
    holds_status = True

    def __init__(
        self,
        code: BlockCode,
        options: Options,
        spec: DecoderSpec,
        *,
        syndrome: Unit | None = None,
        search: Search | None = None,
    ) -> None:
        super().__init__(code, options, spec.lanes, most=spec.most * spec.interleave)
        self.spec, self.takes_short_blocks = spec, spec.takes_short_blocks
        self.syndrome, self.solver = syndrome or Syndrome(spec), Solver(spec)
        self.chien = search or Chien(spec, follows_ready=True)
        self.chien.has_early_input = self.solver.has_early_output

    def sent(self) -> int:
        """The symbols at the start of a block that leave the corrector."""
        return self.code.k if self.options.output == "message" else self.code.n

    def notes(self) -> list[str]:
        return [str(self.solver.folding)]

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)
        join_streams(m, self.decode(pipe, i), self.o)
        return pipe.depth

    def decode(self, pipe: Pipeline, i: Any) -> Any:
        """The corrected stream. `pipe` counts the clocks that it takes."""
        m, code = pipe.m, self.code
        status = data.StructLayout({**self.o.payload.user.shape().members, **self.spec.pairs})
        m.submodules.syndrome = self.syndrome
        m.submodules.solver = self.solver
        m.submodules.chien = self.chien
        wiring.connect(m, self.syndrome.o, self.solver.i)
        wiring.connect(m, self.solver.o, self.chien.i)
        errors = stream.Signature(error_layout(self.lanes, code.n, status)).create(path=("errors",))
        sink, around = self.find_errors(m, errors)

        # The errors are all known once the search has reached the first beat of the block.
        wait = self.syndrome.latency + self.solver.latency + self.chien.latency + around + self.period - 1
        corrector = Corrector(self.lanes, code.field, status, self.target, n=code.n, sent=self.sent(), wait=wait)
        m.submodules.corrector = corrector
        wiring.connect(m, errors, corrector.errors)
        buffer = corrector.received
        m.d.comb += [
            i.ready.eq(sink.ready & buffer.ready),
            sink.payload.eq(i.payload),
            sink.valid.eq(i.valid & buffer.ready),
            buffer.payload.eq(i.payload.data),
            buffer.valid.eq(i.valid & sink.ready),
        ]
        pipe.extend(wait + corrector.latency)
        return corrector.o

    def find_errors(self, m: Module, errors: Any) -> tuple[Any, int]:
        """Drive `errors` from the search. Returns the stream that takes the word, and any clocks that this adds."""
        found = self.chien.o.payload.data
        status = Cat(self.chien.o.payload.user, *(found[name] for name in self.spec.pairs))
        join_streams(m, self.chien.o, errors, data=Cat(found.errors, found.position, found.position), user=status)
        return self.syndrome.i, 0
