"""Both ends of the BASE-R FEC, which must keep up with the line of 10GBASE-KR."""

from ..measuring import Row, figures_table

_LINE_MBIT = 10_312.5


def table() -> str:
    roles = ("encoder", "decoder")
    return figures_table(Row("ethernet-base-r-fec", it, {"target": "ecp5-25k"}, least_mbit=_LINE_MBIT) for it in roles)
