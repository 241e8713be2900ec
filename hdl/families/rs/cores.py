"""The Reed-Solomon encoder, and the choice of a decoder."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Signal, Value

from fecgen.model import InputError
from fecgen.model.algebra import gf2
from fecgen.model.families.rs import ReedSolomon

from ...core import Core
from ...options import Options, target_of
from ...parts.algebraic.decoder import AlgebraicDecoder, check_algorithm, offer_units
from ...parts.algebraic.spec import DecoderSpec
from ...parts.arithmetic import Arithmetic, Binary
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.polynomial.encoder import SystematicEncoder, tap_matrix
from ...parts.xor import covering
from ...registry import offer
from ...stream_cores import VARIABLE
from ..textbook.cores import euclid_decoder
from .interleaved import InterleavedDecoder
from .variable import VariableDecoder, VariableEncoder
from .wide_interleaved import wide_interleaved_decoder
from .words import word_core

MAX_LANES = 128


def _lanes(code: ReedSolomon, options: Options) -> Lanes:
    return Lanes.of_width(code.field.bits, options.width, most=MAX_LANES)


def decoder_spec(code: ReedSolomon, options: Options) -> DecoderSpec:
    lanes = _lanes(code, options)
    n = code.n // code.interleave
    offset, *others = map(tuple, code.from_wire[code.offset].reshape(n, -1).T.tolist())
    if any(other != offset for other in others):
        raise InputError("one set of units decodes all the interleaved codewords, so invert must be the same on each")
    spec = DecoderSpec(
        code.run,
        lanes,
        n,
        target_of(options),
        erasures=options.erasures,
        interleave=code.interleave,
        pipeline=options.pipeline,
        offset=offset,
    )
    if code.basis == "conventional":
        return spec
    bits = [1 << bit for bit in range(code.field.bits)]
    return replace(spec, from_wire=tuple(code.from_wire[bits].tolist()), to_wire=tuple(code.to_wire[bits].tolist()))


class ReedSolomonEncoder(SystematicEncoder):
    """In the dual basis the cells are in that basis too, so the conversions vanish into the taps."""

    code: ReedSolomon

    def __init__(self, code: ReedSolomon, options: Options) -> None:
        super().__init__(code, options, _lanes(code, options))
        self.holds_feedback = self.lanes.count == 1 and code.field.p == 2

    def taps(self, ops: Arithmetic, feedback: Sequence[Value]) -> list[Signal]:
        code = self.code
        if not isinstance(ops, Binary):
            return super().taps(ops, feedback)
        elements = [int(code.from_wire[1 << bit]) for bit in range(code.field.m)]
        maps = [
            [int(code.to_wire[code.field.mul(constant, element)]) for constant in row for element in elements]
            for row in tap_matrix(code.generator, len(feedback))
        ]
        bits = code.field.m
        if len(feedback) > 1 or bits > covering.MAX_BITS:
            return ops.linear("tap", maps, Cat(feedback))
        rows = [row for images in maps for row in gf2.transpose(images, bits)]
        # The highest tap lies in the loop. On a fast target it waits for no shared sum.
        shared = len(rows) - bits * self.target.is_fast
        sums = covering.covered_sums(ops.m, "feedback", rows[:shared], feedback[0], lut=self.target.lut_inputs)
        sums += [(feedback[0] & row).xor() for row in rows[shared:]]
        return [named(ops.m, f"tap_{cell}", Cat(sums[bits * cell : bits * (cell + 1)])) for cell in range(len(maps))]


@offer(ReedSolomon, "encoder", takes=("width", "pipeline", VARIABLE))
def encoder(code: ReedSolomon, options: Options) -> Core:
    if options.width == "word":
        return word_core(code, "encoder", options)
    return (VariableEncoder if options["variable"] else ReedSolomonEncoder)(code, options)


@offer(ReedSolomon, "decoder", takes=("width", "pipeline", "erasures", "output", "algorithm", VARIABLE))
def decoder(code: ReedSolomon, options: Options) -> Core:
    check_algorithm(code, options, "euclid")
    if options.width == "word":
        return word_core(code, "decoder", options)
    if options.algorithm == "euclid":
        return euclid_decoder(code, options)
    if options["variable"]:
        return VariableDecoder(code, options, decoder_spec(code, options))
    spec = decoder_spec(code, options).centred()
    if code.interleave == 1:
        return AlgebraicDecoder(code, options, spec)
    return (InterleavedDecoder if spec.lanes.count == 1 else wide_interleaved_decoder)(code, options, spec)


offer_units(ReedSolomon, decoder_spec, takes=("width", "pipeline", "erasures"))
