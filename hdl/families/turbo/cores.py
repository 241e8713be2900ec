"""The cores on offer for a turbo code."""

from fecgen.model import InputError, Turbo
from fecgen.model.errors import unknown
from fecgen.model.families.turbo.interleavers import Qpp

from ...options import PARALLEL, Options
from ...parts.lanes import Lanes
from ...registry import offer
from ...stream_cores import MAX_ITERATIVE_WIDTH, VARIABLE, IterativeDecoder
from .decoder import TurboDecoder
from .encoder import TurboEncoder
from .parallel.decoder import parallel_decoder
from .sizes import BlockSizes, lte_sizes


def _sizes(code: Turbo, options: Options) -> BlockSizes:
    if not options["variable"]:
        return BlockSizes(code)
    if not (isinstance(code.interleaver, Qpp) and code.interleaver.is_lte):
        raise InputError("--variable chooses among the sizes of LTE, so it needs interleaver=lte")
    if len(code.layout.kept) > 1 and not code.layout.takes_turns:
        raise InputError("with --variable and this puncturing, the last row would change with the size; use tail=3gpp")
    lanes = Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH).count
    codes = map(code.of_size, lte_sizes(code)[:1] if not options.pad else lte_sizes(code))
    if len({(each.k % lanes, each.n % lanes) for each in codes}) > 1:
        raise InputError(f"with --width {lanes}, tkeep would change with the size, so --variable takes no --pad")
    return BlockSizes(code, is_variable=True)


@offer(Turbo, "encoder", takes=("width", VARIABLE))
def encoder(code: Turbo, options: Options) -> TurboEncoder:
    return TurboEncoder(_sizes(code, options), options)


@offer(Turbo, "decoder", takes=("width", VARIABLE, "algorithm", PARALLEL))
def decoder(code: Turbo, options: Options) -> IterativeDecoder:
    if options.algorithm in code.takes_floats:
        raise InputError(f"{options.algorithm} is in floating point, and only the model has it; the core has max-log")
    if options.algorithm not in (None, *code.algorithms):
        raise unknown("algorithm", options.algorithm, code.algorithms)
    if options["parallel"] not in (0, 1) or code.decoder.parallel > 1:
        return parallel_decoder(code, options)
    return TurboDecoder(_sizes(code, options), options)
