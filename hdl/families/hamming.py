"""The cores of a Hamming code: word cores, and for the cyclic layout also shift registers."""

from fecgen.model import InputError
from fecgen.model.families.hamming import CyclicHamming, Hamming

from ..core import Core
from ..options import Options
from ..parts.matrix_cores import MatrixEncoder, TableDecoder
from ..parts.meggitt.decoder import meggitt_decoder
from ..parts.polynomial.encoder import SystematicEncoder
from ..parts.polynomial.shift_registers import lanes_of
from ..registry import offer


def _streamed(code: Hamming, options: Options) -> CyclicHamming | None:
    """The code, if the options ask for a stream core."""
    if options.width in (None, "word"):
        return None
    if not isinstance(code, CyclicHamming):
        raise InputError(f"layout={code.layout} has word cores only; for --width {options.width} use layout=cyclic")
    return code


@offer(Hamming, "encoder", takes=("width", "pipeline"))
def encoder(code: Hamming, options: Options) -> Core:
    if cyclic := _streamed(code, options):
        return SystematicEncoder(cyclic, options, lanes_of(code.field, options))
    return MatrixEncoder(code, options)


@offer(Hamming, "decoder", takes=("width", "pipeline", "output"))
def decoder(code: Hamming, options: Options) -> Core:
    if cyclic := _streamed(code, options):
        return meggitt_decoder(cyclic, options)
    return TableDecoder(code, options)
