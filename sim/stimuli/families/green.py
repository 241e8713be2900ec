"""The Green machine."""

from fecgen.hdl.families.rm.green import GreenMachine

from ..registry import Effort, effort


@effort.register
def _effort(core: GreenMachine) -> Effort:
    """A wrong value seldom moves the peak."""
    return Effort(4, slow_receiver=True, resets_in_every_phase=True, resets_while_loading=True)
