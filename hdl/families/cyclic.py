"""The cores of a cyclic code."""

from fecgen.model.errors import unknown
from fecgen.model.families.cyclic import Cyclic

from ..core import Core, Options
from ..cyclic_word import word_core
from ..encoder import SystematicEncoder
from ..meggitt import meggitt_decoder
from ..registry import offer
from ..shift_registers import ProductEncoder, lanes_of


@offer(Cyclic, "encoder", takes=("width", "pipeline"))
def encoder(code: Cyclic, options: Options) -> Core:
    if options.width == "word":
        return word_core(code, "encoder", options)
    return (SystematicEncoder if code.systematic else ProductEncoder)(code, options, lanes_of(code.field, options))


@offer(Cyclic, "decoder", takes=("width", "pipeline", "output", "algorithm"))
def decoder(code: Cyclic, options: Options) -> Core:
    if options.algorithm not in (None, *code.algorithms):
        raise unknown("algorithm", options.algorithm, code.algorithms)
    return word_core(code, "decoder", options) if options.width == "word" else meggitt_decoder(code, options)
