"""The Justesen cores."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(Row("justesen:m=4,outer_k=9", core, {}, seeds=1) for core in ("encoder", "decoder"))
