"""The Green machine."""

from fecgen.hdl.families.rm.green import GreenMachine

from ..registry import effort


@effort.register
def _effort(core: GreenMachine) -> int:
    """A wrong value seldom moves the peak."""
    return 4
