"""The search for a marker among the coded symbols. The model explains it, and defines its result.

symbols --> four correlations --> the best reading --> does it start a frame? --> the symbols, read that way
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.families.link.search.marker_search import STEPS, MarkerSearch

from ....parts.counting import summed
from ....parts.lanes import Lanes
from ....parts.logic import named, reaches, register
from ....parts.pipeline import Carried, Pipeline
from ....parts.streams import new_stream
from .lookahead import Lookahead, as_sent


class _Arm(NamedTuple):
    """A correlation, halved."""

    size: Value
    negative: Value


def find_markers(m: Module, search: MarkerSearch, source: Any, locked: Signal) -> tuple[Any, int]:
    """The steps of the trellis, with `user` on the first known one of each marker; and the delay."""
    lanes = Lanes(search.code.soft, 2)
    steps = new_stream(lanes.width, "steps", user=1)
    ahead = Lookahead(m, source, steps)
    pipe = ahead.pipe
    heard = [pipe.carry(f"lane_{lane}", symbol) for lane, symbol in enumerate(lanes.split(ahead.data))]
    pipe.extend(1)
    windows = [[_back(pipe, lane, age) for age in reversed(range(STEPS + 1))] for lane in heard]
    sizes = [_running_size(ahead, pipe.fork(), window) for window in windows]
    arms = _correlate(pipe, search, [window[1:] for window in windows])
    strength, is_fair, reading = _best_reading(pipe, arms, sizes)

    stage = pipe.stage()
    is_strong = stage.hold("is_strong", strength >= search.threshold // 2 + 3 * STEPS)
    is_fair, strength = stage.hold("is_fair", is_fair), stage.hold("strength", strength)
    if search.differential:
        reading = Cat(reading[:2], Const(0, 1), reading[2] ^ reading[3])
    reading = stage.hold("best_reading", reading)
    starts = _choose(ahead, search, locked, strength=strength, is_strong=is_strong, is_fair=is_fair)
    chosen = register(4, "reading")
    with m.If(ahead.step & (starts | ~ahead.warm)):
        m.d.sync += chosen.eq(Mux(ahead.warm, reading, 0))

    delay = pipe.depth + STEPS
    stage = ahead.finish(delay)
    first, second, third = (
        _back(pipe, heard[0], STEPS + 1),
        _back(pipe, heard[1], STEPS + 1),
        _back(pipe, heard[0], STEPS),
    )
    odd, swapped, *inverted = chosen
    pair = [named(m, "one", Mux(odd, second, first)), named(m, "other", Mux(odd, third, second))]
    m.d.comb += [
        steps.payload.data.eq(lanes.join(as_sent(pair, swapped=swapped, inverted=inverted))),
        steps.payload.last.eq(stage.hold("ends", ahead.last)),
        steps.payload.user.eq(stage.hold("starts_frame", starts)),
    ]
    return steps, delay + 1


def _back(pipe: Pipeline, carried: Carried, steps: int) -> Any:
    return pipe.fork(back=-steps).take(carried)


def _running_size(ahead: Lookahead, pipe: Pipeline, window: Sequence[Value]) -> Carried:
    """How far the symbols of a lane's window lie from the middle, beyond the least that they can."""
    m, bits = pipe.m, len(window[0]) - 1
    if not bits:
        return Carried("size", pipe.depth, False, [Const(0, 1)])
    leaving, coming = (symbol[:-1] ^ (~symbol[-1]).replicate(bits) for symbol in (window[0], window[-1]))
    change = pipe.hold("change", coming - Mux(ahead.after(STEPS + 1), leaving, 0))
    size = register(range(STEPS << bits), "size")
    with m.If(pipe.stage().advance):
        m.d.sync += size.eq(Mux(ahead.after(2), size + change, 0))
    return pipe.carry("size", size)


def _correlate(pipe: Pipeline, search: MarkerSearch, windows: Sequence[Sequence[Value]]) -> list[list[_Arm]]:
    """For each lane, with each arm of the marker. The arms share the sums over where they agree, and where not."""
    top, sums = search.top, []
    for window in windows:
        terms = [
            (symbol if first else ~symbol, first == second)
            for symbol, (first, second) in zip(window, search.pattern.tolist())
        ]
        for agreeing in (True, False):
            branch = pipe.fork()
            chosen = [term for term, agrees in terms if agrees == agreeing]
            total = summed(branch, "likeness", [(term, top) for term in chosen] or [(Const(0, 1), 0)])
            sums.append(branch.carry("likeness", total))
    pipe.wait_for(*sums)
    differing = int((search.pattern[:, 0] != search.pattern[:, 1]).sum())
    pairs = [list(map(pipe.take, sums[start : start + 2])) for start in (0, 2)]
    width, middle = (STEPS * top).bit_length(), STEPS * top // 2

    stage = pipe.stage()
    totals = [[stage.hold("first_arm", same + other), stage.hold("second_arm", same - other)] for same, other in pairs]
    stage = pipe.stage()
    offsets = (middle, middle - differing * top)
    centred = [
        [stage.hold("centred", (total - offset)[:width]) for total, offset in zip(lane, offsets)] for lane in totals
    ]
    stage = pipe.stage()
    return [
        [
            _Arm(
                stage.hold("arm", (it[:-1] ^ it[-1].replicate(width - 1)) + it[-1])[:-1], stage.hold("negative", it[-1])
            )
            for it in lane
        ]
        for lane in centred
    ]


def _best_reading(pipe: Pipeline, arms: list[list[_Arm]], sizes: list[Carried]) -> tuple[Value, Value, Value]:
    """Half the strength plus 3 * STEPS, whether the match is fair, and the reading.

    The newest results are for the next beat, whose first lane is the third that a beat looks at.
    """
    m = pipe.m
    earlier = pipe.fork().stage()
    lanes = [[_Arm(*(earlier.hold("earlier", value) for value in arm)) for arm in lane] for lane in arms] + arms[:1]
    lane_sizes = [_back(pipe, sizes[0], 1), _back(pipe, sizes[1], 1), pipe.take(sizes[0])]

    stage = pipe.stage()
    scores, totals = [], []
    for odd in (0, 1):
        pairs = [(lanes[odd + swapped][0], lanes[odd + 1 - swapped][1]) for swapped in (0, 1)]
        scores.append(
            [(stage.hold("score", a.size + b.size), stage.hold("signs", Cat(a.negative, b.negative))) for a, b in pairs]
        )
        totals.append(stage.hold("total", lane_sizes[odd] + lane_sizes[odd + 1]))

    stage, better = pipe.stage(), []
    for (straight, crossed), total in zip(scores, totals):
        swapped = named(m, "swapped", crossed[0] > straight[0])
        score = stage.hold("better_score", Mux(swapped, crossed[0], straight[0]))
        reading = stage.hold("better_reading", Cat(swapped, Mux(swapped, crossed[1], straight[1])))
        better.append((score, reading, stage.hold("thrice", total + (total << 1)), stage.hold("kept_total", total)))

    stage = pipe.stage()
    even, odd_one = (
        [stage.hold("candidate", it) for it in ((score << 2) - thrice, total, reading)]
        for score, reading, thrice, total in better
    )
    is_odd, stage = named(m, "is_odd", odd_one[0] > even[0]), pipe.stage()
    strength, total, reading = (stage.hold("best", Mux(is_odd, b, a)) for a, b in zip(even, odd_one))
    reading = Cat(stage.hold("best_is_odd", is_odd), reading)

    # 8 score >= 5 (total + STEPS), where 4 score = strength + 3 total
    stage = pipe.stage()
    fairness = stage.hold("fairness", (strength << 1) + total)
    return stage.hold("best_strength", strength), fairness >= 5 * STEPS, stage.hold("held_reading", reading)


def _choose(
    ahead: Lookahead, search: MarkerSearch, locked: Signal, *, strength: Value, is_strong: Value, is_fair: Value
) -> Value:
    """Whether the match starts a frame."""
    m, slack = ahead.m, search.slack
    since, present = register(range(search.period), "since"), register(strength.shape(), "present")
    firm, free = register(1, "firm"), register(1, "free")
    #: One flag for each step: in the slack after the marker; and from the slack before the next is due, to that after.
    recent, around = register(slack, "recent"), register(2 * slack + 1, "around")
    on_time = around[slack]
    may_be_better = named(m, "may_be_better", is_strong & (~firm | recent.any()))
    is_taken = named(m, "is_taken", (on_time & is_fair) | (is_strong & free))
    starts = named(m, "starts", is_taken | (may_be_better & (strength > present)))
    nearly_due = named(m, "nearly_due", ~free & reaches(since, search.period - slack - 2))
    with m.If(ahead.step):
        m.d.sync += [since.eq(since + 1), recent.eq(recent << 1), around.eq(Cat(nearly_due, around))]
        m.d.sync += [free.eq(free | nearly_due), locked.eq(locked & ~around[-1])]
        with m.If(starts):
            m.d.sync += [since.eq(0), recent.eq(1), around.eq(0), free.eq(0), locked.eq(1)]
            m.d.sync += [present.eq(strength), firm.eq(on_time & is_strong)]
        with m.If(~ahead.warm):
            m.d.sync += [recent.eq(0), around.eq(0), free.eq(1), firm.eq(1)]
        with m.If(~ahead.warm | ahead.last):
            m.d.sync += locked.eq(0)
    return starts
