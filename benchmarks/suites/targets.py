"""Cores that are built for a device."""

from fecgen.hdl import build_core, generate

from .. import goals
from ..measuring import Row, figures_table, markdown, measure

_ECP5 = {"target": "ecp5-25k"}
#: With the most LUTs that we aim for on xc7.
_WIDE = [("crc-32", "engine", {"width": 64}, 170), ("dvb", "decoder", {}, 750), ("ccsds", "decoder", {}, 1700)]


def _areas() -> str:
    rows = []
    for code, role, options, goal in _WIDE:
        command = " ".join([code, role, *build_core(code, role, **options).options.flags()])
        for target in ("xc7", "cyclone-v"):
            design = generate(build_core(code, role, target=target, **options))
            found = measure(design.verilog, design.name, target)
            goals.at_most(f"LUTs of {command} on {target}", found.lut4, goal if target == "xc7" else None)
            rows.append([f"`{command}`", target, f"{found.lut4:,}", f"{found.ff:,}", found.bram])
    return markdown(["Core", "Target", "LUT6", "FF", "Block RAM"], rows)


def table() -> str:
    placed = [
        Row("dvb", "decoder", _ECP5, goal=(1200, 200)),
        Row("rs:n=255,k=223", "decoder", _ECP5, goal=(2300, 185)),
        Row("g709", "encoder", _ECP5, goal=(210, 215)),
        Row("bch:n=255,t=4", "decoder", _ECP5, goal=(380, 220)),
        Row("bch:k=4096,t=8", "decoder", {"width": 8, **_ECP5}, goal=(1900, 175)),
        Row("conv-k7:soft=3", "decoder", _ECP5, goal=(2400, 150)),
        Row("ethernet-kr4", "decoder", {"width": 160, "target": "ecp5-85k"}, "ecp5-85k", goal=(None, 161.2), seeds=1),
        Row("dvb", "decoder", {"target": "gowin"}, "gowin", seeds=1),
    ]
    return f"{figures_table(placed)}\n\n{_areas()}"
