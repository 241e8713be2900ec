"""Stream encoders and decoders of any block code."""

import random
from collections.abc import Sequence
from dataclasses import replace

from fecgen.hdl.parts.lanes import Lanes
from fecgen.hdl.stream_cores import BlockCore, StreamDecoder, StreamEncoder, filled_up

from ..bench.plan import Beat, Case, Expected
from .block_errors import Received, messages, random_symbols, received_words, short_words, soft_words
from .registry import stimulus

#: The beat that ends a block which a decoder cannot take.
FAILURE: Expected = {"m_axis_tlast": 1, "m_axis_tuser": 1}


def send(
    lanes: Lanes, symbols: Sequence[int], *, last: bool = True, erasures: Sequence[int] | None = None
) -> list[Beat]:
    """A block as input beats. A full block needs no `last`."""
    beats = [{"s_axis_tdata": data, "s_axis_tlast": 0} for data in lanes.pack(symbols)]
    beats[-1]["s_axis_tlast"] = int(last)
    for beat, flags in zip(beats, lanes.flags(erasures or (), len(symbols))):
        if flags:
            beat["s_axis_tuser"] = flags
    return beats


def expect(lanes: Lanes, symbols: Sequence[int], status: int | None = None) -> list[Expected]:
    """A block as output beats, with `tuser` on the last."""
    beats: list[Expected] = [{"m_axis_tdata": data, "m_axis_tlast": 0} for data in lanes.pack(symbols)]
    beats[-1] |= {"m_axis_tlast": 1} | ({} if status is None else {"m_axis_tuser": status})
    return beats


def encoder_case(core: StreamEncoder, label: str, message: Sequence[int], *, last: bool = True) -> Case:
    full = len(message) == core.code.k
    outputs = expect(core.lanes, filled_up(core.code, core.lanes, core.code.encode(list(message))))
    return Case(label, send(core.lanes, message, last=last or not full), outputs, core.period if full else None)


def decoder_case(core: StreamDecoder, received: Received, *, last: bool = True) -> Case:
    full = len(received.word) == core.code.n
    result = core.code.decode(list(received.word), erasures=received.erasures, algorithm=core.model_algorithm)
    fills = full and core.options.output == "message"
    word = filled_up(core.code, core.lanes, received.word) if fills else received.word
    return Case(
        received.label,
        send(core.lanes_i, word, last=last or not full, erasures=received.erasures),
        expect(core.lanes, result.output(core.options.output), core.status(result)),
        core.period if full else None,
    )


def asking(case: Case, asked: int, later: int = 0) -> Case:
    """For a core with `--variable`, where only the first beat's `tuser` counts."""
    inputs = [beat | {"s_axis_tuser": later if number else asked} for number, beat in enumerate(case.inputs)]
    return replace(case, label=f"{case.label}, with tuser {asked}", inputs=inputs)


def cut_off(core: BlockCore, rng: random.Random, most: int, ending: Expected) -> list[Case]:
    """Blocks of up to `most` beats, which the core cannot take. Only their last beat is prescribed."""
    lengths = [1, 1, min(2, most), most, rng.randint(1, most), rng.randint(1, min(8, most))] if most else []
    blocks = (random_symbols(core.code, rng, beats * core.lanes.count) for beats in lengths)
    return [
        Case(f"cut off after {len(block)} symbols", send(core.lanes_i, block), [ending], loose=True) for block in blocks
    ]


@stimulus.register
def encoder_cases(core: StreamEncoder, rng: random.Random) -> list[Case]:
    code = core.code
    cases = [encoder_case(core, *message, last=rng.random() < 0.5) for message in messages(code, rng)]
    if not core.takes_short_blocks:
        return cases + cut_off(core, rng, core.lanes.beats(code.k) - 1, {"m_axis_tlast": 1})
    for length in (1, 1, max(1, code.k - 1), *(rng.randint(1, code.k) for _ in range(5))):
        cases.append(encoder_case(core, f"a message of {length} symbols", random_symbols(code, rng, length)))
    return cases


@stimulus.register
def decoder_cases(core: StreamDecoder, rng: random.Random) -> list[Case]:
    code = core.code
    erasures = core.options.erasures
    words = list(received_words(code, rng, erasures=erasures))
    if core.takes_short_blocks:
        words += short_words(code, rng, erasures=erasures)
    if code.soft > 1:
        words = [soft for word in words for soft in soft_words(code, rng, word)]
    too_short = code.n - code.k if core.takes_short_blocks else core.lanes.beats(code.n) - 1
    return [decoder_case(core, word, last=rng.random() < 0.5) for word in words] + cut_off(
        core, rng, too_short, FAILURE
    )
