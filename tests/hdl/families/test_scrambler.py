"""Scramblers, Gold codes and the checker of a test pattern."""

import pytest

from fecgen.hdl import build_core, generate
from fecgen.model import InputError
from fecgen.sim import Case, verify
from support import check, slow


@pytest.mark.parametrize(
    ("text", "role", "options"),
    [
        ("ccsds-randomizer", "encoder", {"width": 8}),
        ("64b66b", "decoder", {"width": 64}),
        ("scrambler:g=0x13,block=24,skip=5,group=3", "encoder", {"width": 3}),
        slow("scrambler:g=0x13,block=24,skip=12", "decoder", {"width": 2, "pipeline": True}),
        slow("scrambler:g=0x13,block=24,skip=5,group=2", "decoder", {"width": 24}),
        slow("dvb-dispersal", "decoder", {"width": 32}),
        slow("cd-rom-scrambler", "encoder", {"width": 64}),
        slow("64b66b", "encoder", {"width": 1024}),
        slow("pcie-scrambler", "encoder", {"width": 1024}),
        slow("wifi-scrambler", "decoder", {"width": 5, "pad": True}),
        slow("ble-whitening:channel=37", "encoder", {}),
        slow("g3ruh", "encoder", {}),
        slow("nrzm", "encoder", {"width": 16, "big_endian": True}),
        slow("nrzm", "decoder", {}),
        slow("gps-ca:prn=7", "encoder", {}),
        slow("gps-ca:prn=32", "decoder", {"width": 33}),
        ("prbs7", "checker", {"width": 16}),
        slow("prbs7", "checker", {}),
        slow("prbs13", "checker", {"width": 10}),
        slow("prbs31", "checker", {"width": 64}),
        slow("prbs31:bit_order=lsb", "checker", {"width": 32}),
        slow("prbs23", "checker", {"width": 40, "big_endian": True}),
        slow("prbs15", "checker", {"width": 1024}),
        slow("poly:g=0x1d", "checker", {"width": 4}),
    ],
)
def test_cores_equal_the_model(text, role, options, tmp_path):
    check(build_core(text, role, **options), tmp_path)


def test_64b66b_has_bit_0_first_on_its_ports(tmp_path):
    words = [0x7BFFF0800000001E, 0x85CFF0FFFFF8401E, 0x85D84F0118079EE1, 0x85D815FEE8479EE9]
    inputs = [{"s_axis_tdata": 0x1E, "s_axis_tlast": int(number == 3)} for number in range(4)]
    case = Case("idle blocks", inputs, [{"m_axis_tdata": word} for word in words], 4)
    check(build_core("64b66b", "encoder", width=64), tmp_path, cases=[case])


def test_refusals():
    with pytest.raises(InputError, match="nearest is --width 47"):
        build_core("dvb-dispersal", "encoder", width=64)
    with pytest.raises(InputError, match=r"GF\(2\)"):
        build_core("poly:q=3,g=x^2+x+2", "checker")


@pytest.mark.parametrize(
    "fault",
    [
        ("out_locked <= 1'b0;", ""),
        slow(("if (rst) line <= 7'd0;", "")),
        slow(("errors_o = total;", "errors_o = total & 32'hff;")),
        slow(("(&syndromes[6:3])", "(|syndromes[6:3])")),
        slow(("(&line[6:5])", "(|line[6:5])")),
    ],
)
def test_verify_catches_faults_in_a_checker(fault, tmp_path):
    core = build_core("prbs7", "checker", width=8)
    verilog = generate(core).verilog
    assert fault[0] in verilog
    (tmp_path / "faulty.v").write_text(verilog.replace(*fault))
    assert not verify(core, verilog=tmp_path / "faulty.v").passed
