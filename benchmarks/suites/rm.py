"""The Reed-Muller and simplex cores."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("mariner", "encoder", {}),
            Row("mariner", "decoder", {"pipeline": True}),
            Row("mariner", "decoder", {"algorithm": "hadamard"}),
            Row("mariner:llr=4", "decoder", {}),
            Row("simplex:m=4", "decoder", {}),
        ]
    )
