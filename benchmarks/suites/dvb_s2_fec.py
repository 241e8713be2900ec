"""The whole FEC of DVB-S2."""

from ..channel_figures import Curve, End, cores_table, curves_table

ENDS = [
    End("dvb-s2-fec:modcod=1..28,frame={normal,short}", "encoder", "dvb-s2-fec:modcod=11", {"width": 2}, "ecp5-45k",
        most_lut4=2500, least_coded=200),
    End("dvb-s2-fec:modcod=1..28,frame=short,iterations=25", "decoder", "dvb-s2-fec:modcod=4,frame=short,iterations=25",
        {"parallel": 30}, "ecp5-45k"),
]  # fmt: skip
_AFF3CT = "AFF3CT: layered sum-product"
_SHORT = "rate=3/5,frame=short"
CURVES = [
    Curve(f"dvb-s2-fec:modulation=qpsk,{_SHORT}", _AFF3CT, {1.3: 0.22, 1.4: 0.034}, 9552, 0.3, frames=200),
    Curve(f"dvb-s2-fec:modulation=8psk,{_SHORT}", _AFF3CT, {2.8: 0.17, 2.9: 0.023}, 9552, 0.2, "dvb8psk", frames=200),
]


def table() -> str:
    return f"{cores_table(ENDS)}\n\n{curves_table(CURVES)}"
