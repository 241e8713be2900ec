"""The cores of GSM's speech channels."""

from ..measuring import Row, figures_table


def table() -> str:
    cores = [("gsm-fr", "encoder"), ("gsm-fr:soft=3", "decoder"), ("gsm-efr:soft=3", "decoder")]
    return figures_table(Row(code, core, {}, seeds=1) for code, core in cores)
