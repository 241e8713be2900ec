"""A Reed-Solomon decoder with `--variable` has no self-test."""

from fecgen.hdl import Core
from fecgen.hdl.families.rs.variable import VariableDecoder
from fecgen.model import InputError

from ..selftest_plan import test_plan


@test_plan.register
def _variable_test_plan(decoder: VariableDecoder, encoder: Core) -> None:
    raise InputError("the self-test chooses no parity, so a board does not take --variable for this code")
