"""The Reed-Solomon cores at one symbol per clock."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("dvb", "decoder", {}, goal=(1700, 128)),
            Row("dvb", "decoder", {}, "ice40-hx8k", goal=(1650, 150)),
            Row("rs:n=255,k=223", "decoder", {}, goal=(3400, 125)),
            Row("rs:n=255,k=223", "decoder", {"erasures": True}, goal=(6000, 115)),
            Row("ccsds:interleave=4", "decoder", {}),
            Row("g709", "decoder", {"variable": True}, seeds=1),
            Row("g709", "encoder", {"variable": True}, seeds=1),
            Row("g709", "encoder", {}, goal=(175, 195)),
            Row("g709", "encoder", {}, "ice40-hx8k", goal=(175, 190)),
        ]
    )
