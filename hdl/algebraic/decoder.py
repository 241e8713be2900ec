"""The units joined into a decoder."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring

from fecgen.model import BlockCode
from fecgen.model.errors import InputError, unknown

from ..core import Options, StreamDecoder
from ..registry import offer
from ..streams import intake
from .chien import Chien
from .corrector import Corrector
from .geometry import Geometry
from .solver import Solver
from .syndrome import Syndrome
from .unit import Unit, UnitCore


def offer_units(family: type[BlockCode], geometry: Callable[[Any, Options], Geometry], takes: Collection[str]) -> None:
    """Offer `syndrome`, `solver` and `chien` as cores of a family."""

    def build(unit: Callable[[Geometry], Unit], code: BlockCode, options: Options) -> UnitCore:
        return UnitCore(code, options, unit(geometry(code, options)))

    for role, unit in {"syndrome": Syndrome, "solver": Solver, "chien": Chien}.items():
        offer(family, role, takes=takes)(partial(build, unit))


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

    Latency: under three blocks and a few clocks. Rate: a beat in every clock.
    """

    def __init__(
        self,
        code: BlockCode,
        options: Options,
        geometry: Geometry,
        *,
        syndrome: Unit | None = None,
        search: Unit | None = None,
    ) -> None:
        super().__init__(code, options, geometry.lanes, most=geometry.most)
        self.takes_short_blocks = geometry.takes_short_blocks
        self.syndrome, self.solver, self.chien = (
            syndrome or Syndrome(geometry),
            Solver(geometry),
            search or Chien(geometry),
        )
        self.chien.follows_ready = True
        wait = self.syndrome.latency + self.solver.latency + self.chien.latency + geometry.beats - 1
        sent = code.k if options.output == "message" else code.n
        self.corrector = Corrector(geometry, alphabet=code.field, sent=sent, wait=wait)
        self.latency = options.pipeline + wait + self.corrector.latency

    def notes(self) -> list[str]:
        return [str(self.solver.folding)]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.syndrome = syndrome = self.syndrome
        m.submodules.solver = solver = self.solver
        m.submodules.chien = chien = self.chien
        m.submodules.corrector = corrector = self.corrector
        i = intake(m, self.i, self.options.pipeline)
        m.d.comb += [
            i.ready.eq(syndrome.i.ready & corrector.received.ready),
            syndrome.i.payload.eq(i.payload),
            syndrome.i.valid.eq(i.valid & corrector.received.ready),
            corrector.received.payload.eq(i.payload.data),
            corrector.received.valid.eq(i.valid & syndrome.i.ready),
        ]
        wiring.connect(m, syndrome.o, solver.i)
        wiring.connect(m, solver.o, chien.i)
        wiring.connect(m, chien.o, corrector.errors)
        wiring.connect(m, corrector.o, wiring.flipped(self.o))
        return m
