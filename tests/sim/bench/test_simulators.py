"""Which simulator is chosen on systems that have only some of the tools."""

import sys

import pytest

from fecgen.model import InputError, ToolError
from fecgen.sim.bench.simulators import choose_simulator, require_cocotb
from support import fecgen, need_ghdl

COMPILER = ("make", "perl", "c++")


@pytest.fixture
def system(tmp_path, monkeypatch):
    def install(*tools):
        """Only these programs are on PATH. `wheel` stands for Verilator's."""
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.delenv("VERILATOR_ROOT", raising=False)
        for tool in tools:
            (tmp_path / tool).touch(0o755)
        if "wheel" in tools:
            monkeypatch.setenv("VERILATOR_ROOT", str(tmp_path))
        else:
            monkeypatch.setitem(sys.modules, "verilator", None)

    return install


@pytest.mark.parametrize(
    ("tools", "asked", "chosen"),
    [
        (["iverilog"], None, "icarus"),
        (["iverilog", "wheel", *COMPILER], None, "icarus"),
        (["iverilog", "wheel", *COMPILER], "verilator", "verilator"),
        (["wheel", *COMPILER], None, "verilator"),
    ],
)
def test_the_choice(system, tools, asked, chosen):
    system(*tools)
    assert choose_simulator(asked) == chosen


@pytest.mark.parametrize(
    ("tools", "asked", "advice"),
    [
        (COMPILER, None, "ARM Linux and Intel Macs have no such wheel.*Or install Icarus"),
        (["wheel"], None, r"needs make, Perl and a C\+\+ compiler.*Or install Icarus"),
        (["iverilog", *COMPILER], "verilator", "Verilator is missing.*use --sim icarus"),
        (["wheel", *COMPILER], "icarus", "Icarus is missing.*or use --sim verilator"),
        (COMPILER, "icarus", "Icarus is missing; install it with: [a-z -]+$"),
    ],
)
def test_the_advice_fits_what_is_installed(system, tools, asked, advice):
    system(*tools)
    with pytest.raises(ToolError, match=advice):
        choose_simulator(asked)


def test_an_unknown_simulator(system):
    system("iverilog")
    with pytest.raises(InputError, match="did you mean verilator"):
        choose_simulator("verilater")


@pytest.fixture
def no_cocotb(monkeypatch):
    for package in ("cocotb", "cocotb_tools", "cocotb_tools.runner"):
        monkeypatch.setitem(sys.modules, package, None)


@pytest.mark.parametrize(
    "command",
    [
        "verify hamming-7-4 encoder",
        "verify hamming-7-4 encoder --stage synth",
        "verify hamming-7-4 encoder --language vhdl",
        "board hamming-7-4 --simulate",
    ],
)
def test_a_command_that_needs_cocotb_names_it(no_cocotb, command):
    if "vhdl" in command:
        need_ghdl()
    assert "pip install 'cocotb>=2.1,<3'" in fecgen(*command.split(), status=3).stderr


def test_on_a_later_python_the_message_says_why(no_cocotb, monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 15, 0))
    with pytest.raises(ToolError, match=r"stops at Python 3\.14"):
        require_cocotb()


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "--blocks 20", "--stage synth"])
def test_verilator_needs_no_cocotb(no_cocotb, more):
    assert "PASS" in fecgen(*f"verify rs:n=7,k=5 decoder --sim verilator {more}".split()).stdout


@pytest.mark.slow
def test_verilator_does_not_run_another_python(tmp_path, monkeypatch):
    for name in ("python", "python3"):
        (tmp_path / name).write_text("#!/bin/sh\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert "PASS" in fecgen("verify", "hamming-7-4", "encoder", "--sim", "verilator").stdout
