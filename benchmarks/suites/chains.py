"""The transmitters and receivers of whole links."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            *(
                Row(code, role, {}, seeds=1)
                for code in ("dvb-s:rate=3/4,soft=3", "ccsds-concatenated:soft=3", "cd-circ")
                for role in ("encoder", "decoder")
            )
        ]
    )
