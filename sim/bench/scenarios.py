"""From a core to a plan: which blocks to send, and under which patterns of pauses, stalls and resets."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fecgen.hdl import Core
from fecgen.hdl.hardening.supervisor import quiet_clocks
from fecgen.model.algebra.numbers import ceil_div

from ..stimuli.registry import Effort, draw_cases, effort
from .plan import Case, Plan, Scenario

# Enough blocks to fill every stage of the deepest decoder.
_PIPELINE_BLOCKS = 6
# A reset that misses one register may show only if it comes in one clock of twenty. So there are many, as far as
# they fit these clocks.
_MOST_RESETS = 80
_FEWEST_RESETS = 2
_RESET_CLOCKS = 8_000
#: The longest block, in clocks, that gets a reset in every phase.
_MOST_PHASES = 400
_MOST_IN_A_ROW = 60
_ROW_CLOCKS = 500
#: More than a core with modes holds, so that their input shows its rate.
_RUN_BLOCKS = 10


def make_plan(core: Core, *, seed: int, blocks: int | None = None, cases: Sequence[Case] | None = None) -> Plan:
    """The plan for `blocks` blocks drawn from `seed`, or for the given cases. Few blocks get few resets."""
    rng = random.Random(seed)
    asked = blocks if cases is None else len(cases)
    cases = list(cases) if cases is not None else draw_cases(core, rng, blocks)
    ports = core.beat_ports()
    longest = max(map(_duration, cases))
    plan = Plan(
        inputs={port.name: port.width for port in ports if port.direction == "input"},
        outputs={port.name: port.width for port in ports if port.direction == "output"},
        clocked=core.clocked,
        latency=core.latency,
        patience=2 * (core.latency + longest) + 200,
        seed=seed,
        holds=core.holds_outputs,
        clears=core.clears_outputs,
        may_be_early=core.latency_is_bound,
        has_low_reset=core.options.async_reset,
        has_upset=core.options.tmr,
        is_always_defined=not core.target.is_fpga,
    )
    if not core.clocked:
        plan.scenarios = [Scenario("words", cases)]
        return plan

    extra = effort(core)
    affordable = _RESET_CLOCKS * extra.factor // (2 * (core.latency + longest))
    resets = min(_MOST_RESETS * extra.factor, affordable)
    if asked:
        resets = min(resets, asked // 4)
        extra = Effort()
    plan.scenarios = _clocked_scenarios(cases, rng, core.latency, resets, extra)
    if core.options.recover:
        # Its pauses are no part of the stated rate.
        plan.patience += quiet_clocks(core.native)
        plan.scenarios = [replace(scenario, timed=False) for scenario in plan.scenarios]
    return plan


def _clocked_scenarios(
    cases: list[Case], rng: random.Random, latency: int, resets: int, extra: Effort
) -> list[Scenario]:
    longest = max(map(_duration, cases))
    scenarios = []
    for traffic in _traffic_patterns(cases, latency, longest):
        scenarios += [_cut_by_reset(cases, rng, latency, longest), traffic]
    if extra.slow_receiver:
        scenarios.append(Scenario("a slow receiver", cases[: len(cases) // 4], idle=0.3, stall=0.8, counted=False))
    scenarios += _short_blocks_in_a_row(cases, rng)
    if extra.mixes_modes:
        scenarios += _mixed_modes(cases, rng)
    for cut in _cuts(cases, rng, latency, resets, extra):
        scenarios += [cut, _after_reset(cases, rng)]
    case = max(cases, key=lambda case: len(case.inputs))
    for moment in extra.reset_moments:
        # Only the longest block is sure to use that unit again.
        cut = Scenario("reset at full rate", [case], reset_after=moment, counted=False)
        scenarios += [cut, _after_reset([case], rng, most=1)]
    return scenarios


def _cuts(cases: list[Case], rng: random.Random, latency: int, resets: int, extra: Effort) -> list[Scenario]:
    """So many `resets` at random moments, and then those at chosen ones."""
    longest = max(map(_duration, cases))
    cuts = [_cut_by_reset(cases, rng, latency, longest) for _ in range(max(_FEWEST_RESETS, resets))]
    phases = longest if extra.resets_in_every_phase and longest <= _MOST_PHASES else resets // 2
    cuts += _cuts_in_every_phase(cases, rng, latency, most=phases)
    if extra.resets_while_loading:
        cuts += _cuts_while_loading(cases, rng, most=resets)
    return cuts


def _duration(case: Case) -> int:
    return max(len(case.inputs), len(case.outputs), case.clocks or 0)


def _traffic_patterns(cases: list[Case], latency: int, longest: int) -> list[Scenario]:
    """The cases, shared out among the ways to send and receive them."""
    timed = [i for i, case in enumerate(cases) if case.clocks][: max(_PIPELINE_BLOCKS, len(cases) // 3)]
    rest = [cases[i] for i in sorted(set(range(len(cases))) - set(timed))]
    patterns = [
        Scenario("pauses and stalls", [], idle=0.3, stall=0.3),
        Scenario("back to back", []),
        Scenario("a long stall", [], blocked=latency + 3 * longest, stall=0.1),
        Scenario("a slow sender", [], idle=0.5),
        Scenario("a receiver that waits for valid", [], waits_for_valid=True),
    ]
    share = max(_PIPELINE_BLOCKS, ceil_div(len(rest), len(patterns)))
    for i, traffic in enumerate(patterns):
        traffic.cases = rest[i * share : (i + 1) * share]
        if traffic.blocked:  # only the longest blocks fill a buffer
            traffic.cases.sort(key=lambda case: -len(case.inputs))
    patterns.insert(0, Scenario("full rate", [cases[i] for i in timed], timed=True))
    return [traffic for traffic in patterns if traffic.cases]


def _short_blocks_in_a_row(cases: list[Case], rng: random.Random) -> list[Scenario]:
    """Where blocks differ in length, short ones turn a core's banks and counters over fastest."""
    lengths = sorted({len(case.inputs) for case in cases})
    if len(lengths) == 1:
        return []
    scenarios = []
    for most, stall in ((lengths[0], 0), (lengths[0], 0.4), (lengths[len(lengths) // 2 - 1], 0.4), (lengths[-2], 0.6)):
        short = [case for case in cases if len(case.inputs) <= most]
        count = max(2, min(len(cases), _MOST_IN_A_ROW, _ROW_CLOCKS // max(map(_duration, short))))
        scenarios.append(Scenario("short blocks in a row", rng.choices(short, k=count), stall=stall, counted=False))
    return scenarios


def _mixed_modes(cases: list[Case], rng: random.Random) -> list[Scenario]:
    whole = sorted((case for case in cases if case.clocks), key=lambda case: case.own_clocks or _duration(case))
    shortest, longest = whole[0], whole[-1]
    extremes = [longest, shortest, longest, shortest, shortest, shortest, longest]
    one_of_each = list({case.mode: case for case in rng.sample(whole, len(whole))}.values())
    scenarios = [
        Scenario("the longest block next to the shortest", extremes, timed=True, counted=False),
        Scenario("the longest block next to the shortest, with stalls", extremes[1:4], stall=0.5, counted=False),
        Scenario("every mode back to back", one_of_each, timed=True, counted=False),
    ]
    for case in (shortest, rng.choice(whole)):
        run = [replace(case, clocks=case.own_clocks)] * _RUN_BLOCKS
        scenarios += [Scenario("a run of one mode", run, timed=True, counted=False)] if case.own_clocks else []
    return scenarios


def _cut_by_reset(cases: list[Case], rng: random.Random, latency: int, longest: int) -> Scenario:
    """Blocks that a reset cuts off: while the core fills, while it runs, or when it is stalled and full."""
    moment = rng.randint(1, latency + rng.choice([1, 2]) * longest)
    interrupted = rng.choices(cases, k=_PIPELINE_BLOCKS)
    while sum(len(case.inputs) for case in interrupted) < moment:
        interrupted.append(rng.choice(cases))
    traffic: dict[str, Any] = rng.choice([{}, {}, {"idle": 0.3}, {"stall": 0.3}, {"stall": 0.7}, {"blocked": moment}])
    return Scenario("reset in mid-block", interrupted, reset_after=moment, counted=False, **traffic)


def _cuts_in_every_phase(cases: list[Case], rng: random.Random, latency: int, *, most: int) -> list[Scenario]:
    """At full rate every unit is busy, and repeats itself with each block. A reset comes in each clock of that."""
    period = max(case.clocks or 0 for case in cases)
    longest = [case for case in cases if case.clocks == period]
    return [
        Scenario(
            "reset at full rate",
            rng.choices(longest, k=ceil_div(latency, period) + 2),
            reset_after=latency + phase + 1,
            counted=False,
        )
        for phase in rng.sample(range(period), min(most, period))
    ]


def _cuts_while_loading(cases: list[Case], rng: random.Random, *, most: int) -> list[Scenario]:
    """A reset comes in each clock in which the longest block comes in."""
    case = max(cases, key=lambda case: len(case.inputs))
    moments = rng.sample(range(1, len(case.inputs) + 1), min(most, len(case.inputs)))
    return [Scenario("reset while a block comes in", [case], reset_after=it, counted=False) for it in moments]


def _after_reset(cases: list[Case], rng: random.Random, *, most: int = 2) -> Scenario:
    """A block or two, which show whatever a reset has failed to clear."""
    first, *others = rng.choices(cases, k=rng.choice(range(1, most + 1)))
    blocks = [replace(first, inputs=first.after_reset or first.inputs), *others]
    if rng.random() < 0.7 and all(case.clocks for case in blocks):
        return Scenario("after a reset", blocks, timed=True, counted=False)
    return Scenario("after a reset", blocks, idle=0.3, stall=0.3, counted=False)
