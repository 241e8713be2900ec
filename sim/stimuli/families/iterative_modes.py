"""The stand-ins for single LDPC and turbo cores, which would take long to make."""

from fecgen.hdl import Core, StreamEncoder
from fecgen.hdl.families.ldpc.iteration_limit import LimitedDecoder
from fecgen.hdl.families.ldpc.sequenced.cores import ModalDecoder, ModalEncoder
from fecgen.hdl.families.turbo import modes as turbo
from fecgen.hdl.modes.core import ModalCore
from fecgen.hdl.stream_cores import IterativeDecoder
from fecgen.model.decoders.iterative.code import IterativeCode

from ..modes import single_core


@single_core.register(ModalEncoder)
@single_core.register(turbo.ModalEncoder)
def _encoder(core: ModalCore, code: IterativeCode) -> Core:
    return StreamEncoder(code, core.options, core.lanes_o)


@single_core.register(ModalDecoder)
@single_core.register(turbo.ModalDecoder)
@single_core.register(LimitedDecoder)
def _decoder(core: ModalCore, code: IterativeCode) -> Core:
    decoder = IterativeDecoder(code, core.options)
    decoder.model_algorithm = core.options.algorithm
    return decoder
