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
_SHARED = ROOT.parent / "shared"


def shared_path(name):
    """A file or folder of outside test data. The test is skipped only if that data is absent as a whole."""
    if not _SHARED.exists():
        pytest.skip(f"the outside test data is not at {_SHARED}")
    path = _SHARED / name
    assert path.exists(), f"{path} is missing"
    return path


def shared_parameters(name, parameters):
    """For `parametrize`: what `parameters` makes of an outside JSON file, or one skip where `shared_path` skips."""
    try:
        path = shared_path(name)
    except pytest.skip.Exception as skip:
        return [pytest.param(None, marks=pytest.mark.skip(reason=skip.msg))]
    found = parameters(json.loads(path.read_text()))
    assert found, f"no vector in {path} matches"
    return found


def standard_vectors(wanted):
    """Parameters for `parametrize`: the outside vectors that `wanted` accepts."""
    return shared_parameters(
        "vectors/standards.json", lambda listed: [pytest.param(it, id=it["id"]) for it in listed if wanted(it)]
    )


def iterative_vectors(wanted):
    """The same for the outside codewords of iterative codes, with `message` and `codeword` as lists of bits."""

    def parameters(content):
        vectors = list(filter(wanted, content["vectors"]))
        for vector in vectors:
            for key, length in (("message", vector["k"]), ("codeword", vector["n"])):
                vector[key] = [int(bit) for digit in vector[key] for bit in f"{int(digit, 16):04b}"][:length]
        return [pytest.param(it, id=f"{it['table']}-{it['n']}-{number}") for number, it in enumerate(vectors)]

    return shared_parameters("vectors/iterative.json", parameters)


def recording(name):
    """The bytes of an outside recording."""
    return shared_path(f"recordings/{name}").read_bytes()


def turbo_code_of(vector):
    return f"{vector['table']}:k={vector['k']}" + (f",rate={vector['rate']}" if "rate" in vector else "")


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
        "-Wall",
        *flags,
        "lint.v",
    ]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return (done.stdout + done.stderr).strip() or ("failed" if done.returncode else "")


def without_starting_values(verilog):
    """As an ASIC flow reads it: every register starts as X. A ROM with a scrubber keeps its contents."""
    without = re.sub(r"(?s)  initial begin : starting_values\n.*?\n  end\n", "", verilog)
    assert "_rom_scrubber" in verilog or not re.search(r"^ *initial\b", without, re.MULTILINE)
    return without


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


def osu018():
    """The Liberty file of a library of 180 nm. OpenSTA must be there too."""
    library = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
    if not (library.exists() and shutil.which("sta")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs: sudo apt-get install qflow-tech-osu018 opensta")
    return library


def need_icarus():
    """Some checks concern Icarus itself. Without it they fail in CI, and elsewhere say what to install."""
    if not shutil.which("iverilog"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Icarus: sudo apt-get install iverilog")
