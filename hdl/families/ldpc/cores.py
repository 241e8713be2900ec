"""The cores on offer for an LDPC code."""

from fecgen.model import InputError, Ldpc

from ...options import Option, Options
from ...registry import offer
from .decoders import LayeredDecoder, LdpcDecoder
from .encoder import Encoder
from .flipper import Flipper

_PARALLEL = Option("parallel", "Checks that an LDPC decoder works on in a clock; it must divide z.", 0)

offer(Ldpc, "encoder", takes=("width",))(Encoder)


@offer(Ldpc, "decoder", takes=("width", _PARALLEL, "algorithm"))
def _decoder(code: Ldpc, options: Options) -> LdpcDecoder:
    algorithm = code.decoder.chosen(options.algorithm)
    if algorithm in code.takes_floats:
        raise InputError(
            f"{algorithm} is in floating point, and only the model has it; the cores have min-sum and bit-flip"
        )
    if algorithm == "min-sum":
        return LayeredDecoder(code, options)
    if options["parallel"]:
        raise InputError("bit flipping works on all checks at once, so it takes no --parallel")
    return Flipper(code, options)
