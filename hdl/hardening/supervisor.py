"""Recovery from any upset, by a reset that the core gives itself between two blocks.

A clock of reset returns every core to idle, whatever its registers hold. So the supervisor needs to know nothing of the
core but how long it may stay silent.
"""

from amaranth.hdl import Fragment, Module, ResetInserter, Signal, Value
from amaranth.lib.wiring import In, Out

from ..export.netlist.resets import with_plain_resets
from ..frame_cores import FrameCore
from ..modes.core import ModalCore
from ..parts.component import TimedComponent
from ..parts.counters import beat_counter
from ..parts.logic import instance, named, reaches
from ..parts.streams import join_streams
from ..stream_cores import StreamCore, has_failure_flag
from .fragments import Prebuilt

#: No core holds so many blocks, nor sends for longer without input.
_MOST_BLOCKS_HELD = 16
#: Where the length of a block is chosen at run time, this is more than any takes.
_MOST_CLOCKS = 1 << 27


def quiet_clocks(core: StreamCore) -> int:
    """A core that has been silent for so long is empty, or else it hangs."""
    return 2 * (core.latency + _block_clocks(core)) + 32


def _block_clocks(core: StreamCore) -> int:
    return core.period or (core.clocks(core.long_frame) if isinstance(core, FrameCore) else 0)


class Supervisor(TimedComponent):
    """Rate: a beat in every clock, but for the pause after so many `blocks`. Latency: none.

    The core is `waiting` while it drains or holds its input up. It is reset when it has then been quiet for long
    enough, or has gone on sending for too long. Clocks in which the output is stalled do not count.
    """

    purpose = "Lets the core run empty after some blocks, and resets it. It does the same when the core hangs."

    def __init__(self, blocks: int, quiet: int, busy: int) -> None:
        self.blocks = blocks
        self.quiet = quiet
        self.busy = busy
        watched = ("i_valid", "i_last", "core_ready", "o_valid", "o_ready", "o_last")
        outputs = ("is_open", "discards", "restart", "is_cut_off")
        super().__init__(dict.fromkeys(watched, In(1)) | dict.fromkeys(outputs, Out(1)))

    def build(self, m: Module) -> int:
        takes = named(m, "takes", self.i_valid & self.is_open & self.core_ready)
        block = beat_counter(m, self.blocks, step=takes & self.i_last, name="block")
        in_block = Signal()
        with m.If(takes | (self.i_valid & self.discards)):
            m.d.sync += in_block.eq(~self.i_last)
        waiting = Signal()
        has_timed_out = self._timer(m, "quiet", self.quiet, runs=1, clear=~waiting | self.o_valid)
        has_timed_out |= self._timer(m, "busy", self.busy, runs=self.o_ready | ~self.o_valid, clear=~waiting)

        with m.FSM() as fsm:
            with m.State("RUNNING"):
                with m.If(has_timed_out):
                    m.next = "RESETTING"
                with m.Elif(takes & self.i_last & block.full):
                    m.next = "DRAINING"
            with m.State("DRAINING"), m.If(has_timed_out):
                m.next = "RESETTING"
            with m.State("RESETTING"):
                with m.If(in_block):
                    m.next = "DISCARDING"
                with m.Else():
                    m.next = "RUNNING"
            with m.State("DISCARDING"), m.If(self.i_valid & self.i_last):
                m.next = "RUNNING"
        m.d.sync += waiting.eq(fsm.ongoing("DRAINING") | (self.is_open & self.i_valid & ~self.core_ready))
        m.d.comb += [self.is_open.eq(fsm.ongoing("RUNNING")), self.discards.eq(fsm.ongoing("DISCARDING"))]
        m.d.comb += self.restart.eq(fsm.ongoing("RESETTING"))
        self._watch_output(m)
        return 0

    def _timer(self, m: Module, name: str, clocks: int, *, runs: Value | int, clear: Value) -> Value:
        count = Signal(range(clocks + 1), name=f"{name}_clocks")
        is_over = Signal(name=f"{name}_is_over")
        m.d.sync += [count.eq(count + runs), is_over.eq(reaches(count, clocks))]
        with m.If(clear | self.restart):
            m.d.sync += [count.eq(0), is_over.eq(0)]
        return is_over

    def _watch_output(self, m: Module) -> None:
        """A block that a reset cuts off runs on into the next, which must then be flagged."""
        is_sending = Signal()
        with m.If(self.o_valid & self.o_ready):
            m.d.sync += [is_sending.eq(~self.o_last), self.is_cut_off.eq(self.is_cut_off & ~self.o_last)]
        with m.If(self.restart & is_sending):
            m.d.sync += self.is_cut_off.eq(1)


class SupervisedCore(TimedComponent):
    """It has the latency of the core, and its rate but for the pauses of the supervisor."""

    purpose = "The core, and the supervisor that resets it."

    def __init__(self, core: StreamCore, blocks: int) -> None:
        self.core = core
        self.blocks = blocks
        super().__init__(core.signature, core.target)

    def build(self, m: Module) -> int:
        core = self.core
        quiet = quiet_clocks(core.native)
        busy = _MOST_CLOCKS if isinstance(core.native, ModalCore) else _MOST_BLOCKS_HELD * quiet
        watched = {"i_valid": self.i.valid, "i_last": self.i.payload.last, "core_ready": core.i.ready}
        watched |= {"o_valid": self.o.valid, "o_ready": self.o.ready, "o_last": self.o.payload.last}
        supervisor = instance(m, "supervisor", Supervisor(self.blocks, quiet, busy), **watched)
        plain = with_plain_resets(Fragment.get(core, None))
        m.submodules.core = Prebuilt(ResetInserter(supervisor.restart)(plain))
        join_streams(m, self.i, core.i)
        m.d.comb += core.i.valid.eq(self.i.valid & supervisor.is_open)
        m.d.comb += self.i.ready.eq((core.i.ready & supervisor.is_open) | supervisor.discards)
        join_streams(m, core.o, self.o)
        if has_failure_flag(core):
            m.d.comb += self.o.payload.user.failed.eq(core.o.payload.user.failed | supervisor.is_cut_off)
        if core.has_lock:
            m.d.comb += self.locked.eq(core.locked)
        return core.latency
