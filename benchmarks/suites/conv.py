"""The convolutional encoder and the Viterbi decoder."""

from ..measuring import Row, figures_table

_ECP5 = {"target": "ecp5-25k"}


def table() -> str:
    return figures_table(
        [
            Row("conv-k7:soft=3", "decoder", {}, goal=(3500, 100)),
            Row("conv-k7:soft=3", "decoder", {"count_bits": 16}, seeds=1),
            Row("conv-k7:soft=3", "decoder", {"parallel": 8, **_ECP5}, goal=(900, 140)),
            # 230 Mbit/s of message
            Row("conv-k7:soft=3", "decoder", {"radix": 4, **_ECP5}, goal=(None, 115)),
            Row("lte-conv:llr=4", "decoder", {}, seeds=1),
            Row("conv-k7:rate=3/4", "encoder", {}),
        ]
    )
