"""Proofs: right cores pass, and a core with one thing wrong does not."""

import re
from dataclasses import replace

import pytest

from fecgen.hdl import build_core, generate
from fecgen.model import InputError
from fecgen.model.algebra import gf2
from fecgen.model.families.crc import Crc
from fecgen.sim.bench.plan import Case
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.proofs.proof import prove
from fecgen.sim.stimuli.word_cores import decoder_case
from fecgen.sim.verification import play
from support import slow

EVEN = Crc(width=20, poly=0x35000, init=0x5A5A5, xorout=0x12345, refout=True)


def altered(core, folder, pattern, replacement):
    """The proof of a core whose Verilog has one change, and that Verilog."""
    design = generate(core)
    header, body = re.split(r"(?m)^\);\n", design.verilog, maxsplit=1)
    changed, count = re.subn(pattern, replacement, body, count=1)
    assert count == 1 and changed != body
    (folder / "core.v").write_text(f"{header});\n{changed}")
    return prove(core, verilog=folder / "core.v"), (folder / "core.v").read_text()


def refutation(proof):
    assert not proof.proved
    return next(outcome for outcome in proof.outcomes if outcome.holds is False)


def simulation_agrees(core, verilog, inputs, outputs):
    plan = make_plan(core, seed=1, cases=[Case("a counterexample", inputs, outputs)])
    return play(plan, {"core.v": verilog}, generate(core).name)[1] is None


@pytest.mark.parametrize(
    ("code", "role", "options", "claims"),
    [
        ("secded-72-64:invert=auto", "decoder", {}, 3),
        ("hamming:k=9,layout=positional", "decoder", {"pipeline": True, "output": "codeword"}, 5),
        ("cyclic:n=7,g=0x1d,burst=2", "decoder", {"width": "word"}, 3),
        ("rm:r=2,m=5", "decoder", {}, 3),
        slow("linear:g=1111100000/0001111100/1010010011", "encoder", {}, 1),
        ("crc-32", "engine", {"width": 64}, 4),
        ("crc-12/umts", "engine", {"width": 24, "keep": True, "pipeline": True}, 4),
        slow("crc-5/usb", "engine", {"width": 1}, 4),
        (EVEN, "engine", {"width": 16, "keep": True}, 4),
        slow("secded:k=1024", "decoder", {}, 3),
        slow("golay-24", "decoder", {"width": "word"}, 3),
        slow("bch:n=31,t=2", "decoder", {"width": "word", "pipeline": True}, 5),
        slow("bch:n=255,t=8", "encoder", {"width": "word"}, 1),
        slow("cyclic:n=15,g=0x79,burst=3,systematic=false", "decoder", {"width": "word"}, 3),
        slow("cyclic:n=35,g=0x56b,burst=3", "decoder", {"width": "word", "pipeline": True}, 5),
        slow("rm:r=2,m=5", "decoder", {"pipeline": True, "output": "codeword"}, 5),
        slow("rm:r=3,m=6", "decoder", {}, 3),
        slow("mariner", "decoder", {}, 3),
        slow("parity:k=64", "decoder", {}, 3),
        slow("crc-82/darc", "engine", {"width": 7, "pipeline": True}, 4),
        slow("crc-32", "engine", {"width": 512, "keep": True, "pipeline": True}, 4),
        slow("crc-32", "engine", {"width": 1024}, 4),
    ],
    ids=str,
)
def test_a_right_core_is_proved(code, role, options, claims):
    proof = prove(build_core(code, role, **options))
    assert [outcome.holds for outcome in proof.outcomes] == [True] * claims
    assert (proof.proved, proof.complete, proof.covered) == (True, True, "all inputs")


@pytest.mark.parametrize(
    ("options", "pattern", "replacement"),
    [
        ({"width": 32}, r"data\[17\]", "data[18]"),
        ({"width": 16, "pipeline": True}, r"(?s)(assign feedback = .*?)state\[9\]", r"\1state[10]"),
        ({"width": 32, "keep": True}, r"\(!keep_i\[2\]\)|~keep_i\[2\]", "~keep_i[1]"),
        ({"width": 8}, r"if \(step\) register", "register"),
        ({"width": 8}, r"\^\s+data\[3\]", "& data[3]"),
    ],
    ids=["a data tap", "a feedback tap", "a byte enable", "no hold while idle", "not linear"],
)
def test_a_wrong_engine_is_refuted_by_a_real_message(options, pattern, replacement, tmp_path):
    core = build_core("crc-32", "engine", **options)
    proof, verilog = altered(core, tmp_path, pattern, replacement)
    example = refutation(proof).counterexample
    assert example["crc_o"] != example["expected"]
    clocks = [{port: int(value, 16) for port, value in clock.items()} for clock in example["clocks"]]
    if all(clock.pop("valid_i") for clock in clocks):
        outputs = [*[{}] * (len(clocks) - 1), {"crc_o": int(example["expected"], 16)}]
        assert not simulation_agrees(core, verilog, clocks, outputs)


ENGINES = [
    (EVEN, {"width": 16, "keep": True, "pipeline": True}),
    (EVEN, {"width": 3}),
    ("crc-16/ibm-3740", {}),
    ("crc-16/ibm-3740", {"pipeline": True}),
    ("crc-16/ibm-3740", {"width": 16, "keep": True}),
]
RESET = r"(?m)^(    if \(rst\) |      )(%s) <= (\d+)'([bdh])(\w+);"


def flipped(reset):
    value = int(reset[5], {"b": 2, "d": 10, "h": 16}[reset[4]])
    return f"{reset[1]}{reset[2]} <= {reset[3]}'d{value ^ 1};"


@pytest.mark.parametrize(
    ("code", "options", "register"),
    [*((*engine, "state") for engine in ENGINES), (*ENGINES[0], "idle"), (*ENGINES[4], "missing")],
    ids=str,
)
def test_an_engine_that_resets_to_a_wrong_value_is_refuted(code, options, register, tmp_path):
    core = build_core(code, "engine", **options)
    proof, _ = altered(core, tmp_path, RESET % register, flipped)
    assert [outcome.holds for outcome in proof.outcomes] == [True, False, True, True]
    reset, *message = refutation(proof).counterexample["clocks"]
    assert reset["rst"] == "0x1" and {clock["first_i"] for clock in message} == {"0x0"}


@pytest.mark.slow
@pytest.mark.parametrize(("code", "options"), ENGINES, ids=str)
def test_an_engine_needs_every_one_of_its_resets(code, options, tmp_path):
    core = build_core(code, "engine", **options)
    assert prove(core).complete
    registers = [reset[2] for reset in re.finditer(RESET % r"\w+", generate(core).verilog)]
    assert "state" in registers
    for register in registers:
        assert refutation(altered(core, tmp_path, RESET % register, "")[0]), register


@pytest.mark.parametrize(
    ("code", "options", "port"), [("bch:n=15,t=2", {"width": "word"}, "failed_o"), ("secded-72-64", {}, "syndrome_o")]
)
def test_an_output_tied_to_zero_is_refuted_by_a_real_word(code, options, port, tmp_path):
    core = build_core(code, "decoder", **options)
    proof, verilog = altered(core, tmp_path, rf"assign {port} = [^;]*", f"assign {port} = 0")
    assert (proof.complete, proof.covered) == (False, None)
    word = gf2.to_bits(int(refutation(proof).counterexample["received"], 16), core.code.n)
    case = decoder_case(core, "a counterexample", word)
    assert not simulation_agrees(core, verilog, case.inputs, case.outputs)


def test_a_fault_in_one_of_too_many_cosets_is_not_proved_away(tmp_path):
    """Neither a list of cosets nor a random word finds it, but the count of those that pass is off by one."""
    core = build_core(f"linear:g={'1' * 5}{'0' * 27}/{'0' * 5}{'1' * 27}", "decoder")
    assert prove(core).complete
    proof, _ = altered(core, tmp_path, r"assign failed_o = ", "assign failed_o = (syndrome_o != 30'h2b3c4d5e) & ")
    assert [outcome.holds for outcome in proof.outcomes] == [True, True, None]


def test_a_wrong_tap_in_a_decoder_is_refuted_by_a_real_word(tmp_path):
    core = build_core("secded-72-64", "decoder")
    proof, verilog = altered(core, tmp_path, r"data_i\[40\]", "data_i[41]")
    shown = refutation(replace(proof, outcomes=proof.outcomes[1:])).counterexample
    example = {name: int(value, 16) for name, value in shown.items() if name != "expected"}
    assert example["codeword"] == gf2.from_bits(core.code.encode(gf2.to_bits(example["message"], 64)))
    assert example["received"] == example["codeword"] ^ example["error"]
    assert example["syndrome_o"] != core.syndrome(example["received"])
    outputs = {port: value for port, value in example.items() if port.endswith("_o")}
    assert simulation_agrees(core, verilog, [{"data_i": example["received"]}], [outputs])


def test_a_wrong_tap_in_an_encoder_is_refuted(tmp_path):
    proof, _ = altered(build_core("secded-39-32", "encoder"), tmp_path, r"data_i\[20\]", "data_i[21]")
    example = refutation(proof).counterexample
    assert example["codeword"] != example["expected"]


def test_a_missing_double_error_flag_is_refuted(tmp_path):
    core = build_core("hamming-8-4", "decoder")
    proof, _ = altered(core, tmp_path, r"assign failed_o = [^;]*", "assign failed_o = 1'b0")
    assert [outcome.holds for outcome in proof.outcomes] == [True, True, False]
    example = refutation(proof).counterexample
    assert core.code.decode(gf2.to_bits(int(example["received"], 16), 8)).failed
    assert example["expected"] == "failed_o=0x1"


@pytest.mark.parametrize(("code", "holds"), [("secded:k=8", False), ("secded-72-64", None)])
def test_a_fault_for_a_single_message_is_never_proved_away(code, holds, tmp_path):
    core = build_core(code, "decoder")
    rare = gf2.from_bits(core.code.encode([1, 0] * (core.code.k // 2)))
    proof, _ = altered(
        core, tmp_path, r"assign failed_o = ", f"assign failed_o = (data_i == {core.code.n}'h{rare:x}) | "
    )
    assert not proof.proved and proof.outcomes[1].holds is holds


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"if \(rst\) valid_1 <= 1'b0;", ""),
        (r"assign crc_o = ", "assign crc_o = {31'd0, 1'bx ^ 1'bx} ^ "),
        (r"assign crc_o = ", "assign crc_o = {31'd0, crc_register_state == 32'h12345678} ^ "),
    ],
    ids=["no reset", "undefined", "a single state"],
)
def test_other_faults_of_an_engine_are_not_proved(pattern, replacement, tmp_path):
    assert not altered(build_core("crc-32", "engine"), tmp_path, pattern, replacement)[0].proved


def test_a_file_made_with_other_options_is_refused(tmp_path):
    [file, _] = generate(build_core("crc-32", "engine", width=16)).write(tmp_path)
    with pytest.raises(InputError, match="no input data_i of width 8"):
        prove(build_core("crc-32", "engine"), verilog=file)
