"""A Reed-Solomon decoder with `--variable` has no self-test."""

from fecgen.hdl import Core
from fecgen.hdl.families.rs.variable import VariableDecoder
from fecgen.model import InputError

from ..drill import drill


@drill.register
def _variable_drill(decoder: VariableDecoder, encoder: Core) -> None:
    raise InputError("the self-test chooses no parity, so a board does not take --variable for this code")
