# amaranth: UnusedElaboratable=no
"""Components that know their latency.

A core that is refused half-way leaves parts that are never elaborated. The first line keeps Amaranth from warning of
those, here and wherever a memory is made.
"""

from collections.abc import Mapping
from functools import cached_property

from amaranth.hdl import Fragment, Module
from amaranth.lib import wiring

from ..targets import PORTABLE, Target


class TimedComponent(wiring.Component):
    """A subclass implements `build`. Its latency is then that of the stages which were really built."""

    # It may be made only to ask for its ports.
    _MustUse__silence = True

    #: What it does, for the comment that heads its module in the output.
    purpose = ""
    #: Follows the name of that module, where a design has several sizes of one component: `fifo_64x9`.
    variant = ""
    #: Synthesis must neither dissolve its module nor merge it with another.
    is_kept = False

    def __init__(self, signature: wiring.Signature | Mapping[str, wiring.Member], target: Target = PORTABLE) -> None:
        super().__init__(signature)
        #: The device that it is built for. It passes that on to those of its parts that depend on it.
        self.target = target

    def build(self, m: Module) -> int:
        """Put the circuit into `m`, and return its latency."""
        raise NotImplementedError

    @cached_property
    def latency(self) -> int:
        """Clocks from the first beat in to the first beat out, for a full block and with no stall."""
        m, latency = self._built
        Fragment.get(m, None)  # or Amaranth would warn that its submodules go unused
        return latency

    def elaborate(self, platform: object) -> Module:
        return self._built[0]

    @cached_property
    def _built(self) -> tuple[Module, int]:
        m = Module()
        return m, self.build(m)
