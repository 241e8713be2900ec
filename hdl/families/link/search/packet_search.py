"""The search for transport packets. The model explains it, and defines its result.

bits --> the same place in the last eight packets --> eight sync bytes? --> lock --> the oldest packet, as bytes
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.families.link.search.packet_search import MISSES, ROWS, PacketSearch
from fecgen.model.families.link.transport import SYNC_BYTE

from ....parts.logic import named, register, registers
from ....parts.memory import delayed
from ....parts.pipeline import Pipeline
from ....parts.streams import new_stream
from .lookahead import Lookahead

PHASE_BITS = 3


def find_packets(m: Module, search: PacketSearch, source: Any, locked: Signal) -> tuple[Any, int]:
    """The bytes of packets, and the delay.

    Bit 0 of `user` marks a beat that ends the lock and any unfinished packet. Above it is the lock's phase.
    """
    packets = new_stream(8, "packets", user=1 + PHASE_BITS)
    ahead = Lookahead(m, source, packets)
    pipe = ahead.pipe
    is_real = pipe.carry("is_real", ~ahead.flushing)
    column = Signal(ROWS)
    m.d.comb += column.eq(Cat(delayed(m, "rows", column[1:], search.size, step=ahead.step), ahead.data))
    rows = registers(8, "row", ROWS)
    with m.If(pipe.stage().advance):
        m.d.sync += [row.eq(Cat(bit, row)) for row, bit in zip(rows, column)]
    oldest = pipe.carry("oldest", rows[0][-1])

    stage = pipe.stage()
    upright = stage.hold("upright", Cat(row == SYNC_BYTE for row in rows))
    inverse = stage.hold("inverse", Cat(row == SYNC_BYTE ^ 0xFF for row in rows))
    first = pipe.carry("first_sync", Cat(upright[0], inverse[0]))
    matches, found = _match(pipe, search, upright, inverse, pipe.take(is_real))

    lock = _Lock(ahead, search, locked, matches=matches, found=found, first=pipe.take(first))
    delay = pipe.depth + (ROWS - 1) * search.size + 7
    stage = ahead.finish(delay, more=1, wanted=lock.ends | lock.byte_ends)
    byte, bit = register(8, "byte"), pipe.take(oldest)
    with m.If(ahead.step):
        m.d.sync += byte.eq(Cat(bit, byte))
    m.d.comb += [
        packets.payload.data.eq(byte ^ lock.inverted.replicate(8)),
        packets.payload.last.eq(stage.hold("packet_ends", lock.ends | lock.packet_ends)),
        packets.payload.user.eq(Cat(stage.hold("lock_ends", lock.ends), lock.first_phase)),
    ]
    return packets, delay + 1


def _match(pipe: Pipeline, search: PacketSearch, upright: Value, inverse: Value, is_real: Value) -> tuple[Value, Value]:
    """Whether all rows hold sync bytes in a possible pattern, and then its phase and above that its polarity."""
    patterns, stage = search.patterns(), pipe.stage()
    all_sync = stage.hold("all_sync", is_real & (upright | inverse).all())
    seen = [stage.hold("pattern", inverse == pattern) for pattern in patterns]
    numbers = [inverted << PHASE_BITS | phase for phase, inverted in patterns.values()]
    bits = (
        Cat(flag for flag, number in zip(seen, numbers) if number >> bit & 1).any() for bit in range(PHASE_BITS + 1)
    )
    stage = pipe.stage()
    return stage.hold("matches", all_sync & Cat(seen).any()), stage.hold("found", Cat(bits))


class _Lock:
    """Where the oldest row stands in its packet and its group."""

    def __init__(
        self, ahead: Lookahead, search: PacketSearch, locked: Signal, *, matches: Value, found: Value, first: Value
    ) -> None:
        m, group = ahead.m, search.code.group
        self.inverted, self.first_phase = register(1, "inverted"), register(PHASE_BITS, "first_phase")
        place, phase = register(range(search.size), "place"), register(PHASE_BITS, "phase")
        misses, is_due, is_last_bit = (
            register(range(MISSES), "misses"),
            register(1, "is_due"),
            register(1, "is_last_bit"),
        )

        is_expected = found == Cat(phase, self.inverted)
        takes_over = Mux(is_due, ~is_expected, misses.any())
        starts = named(m, "starts", ahead.warm & matches & (~locked | takes_over))
        opens_group = phase == 0 if group > 1 else Const(0, 1)
        is_right = named(m, "is_right", first.bit_select(opens_group ^ self.inverted, 1))
        gives_up = named(m, "gives_up", is_due & ~is_right & (misses == MISSES - 1))
        self.ends = named(m, "lock_is_over", locked & (starts | gives_up | ahead.last))
        self.byte_ends, self.packet_ends = locked & place[:3].all(), is_last_bit
        with m.If(ahead.step):
            m.d.sync += [place.eq(Mux(is_last_bit, 0, place + 1)), is_last_bit.eq(place == search.size - 2)]
            m.d.sync += [is_due.eq(is_last_bit), locked.eq(~ahead.last & (starts | (locked & ~gives_up)))]
            with m.If(is_due):
                m.d.sync += misses.eq(Mux(is_right, 0, misses + 1))
            with m.If(is_last_bit):
                m.d.sync += phase.eq(phase + 1 if group > 1 else 0)
            with m.If(starts):
                m.d.sync += [place.eq(1), is_last_bit.eq(0), is_due.eq(0), misses.eq(0)]
                m.d.sync += [Cat(phase, self.inverted).eq(found), self.first_phase.eq(found)]
