"""The ECC RAM."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table([Row("secded-39-32", "ram", {}), Row("secded-72-64", "ram", {}, seeds=1)])
