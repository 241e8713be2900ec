"""From a core to the blocks that it is sent."""

import random
from dataclasses import dataclass
from functools import singledispatch

from fecgen.hdl import Core
from fecgen.model.codes.registry import import_modules

from ..bench.plan import Case

# Without --blocks, rounds of cases are added until they have this many beats.
_DEFAULT_BEATS = 2000


@singledispatch
def stimulus(core: Core, rng: random.Random) -> list[Case]:
    """One round of cases, with one of every kind. The modules of this package register these by core class."""
    raise NotImplementedError(f"no stimulus is registered for {type(core).__name__}")


@dataclass(frozen=True)
class Effort:
    """What a core gets beyond the usual plan, unless a number of blocks is asked for."""

    #: So many times the usual blocks and resets.
    factor: int = 1
    #: A slow receiver and a sender that pauses. Nothing else holds up a core that sends less than it takes.
    slow_receiver: bool = False
    #: A reset in every clock of a block at full rate, if the block is not too long.
    resets_in_every_phase: bool = False
    #: A reset in every clock in which a block comes in, for a core that spends few of its clocks on that.
    resets_while_loading: bool = False
    #: A reset in each of these clocks of the longest block, for a unit that is seldom active.
    reset_moments: range = range(0)
    #: All blocks back to back, the longest next to the shortest, and a run of one mode at its own rate.
    mixes_modes: bool = False


@singledispatch
def effort(core: Core) -> Effort:
    """A core whose faults seldom show registers for more."""
    return Effort()


def draw_cases(core: Core, rng: random.Random, blocks: int | None, *, beats: int | None = None) -> list[Case]:
    """So many `blocks`; or if that is None, whole rounds until they have so many `beats`."""
    import_modules(str(__package__))
    beats = beats or _DEFAULT_BEATS * effort(core).factor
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
