"""The bare circuits of a polynomial."""

from fecgen.model.errors import unknown
from fecgen.model.families.poly import Circuits
from fecgen.model.shift_registers import Fibonacci, Galois, ShiftRegister

from ..core import Core, Options
from ..registry import offer
from ..shift_registers import LFSR, Divider, Multiplier

FORMS = {"fibonacci": Fibonacci, "galois": Galois}

offer(Circuits, "multiplier", takes=("width", "pipeline"))(Multiplier)
offer(Circuits, "divider", takes=("width", "pipeline"))(Divider)


@offer(Circuits, "lfsr", takes=("width", "pipeline", "algorithm"))
def lfsr(code: Circuits, options: Options) -> Core:
    return LFSR(code, options, lfsr_register(code, options))


def lfsr_register(code: Circuits, options: Options) -> ShiftRegister:
    """The form that `--algorithm` asks for."""
    form = (options.algorithm or "fibonacci").lower()
    if form not in FORMS:
        raise unknown("algorithm", form, FORMS)
    code.check_sequence()
    return FORMS[form](code.generator, code.seed)
