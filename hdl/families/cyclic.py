"""The cores of a cyclic code, and of a BCH code over a larger alphabet than GF(2)."""

from amaranth.hdl import Module

from fecgen.model.codes.block import PolynomialCode
from fecgen.model.errors import unknown
from fecgen.model.families.cyclic import Cyclic
from fecgen.model.families.nonbinary_bch import NonBinaryBCH

from ..core import Core
from ..options import Options
from ..parts.meggitt.decoder import meggitt_decoder
from ..parts.polynomial.encoder import SystematicEncoder
from ..parts.polynomial.shift_registers import lanes_of, multiply
from ..parts.polynomial.word_cores import word_core
from ..registry import offer
from ..stream_cores import StreamEncoder


@offer(NonBinaryBCH, "encoder", takes=("width", "pipeline"))
@offer(Cyclic, "encoder", takes=("width", "pipeline"))
def encoder(code: PolynomialCode, options: Options) -> Core:
    if options.width == "word":
        return word_core(code, "encoder", options)
    return (SystematicEncoder if code.systematic else ProductEncoder)(code, options, lanes_of(code.field, options))


@offer(Cyclic, "decoder", takes=("width", "pipeline", "output", "algorithm"))
def decoder(code: Cyclic, options: Options) -> Core:
    if options.algorithm not in (None, *code.algorithms):
        raise unknown("algorithm", options.algorithm, code.algorithms)
    return word_core(code, "decoder", options) if options.width == "word" else meggitt_decoder(code, options)


@offer(NonBinaryBCH, "decoder", takes=("width", "pipeline", "output"))
def nonbinary_bch_decoder(code: NonBinaryBCH, options: Options) -> Core:
    """Meggitt's decoder needs no arithmetic in the larger field."""
    return meggitt_decoder(code, options)


class ProductEncoder(StreamEncoder):
    """The non-systematic encoder, which sends m(x) g(x). Latency: 1 clock. Rate: a beat out in every clock."""

    purpose = "A tapped delay line that multiplies the message by g(x)."
    code: PolynomialCode

    def build(self, m: Module) -> int:
        code = self.code
        lanes = self.lanes
        after = self.period - lanes.beats(code.k)
        return multiply(m, self, code.generator, lanes, length=code.k, beats_after=after, extended=code.extended)
