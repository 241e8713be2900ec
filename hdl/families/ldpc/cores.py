"""The cores on offer for an LDPC code."""

from fecgen.model import InputError, Ldpc

from ...options import Option, Options
from ...registry import offer
from ...stream_cores import IterativeDecoder
from .bit_flipping_decoder import BitFlippingDecoder
from .encoder import Encoder
from .layered_decoder import LayeredDecoder

_PARALLEL = Option("parallel", "Check nodes that an LDPC decoder updates in a clock; it must divide z.", 0)

offer(Ldpc, "encoder", takes=("width",))(Encoder)


@offer(Ldpc, "decoder", takes=("width", _PARALLEL, "algorithm"))
def _decoder(code: Ldpc, options: Options) -> IterativeDecoder:
    algorithm = code.decoder.chosen(options.algorithm)
    if algorithm in code.takes_floats:
        raise InputError(
            f"{algorithm} is in floating point, and only the model has it; the cores have min-sum and bit-flip"
        )
    if algorithm == "min-sum":
        return LayeredDecoder(code, options)
    if options["parallel"]:
        raise InputError("bit flipping updates all check nodes at once, so it takes no --parallel")
    return BitFlippingDecoder(code, options)
