"""The interleavers."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("dvb-interleaver", "encoder", {}),
            Row("dvb-interleaver", "decoder", {}),
            Row("dsl-interleaver:length=255,depth=64", "encoder", {}, seeds=1),
            Row("interleaver:rows=16,columns=32", "decoder", {}),
            Row("delays:lines=1/0/4/0/2/0/3/0,inverted=2", "decoder", {}),
        ]
    )
