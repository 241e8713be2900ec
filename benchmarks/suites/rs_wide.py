"""The Reed-Solomon cores at several symbols per clock. The largest take most of the time of `make bench`."""

from ..measuring import Row, figures_table

_LARGE = {"target": "ecp5-85k"}
_WORD = {"width": "word", "pipeline": True, "target": "ecp5-25k"}


def table() -> str:
    return figures_table(
        [
            Row("dvb", "encoder", {"width": 32}),
            Row("ethernet-kr4", "decoder", {"width": 330, **_LARGE}, "ecp5-85k", goal=(20_000, 150), seeds=1),
            Row("ethernet-kp4", "decoder", {"width": 160, **_LARGE}, "ecp5-85k", goal=(17_000, 145), seeds=1),
            Row("rs:n=18,k=16", "decoder", _WORD, goal=(700, 200)),
            Row("rs:n=36,k=32", "decoder", _WORD, seeds=1),
        ]
    )
