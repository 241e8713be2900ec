"""The scenarios of a run of any length, made as they are needed."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from fecgen.hdl import Core
from fecgen.model.progress import Progress, silent

from ..stimuli.many_blocks import many_blocks
from .compiled import Round
from .packed_blocks import PackedBlocks
from .plan import Scenario
from .scenarios import make_plan

# Beats in a round: few enough for the memory of any machine, and enough to hide the cost of each round.
_ROUND_BEATS = 1 << 18
# After so many rounds of random blocks come the corner cases and the resets again.
_ROUNDS_BETWEEN_PLANS = 24

_TRAFFIC = [
    Scenario("full rate", [], timed=True),
    Scenario("pauses and stalls", [], idle=0.3, stall=0.3),
    Scenario("back to back", []),
    Scenario("rare stalls", [], stall=0.02),
    Scenario("a slow sender", [], idle=0.5),
    Scenario("a slow receiver", [], stall=0.5),
]


class LongRun:
    """The default plan, random blocks under each traffic pattern in turn, another plan, and so on up to `blocks`."""

    def __init__(self, core: Core, *, seed: int, blocks: int, progress: Progress = silent) -> None:
        self.core = core
        self.blocks = blocks
        self._progress = progress
        self.plan = make_plan(core, seed=seed)
        # Other seeds may draw longer blocks.
        self.plan.patience *= 4
        self._rng = random.Random(seed)
        self._done = 0

    def __iter__(self) -> Iterator[Round]:
        for scenario, packed in self._endless():
            yield scenario, packed
            self._done += len(packed.labels) if scenario.counted else 0
            self._progress("Simulating", self._done, self.blocks)
            if not self._left:
                break
        yield Scenario("the end", []), PackedBlocks.of_cases([], self.plan)

    @property
    def _left(self) -> int:
        return self.blocks - self._done

    def _endless(self) -> Iterator[Round]:
        plan = self.plan
        patterns = cycle(_TRAFFIC)
        while True:
            for scenario in plan.scenarios:
                cases = scenario.cases[: self._left] if scenario.counted else scenario.cases
                yield scenario, PackedBlocks.of_cases(cases, plan)
            yield from map(self._random_round, islice(patterns, _ROUNDS_BETWEEN_PLANS))
            plan = make_plan(self.core, seed=self._rng.getrandbits(64))

    def _random_round(self, traffic: Scenario) -> Round:
        count = min(self._left, max(1, _ROUND_BEATS // max(16, self.core.period or 1)))
        blocks = many_blocks(self.core, np.random.default_rng(self._rng.getrandbits(64)), count)
        if isinstance(blocks, list):
            with_rate = [case for case in blocks if case.clocks] if traffic.timed else []
            blocks = PackedBlocks.of_cases(with_rate or blocks, self.plan)
        keeps_rate = self.core.clocked and not self.core.options.recover
        return replace(traffic, timed=traffic.timed and keeps_rate and blocks.have_a_rate), blocks
