"""What is on offer for Reed-Muller and simplex codes."""

from fecgen.model import InputError, ReedMuller
from fecgen.model.decoders.boolean.majority import MajorityCode
from fecgen.model.errors import unknown
from fecgen.model.families.rm import SoftReedMuller

from ...core import Core
from ...options import Options
from ...parts.matrix_cores import MatrixEncoder
from ...registry import offer
from .green import GreenMachine
from .majority import MajorityDecoder

for family in (MajorityCode, ReedMuller):
    offer(family, "encoder", takes=("width", "pipeline"))(MatrixEncoder)
offer(MajorityCode, "decoder", takes=("width", "pipeline", "output"))(MajorityDecoder)


@offer(SoftReedMuller, "encoder", takes=("width", "pipeline"))
def encoder(code: SoftReedMuller, options: Options) -> Core:
    core = MatrixEncoder(code.hard, options)
    # The encoder is that of the hard code, and reports the soft one, which is no BlockCode.
    core.code = code  # type: ignore[assignment]
    return core


@offer(ReedMuller, "decoder", takes=("width", "pipeline", "output", "algorithm"))
@offer(SoftReedMuller, "decoder", takes=("algorithm",))
def decoder(code: ReedMuller | SoftReedMuller, options: Options) -> Core:
    if options.algorithm not in (None, *code.algorithms):
        raise unknown("algorithm", options.algorithm, code.algorithms)
    if code.k == code.n:
        raise InputError(f"{code.title} has no check bits, so there is nothing to decode")
    if isinstance(code, SoftReedMuller):
        return GreenMachine(code, options)
    if options.algorithm != "hadamard":
        return MajorityDecoder(code, options)
    code.check_first_order()
    if options.width not in (None, 1) or options.pipeline or options.output != "message":
        raise InputError("the Green machine takes a bit per clock and sends the message; leave out the other options")
    return GreenMachine(code, options)
