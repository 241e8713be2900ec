"""The product code of the DVD."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("dvd-ecc", "encoder", {}, seeds=1),
            Row("dvd-ecc", "decoder", {}, seeds=1),
        ]
    )
