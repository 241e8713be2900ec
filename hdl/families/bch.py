"""The cores of a binary BCH code."""

from fecgen.model.families.bch import BCH

from ..algebraic.decoder import AlgebraicDecoder, check_algorithm, offer_units
from ..algebraic.geometry import Geometry
from ..core import Core, Options
from ..cyclic_word import word_core
from ..encoder import SystematicEncoder
from ..lanes import Lanes
from ..meggitt import meggitt_decoder
from ..registry import offer

MAX_LANES = 64


def _lanes(options: Options) -> Lanes:
    return Lanes.of_width(1, options.width, most=MAX_LANES)


def _geometry(code: BCH, options: Options) -> Geometry:
    return Geometry(code.run, _lanes(options), code.n, binary=True, extended=code.extended, pipeline=options.pipeline)


@offer(BCH, "encoder", takes=("width", "pipeline"))
def encoder(code: BCH, options: Options) -> Core:
    if options.width == "word":
        return word_core(code, "encoder", options)
    return SystematicEncoder(code, options, _lanes(options))


@offer(BCH, "decoder", takes=("width", "pipeline", "output", "algorithm"))
def decoder(code: BCH, options: Options) -> Core:
    check_algorithm(code, options, "meggitt")
    if options.width == "word":
        return word_core(code, "decoder", options)
    if options.algorithm == "meggitt":
        return meggitt_decoder(code, options)
    return AlgebraicDecoder(code, options, _geometry(code, options))


offer_units(BCH, _geometry, takes=("width", "pipeline"))
