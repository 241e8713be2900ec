"""The Hamming and SECDED cores."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("secded-72-64", "encoder", {}, goal=(62, 245)),
            Row("secded-72-64", "decoder", {}, goal=(160, 140)),
            Row("secded-72-64", "decoder", {"pipeline": True}),
            Row("secded-39-32", "encoder", {}),
            Row("secded-39-32", "decoder", {}),
            Row("hamming:q=3,k=10", "decoder", {"pipeline": True}, seeds=1),
            Row("hamming:q=16,k=15", "decoder", {"pipeline": True}, seeds=1),
        ]
    )
