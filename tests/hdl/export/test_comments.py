"""No comment in the output is a directive by accident."""

import re

import pytest
from small_cores import ONE_OF_EACH

from fecgen.hdl import build_core, generate
from fecgen.sim import generate_testbench
from support import lint, slow

WORDS = ["Synthesis", "synopsys", "pragma", "altera", "XILINX", "Verilator", "translate_off", "cadence", "exemplar"]
INTENDED = r"(synthesis|pragma) translate_o(n|ff)|verilator lint_o(n|ff) [A-Z]+ \*/"


def accidents(text):
    comments = re.findall(r"(?://|/\*|--)[ \t]*(.*)", text)
    return [it for it in comments if re.match("|".join(WORDS), it, re.IGNORECASE) and not re.fullmatch(INTENDED, it)]


@pytest.mark.parametrize("language", ["verilog", "vhdl"])
def test_a_core_with_every_kind_of_module(language):
    design = generate(build_core("rs:n=130,k=128", "decoder", target="ecp5"), name="synthesis_x", language=language)
    assert "_fence" in design.source and design.cells
    assert accidents(design.source + design.cells) == []


@pytest.mark.parametrize("language", ["verilog", "vhdl"])
@pytest.mark.parametrize("family", [it if it == "simplex" else slow(it) for it in ONE_OF_EACH])
def test_every_family_and_its_bench(family, language):
    code, role, options = ONE_OF_EACH[family]
    core = build_core(code, role, **options)
    bench = generate_testbench(core, name="pragma_x", blocks=4, language=language)
    assert accidents(generate(core, name="pragma_x", language=language).source + bench) == []


def test_wherever_a_line_break_falls(monkeypatch, tmp_path):
    core = build_core("rs:n=7,k=5", "encoder", pipeline=True)
    prose = [" ".join([word] * 40) for word in WORDS]
    monkeypatch.setattr(core, "notes", lambda: prose)
    monkeypatch.setattr("fecgen.hdl.parts.streams.SkidBuffer.purpose", " ".join(prose))
    for language in ("vhdl", "verilog"):
        source = generate(core, language=language).source
        assert source.count("Verilator") >= 80 and accidents(source) == []
    assert lint(source, tmp_path) == ""
