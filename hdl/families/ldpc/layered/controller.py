"""The state machine of the layered decoder."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, enum
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.logic import named, register
from ....parts.steps.tables import LOOKUP_STAGES
from ..payloads import Payloads


class State(enum.Enum, shape=3):  # type: ignore[call-arg]
    """`IDLE` has the top bit to itself, so that `idle` comes straight from a flip-flop."""

    FIRST_ITERATION = 0b000
    LATER_ITERATION = 0b001
    #: After the last iteration, one more pass through the schedule only tests the parity checks.
    SYNDROME_PASS = 0b010
    #: The late writes of that pass.
    DRAIN = 0b011
    IDLE = 0b100


class Controller(TimedComponent):
    """Rate: a read and a write command in every clock. Latency: 4 clocks from `start` to the first command.

    It starts once a block is loaded and the output buffer has room, and runs until `stop`.
    """

    purpose = "Steps through the schedule ROM once for each iteration, and turns its slots into commands."
    has_block: Signal
    has_room: Signal
    start: Signal
    stop: Signal
    idle: Signal
    rom_address: Signal
    slot: data.View
    read: data.View
    write: data.View

    def __init__(self, payloads: Payloads, *, has_limit: bool = False) -> None:
        """If it `has_limit`, the most iterations of a block are on `limit` from its start."""
        self.has_limit = has_limit
        self.period = payloads.schedule.period
        self.iterations = payloads.folding.code.iterations
        super().__init__(
            {
                "has_block": In(1),
                "has_room": In(1),
                "start": Out(1),
                "stop": In(1),
                "idle": Out(1),
                "rom_address": Out(range(self.period)),
                "slot": In(payloads.slot),
                "read": Out(payloads.read_command),
                "write": Out(payloads.write_command),
            }
            | ({"limit": In(range(self.iterations + 1))} if has_limit else {})
        )

    def build(self, m: Module) -> int:
        state = Signal(State, init=State.IDLE)
        m.d.comb += self.idle.eq(state.as_value()[-1])
        m.d.comb += self.start.eq(self.idle & self.has_block & self.has_room)
        slot_counter = beat_counter(m, self.period, step=Const(1), last=self.idle, name="slot_counter")
        m.d.comb += self.rom_address.eq(slot_counter.index)
        ends_pass = slot_counter.full

        iteration = register(range(self.iterations + 1), "iteration")
        with m.If(self.idle):
            m.d.sync += iteration.eq(0)
        with m.Elif(ends_pass):
            m.d.sync += iteration.eq(iteration + 1)

        last = delay(m, "last_iteration", self.limit - 1) if self.has_limit else self.iterations - 1
        is_last_iteration = named(m, "is_last_iteration", iteration == last)
        with m.Switch(state):
            with m.Case(State.IDLE), m.If(self.start):
                m.d.sync += state.eq(State.FIRST_ITERATION)
            with m.Case(State.FIRST_ITERATION, State.LATER_ITERATION), m.If(ends_pass):
                m.d.sync += state.eq(State.LATER_ITERATION)
                with m.If(is_last_iteration):
                    m.d.sync += state.eq(State.SYNDROME_PASS)
            with m.Case(State.SYNDROME_PASS), m.If(ends_pass):
                m.d.sync += state.eq(State.DRAIN)
        with m.If(self.stop):
            m.d.sync += state.eq(State.IDLE)

        self._give_commands(m, state)
        return 1 + LOOKUP_STAGES + 1

    def _give_commands(self, m: Module, state: enum.EnumView) -> None:
        """The state waits for the slot to come out of the ROM. `stop` cancels the slots that are under way."""
        slot = self.slot
        in_first = delay(m, "first_delay", state == State.FIRST_ITERATION, LOOKUP_STAGES)
        is_draining = named(m, "is_draining", state == State.DRAIN)
        in_drain = delay(m, "drain_delay", is_draining, LOOKUP_STAGES)
        has_iterated = (state == State.SYNDROME_PASS) | is_draining
        after_last = delay(m, "after_last_delay", has_iterated, LOOKUP_STAGES)
        running_delay = Signal(LOOKUP_STAGES)
        m.d.sync += running_delay.eq(Mux(self.stop, 0, Cat(~self.idle, running_delay[:-1])))
        is_running = running_delay[-1]

        # Channel LLRs are loaded without a shift, and no earlier iteration has left anything for the bypass.
        is_as_loaded = named(m, "is_as_loaded", in_first & slot.first_use)
        read = register(self.read.shape(), "read_command")
        unchanged = ("word", "shift", "cut", "message_address", "sublayer", "equality")
        m.d.sync += [read[name].eq(slot[name]) for name in unchanged]
        m.d.sync += [
            read.entry.eq(slot.read_entry),
            read.skip.eq(~slot.reads),
            read.last.eq(slot.last | ~is_running),
            read.not_loaded.eq(in_first & slot.not_loaded),
            read.bypass.eq(slot.bypass & ~is_as_loaded),
            read.relative_shift.eq(Mux(is_as_loaded, slot.shift, slot.relative_shift)),
            read.no_message.eq(after_last | (in_first & ~slot.repeated.any())),
        ]
        m.d.comb += self.read.eq(read)

        # A late write belongs to the pass before, and the first iteration has none before it.
        is_late = slot.late.any()
        write_valid = Signal()
        m.d.sync += write_valid.eq(is_running & ~self.stop & slot.writes & ~(in_first & is_late))
        m.d.comb += [
            self.write.valid.eq(write_valid),
            self.write.entry.eq(delay(m, "buffered_entry", slot.write_entry)),
            self.write.ends_iteration.eq(delay(m, "ends_iteration", slot.ends_iteration)),
            self.write.syndrome_only.eq(delay(m, "syndrome_only", Mux(is_late, in_drain, after_last))),
        ]
