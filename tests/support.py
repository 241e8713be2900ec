"""What many tests need."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from fecgen.cli import main
from fecgen.hdl import generate
from fecgen.sim.bench.compiled import as_rounds, play_compiled
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.bench.simulators import verilator_environment
from fecgen.sim.verification import is_heavy, play

ROOT = Path(__file__).resolve().parent.parent
STANDARDS = ROOT.parent / "shared" / "vectors" / "standards.json"


def standard_vectors(wanted):
    """Parameters for `parametrize`: the outside vectors that `wanted` accepts, or one skip where they are absent."""
    if not STANDARDS.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"the outside vectors are not at {STANDARDS}"))]
    vectors = [pytest.param(v, id=v["id"]) for v in json.loads(STANDARDS.read_text()) if wanted(v)]
    assert vectors, "no outside vector matches"
    return vectors


def iterative_vectors(wanted):
    """The same for the outside codewords of iterative codes, with `message` and `codeword` as lists of bits."""
    path = STANDARDS.with_name("iterative.json")
    if not path.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"the outside vectors are not at {path}"))]
    vectors = [it for it in json.loads(path.read_text())["vectors"] if wanted(it)]
    assert vectors, "no outside vector matches"
    for vector in vectors:
        for key, length in (("message", vector["k"]), ("codeword", vector["n"])):
            vector[key] = [int(bit) for digit in vector[key] for bit in f"{int(digit, 16):04b}"][:length]
    return [pytest.param(it, id=f"{it['table']}-{it['n']}-{number}") for number, it in enumerate(vectors)]


def turbo_code_of(vector):
    return f"{vector['table']}:k={vector['k']}" + (f",rate={vector['rate']}" if "rate" in vector else "")


def recording(name):
    """The bytes of an outside recording. The test is skipped where those are absent."""
    path = STANDARDS.parent.parent / "recordings" / name
    if not path.parent.exists():
        pytest.skip(f"the outside recordings are not at {path.parent}")
    return path.read_bytes()


def slow(*values, **settings):
    """A parameter that only `make test-all` runs."""
    return pytest.param(*values, marks=pytest.mark.slow, **settings)


def fecgen(*arguments, status=0, input=None):
    """Run the command line in this process, and insist on its exit status."""
    result = CliRunner().invoke(main, [str(a) for a in arguments], input=input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def lint(verilog, folder, *, flags=()):
    """What Verilator has to say about some Verilog, which should be nothing."""
    (folder / "lint.v").write_text(verilog)
    environment = os.environ | verilator_environment()
    command = [
        shutil.which("verilator", path=environment["PATH"]),
        "--lint-only",
        "--quiet",
        *flags,
        "lint.v",
    ]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return (done.stdout + done.stderr).strip() or ("failed" if done.returncode else "")


def without_starting_values(verilog):
    """As an ASIC flow reads it: every register starts as X."""
    assert not re.search(r"^ *initial\b", verilog, re.MULTILINE)
    return re.sub(r"(\breg +(\[\d+:0\] )?\w+) = [^;]+;", r"\1;", verilog)


def check(core, folder, *, cases=None, blocks=None, seed=1, simulator=None, compiled=False):
    """Assert that a core's Verilog is free of lint and does what the model does, on drawn or given cases.

    It must do so without its starting values. A heavy run is compiled, as `verify` would have it.
    """
    design = generate(core)
    assert lint(design.verilog + design.cells, folder) == ""
    plan = make_plan(core, seed=seed, blocks=blocks, cases=cases)
    sources = {"core.v": without_starting_values(design.verilog) + design.cells}
    if compiled or (simulator is None and is_heavy(plan, design.verilog)):
        clocks, mismatch, _ = play_compiled(plan, as_rounds(plan), sources, design.name)
    else:
        clocks, mismatch, _ = play(plan, sources, design.name, simulator=simulator)
    assert mismatch is None, mismatch
    assert clocks > 0


def need_ghdl():
    if not shutil.which("ghdl"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs GHDL: sudo apt-get install ghdl")


def need_icarus():
    """Some checks concern Icarus itself. Without it they fail in CI, and elsewhere say what to install."""
    if not shutil.which("iverilog"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Icarus: sudo apt-get install iverilog")
