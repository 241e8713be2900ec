import random

import pytest
from part_bench import transfer

from fecgen.hdl.modes.configuration import Configuration
from fecgen.hdl.modes.dividers import ParityAppender, divisor_fields
from fecgen.model import parse_code
from timeline import packed


@pytest.mark.parametrize("width", [1, 4, 16])
def test_the_appender_sends_the_codewords_of_the_model(width):
    codes = [parse_code(f"bch:n=31,t={t}") for t in (1, 3, 2)]
    rows = [{**divisor_fields(int(code.generator), width), "parity": code.n - code.k} for code in codes]
    config = Configuration(rows)
    appender = ParityAppender(config, width, unit=1, has_spare=width > 1)
    rng = random.Random(1)

    def beats(bits):
        for start in range(0, len(bits), width):
            last = int(start + width >= len(bits))
            yield {"data": packed(bits[start : start + width]), "last": last, "spare": -len(bits) % width * last}

    given, expected = [], []
    for code, row in zip(codes, rows):
        message = rng.choices([0, 1], k=code.k)
        fields = {name: row[name] for name, _ in config.layout}
        names = appender.i.payload.shape().members
        given += [{**{key: it[key] for key in it if key in names}, "config": fields} for it in beats(message)]
        expected += beats(code.encode(message))
    assert transfer(appender, appender.i, given, appender.o)[0] == expected
