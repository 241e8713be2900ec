"""A core with `--recover`, `--tmr` or `--async-reset`. It has the plain core's ports, and with `--tmr` `upset_o`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib.data import View
from amaranth.lib.wiring import In, Member, Out

from fecgen.model import InputError
from fecgen.model.errors import check_range

from ..arranged import Wrapper
from ..core import Core
from ..export.netlist import Port
from ..options import Options
from ..stream_cores import StreamCore
from .fragments import Renaming, same_members
from .supervisor import SupervisedCore, quiet_clocks
from .tmr import COPIES, triplicate

MAX_RECOVER = 1 << 20


def hardened(build: Callable[[], Core], asked: dict[str, Any]) -> Core:
    """`build` makes a new plain core with each call, and `asked` has the `OUTER_OPTIONS`."""
    core = build()
    options = replace(core.options, **asked)
    if options.async_reset and not core.clocked:
        raise InputError(f"this {core.role} is combinational, so it has no reset; add --pipeline")
    if options.recover:
        check_range("--recover", options.recover, 1, MAX_RECOVER)
        if not isinstance(core, StreamCore):
            raise InputError(f"--recover resets a core between the blocks of a stream, and this {core.role} has none")
        if core.native.has_lasting_state:
            raise InputError(f"--recover would make this {core.role} forget what it keeps from block to block")
    return (HardenedStreams if isinstance(core, StreamCore) else Hardened)(core, build, options)


def _needed(tlast: Port) -> Port:
    kept = [part for part in tlast.description.split("; ") if " low" not in part]
    return replace(tlast, description="; ".join([*kept, "the recovery needs it at the end of each block"]))


class Hardened(Wrapper):
    def __init__(self, inner: Core, build: Callable[[], Core], options: Options) -> None:
        self._stand_for(inner)
        self._build = build
        self.maps = inner.maps
        self.purpose = "Three copies of the core, and their voters." if options.tmr else ""
        upset: dict[str, Member] = {"upset": Out(1)} if options.tmr else {}
        Core.__init__(self, inner.code, options, {**inner.signature.members, **upset})

    def _moved(self, ports: list[Port]) -> list[Port]:
        """Ports of the inner core, on this one's signals."""
        renaming = Renaming(self.inner, self, self.inner.signature)

        def moved(value: Any) -> Any:
            own = None if value is None else renaming.on_value(Value.cast(value))
            return View(value.shape(), own) if isinstance(value, View) else own

        return [replace(port, value=moved(port.value), valid=moved(port.valid)) for port in ports]

    def _upset_port(self) -> list[Port]:
        note = "the three copies have disagreed; it belongs to no beat"
        return [Port("upset_o", "output", self.upset, note)] if self.options.tmr else []

    def levels(self) -> list[Port]:
        return self._moved(self.inner.levels()) + self._upset_port()

    def ports(self) -> list[Port]:
        ports = self._moved(self.inner.ports())
        if self.options.recover:
            ports = [_needed(port) if port.name == "s_axis_tlast" else port for port in ports]
        return ports + self._upset_port()

    def notes(self) -> list[str]:
        notes = self.inner.notes()
        if blocks := self.options.recover:
            notes = [
                *notes,
                f"After every {blocks:,} beats with s_axis_tlast, the core takes no input until it has sent nothing "
                f"for {quiet_clocks(self.native):,} clocks, and resets itself. The rate above is without those pauses.",
            ]
        return notes

    def build(self, m: Module) -> int:
        cores: list[Any] = [self.inner, *(self._build() for _ in range((COPIES - 1) * self.options.tmr))]
        if self.options.recover:
            cores = [SupervisedCore(core, self.options.recover) for core in cores]
        if self.options.tmr:
            ports = self._moved(self.inner.ports())
            m.d.comb += self.upset.eq(triplicate(m, self, cores, ports, is_clocked=self.clocked))
        else:
            m.submodules.core = cores[0]
            for flow, outer, inner in same_members(self, cores[0], self.signature):
                m.d.comb += inner.eq(outer) if flow == In else outer.eq(inner)
        return self.inner.latency


class HardenedStreams(Hardened, StreamCore):
    def __init__(self, inner: StreamCore, build: Callable[[], Core], options: Options) -> None:
        self.soft = inner.soft
        self.has_lock = inner.has_lock
        super().__init__(inner, build, options)
