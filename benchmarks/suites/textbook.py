"""The textbook's circuits."""

from ..measuring import Row, figures_table

_CORES = [
    ("hamming-7-4", "encoder"),
    ("hamming-7-4", "decoder"),
    ("bch:n=15,t=3", "decoder"),
    ("rs:n=15,k=11", "decoder"),
    ("conv:g=7/5", "decoder"),
]


def table() -> str:
    rows = [Row(code, core, {"textbook": True}, seeds=1) for code, core in _CORES]
    return figures_table([*rows, Row("rs:n=15,k=11", "decoder", {"textbook": True, "algorithm": "euclid"}, seeds=1)])
