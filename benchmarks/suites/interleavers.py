"""The interleavers."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("dvb-interleaver", "encoder", {}),
            Row("dvb-interleaver", "decoder", {}),
            Row("interleaver:rows=16,columns=32", "decoder", {}),
        ]
    )
