"""Codewords from other implementations, back to back through one encoder for all of them."""

import random

import pytest

from fecgen.hdl import build_core
from fecgen.model import parse_code
from fecgen.model.modes.mode_set import find_mode
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli.blocks import expect, send
from fecgen.sim.stimuli.modes import in_mode
from ldpc_codes import name_of
from support import check, iterative_vectors, turbo_code_of

pytestmark = pytest.mark.slow


def vectors_of(prefix):
    found = [param.values[0] for param in iterative_vectors(lambda it: it["table"].startswith(prefix))]
    if None in found:
        pytest.skip("the outside test data is absent")
    return found


def case_of(core, tid, values, message, codeword):
    case = Case("from elsewhere", send(core.lanes_i, message), expect(core.lanes_o, codeword), core.period)
    return in_mode(core, find_mode(core.code, tid, values), case, random.Random(1))


@pytest.mark.parametrize(
    ("prefix", "modes", "name"),
    [
        ("wifi", "wifi-{648,1296,1944}-{1/2,2/3,3/4,5/6}", name_of),
        ("ccsds-tc", "ccsds-tc-{128,256,512}", name_of),
        ("ccsds-ar4ja", "ccsds-ar4ja-{1/2,2/3,4/5}:k={1024,4096}", name_of),
        ("dvb-s2", "dvb-s2-ldpc-{,short-}{1/4,1/2,8/9}", name_of),
        ("ccsds-turbo", "ccsds-turbo:k={1784,3568,7136,8920},rate={1/2,1/3,1/4,1/6}", turbo_code_of),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_a_set(prefix, modes, name, tmp_path):
    core = build_core(modes, "encoder", width=4)
    members = list(map(parse_code, core.code.members))
    cases = [
        case_of(core, members.index(parse_code(name(it))), {}, it["message"], it["codeword"])
        for it in vectors_of(prefix)
    ]
    check(core, tmp_path, cases=cases, compiled=True)


def test_lte(tmp_path):
    core = build_core("lte-turbo:k=40..6144", "encoder", width=4)
    cases = [case_of(core, 0, {"k": it["k"]}, it["message"], it["codeword"]) for it in vectors_of("lte-turbo")]
    check(core, tmp_path, cases=cases, compiled=True)


def test_5g_with_filler_bits_and_fewer_layers(tmp_path):
    core = build_core("nr-ldpc:bg=1..2,z=2..384,layers=4..46,filler=0..1000", "encoder", width=4)
    cases = []
    for vector in vectors_of("nr-bg"):
        z, k, filler, graph = vector["z"], vector["k"], vector.get("filler_bits", 0), int(vector["table"][-1])
        most = {1: 46, 2: 42}[graph]
        codeword = vector["codeword"][: k - 2 * z - filler] + vector["codeword"][k - 2 * z :]
        for layers in (most, 5):
            values = {"bg": graph, "z": z, "layers": layers, "filler": filler}
            sent = codeword[: len(codeword) - (most - layers) * z]
            cases.append(case_of(core, 0, values, vector["message"][: k - filler], sent))
    check(core, tmp_path, cases=cases, compiled=True)
