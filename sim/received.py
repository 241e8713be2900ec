"""Words that came over a channel, sent through a decoder's Verilog."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import singledispatch
from math import inf

import numpy as np

from fecgen.hdl import Core, FrameCore, StreamDecoder, WordDecoder
from fecgen.hdl.export.languages import find_language
from fecgen.hdl.targets import ecp5
from fecgen.model import CheckError, InputError
from fecgen.model.algebra.arrays import Array

from .bench.compiled import Round, play_compiled
from .bench.packed_blocks import PackedBlocks
from .bench.plan import Case, Scenario
from .bench.scenarios import make_plan
from .bench.simulators import choose_simulator
from .sources import load_source
from .stimuli import frames, word_cores
from .stimuli.many_blocks import decoder_blocks


def confirm_in_verilog(core: Core, batches: Iterable[Array]) -> None:
    """Raise `CheckError` unless every beat that the core sends for these words is the model's.

    A batch has a word in each row, or a whole transmission in its only row. It needs Verilator.
    """
    choose_simulator("verilator")
    top, source = load_source(core, None, None, find_language("verilog"))
    plan = make_plan(core, seed=1, blocks=1)
    plan.patience *= 16

    def rounds() -> Iterator[Round]:
        for batch in batches:
            blocks = _blocks(core, batch)
            yield (
                Scenario("a noisy channel", []),
                PackedBlocks.of_cases(blocks, plan) if isinstance(blocks, list) else blocks,
            )
        yield Scenario("the end", []), PackedBlocks.of_cases([], plan)

    sources = {"core.v": f"{source}\n{ecp5.model_for(source, 'verilog')}"}
    _, mismatch, _ = play_compiled(plan, rounds(), sources, top, clocks=inf)  # the batches tell no number
    if mismatch:
        raise CheckError(
            f"the Verilog of {core.code.title} differs from the model in block {mismatch.block}: {mismatch.problem}"
        )


@singledispatch
def _blocks(core: Core, words: Array) -> PackedBlocks | list[Case]:
    raise InputError(f"the decoder of {core.code.title} cannot be fed from a channel")


@_blocks.register
def _stream(core: StreamDecoder, words: Array) -> PackedBlocks:
    return decoder_blocks(core, np.random.default_rng(0), ["a received word"] * len(words), words)


@_blocks.register
def _word(core: WordDecoder, words: Array) -> list[Case]:
    return [word_cores.decoder_case(core, "a received word", word) for word in np.unique(words, axis=0).tolist()]


@_blocks.register
def _frame(core: FrameCore, words: Array) -> list[Case]:
    return [replace(frames.decoder_case(core, "a transmission", word), clocks=None) for word in words.tolist()]
