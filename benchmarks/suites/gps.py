"""The word parity of GPS."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("gps-lnav", "encoder", {}),
            Row("gps-lnav", "decoder", {}),
        ]
    )
