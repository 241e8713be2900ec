"""What is on offer for a code that is known by its matrices."""

from fecgen.model import BlockCode, Linear
from fecgen.model.families.projective import FieldHamming

from ...core import Core
from ...options import Options
from ...parts.matrix_cores import MatrixEncoder, TableDecoder
from ...registry import offer
from .symbols import SymbolDecoder, SymbolEncoder


@offer(Linear, "encoder", takes=("width", "pipeline"))
@offer(FieldHamming, "encoder", takes=("width", "pipeline"))
def encoder(code: BlockCode, options: Options) -> Core:
    return (MatrixEncoder if code.is_binary else SymbolEncoder)(code, options)


@offer(Linear, "decoder", takes=("width", "pipeline", "output"))
@offer(FieldHamming, "decoder", takes=("width", "pipeline", "output"))
def decoder(code: BlockCode, options: Options) -> Core:
    return (TableDecoder if code.is_binary else SymbolDecoder)(code, options)
