"""Word encoders and decoders of any binary block code."""

import random
from collections.abc import Sequence

from fecgen.hdl.word_cores import WordDecoder, WordEncoder
from fecgen.model.algebra import gf2

from ..bench.plan import Case, Expected
from .block_errors import damage, messages, random_symbols, received_words
from .registry import stimulus


def encoder_case(core: WordEncoder, label: str, message: Sequence[int]) -> Case:
    codeword = gf2.from_bits(core.code.encode(list(message)))
    return Case(label, [{"data_i": gf2.from_bits(message)}], [{"data_o": codeword}], 1)


def decoder_case(core: WordDecoder, label: str, word: Sequence[int]) -> Case:
    result = core.code.decode(list(word))
    received = gf2.from_bits(word)
    expected: Expected = {
        "data_o": gf2.from_bits(result.output(core.options.output)),
        "syndrome_o": core.syndrome(received),
        "corrected_o": result.corrected,
        "failed_o": int(result.failed),
    }
    return Case(label, [{"data_i": received}], [expected], 1)


@stimulus.register
def _encoder(core: WordEncoder, rng: random.Random) -> list[Case]:
    return [encoder_case(core, *message) for message in messages(core.code, rng)]


@stimulus.register
def _decoder(core: WordDecoder, rng: random.Random) -> list[Case]:
    code = core.code
    cases = [decoder_case(core, received.label, received.word) for received in received_words(code, rng)]
    cases.append(decoder_case(core, "all ones", [1] * code.n))
    for position in range(code.n):
        word = damage(code, rng, code.encode(random_symbols(code, rng, code.k)), [position])
        cases.append(decoder_case(core, f"an error in bit {position}", word))
    return cases
