"""The cores of a SECDED code."""

from fecgen.model.families.secded import Secded

from ..registry import offer
from ..word import MatrixEncoder, TableDecoder

offer(Secded, "encoder", takes=("width", "pipeline"))(MatrixEncoder)
offer(Secded, "decoder", takes=("width", "pipeline", "output"))(TableDecoder)
