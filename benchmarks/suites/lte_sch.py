"""The shared channel of LTE."""

from ..channel_figures import Curve, End, cores_table, curves_table

_ANY = "lte-sch:a=16..75376,g=4..100800,qm=2..6,layers=1..2,rv=0..3,e_limit=32768"
_LARGEST = "lte-sch:a=75376,g=86400,qm=6"
ENDS = [
    End(_ANY, "encoder", _LARGEST),
    End(_ANY, "decoder", _LARGEST, {"harq": 8, "harq_port": True}),
]
_SCALED = "AFF3CT: scaled max-log-MAP"
CURVES = [
    Curve(code, source, published, bits, distance, frames=300, twin="max-log-float")
    for code, source, published, bits, distance in [
        ("lte-sch:a=6120,g=18444", f"{_SCALED} of 8 bits", {0.6: 0.199, 0.7: 0.0381}, 6144, -0.05),
        ("lte-sch:a=2024,g=4096,iterations=8", _SCALED, {1.1: 0.157, 1.2: 0.0674}, 2024, 0.05),
        ("lte-sch:a=1000,g=3084", "Sionna, measured: max-log-MAP", {0.75: 0.248, 1.0: 0.0513}, 1024, -0.15),
    ]
]


def table() -> str:
    return f"{cores_table(ENDS)}\n\n{curves_table(CURVES)}"
