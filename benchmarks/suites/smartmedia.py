"""The Hamming code of SmartMedia."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("smartmedia", "encoder", {}),
            Row("smartmedia", "decoder", {}),
        ]
    )
