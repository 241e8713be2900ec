"""The CRC cores, beside crcgen and amaranth.lib.crc, and the cost of generating the widest."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from amaranth.lib.crc.catalog import CRC32_ETHERNET
from libcrcgen import CrcGen

from fecgen.hdl import build_core, generate
from fecgen.hdl.export.languages import VERILOG
from fecgen.hdl.export.netlist import Port

from .. import goals
from ..measuring import Row, figures_table, markdown, measure

_GOALS = {8: (90, 258), 32: (200, 186), 64: (320, 175)}

# crcgen writes only the logic of a step. This gives it the register and the ports of our engine.
_AROUND_CRCGEN = """
module peer (input clk, input rst, input [{top}:0] data_i, input valid_i, input first_i, output reg [31:0] crc_o);
  wire [31:0] next;
  step step (.inCrc(first_i ? ~32'd0 : ~crc_o), .inData(data_i), .outCrc(next));
  always @(posedge clk) if (rst) crc_o <= 0; else if (valid_i) crc_o <= ~next;
endmodule
"""


def _crcgen(width: int) -> str:
    step = CrcGen(P=0xEDB88320, nrCrcBits=32, nrDataBits=width, shiftRight=True)
    return f"{step.genVerilog(genFunction=False, name='step')}\n{_AROUND_CRCGEN.format(top=width - 1)}"


def _amaranth(width: int) -> str:
    peer = CRC32_ETHERNET(data_width=width).create()
    inputs = [Port(name, "input", getattr(peer, name)) for name in ("data", "valid", "start")]
    return VERILOG.convert(peer, name="peer", ports=[*inputs, Port("crc", "output", peer.crc)])


def _peers() -> str:
    rows = []
    for width in _GOALS:
        ours = generate(build_core("crc-32", "engine", width=width))
        designs = [(ours.verilog, ours.name), (_crcgen(width), "peer"), (_amaranth(width), "peer")]
        found = [measure(verilog, top, "ecp5-25k") for verilog, top in designs]
        rows.append([width, *(f"{each.lut4} / {each.mhz:.0f}" for each in found)])
    return markdown(["CRC-32, bits per clock", "fecgen, LUT4 / MHz", "crcgen", "amaranth.lib.crc"], rows)


def _generating(options: str, seconds: int, megabytes: int | None = None) -> list[str]:
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fecgen.cli", "generate", "crc-32", "engine", *options.split(), "-o", folder]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    took = usage.ru_utime + usage.ru_stime
    held = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    goals.at_most(f"CPU seconds to generate crc-32 engine {options}", took, seconds)
    goals.at_most(f"MB to generate crc-32 engine {options}", held, megabytes)
    return [f"`crc-32 engine {options}`", f"{took:.1f}", f"{held:.0f}"]


def table() -> str:
    cores = figures_table(
        [
            *(Row("crc-32", "engine", {"width": width}, goal=goal) for width, goal in _GOALS.items()),
            Row("crc-32", "engine", {"width": 64, "pipeline": True}, goal=(520, 350)),
            Row("crc-32", "engine", {"width": 512, "pipeline": True}, goal=(2700, 290)),
            Row("crc-32", "engine", {"width": 64, "pipeline": True, "keep": True}),
            Row("crc-32", "encoder", {"width": 64, "pipeline": True}, goal=(750, 280), most_ff=1800),
            Row("crc-32", "checker", {"width": 64, "pipeline": True}, goal=(400, 300), most_ff=900),
            Row("crc-32", "checker", {"width": 512, "pipeline": True}, goal=(2600, 250), most_ff=6000, seeds=1),
        ]
    )
    costs = [
        _generating(f"--width {width}{options}", *goal)
        for width, goal in ((512, (20, 1000)), (1024, (60,)))
        for options in ("", " --pipeline --keep")
    ]
    return "\n\n".join([cores, _peers(), markdown(["Generating", "CPU seconds", "MB"], costs)])
