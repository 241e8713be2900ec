import random

import pytest
from amaranth.hdl import Module
from amaranth.sim import Simulator

from fecgen.hdl import build_core, connect, generate
from fecgen.hdl.families.ldpc import payloads, schedule
from fecgen.model import InputError, list_presets, parse_code
from fecgen.sim import verify
from fecgen.sim.bench.compiled import as_rounds, play_compiled
from fecgen.sim.bench.plan import Case, Scenario
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.stimuli.block_errors import Received
from fecgen.sim.stimuli.blocks import decoder_case, expect, send
from fecgen.sim.stimuli.iterative import decoder_cases
from fecgen.sim.verification import play
from ldpc_codes import SMALL, is_ldpc, name_of, random_code
from support import check, iterative_vectors, slow

QUICK = {("wifi-648-540", 648), ("ccsds-tc-256-128", 256), ("nr-bg2", 200), ("ft8-174-91", 174)}


def _outside_codewords():
    for param in iterative_vectors(is_ldpc):
        [vector] = param.values
        yield param if vector is None or (vector["table"], vector["n"]) in QUICK else slow(vector, id=param.id)


@pytest.mark.sampled
@pytest.mark.parametrize("vector", list(_outside_codewords()))
def test_the_encoder_sends_outside_codewords(vector, tmp_path):
    core = build_core(name_of(vector), "encoder", width=8)
    case = Case(
        "from elsewhere", send(core.lanes, vector["message"]), expect(core.lanes, vector["codeword"]), core.period
    )
    if vector["n"] < 4000:
        check(core, tmp_path, cases=[case])
    else:
        plan, design = make_plan(core, seed=1, cases=[case]), generate(core)
        assert play_compiled(plan, as_rounds(plan), design.sources(), design.name)[1] is None


@pytest.mark.parametrize("seed", [1, *map(slow, (0, *range(2, 60)))])
def test_random_base_matrices(seed, tmp_path):
    code, rng = random_code(seed), random.Random(seed)
    z = code.matrix.z
    check(build_core(code, "encoder", width=rng.choice([1, 2, 3, 5, 8, 16])), tmp_path, seed=seed, blocks=12)
    options = {"width": rng.choice([1, 2, 3, 4, 8]), "target": rng.choice([None, "ecp5"])}
    parallel = rng.choice([size for size in range(1, z + 1) if z % size == 0])
    check(build_core(code, "decoder", parallel=parallel, **options), tmp_path, seed=seed, blocks=17)


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("text", "role", "options"),
    [
        (f"{SMALL},shorten=0-1,puncture=30-35,tail=2", "decoder", {"width": 4, "target": "ecp5"}),
        ("ldpc:base=0+3 1 2 0/5 2+6 -1 0,z=8,iterations=2", "decoder", {"parallel": 2, "width": 2}),
        ("square-9-4:llr=1,iterations=3", "decoder", {}),
        ("ra:k=6,iterations=3", "encoder", {"width": 2}),
        slow("ra:k=6,iterations=3", "decoder", {}),
        slow(f"{SMALL},bit_order=lsb", "decoder", {"width": 8, "pad": True}),
        slow(f"{SMALL},shorten=3-4", "decoder", {"algorithm": "bit-flip", "width": 5}),
        # A bit of the message whose only check is on a punctured bit
        slow("ldpc:h=111101101/001011110,puncture=7", "decoder", {"width": 8}),
        slow("ccsds-tc-128:llr=1", "decoder", {"width": 8}),
        ("conv:g=7/5,llr=3,invert=1", "decoder", {}),
    ],
)
def test_core(text, role, options, tmp_path):
    check(build_core(text, role, **options), tmp_path, blocks=17)


def test_messages_that_are_compressed(tmp_path, monkeypatch):
    monkeypatch.setattr(payloads, "_WORTH_COMPRESSING", -9)
    core = build_core("ldpc:base=0+3 1 2 0/3 2 -1 0,z=4,iterations=3", "decoder", parallel=2)
    assert "minima_ram" in generate(core).verilog
    check(core, tmp_path, blocks=17)


def assert_exact_latency(core, case):
    """The bench then takes no first beat that comes sooner than stated, just after a reset."""
    plan = make_plan(core, seed=1, cases=[case])
    plan.scenarios = [Scenario("one block", [case], timed=True)]
    plan.may_be_early = False
    design = generate(core)
    assert play(plan, design.sources(), design.name)[1] is None


def slowest_block(core):
    """Noise on which the decoder fails, and for min-sum the last iteration too does not converge."""
    code, rng = core.code, random.Random(1)
    for _ in range(200):
        word = rng.choices(range(code.received.q), k=code.n)
        result = code.decode(word, algorithm=core.model_algorithm)
        if result.failed and result.iterations:
            return decoder_case(core, Received("noise", word), last=True)
    return None


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"{SMALL},shorten=0-1,puncture=30-35,tail=2", {"width": 4}),
        (SMALL, {"parallel": 3}),
        slow(SMALL, {"width": 6}),
        slow(f"{SMALL},tail=6", {"width": 6}),
        slow(f"{SMALL},tail=12", {"width": 6}),
        slow(f"{SMALL},llr=1", {"width": 5}),
        slow(f"{SMALL},message=17/0-16", {"width": 2}),
        slow("wifi-648-1/2", {}),
    ],
)
def test_a_block_that_takes_all_iterations_has_the_stated_latency(text, options):
    core = build_core(text, "decoder", **options)
    assert_exact_latency(core, slowest_block(core))


@pytest.mark.parametrize(("text", "width"), [(SMALL, 4), slow(SMALL, 1), slow(f"{SMALL},puncture=0-5", 8)])
def test_the_encoder_has_the_stated_latency(text, width):
    core = build_core(text, "encoder", width=width)
    message = [1] * core.code.k
    codeword = core.code.encode(message)
    assert_exact_latency(core, Case("ones", send(core.lanes, message), expect(core.lanes, codeword), core.period))


def test_the_bench_sees_a_word_that_is_read_too_soon(monkeypatch):
    monkeypatch.setattr(schedule, "_BY_MEMORY", 3)
    assert not verify(build_core(SMALL, "decoder", parallel=3), blocks=17).passed


@pytest.mark.parametrize(
    ("text", "options", "blocks"),
    [
        slow("wifi-648-1/2", {"target": "ecp5"}, 2000),
        slow("wifi-1944-5/6", {"width": 3, "target": "ecp5"}, 400),
        slow("wifi-1296-2/3", {"parallel": 18, "width": 8}, 200),
        slow("ccsds-ar4ja-1/2", {"parallel": 32, "target": "ecp5"}, 300),
        slow("ccsds-tc-128", {"parallel": 4}, 1000),
        slow("ccsds-tc-512", {}, 500),
        slow("ccsds-c2-8160", {}, 50),
        slow("nr-ldpc:bg=2,z=24,filler=9,n=700", {"width": 3}, 300),
        slow("dvb-s2-ldpc-short-3/5", {"parallel": 180, "width": 2}, 45),
        slow("dvb-s2-ldpc-1/2", {"parallel": 45, "target": "ecp5"}, 25),
        slow("gps-l1c-548", {}, 60),
        slow("ft8", {}, 200),
    ],
)
def test_the_decoders_of_presets(text, options, blocks):
    verdict = verify(build_core(text, "decoder", **options), blocks=blocks, sim="verilator")
    assert verdict.passed, verdict.mismatch


@pytest.mark.parametrize(("text", "width"), [slow("ccsds-c2-8160", 3), slow("dvb-s2-ldpc-short-8/9:tail=3", 7)])
def test_the_encoders_of_long_codes(text, width):
    verdict = verify(build_core(text, "encoder", width=width))
    assert verdict.passed and verdict.simulator == "verilator", verdict.mismatch


@pytest.mark.parametrize("preset", [slow(preset.example) for preset in list_presets("ldpc")])
def test_every_preset_generates(preset):
    for role in ("encoder", "decoder"):
        assert generate(build_core(preset, role)).description["latency"] > 0


@pytest.mark.parametrize(
    ("text", "role", "blocks"),
    [
        (f"{SMALL} | ccsds-randomizer | sync:word=0x1acffc1d", "decoder", 8),
        slow(f"{SMALL} | ccsds-randomizer | sync:word=0x1acffc1d", "encoder", 8),
        slow(f"bch:n=18,t=1 | {SMALL}", "decoder", 8),
        slow(f"crc-8 | {SMALL},llr=1", "decoder", 8),
        slow("rs:n=12,k=8 | sync:word=0x1acffc1d | ccsds-conv:llr=3", "decoder", 8),
        slow("ccsds-tm:code=ar4ja-4/5", "encoder", 4),
        slow("ccsds-tm:code=ar4ja-4/5", "decoder", 60),
        slow("ccsds-tm:code=c2", "decoder", 20),
        slow("dvb-s2-short-8/9 | dvb-s2-ldpc-short-8/9", "decoder", 12),
    ],
)
def test_links(text, role, blocks):
    verdict = verify(build_core(text, role), blocks=blocks)
    assert verdict.passed, verdict.mismatch


@pytest.mark.parametrize("keys", ["", ",llr=1"])
def test_the_count_of_iterations_saturates(keys, tmp_path):
    core = build_core(f"{SMALL.replace('iterations=3', 'iterations=6')},iteration_bits=2{keys}", "decoder")
    cases = decoder_cases(core, random.Random(1))
    assert max(case.outputs[-1]["m_axis_tuser"] for case in cases) == 0b111
    check(core, tmp_path, cases=cases, blocks=len(cases))


@pytest.mark.parametrize(
    ("text", "iterations", "bits"),
    [
        ("dvb-s2-ldpc-short-1/2", 50, 4),
        ("dvb-s2-ldpc-short-1/2:iterations=50", 50, 6),
        ("dvb-s2-ldpc-short-1/2:iteration_bits=6", 50, 6),
        ("ccsds-ar4ja-4/5", 30, 4),
        ("nr-ldpc:bg=2,z=2", 20, 4),
        ("nr-ldpc:bg=2,z=2,iterations=3", 3, 2),
        ("wifi-648-1/2", 10, 4),
    ],
)
def test_a_default_of_more_iterations_keeps_the_width_of_the_status(text, iterations, bits):
    code = parse_code(text)
    assert [(it.iterations, it.iteration_bits) for it in (code, parse_code(str(code)))] == [(iterations, bits)] * 2


def test_the_pipeline_seldom_waits():
    for text, parallel, most in (("wifi-648-1/2", 27, 110), ("wifi-1944-5/6", 81, 92), ("ccsds-ar4ja-1/2", 32, 252)):
        assert build_core(text, "decoder", parallel=parallel).schedule.period <= most


def test_connect_gives_the_decoder_nominal_llrs():
    code, m = parse_code(SMALL), Module()
    m.submodules.encoder, m.submodules.decoder = encoder, decoder = [
        build_core(code, it) for it in ("encoder", "decoder")
    ]
    connect(m, encoder, decoder)
    seen = set()

    async def bench(ctx):
        ctx.set(encoder.i.valid, 1)
        for clock in range(60):
            ctx.set(encoder.i.payload.data, clock % 3 == 0)
            await ctx.tick()
            seen.add(ctx.get(decoder.i.payload.data))

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == {7, 32 - 7}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("wifi-648-1/2", {"parallel": 8}, "choose from 1, 3, 9, 27"),
        ("dvb-s2-ldpc-1/2", {"parallel": 1}, "choose from 18, "),
        ("wifi-648-1/2", {"algorithm": "sum-product"}, "only the model has it"),
        ("wifi-1944-1/2:llr=1", {}, "limit of 1,024"),
        ("ccsds-tc-128:llr=1", {"parallel": 4}, "takes no --parallel"),
        ("ft8", {"width": 65}, "limit of 64"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(text, "decoder", **options)


@pytest.mark.slow
def test_few_check_nodes_of_many_lanes_keep_whole_messages():
    """Their minima would take more block RAMs, and the decoder would no longer fit the 25k."""
    assert "minima_ram" not in generate(build_core("wifi-1944-5/6", "decoder", width=3)).verilog
