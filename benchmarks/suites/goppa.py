"""The Goppa cores."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [Row("goppa-16", "encoder", {}), Row("goppa-16", "decoder", {}), Row("goppa:m=8,g=x^4+x+1", "decoder", {})]
    )
