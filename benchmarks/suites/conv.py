"""The convolutional encoder and the Viterbi decoder."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("conv-k7:soft=3", "decoder", {}, goal=(3500, 100)),
            Row("conv-k7:soft=3", "decoder", {"count_bits": 16}, seeds=1),
            Row("lte-conv:llr=4", "decoder", {}, seeds=1),
            Row("conv-k7:rate=3/4", "encoder", {}),
        ]
    )
