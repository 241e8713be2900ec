"""The ECC RAM."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [Row("secded-39-32", "ram", {}), *(Row(code, "ram", {}, seeds=1) for code in ("secded-72-64", "rs:n=10,k=8"))]
    )
