"""The cyclic shifter for a ring of fewer lanes than it has."""

from collections.abc import Collection

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div

from ....parts.buffers.delays import delay
from ....parts.component import TimedComponent
from ....parts.logic import at_most, named
from ....parts.pipeline import Pipeline
from ..schedule import LEVELS_IN_A_STAGE


def gap_levels(lanes: int, rings: Collection[int]) -> list[int]:
    """The powers of two of which the gaps between these rings and the lanes are made."""
    return [1 << bit for bit in range(lanes.bit_length()) if any(lanes - ring >> bit & 1 for ring in rings)]


def gap_stages(lanes: int, rings: Collection[int]) -> int:
    return ceil_div(len(gap_levels(lanes, rings)), LEVELS_IN_A_STAGE)


class GapCloser(TimedComponent):
    """Rate: a word in every clock. Latency: a clock for every three levels. `shift` comes `lead` clocks ahead of `i`.

    A rotation of all lanes by `shift` leaves the last `shift` values of a ring in the top lanes. Moving those down by
    the unused lanes makes it a rotation of the ring. The unused lanes of `o` are zero.
    """

    purpose = "Turns a rotation of all lanes into one of the ring that the mode uses."

    i: data.View
    o: data.View

    def __init__(self, word: data.ArrayLayout, rings: Collection[int], *, lead: int) -> None:
        self.lanes = word.length
        self.rings = rings
        self.lead = lead
        control = {"ring": In(range(self.lanes + 1)), "shift": In(range(self.lanes))}
        super().__init__({**control, "i": In(word), "o": Out(word)})

    def build(self, m: Module) -> int:
        lanes = self.lanes
        levels = gap_levels(lanes, self.rings)
        gap = delay(m, "gap", (lanes - self.ring)[: len(self.ring)])
        # The lanes from this one on are moved. The selects are registers, a clock ahead of their words.
        first_moved = delay(m, "first_moved", (self.ring - self.shift)[: len(self.ring)], self.lead - 1)
        is_unused = delay(m, "is_unused", Cat(at_most(self.ring, lane) for lane in range(min(self.rings), lanes)))
        pipe = Pipeline(m)
        values: list[Value] = list(self.i)
        for start in range(0, len(levels), LEVELS_IN_A_STAGE):
            first_moved = delay(m, f"first_moved_{start}", first_moved, int(start > 0))
            is_moved = named(m, f"is_moved_{start}", Cat(at_most(first_moved, lane) for lane in range(lanes - 1)))
            for distance in levels[start : start + LEVELS_IN_A_STAGE]:
                is_skipped = ~gap[distance.bit_length() - 1]
                moves = Pipeline(m).hold(f"moves_by_{distance}", is_moved[: lanes - distance], clear=is_skipped)
                moved = [Mux(select, above, own) for select, own, above in zip(moves, values, values[distance:])]
                word = named(m, f"moved_by_{distance}", Cat(moved, values[len(moved) :]))
                values = list(self.i.shape()(word))
            stage = pipe.stage()
            is_final = start + LEVELS_IN_A_STAGE >= len(levels)
            used = min(self.rings) if is_final else lanes
            unused = [stage.hold("upper_lane", value, clear=flag) for value, flag in zip(values[used:], is_unused)]
            values = list(self.i.shape()(Cat(stage.hold(f"stage_{pipe.depth}", Cat(values[:used])), unused)))
        m.d.comb += self.o.eq(Cat(values))
        return pipe.depth
