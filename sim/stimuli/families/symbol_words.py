"""Word cores over larger fields than GF(2)."""

import random
from collections.abc import Sequence

from fecgen.hdl.families.linear.symbols import SymbolEncoder, SymbolWordDecoder

from ...bench.plan import Case, Expected
from ..block_errors import damage, messages, random_symbols, received_words
from ..registry import stimulus


def decoder_case(core: SymbolWordDecoder, label: str, word: Sequence[int]) -> Case:
    result = core.code.decode(list(word))
    expected: Expected = {
        "data_o": core.pack(result.output(core.options.output)),
        "syndrome_o": core.pack(core.syndrome(word)),
        "corrected_o": result.corrected,
        "failed_o": int(result.failed),
    }
    return Case(label, [{"data_i": core.pack(word)}], [expected], 1)


@stimulus.register
def _encoder(core: SymbolEncoder, rng: random.Random) -> list[Case]:
    return [
        Case(label, [{"data_i": core.pack(message)}], [{"data_o": core.pack(core.code.encode(message))}], 1)
        for label, message in messages(core.code, rng)
    ]


@stimulus.register
def _decoder(core: SymbolWordDecoder, rng: random.Random) -> list[Case]:
    code = core.code
    cases = [decoder_case(core, received.label, received.word) for received in received_words(code, rng)]
    for position in range(code.n):
        word = damage(code, rng, code.encode(random_symbols(code, rng, code.k)), [position])
        cases.append(decoder_case(core, f"an error in symbol {position}", word))
    return cases
