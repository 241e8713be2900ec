"""From a core to the blocks that it is sent."""

import random
from functools import singledispatch

from fecgen.hdl import Core
from fecgen.model.codes.registry import import_modules

from ..bench.plan import Case

# Without --blocks, rounds of cases are added until they have this many beats.
_DEFAULT_BEATS = 2000


@singledispatch
def stimulus(core: Core, rng: random.Random) -> list[Case]:
    """One round of cases, with one of every kind. The modules beside this one register these by core class."""
    raise NotImplementedError(f"no stimulus is registered for {type(core).__name__}")


@singledispatch
def effort(core: Core) -> int:
    """How many times the usual blocks and resets it gets by default, since its faults show more rarely."""
    return 1


def draw_cases(core: Core, rng: random.Random, blocks: int | None, *, beats: int | None = None) -> list[Case]:
    """So many `blocks`; or if that is None, whole rounds until they have so many `beats`."""
    import_modules(str(__package__))
    beats = beats or _DEFAULT_BEATS * effort(core)
    cases: list[Case] = []
    drawn = 0
    while drawn < beats if blocks is None else len(cases) < blocks:
        more = stimulus(core, rng)
        rng.shuffle(more)
        cases += more
        drawn += sum(max(len(case.inputs), len(case.outputs)) for case in more)
    # However few are wanted, the first is one for which latency and rate are stated.
    cases.insert(0, cases.pop(next((i for i, case in enumerate(cases) if case.clocks), 0)))
    return cases[:blocks]
