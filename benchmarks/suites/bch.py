"""The BCH cores."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("bch:n=255,t=4", "decoder", {}, goal=(450, 135)),
            Row("bch:n=255,t=4", "decoder", {}, "ice40-hx8k", goal=(420, 160)),
            Row("bch:k=4096,t=8", "decoder", {"width": 8}, goal=(2500, 125)),
            Row("bch:k=4096,t=8", "encoder", {"width": 8}),
        ]
    )
