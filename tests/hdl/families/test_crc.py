"""The Verilog of the CRC cores against the model."""

import random
from pathlib import Path

import numpy as np
import pytest

from fecgen.hdl import build_core, generate
from fecgen.hdl.families.crc.companion import companion_basis
from fecgen.model import InputError, parse_code
from fecgen.model.algebra import gf2
from fecgen.model.algebra.gf2_poly import multiples, x_power
from fecgen.model.families.crc import Crc
from fecgen.sim.bench.plan import Case, Scenario
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.bench.simulators import simulate
from fecgen.sim.stimuli.families.crc import checker_case, encoder_case, engine_case, with_crc
from fecgen.sim.verification import play
from support import check, slow, standard_vectors

EVEN = Crc(width=20, poly=0x35000, init=0x5A5A5, xorout=0x12345, refout=True)
# x^8 + 1 at 16 bits per clock: a beat leaves the register as it is, and no companion matrix is similar to that.
IDENTITY = Crc(width=8, poly=1, init=0x35)
ROLES = ["engine", "encoder", "checker"]
SHAPES = [
    ("crc-32", 8, False),
    ("crc-5/usb", 24, False),
    ("crc-12/umts", 16, True),
    ("crc-82/darc", 11, False),
    slow("crc-3/gsm", 1, True),
    slow("crc-3/rohc", 64, True),
    slow("crc-7/mmc", 11, False),
    slow("crc-15/can", 4, False),
    slow("crc-16/modbus", 40, False),
    slow("crc-32", 32, True),
    slow("crc-32", 64, False),
    slow("crc-32", 512, True),
    slow("crc-32c", 1024, False),
    slow("crc-82/darc", 128, True),
    slow(EVEN, 3, True),
    slow(EVEN, 8, False),
    slow(EVEN, 16, True),
    slow(IDENTITY, 16, True),
    slow(Crc(width=1, poly=1), 1, False),
    slow(Crc(width=1, poly=1), 16, True),
    slow(Crc(width=128, poly=0x87, refin=True), 1, False),
]
QUICK_VECTORS = ("eth-tcp", "usb-token", "sd-r1", "can-ext")


def bits_of(code, data):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little" if code.refin else "big").tolist()


@pytest.mark.sampled
@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize(("code", "width", "pipeline"), SHAPES, ids=str)
def test_core(code, width, pipeline, role, tmp_path):
    keep = role == "engine" and width > 8 and width % 8 == 0
    check(build_core(code, role, width=width, pipeline=pipeline, keep=keep), tmp_path, blocks=50 + width // 4)


@pytest.mark.parametrize(
    ("code", "width", "pipeline"),
    [
        ("crc-32", 64, False),
        ("crc-3/gsm", 64, True),
        slow(EVEN, 8, False),
        (IDENTITY, 16, True),
        slow("crc-32", 1024, True),
    ],
    ids=str,
)
def test_engine_without_keep(code, width, pipeline, tmp_path):
    check(build_core(code, "engine", width=width, pipeline=pipeline), tmp_path, blocks=40)


@pytest.mark.parametrize("options", [{}, slow({"pipeline": True, "keep": True})])
def test_a_reset_starts_a_message_as_first_does(options):
    core, rng = build_core("crc-32", "engine", width=16, **options), random.Random(1)
    dropped, case = (engine_case(core, "a message", bits_of(core.code, rng.randbytes(60)), rng) for _ in range(2))
    case.inputs[0]["first_i"] = 0
    plan, design = make_plan(core, seed=1, cases=[case]), generate(core)
    plan.scenarios = [Scenario("cut off", [dropped], reset_after=25), Scenario("after the reset", [case])]
    assert play(plan, {"core.v": design.verilog}, design.name)[1] is None


def test_a_checker_sees_the_bits_that_an_even_polynomial_leaves_idle(tmp_path):
    check(build_core(EVEN, "checker", width=16), tmp_path, blocks=100)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_random_parameters(seed, tmp_path):
    rng = random.Random(seed)
    size, width, pipeline = rng.randint(1, 40), rng.choice([1, 2, 5, 8, 13, 16, 24, 32, 56]), rng.random() < 0.5
    poly = (rng.getrandbits(size) | 1) << rng.choice([0, 0, rng.randrange(size)]) & (1 << size) - 1
    masks = {
        key: rng.getrandbits(bits) for key, bits in {"init": size, "xorout": size, "refin": 1, "refout": 1}.items()
    }
    code = Crc(width=size, poly=poly, **masks)
    for role in ROLES:
        keep = role == "engine" and width % 8 == 0 and rng.random() < 0.5
        check(build_core(code, role, width=width, pipeline=pipeline, keep=keep), tmp_path, blocks=80, seed=seed)


@pytest.mark.parametrize("role", ["encoder", "checker"])
@pytest.mark.parametrize(("code", "width"), [("crc-32", 24), slow("crc-16/modbus", 64)])
def test_full_rate_at_every_length(code, width, role, tmp_path):
    """The first third of the cases runs back to back against a deadline; the same packets then meet stalls."""
    core, rng = build_core(code, role, width=width, pipeline=width == 64), random.Random(1)
    messages = [bits_of(core.code, rng.randbytes(length)) for length in range(20, -1, -1)]
    if role == "encoder":
        cases = [encoder_case(core, "a packet", message, rng) for message in messages]
    else:
        packets = [with_crc(core.beats, message) for message in messages]
        packets += [packets[-1][:length] for length in range(8, core.code.width, 8)] + packets[:2]
        cases = [checker_case(core, "a packet", packet, rng) for packet in packets]
        # The latency is not stated for a short packet, but the rate is, so each follows a long one.
        lead = cases[0]
        for number, case in enumerate(cases):
            inputs, outputs = lead.inputs + case.inputs, lead.outputs + case.outputs
            cases[number] = case if case.clocks else Case(case.label, inputs, outputs, len(inputs))
    check(core, tmp_path, cases=cases * 3)


def crc_vectors():
    for each in standard_vectors(lambda vector: vector["params"].get("family") == "crc"):
        yield each if each.id in (None, *QUICK_VECTORS) else slow(*each.values, id=each.id)


@pytest.mark.parametrize("vector", list(crc_vectors()))
def test_outside_vectors(vector, tmp_path):
    """The beats and the expected CRC come from the vector alone."""
    code, message = parse_code(f"{vector['params']['name']}:init={vector['params']['init']}"), vector["message"]
    if isinstance(message, str):
        core, data = build_core(code, "engine", width=32, keep=True), bytes.fromhex(message)
        chunks = [data[start : start + 4] for start in range(0, len(data), 4)]
        beats = [{"data_i": int.from_bytes(chunk, "little"), "keep_i": (1 << len(chunk)) - 1} for chunk in chunks]
    else:
        core, beats = build_core(code, "engine", width=1), [{"data_i": bit} for bit in message]
    beats[0]["first_i"] = 1
    outputs = [*[{}] * (len(beats) - 1), {"crc_o": int(vector["crc"], 16)}]
    check(core, tmp_path, cases=[Case(vector["id"], beats, outputs, len(beats))])


@pytest.mark.parametrize("role", ["encoder", "checker"])
@pytest.mark.parametrize(("width", "pipeline"), [(64, True), slow(8, False), slow(32, False), slow(512, True)])
def test_ethernet_frames_through_cocotbext_axi(role, width, pipeline, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    design = generate(build_core("crc-32", role, width=width, pipeline=pipeline))
    simulate(design.write(tmp_path)[:1], design.name, "ethernet_bench", work=tmp_path)
    results = (tmp_path / "sim" / "results.xml").read_text()
    assert "<testcase" in results and "<failure" not in results


def test_the_loop_is_one_lut_deep_for_every_polynomial_and_width():
    rng = random.Random(1)
    small = [(modulus, width) for modulus in range(3, 128, 2) for width in (1, 2, 3, 4, 6, 7, 8, 12, 24)]
    large = [
        (parse_code(name).generator, width) for name in ("crc-64/xz", "crc-82/darc") for width in (8, 21, 312, 512)
    ]
    for modulus, width in small + large + [(rng.getrandbits(40) | 1, 24), (1 << 64 | 1, 32)]:
        size = modulus.bit_length() - 1
        step = multiples(x_power(width, modulus), size, modulus)
        basis = companion_basis(step)
        back = gf2.inverse(basis)
        rows = gf2.transpose([gf2.combine(back, gf2.combine(step, vector)) for vector in basis], size)
        assert max(row.bit_count() for row in rows) <= 2, (modulus, width)


@pytest.mark.parametrize(
    ("role", "options", "cause"),
    [
        ("engine", {"width": 1025}, "limit of 1,024"),
        ("checker", {"width": "word"}, "limit of 1,024"),
        ("engine", {"width": 12, "keep": True}, "multiple of 8"),
        ("encoder", {"keep": True}, "does not take --keep"),
    ],
)
def test_what_is_not_on_offer(role, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core("crc-32", role, **options)
