"""What the units have in common, inside a decoder and as cores of their own."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth.hdl import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.model import InputError
from fecgen.model.codes.block import PolynomialCode

from ...options import Options
from ...stream_cores import StreamCore
from ..component import TimedComponent
from ..pipeline import Pipeline
from .spec import DecoderSpec


class Unit(TimedComponent):
    """A stage of the decoder. It can take a full block every `spec.beats` clocks."""

    i: Any
    o: Any
    #: Its name as a core of its own, and what the header of that says about its ports.
    role: ClassVar[str]
    summary: ClassVar[str]
    #: It relies on `o.ready` staying high until a transfer, which AXI4-Stream does not promise.
    needs_steady_ready = False

    def __init__(self, spec: DecoderSpec, i: data.StructLayout, o: data.StructLayout) -> None:
        self.spec = spec
        super().__init__({"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))}, spec.target)


class UnitCore(StreamCore):
    """One unit with AXI4-Stream ports. The three plug into each other."""

    code: PolynomialCode
    period: int
    port_notes: ClassVar[Mapping[str, str]] = {}

    def __init__(self, code: PolynomialCode, options: Options, unit: Unit) -> None:
        if unit.spec.interleave > 1:
            raise InputError("the units work on one codeword at a time; leave out interleave")
        super().__init__(code, options, i=unit.i.payload.shape(), o=unit.o.payload.shape())
        self.unit, self.role = unit, unit.role
        self.period = unit.spec.beats
        self.bits_per_clock = code.n * unit.spec.lanes.bits / self.period

    def notes(self) -> list[str]:
        return [self.unit.summary]

    def build(self, m: Module) -> int:
        m.submodules.unit = unit = self.unit
        pipe = Pipeline(m)
        wiring.connect(m, pipe.buffer(wiring.flipped(self.i), wanted=self.options.pipeline), unit.i)
        wiring.connect(m, pipe.buffer(unit.o, wanted=unit.needs_steady_ready, name="outlet"), wiring.flipped(self.o))
        return pipe.depth + unit.latency
