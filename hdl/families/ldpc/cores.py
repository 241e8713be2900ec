"""The cores on offer for an LDPC code, and for a set of them."""

from fecgen.model import InputError, Ldpc, ModeSet

from ...core import Core
from ...options import PARALLEL, Options
from ...registry import offer
from ...stream_cores import IterativeDecoder
from .bit_flipping_decoder import BitFlippingDecoder
from .encoder import Encoder
from .folding import Folding
from .iteration_limit import LimitedDecoder, differ_only_in_iterations
from .layered_decoder import LayeredDecoder
from .sequenced.cores import LongCodeDecoder, ModalDecoder, ModalEncoder, ldpc_table
from .sequenced.liftings import Frame

#: With so many folds and reads in an iteration, a table of circulants takes far less memory than a schedule.
_MANY_FOLDS = 4
_MANY_READS = 1024

offer(Ldpc, "encoder", takes=("width",))(Encoder)
offer(Ldpc, "encoder", takes=("width", PARALLEL), modes=True)(ModalEncoder)


def _algorithm(code: Ldpc, options: Options) -> str:
    algorithm = code.decoder.chosen(options.algorithm)
    if algorithm in code.takes_floats:
        raise InputError(
            f"{algorithm} is in floating point, and only the model has it; the cores have min-sum and bit-flip"
        )
    if algorithm == "bit-flip" and options["parallel"]:
        raise InputError("bit flipping updates all check nodes at once, so it takes no --parallel")
    return algorithm


def _is_long(code: Ldpc, options: Options) -> bool:
    folding = Folding.of(code, options["parallel"])
    width = options.width or 1
    fits = Frame.of(code) is not None and isinstance(width, int) and width.bit_count() == 1
    return fits and folding.folds >= _MANY_FOLDS and len(folding.edges) > _MANY_READS


@offer(Ldpc, "decoder", takes=("width", PARALLEL, "algorithm"))
def _decoder(code: Ldpc, options: Options, *, has_limit: bool = False) -> IterativeDecoder:
    if _algorithm(code, options) == "bit-flip":
        return BitFlippingDecoder(code, options, has_limit=has_limit)
    if _is_long(code, options):
        return LongCodeDecoder(code, options, Folding.of(code, options["parallel"]).lanes)
    return LayeredDecoder(code, options, has_limit=has_limit)


@offer(Ldpc, "decoder", takes=("width", PARALLEL, "algorithm"), modes=True)
def _modal_decoder(modes: ModeSet, options: Options) -> Core:
    table = ldpc_table(modes)
    algorithm = _algorithm(table.first, options)
    if differ_only_in_iterations(table) and (algorithm == "bit-flip" or not _is_long(table.first, options)):
        return LimitedDecoder(table, options, _decoder)
    if algorithm == "bit-flip":
        raise InputError("bit flipping wires H into its gates, so its modes can differ only in their iterations")
    return ModalDecoder(table, options)
