"""What the units have in common, inside a decoder and as cores of their own."""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.hdl import Module
from amaranth.lib.data import StructLayout

from fecgen.model import InputError
from fecgen.model.codes.block import PolynomialCode

from ...options import Options
from ...stream_cores import StreamCore
from ..pipeline import Pipeline
from ..streams import StreamStage, beat_layout, has_field, join_streams
from .spec import DecoderSpec


class Unit(StreamStage):
    """A stage of the decoder. It can take a full block every `period` clocks."""

    #: Its name as a core of its own, and what the header of that says about its ports.
    role: ClassVar[str]
    summary: ClassVar[str]
    #: It relies on `o.ready` staying high until a transfer, which AXI4-Stream does not promise.
    needs_steady_ready = False
    latency_is_bound = False

    def __init__(self, spec: DecoderSpec, i: StructLayout, o: StructLayout) -> None:
        super().__init__(i, o)
        self.spec = spec
        self.period = spec.beats
        self.target = spec.target


class UnitCore(StreamCore):
    """One unit with AXI4-Stream ports. The three plug into each other."""

    purpose = "Puts one unit of the algebraic decoder behind AXI4-Stream ports."
    code: PolynomialCode
    period: int
    port_notes: ClassVar[Mapping[str, str]] = {}

    def __init__(self, code: PolynomialCode, options: Options, unit: Unit) -> None:
        if unit.spec.interleave > 1:
            raise InputError("the units work on one codeword at a time; leave out interleave")
        taken = unit.i.payload.shape().members
        sent = unit.o.payload.shape().members
        i = beat_layout(taken["data"], user=taken.get("erasures", 0))
        o = beat_layout(sent["data"], user=sent.get("status", 0))
        super().__init__(code, options, i=i, o=o)
        self.unit = unit
        self.role = unit.role
        self.period = unit.period
        self.latency_is_bound = unit.latency_is_bound
        self.bits_per_clock = code.n * unit.spec.lanes.bits / self.period

    def notes(self) -> list[str]:
        return [self.unit.summary]

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        source = pipe.buffer(self.i, wanted=self.options.pipeline)
        erasures = source.payload.user if has_field(source, "user") else 0
        result = pipe.stream(self.role, self.unit, source, erasures=erasures)
        result = pipe.buffer(result, wanted=self.unit.needs_steady_ready, name="output_skid")
        join_streams(m, result, self.o, user=result.payload.status if has_field(result, "status") else 0)
        return pipe.depth
