"""What all cores with modes have in common: ports, descriptions and refusals."""

import json

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from support import check, fecgen, need_ghdl


def test_braces_give_tid_and_a_range_gives_a_port_with_the_value():
    ports = {port.name: port.width for port in build_core("bch:k=8..40,t={1,2,3},m=6", "encoder").ports()}
    assert (ports["s_axis_tid"], ports["m_axis_tid"], ports["cfg_k"]) == (2, 2, 6)
    assert "s_axis_tid" not in [port.name for port in build_core("bch:k=8..40,t=2,m=6", "encoder").ports()]


def test_the_description_lists_the_modes_with_their_rates(tmp_path):
    fecgen("generate", "rs:n={9,15},t=2,m=4", "encoder", "--name", "both", "-o", tmp_path)
    modes = json.loads((tmp_path / "both.json").read_text())["modes"]
    assert [(it["tid"], it["code"], it["clocks_per_block"]) for it in modes] == [
        (0, "rs:n=9,t=2,m=4", 9),
        (1, "rs:n=15,t=2,m=4", 15),
    ]


@pytest.mark.parametrize(
    ("code", "role", "cause"),
    [
        ("{crc-16,dvb}", "encoder", "codes of different kinds, which share no data path"),
        ("hamming-{7-4,15-11}", "decoder", "has no cores with modes; the families with those are bch, conv, crc, dsl"),
        ("crc-{16,32}", "engine", "has no engine; choose from encoder, checker"),
        ("rs:n={15,255},t=2", "decoder", "need the same field"),
        ("rs:n=15,k=9,first_root={0,1}", "decoder", "need the same roots"),
        ("conv:g={7/5,13/15}", "decoder", "need the same generators"),
        ("conv-k7:tail_biting=true,rate={1/2,3/4}", "decoder", "not tail-biting"),
        ("wifi-648-1/2:llr={4,5}", "decoder", "need the same llr"),
        ("{lte-turbo:k=40,ccsds-turbo:k=1784}", "decoder", "need the same feedback"),
        ("interleaver:rows=2..5,columns=3,m={1,8}", "encoder", "need the same m"),
        ("bch:k=1..100000000,t=1..100000", "encoder", "limit of 16,384 combinations"),
    ],
)
def test_a_set_that_cannot_share_a_data_path_is_refused_with_the_reason(code, role, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, role)


def test_the_byte_order_of_the_ports_is_an_option_too(tmp_path):
    check(build_core("crc-{8,16}", "encoder", width=16, big_endian=True), tmp_path, blocks=6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "core",
    [
        ["ldpc:base=0 1 2 0/2 0 -1 0,z={3,4,6},iterations=1..2", "decoder", "--parallel", 4],
        ["ldpc:base=0 1 2 0/2 0 -1 0,z={3,4,6}", "encoder", "--width", 2],
        ["bch:k=8..40,t={1,3},m=6", "decoder", "--width", 4],
        ["crc-{16,32}", "checker", "--width", 16],
        ["conv:g=7/5,rate={1/2,3/4}", "decoder"],
    ],
    ids=str,
)
def test_the_vhdl_does_the_same(core):
    need_ghdl()
    assert "PASS" in fecgen("verify", *core, "--language", "vhdl", "--blocks", 12).stdout
