"""A generated core for an Amaranth design, as the very Verilog that `generate` writes."""

from functools import reduce
from typing import TYPE_CHECKING

from amaranth.hdl import ClockSignal, Instance, Module, ResetSignal, Value
from amaranth.lib import wiring

from ..core import Core
from .design import Design, generate

if TYPE_CHECKING:
    from amaranth.build import Platform


class VerilogCore(wiring.Component):
    """It has the signature of `core`, and adds the file to the platform.

    Amaranth's own back end would lose the fences and the vendor's cells, and with them area and speed. Its simulator
    cannot run Verilog, so simulate `core` itself.
    """

    def __init__(self, core: Core, *, name: str | None = None) -> None:
        super().__init__(core.signature)
        self.core = core
        self.design: Design = generate(core, name=name)

    def elaborate(self, platform: "Platform | None") -> Module:
        m = Module()
        core = self.core
        # The core's own signals are free to serve as wires, since it is no part of this design.
        for path, member, outer in self.signature.flatten(self):
            inner = Value.cast(reduce(getattr, path, core))
            m.d.comb += inner.eq(outer) if member.flow == wiring.In else outer.eq(inner)
        pins = {f"{port.direction[0]}_{port.name}": Value.cast(port.value) for port in core.ports()}
        if core.clocked:
            pins["i_clk"] = ClockSignal()
            pins |= {"i_rst_n": ~ResetSignal()} if core.options.async_reset else {"i_rst": ResetSignal()}
        m.submodules.core = Instance(self.design.name, **pins)
        if platform is not None:
            platform.add_file(f"{self.design.name}.v", self.design.verilog)
        return m
