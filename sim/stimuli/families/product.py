"""Product decoders also get blocks that have lost whole rows."""

import random

from fecgen.hdl.families.product import ProductCodeDecoder

from ...bench.plan import Case
from ..block_errors import Received, damage, random_symbols
from ..blocks import decoder_case, decoder_cases
from ..registry import stimulus


@stimulus.register
def _decoder(core: ProductCodeDecoder, rng: random.Random) -> list[Case]:
    code = core.code
    cases = decoder_cases(core, rng)
    width = code.rows.n
    most = code.most_lost
    for count in (1, most, most, most + 1):
        rows = rng.sample(range(code.columns.n), count)
        for wrong in (width, code.rows.t + 1):
            places = [row * width + place for row in rows for place in rng.sample(range(width), wrong)]
            word = damage(code, rng, code.encode(random_symbols(code, rng, code.k)), places)
            cases.append(decoder_case(core, Received(f"{count} rows with {wrong} errors each", word)))
    return cases
