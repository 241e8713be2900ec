"""The search for the puncturing phase and the QPSK rotation. The model explains it, and defines its result.

signs --> parity checks --> a count for each phase --> the best of a window --+
symbols --> a delay of one window --------------------------------------------+--> the symbols, read that way
"""

from operator import xor
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value, signed

from fecgen.model.families.link.search.phase_search import Phase, PhaseSearch

from ....parts.counters import beat_counter
from ....parts.lanes import Lanes
from ....parts.logic import named, reaches, register, registers, tree
from ....parts.memory import delayed
from ....parts.pipeline import Pipeline
from ....parts.streams import new_stream
from .lookahead import Lookahead, as_sent


def find_phase(m: Module, search: PhaseSearch, source: Any) -> tuple[Any, int]:
    """The beats as they were sent, or all inverted; and the delay."""
    lanes, slots = Lanes(search.code.soft, 2), search.period // 2
    beats = new_stream(lanes.width, "in_phase")
    ahead = Lookahead(m, source, beats)
    pipe = ahead.pipe
    #: The bits of `Phase`: swapped, then the shift, then negative.
    phase = register(2 + (search.period - 1).bit_length(), "phase")

    failures, counts = _check(ahead, search, Cat(symbol[-1] for symbol in lanes.split(ahead.data)))
    totals, opening, slot = _count(ahead, search, failures, counts)
    best, wins = _best(pipe, search, totals, opening=opening, slot=slot, present=phase)
    with m.If(ahead.step & (wins | ~ahead.warm)):
        m.d.sync += phase.eq(Mux(ahead.warm, best, 0))

    delay = pipe.depth + search.window + slots - 1
    stage = ahead.finish(delay)
    history = [delayed(m, "window", ahead.data, delay + 1 - slots, step=ahead.step)]
    for _ in range(slots):
        history.insert(0, stage.hold("older", history[0]))
    symbols = Cat(symbol for beat in history for symbol in lanes.split(beat))
    swapped, shift, negative = phase[0], phase[1:-1], phase[-1]
    pair = [named(m, "symbol", symbols[arm * lanes.bits :].word_select(shift, lanes.bits)) for arm in (0, 1)]
    table = [search.inverted(Phase(0, case & 1, case >> 1)) for case in range(4)]
    inverted = [Cat(Const(row[arm], 1) for row in table).bit_select(Cat(swapped, negative), 1) for arm in (0, 1)]
    m.d.comb += beats.payload.data.eq(lanes.join(as_sent(pair, swapped=swapped, inverted=inverted)))
    m.d.comb += beats.payload.last.eq(stage.hold("ends", ahead.last))
    return beats, delay + 1


def _check(ahead: Lookahead, search: PhaseSearch, signs: Value) -> tuple[list[Value], Value]:
    """Whether the check fails that starts in each lane, in each order; and whether all its symbols were received."""
    pipe, (places, total) = ahead.pipe, search.check
    bits = register(2 * search.reach + 2, "signs")
    is_real = pipe.carry("is_real", ~ahead.flushing)
    with pipe.m.If(pipe.stage().advance):
        pipe.m.d.sync += bits.eq(Cat(bits[2:], signs))
    stage = pipe.stage()
    sums = (tree(xor, [bits[lane + (place ^ swapped)] for place in places]) for lane in (0, 1) for swapped in (0, 1))
    failures = [stage.hold("fails", it ^ total) for it in sums]
    counts = pipe.take(is_real)
    pipe.extend(search.reach)
    return failures, counts


def _count(
    ahead: Lookahead, search: PhaseSearch, failures: list[Value], counts: Value
) -> tuple[list[Value], Value, Value]:
    """The counts of each slot of the period go round a ring. While a window is opening, those of the last come out."""
    m, slots = ahead.m, search.period // 2
    has_begun = ahead.after(ahead.pipe.depth)
    place = beat_counter(m, search.window, step=ahead.step, last=~has_begun, name="place")
    opening = register(1, "opening")
    with m.If(ahead.step):
        m.d.sync += opening.eq(place.ends | (opening & ~reaches(place.index, slots - 1)))
    totals = []
    for failure in failures:
        ring = registers(signed((search.window // slots).bit_length() + 1), "count", slots)
        vote = Cat(counts, counts & failure).as_signed()
        with m.If(ahead.step):
            m.d.sync += [it.eq(value) for it, value in zip(ring, [*ring[1:], Mux(opening, 0, ring[0]) + vote])]
        totals.append(ring[0])
    return totals, opening, place.index[: (slots - 1).bit_length()]


def _best(
    pipe: Pipeline, search: PhaseSearch, totals: list[Value], *, opening: Value, slot: Value, present: Value
) -> tuple[Value, Value]:
    """The phase with the largest count, and whether it takes over now."""
    m, slots = pipe.m, search.period // 2
    is_open, number = pipe.carry("opening", opening), pipe.carry("slot", slot if len(slot) else Const(0, 1))
    stage = pipe.stage()
    so_far = stage.hold("present_count", Cat(totals).word_select(present[:2], len(totals[0])).as_signed())
    rivals = [(stage.hold("size", abs(total)[:-1]), stage.hold("negative", total[-1])) for total in totals]
    bar = register(signed(len(so_far) + 1), "bar")
    with m.If(pipe.advance & pipe.take(is_open) & (pipe.take(number) == Cat(present[2:-1], 0))):
        m.d.sync += bar.eq(Mux(present[-1], -so_far, so_far) + search.margin)

    while len(rivals) > 1:
        stage, pairs, rivals = pipe.stage(), zip(rivals[::2], rivals[1::2]), []
        for (size, tag), (other_size, other_tag) in pairs:
            second = named(m, "second_is_larger", other_size > size)
            winner = Mux(second, other_tag, tag)
            larger = stage.hold("larger", Mux(second, other_size, size))
            rivals.append((larger, stage.hold("which", Cat(winner[:-1], second, winner[-1]))))

    [(size, tag)] = rivals
    largest, best = register(len(size), "largest"), register(len(present), "best")
    now = pipe.take(number)
    with m.If(pipe.advance & pipe.take(is_open) & ((now == 0) | (size > largest))):
        m.d.sync += [largest.eq(size), best.eq(Cat(tag[:-1], now[: len(slot)], tag[-1]))]
    complete = pipe.hold("complete", pipe.take(is_open) & (now == slots - 1))
    return best, pipe.hold("wins", complete & (largest > bar))
