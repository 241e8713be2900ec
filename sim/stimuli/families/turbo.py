"""Turbo cores, whose blocks may each have a size of their own."""

import copy
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fecgen.hdl.families.turbo.decoder import TurboDecoder
from fecgen.hdl.families.turbo.encoder import TurboEncoder
from fecgen.hdl.families.turbo.sizes import lte_sizes, size_for

from ...bench.plan import Case
from ..blocks import asking, encoder_cases
from ..iterative import decoder_cases
from ..registry import stimulus

#: Of the cases for each size but the largest.
_FEW = 3


def of_size(core: Any, asked: int) -> Any:
    """A stand-in for the core, from which cases for the size that this `tuser` gives can be made."""
    other = copy.copy(core)
    other.code = core.code.of_size(size_for(core.code, asked))
    return other


def _in_sizes(
    core: TurboDecoder | TurboEncoder, rng: random.Random, make: Callable[[Any, random.Random], list[Case]]
) -> list[Case]:
    cases = make(core, rng)
    if core.size_bits:
        sizes = lte_sizes(core.code)
        values = 1 << core.size_bits
        for asked in (sizes[0], *rng.choices(sizes, k=2), sizes[-1], rng.randrange(values), values - 1):
            cases += [
                replace(asking(it, asked, rng.randrange(values)), clocks=None)
                for it in rng.sample(make(of_size(core, asked), rng), _FEW)
            ]
    return cases


@stimulus.register
def _encoder(core: TurboEncoder, rng: random.Random) -> list[Case]:
    return _in_sizes(core, rng, encoder_cases)


@stimulus.register
def _decoder(core: TurboDecoder, rng: random.Random) -> list[Case]:
    return _in_sizes(core, rng, decoder_cases)
