"""The synchroniser for transport packets. The model explains it, and defines its result.

bits --> sync byte detector (the same place of the last eight packets) --> lock controller --> the oldest packet
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.families.link.search.packet_search import MISSES, ROWS, PacketSearch
from fecgen.model.families.link.transport import SYNC_BYTE

from ....parts.component import TimedComponent
from ....parts.logic import instance, named, register, registers
from ....parts.memory import delayed
from ....parts.pipeline import Pipeline, Stage
from ....parts.streams import StreamStage, beat_layout
from .lookahead import lookahead_controller

PHASE_BITS = 3
#: A beat that `ends` a lock also ends any unfinished packet. `phase` is the place of its first packet in a group.
LOCK = StructLayout({"ends": 1, "phase": PHASE_BITS})
_ALIGNMENT = StructLayout({"phase": PHASE_BITS, "inverted": 1})
#: All rows hold sync bytes in a possible pattern, and its alignment; the oldest is one, upright or inverse.
_DETECTION = StructLayout({"matches": 1, "alignment": _ALIGNMENT, "oldest_is": 2})


class SyncByteDetector(TimedComponent):
    """Rate: a bit at each `advance`. Latency: 4 steps. `oldest_bit` is the first of the oldest row's byte."""

    purpose = "Looks for sync bytes in the same place of eight packets in a row."

    def __init__(self, search: PacketSearch) -> None:
        self.search = search
        super().__init__({"advance": In(1), "bit": In(1), "is_real": In(1), "o": Out(_DETECTION), "oldest_bit": Out(1)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        is_real = pipe.carry("is_real", self.is_real)
        column = Signal(ROWS)
        m.d.comb += column.eq(Cat(delayed(m, "rows", column[1:], self.search.size, step=self.advance), self.bit))
        rows = registers(8, "row", ROWS)
        with m.If(pipe.stage().advance):
            m.d.sync += [row.eq(Cat(bit, row)) for row, bit in zip(rows, column)]
        oldest_bit = pipe.carry("oldest_bit", rows[0][-1])

        stage = pipe.stage()
        upright = stage.hold("upright", Cat(row == SYNC_BYTE for row in rows))
        inverse = stage.hold("inverse", Cat(row == SYNC_BYTE ^ 0xFF for row in rows))
        oldest_is = pipe.carry("oldest_is", Cat(upright[0], inverse[0]))

        patterns = self.search.patterns()
        are_all_sync = pipe.take(is_real) & (upright | inverse).all()
        stage = pipe.stage()
        are_all_sync = stage.hold("are_all_sync", are_all_sync)
        seen = stage.hold("is_pattern", Cat(inverse == pattern for pattern in patterns))
        numbers = [inverted << PHASE_BITS | phase for phase, inverted in patterns.values()]
        bits = range(_ALIGNMENT.size)
        alignment = Cat(Cat(flag for flag, number in zip(seen, numbers) if number >> bit & 1).any() for bit in bits)
        stage = pipe.stage()
        m.d.comb += [
            self.o.matches.eq(stage.hold("matches", are_all_sync & seen.any())),
            self.o.alignment.eq(stage.hold("alignment", alignment)),
            self.o.oldest_is.eq(pipe.take(oldest_is)),
            self.oldest_bit.eq(pipe.take(oldest_bit)),
        ]
        return pipe.depth


class LockController(TimedComponent):
    """Rate: a bit at each `step`. Latency: none for the flags, and 1 step for `locked` and `alignment`."""

    purpose = "Follows the oldest row through its packet and its group, and gives up after too many missed sync bytes."

    def __init__(self, search: PacketSearch) -> None:
        self.search = search
        inputs = {"step": In(1), "may_lock": In(1), "last": In(1), "i": In(_DETECTION)}
        flags = dict.fromkeys(("locked", "ends_lock", "ends_byte", "ends_packet"), Out(1))
        super().__init__({**inputs, **flags, "alignment": Out(_ALIGNMENT)})

    def build(self, m: Module) -> int:
        size = self.search.size
        is_grouped = self.search.code.group > 1
        first = register(_ALIGNMENT, "first")
        position = register(range(size), "position")
        phase = register(PHASE_BITS, "phase")
        misses = register(range(MISSES), "misses")
        is_due = register(1, "is_due")
        is_last_bit = register(1, "is_last_bit")

        is_expected = self.i.alignment.as_value() == Cat(phase, first.inverted)
        takes_over = Mux(is_due, ~is_expected, misses.any())
        starts = named(m, "starts", self.may_lock & self.i.matches & (~self.locked | takes_over))
        opens_group = phase == 0 if is_grouped else Const(0, 1)
        is_right = named(m, "is_right", self.i.oldest_is.bit_select(opens_group ^ first.inverted, 1))
        gives_up = named(m, "gives_up", is_due & ~is_right & (misses == MISSES - 1))
        with m.If(self.step):
            m.d.sync += [position.eq(Mux(is_last_bit, 0, position + 1)), is_last_bit.eq(position == size - 2)]
            m.d.sync += [is_due.eq(is_last_bit), self.locked.eq(~self.last & (starts | (self.locked & ~gives_up)))]
            with m.If(is_due):
                m.d.sync += misses.eq(Mux(is_right, 0, misses + 1))
            with m.If(is_last_bit):
                m.d.sync += phase.eq(phase + 1 if is_grouped else 0)
            with m.If(starts):
                m.d.sync += [position.eq(1), is_last_bit.eq(0), is_due.eq(0), misses.eq(0)]
                m.d.sync += [phase.eq(self.i.alignment.phase), first.eq(self.i.alignment)]
        m.d.comb += [
            self.ends_lock.eq(self.locked & (starts | gives_up | self.last)),
            self.ends_byte.eq(self.locked & position[:3].all()),
            self.ends_packet.eq(is_last_bit),
            self.alignment.eq(first),
        ]
        return 0


class PacketSynchronizer(StreamStage):
    """Rate: a bit in every clock. Latency: seven packets, and 12 clocks."""

    purpose = "Finds the packets of a transport stream among bits of either polarity, and sends their bytes."

    def __init__(self, search: PacketSearch) -> None:
        self.search = search
        super().__init__(beat_layout(1), beat_layout(8, lock=LOCK), locked=Out(1))

    def build(self, m: Module) -> int:
        detector = SyncByteDetector(self.search)
        delay = detector.latency + (ROWS - 1) * self.search.size + 7
        control = lookahead_controller(m, self.i, self.o, delay=delay, flush=delay + 1)
        instance(m, "detector", detector, advance=control.step, bit=control.data, is_real=~control.flushing)
        inputs = {"step": control.step, "may_lock": control.after.priming, "last": control.last}
        lock = instance(m, "lock", LockController(self.search), i=detector.o, **inputs)
        byte = register(8, "byte")
        with m.If(control.step):
            m.d.sync += byte.eq(Cat(detector.oldest_bit, byte))
        stage = Stage(m, control.step)
        m.d.comb += [
            self.locked.eq(lock.locked),
            control.wanted.eq(lock.ends_lock | lock.ends_byte),
            self.o.payload.data.eq(byte ^ lock.alignment.inverted.replicate(8)),
            self.o.payload.last.eq(stage.hold("ends_packet", lock.ends_lock | lock.ends_packet)),
            self.o.payload.lock.ends.eq(stage.hold("ends_lock", lock.ends_lock)),
            self.o.payload.lock.phase.eq(lock.alignment.phase),
        ]
        return control.latency
