"""The cores of a binary BCH code."""

from fecgen.model.families.bch import BCH

from ...core import Core
from ...options import Options, target_of
from ...parts.algebraic.decoder import AlgebraicDecoder, check_algorithm, offer_units
from ...parts.algebraic.spec import DecoderSpec
from ...parts.lanes import Lanes
from ...parts.meggitt.decoder import meggitt_decoder
from ...parts.polynomial.encoder import SystematicEncoder
from ...parts.polynomial.word_cores import word_core
from ...registry import offer
from ..textbook.cores import euclid_decoder

MAX_LANES = 64


def _lanes(options: Options) -> Lanes:
    return Lanes.of_width(1, options.width, most=MAX_LANES)


def _spec(code: BCH, options: Options) -> DecoderSpec:
    return DecoderSpec(
        code.run,
        _lanes(options),
        code.n,
        target_of(options),
        binary=True,
        extended=code.extended,
        pipeline=options.pipeline,
        offset=tuple(code.offset.tolist()),
    )


@offer(BCH, "encoder", takes=("width", "pipeline"))
def encoder(code: BCH, options: Options) -> Core:
    if options.width == "word":
        return word_core(code, "encoder", options)
    return SystematicEncoder(code, options, _lanes(options))


@offer(BCH, "decoder", takes=("width", "pipeline", "output", "algorithm"))
def decoder(code: BCH, options: Options) -> Core:
    check_algorithm(code, options, "euclid", "meggitt")
    if options.algorithm == "euclid":
        return euclid_decoder(code, options)
    if options.width == "word":
        return word_core(code, "decoder", options)
    if options.algorithm == "meggitt":
        return meggitt_decoder(code, options)
    return AlgebraicDecoder(code, options, _spec(code, options).centred())


offer_units(BCH, _spec, takes=("width", "pipeline"))
