"""The cores of a Reed-Solomon code."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Signal, Value

from fecgen.model.families.rs import ReedSolomon

from ..algebraic.decoder import AlgebraicDecoder, check_algorithm, offer_units
from ..algebraic.geometry import Geometry
from ..algebraic.interleaved import InterleavedDecoder
from ..arithmetic import Arithmetic, Binary
from ..core import Core, Options
from ..encoder import SystematicEncoder, tap_matrix
from ..lanes import Lanes
from ..registry import offer

MAX_LANES = 16


def _lanes(code: ReedSolomon, options: Options) -> Lanes:
    return Lanes.of_width(code.field.bits, options.width, most=MAX_LANES)


def _geometry(code: ReedSolomon, options: Options) -> Geometry:
    lanes, n = _lanes(code, options), code.n // code.interleave
    geometry = Geometry(
        code.run, lanes, n, erasures=options.erasures, interleave=code.interleave, pipeline=options.pipeline
    )
    if code.basis == "conventional":
        return geometry
    bits = [1 << bit for bit in range(code.field.bits)]
    return replace(geometry, from_wire=tuple(code.from_wire[bits].tolist()), to_wire=tuple(code.to_wire[bits].tolist()))


@offer(ReedSolomon, "encoder", takes=("width", "pipeline"))
class Encoder(SystematicEncoder):
    """In the dual basis the cells are in that basis too, so the conversions vanish into the taps."""

    code: ReedSolomon

    def __init__(self, code: ReedSolomon, options: Options) -> None:
        super().__init__(code, options, _lanes(code, options))

    def taps(self, ops: Arithmetic, feedback: Sequence[Value]) -> list[Signal]:
        code = self.code
        if not isinstance(ops, Binary):
            return super().taps(ops, feedback)
        elements = [int(code.from_wire[1 << bit]) for bit in range(code.field.m)]
        maps = [
            [int(code.to_wire[code.field.mul(constant, element)]) for constant in row for element in elements]
            for row in tap_matrix(code.generator, len(feedback))
        ]
        return ops.linear("tap", maps, Cat(feedback))


@offer(ReedSolomon, "decoder", takes=("width", "pipeline", "erasures", "output", "algorithm"))
def decoder(code: ReedSolomon, options: Options) -> Core:
    check_algorithm(code, options)
    return (InterleavedDecoder if code.interleave > 1 else AlgebraicDecoder)(code, options, _geometry(code, options))


offer_units(ReedSolomon, _geometry, takes=("width", "pipeline", "erasures"))
