"""From a core to its proof."""

from collections.abc import Callable
from functools import singledispatch

from fecgen.hdl import Core
from fecgen.model.errors import InputError
from fecgen.model.progress import Progress

from .claims import Proof
from .netlist import GateNetlist

#: Has Yosys read the Verilog that is to be proved.
Reader = Callable[[], GateNetlist]


@singledispatch
def proof_of(core: Core, read: Reader, progress: Progress) -> Proof:
    """The modules of this package register these by core class."""
    raise InputError(
        f"there is no proof for this {core.code.title} {core.role}, only for CRC engines and for binary word cores "
        "(--width word); `fecgen verify` checks it by simulation"
    )
