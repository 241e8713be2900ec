"""The textbook's circuits that are on offer for each polynomial code."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fecgen.model import InputError
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.errors import unknown
from fecgen.model.families.bch import BCH
from fecgen.model.families.cyclic import Cyclic
from fecgen.model.families.hamming import CyclicHamming, Hamming
from fecgen.model.families.nonbinary_bch import NonBinaryBCH
from fecgen.model.families.rs import ReedSolomon

from ...core import Core
from ...options import Options, target_of
from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.unit import Unit, UnitCore
from ...registry import build_core, offer
from .chien import SearchUnit
from .control import plain_lanes, refuse
from .decoder import SOLVERS, SerialDecoder, check_size, solver_name
from .encoder import TextbookEncoder
from .meggitt import TextbookMeggittDecoder
from .syndrome import SyndromeUnit


def _spec(code: BCH | ReedSolomon, options: Options) -> DecoderSpec:
    refuse(code.extended, "overall parity bit")
    refuse(isinstance(code, ReedSolomon) and code.interleave > 1, "interleave")
    lanes = plain_lanes(code, options)
    binary = isinstance(code, BCH)
    spec = DecoderSpec(code.run, lanes, code.n, target_of(options), binary=binary, solver=solver_name(options))
    check_size(spec)
    return spec


def algebraic_decoder(code: BCH | ReedSolomon, options: Options) -> Core:
    if options.algorithm == "meggitt" and isinstance(code, BCH):
        return TextbookMeggittDecoder(code, options)
    spec = _spec(code, options)
    return SerialDecoder(code, options, SyndromeUnit(spec), SearchUnit(spec))


def euclid_decoder(code: BCH | ReedSolomon, options: Options) -> Core:
    """Only the textbook's decoder has this solver, so `--algorithm euclid` implies `--textbook`."""
    return build_core(code, "decoder", **replace(options, textbook=True).changed()).native


def _solver(spec: DecoderSpec) -> Unit:
    return SOLVERS[str(spec.solver)](spec)


def _unit_core(unit: Callable[[DecoderSpec], Unit], code: BCH | ReedSolomon, options: Options) -> Core:
    return UnitCore(code, options, unit(_spec(code, options)))


def _polynomial_form(code: PolynomialCode | Hamming) -> PolynomialCode:
    if isinstance(code, Hamming) and not isinstance(code, CyclicHamming):
        raise InputError(f"layout={code.layout} is no cyclic code, so it has no shift registers; use layout=cyclic")
    return code


def _cyclic_encoder(code: PolynomialCode | Hamming, options: Options) -> Core:
    return TextbookEncoder(_polynomial_form(code), options)


def _cyclic_decoder(code: PolynomialCode | Hamming, options: Options) -> Core:
    if options.algorithm not in (None, "meggitt"):
        raise unknown("algorithm", options.algorithm, ["meggitt"])
    return TextbookMeggittDecoder(_polynomial_form(code), options)


for _family in (Cyclic, Hamming, NonBinaryBCH):
    offer(_family, "encoder", takes=("width",), textbook=True)(_cyclic_encoder)
    offer(_family, "decoder", takes=("width", "output", "algorithm"), textbook=True)(_cyclic_decoder)

for _algebraic in (BCH, ReedSolomon):
    offer(_algebraic, "encoder", takes=("width",), textbook=True)(TextbookEncoder)
    offer(_algebraic, "decoder", takes=("width", "output", "algorithm"), textbook=True)(algebraic_decoder)
    offer(_algebraic, "syndrome", takes=("width",), textbook=True)(partial(_unit_core, SyndromeUnit))
    offer(_algebraic, "solver", takes=("width", "algorithm"), textbook=True)(partial(_unit_core, _solver))
    offer(_algebraic, "chien", takes=("width",), textbook=True)(partial(_unit_core, SearchUnit))
