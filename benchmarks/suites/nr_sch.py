"""The shared channel of 5G."""

from ..channel_figures import Curve, End, cores_table, curves_table

_ANY = "nr-sch:a=24..1277992,g=4..1600000,rate=1..1023,qm=2..10,layers=1..4,rv=0..3,lbrm=0..1277992,e_limit=16384"
#: The highest modulation and coding scheme of 256-QAM, on 106 resource blocks.
_FASTEST = "nr-sch:a=122976,g=132288,rate=948,qm=8,iterations=10"
_SCHEMES = "nr-sch:a=122976,g={132288,152640,183168},rate=948,qm=8,iterations=10"
ENDS = [
    End(_ANY, "encoder", _FASTEST.removesuffix(",iterations=10"), {"width": 2}, "ecp5-85k"),
    End(_SCHEMES, "decoder", _FASTEST, {"width": 2, "parallel": 64}, "ecp5-85k", least_message=150),
    End(f"{_ANY},iterations=1..20", "decoder", _FASTEST, {"width": 2, "parallel": 64, "harq": 16, "harq_port": True},
        "ecp5-85k", seeds=0),
]  # fmt: skip
CURVES = [
    Curve("nr-sch:a=984,g=2000,rate=1/2", "Sionna: flooding sum-product", {1.25: 0.147, 1.5: 0.0245}, 1000, -0.05),
    Curve("nr-sch:a=1264,g=6400,rate=1/5,iterations=50", "OpenAirInterface: MATLAB's layered normalised min-sum",
          {-4: 0.3336, -3.75: 0.0577}, None, 0.1),
    Curve("nr-sch:a=8424,g=9504,rate=8/9,iterations=50", "OpenAirInterface: flooding min-sum of 8 bits",
          {6.3: 0.2169, 6.4: 0.0455}, None, -0.3, frames=200),
]  # fmt: skip


def table() -> str:
    return f"{cores_table(ENDS)}\n\n{curves_table(CURVES)}"
