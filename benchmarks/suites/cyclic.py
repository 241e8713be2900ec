"""The cores of cyclic codes."""

from ..measuring import Row, figures_table

WORD = {"width": "word"}


def table() -> str:
    return figures_table(
        [
            Row("golay-23", "decoder", {}, goal=(250, 150)),
            Row("golay-23", "decoder", {}, "ice40-hx8k"),
            Row("golay-24", "decoder", {}),
            Row("golay-11", "decoder", {}),
            Row("bluetooth-fec", "decoder", {}),
            Row("qr-version", "decoder", {}),
            Row("fire-2112", "decoder", {}),
            Row("fire-2112", "decoder", {"width": 64, "target": "ecp5-25k"}, goal=(3000, 165)),
            Row("golay-23", "encoder", {}),
            Row("fire-2112", "encoder", {"width": 32}),
            Row("golay-24", "decoder", WORD),
            Row("golay-24", "decoder", WORD | {"pipeline": True}),
            Row("pocsag", "decoder", WORD | {"pipeline": True}),
            Row("bch:n=255,t=2", "decoder", WORD | {"pipeline": True}),
        ]
    )
