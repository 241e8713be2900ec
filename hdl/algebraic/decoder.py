"""The units joined into a decoder."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring

from fecgen.model import BlockCode

from ..core import Options, StreamDecoder
from ..streams import intake
from .chien import Chien
from .corrector import Corrector
from .geometry import Geometry
from .solver import Solver
from .syndrome import Syndrome
from .unit import Unit

UNITS: dict[str, type[Any]] = {"syndrome": Syndrome, "solver": Solver, "chien": Chien}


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
