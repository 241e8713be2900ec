"""The Goppa cores, and those of a generalised Reed-Solomon code."""

from ..measuring import Row, figures_table


def table() -> str:
    rows = [Row("goppa-16", "encoder", {}), Row("goppa-16", "decoder", {}), Row("goppa:m=8,g=x^4+x+1", "decoder", {})]
    return figures_table([*rows, Row("grs:q=8,k=4,points=0/1/2/3/4/5/6/7", "decoder", {}, seeds=1)])
