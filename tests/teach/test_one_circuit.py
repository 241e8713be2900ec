"""`draw`, `explain` and `generate --textbook` show one circuit: the same registers, with the same values."""

import re
import subprocess

import pytest

from fecgen.hdl import build_core, generate
from fecgen.teach import draw, explain
from support import need_icarus
from timeline import packed

BENCH = """module bench;
  reg clk = 0, rst = 1, valid = 0, last = 0;
  reg [{top}:0] data = 0;
  {name} core(.clk(clk), .rst(rst), {ports});
  task tick(input v, input [{top}:0] d, input l); begin
    valid = v; data = d; last = l; #1 clk = 1; #1 clk = 0; $display("{formats}", {registers});
  end endtask
  initial begin
    tick(0, 0, 0); rst = 0;
    {ticks}
  end
endmodule
"""
AXI = ".s_axis_tdata(data), .s_axis_tvalid(valid), .s_axis_tlast(last), .m_axis_tready(1'b1)"
ENGINE = ".data_i(data), .valid_i(valid), .first_i(1'b0)"


@pytest.fixture
def registers(tmp_path):
    """Runs the Verilog of a textbook core, and reads the registers that its drawing names.

    A reading has a list for each letter, as in {"x": [1, 0, 1]}. The first is before the first clock.
    """
    need_icarus()

    def run(code, role, beats, *, after=0, last=False, **options):
        core = build_core(code, role, textbook=True, **options)
        design = generate(core)
        svg = draw(code, role, textbook=True, **options).svg
        labels = re.findall(r'font-size="13"[^>]*>([A-ZxsΛΩ][⁰¹²³⁴-⁹₀-₉]+|L)</text>', svg)
        assert len(labels) == svg.count('class="cell"') > 0
        digits = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", "0123456789" * 2)
        names = [label.translate(digits).replace("Λ", "Lambda").replace("Ω", "Omega") for label in labels]
        ticks = [f"tick(1, 'h{beat:x}, {int(last and i == len(beats))});" for i, beat in enumerate(beats, 1)]
        bench = BENCH.format(
            name=design.name,
            top=core.ports()[0].width - 1,
            ports=ENGINE if role == "engine" else AXI,
            formats=" ".join(["%0d"] * len(names)),
            registers=", ".join(f"core.{path_to(name, design, design.name)}" for name in names),
            ticks="\n".join([*ticks, *["tick(0, 0, 0);"] * after]),
        )
        (tmp_path / "bench.v").write_text(design.verilog + bench)
        printed = subprocess.check_output(
            "iverilog -o bench bench.v && vvp -n bench", shell=True, cwd=tmp_path, text=True
        )
        readings = [{} for _ in printed.splitlines()]
        for reading, line in zip(readings, printed.splitlines()):
            for name, value in zip(names, line.split()):
                reading.setdefault(name.rstrip("0123456789"), []).append(int(value))
        return readings

    return run


def path_to(register, design, module):
    text = design.modules[module]
    if re.search(rf"^  reg .*\b{register}\b", text, re.MULTILINE):
        return register
    children = re.findall(rf"^  ({design.name}_\w+) (u_\w+) \(", text, re.MULTILINE)
    return next((f"{label}.{path}" for child, label in children if (path := path_to(register, design, child))), None)


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("poly:g=0x197", "multiplier", {}),
        ("poly:q=5,g=2x^2+3x+4", "divider", {}),
        ("poly:g=0x25", "lfsr", {}),
        ("poly:g=0x25", "lfsr", {"algorithm": "galois"}),
        ("crc-16/ibm-sdlc", "engine", {}),
        ("crc:poly=x^3+x+1", "encoder", {}),
        ("crc:poly=x^3+x+1", "checker", {}),
        ("hamming-7-4", "encoder", {}),
        ("cyclic:n=7,g=0xb,systematic=false", "encoder", {}),
        ("golay-12", "encoder", {}),
        ("rs:n=7,k=3", "encoder", {}),
        ("rs:n=15,k=9", "syndrome", {}),
        ("conv:g=13/15,feedback=13", "encoder", {}),
    ],
)
def test_a_shift_register(registers, code, role, options):
    steps = explain(code, role, [1, 0, 1, 1, 0, 0, 1] if role == "lfsr" else None, textbook=True, **options)
    table = steps["clocks"]
    given = steps.results["message"] if "message" in steps.results else table["input"][1:]
    after = len(table.rows) - 1 - len(given)
    readings = registers(code, role, given, after=after, last=after > 0, **options)
    assert [next(iter(reading.values())) for reading in readings] == table["cells"]


@pytest.mark.parametrize(
    ("code", "errors"),
    [
        ("hamming-7-4", [2]),
        ("golay-23", [0, 7, 20]),
        ("golay-12", {1: 2, 11: 1}),
        ("cyclic:n=15,g=0x79,burst=3", [4, 6]),
    ],
)
def test_the_meggitt_decoder(registers, code, errors):
    steps = explain(code, "decoder", errors=errors, textbook=True)
    word = steps.results["received"]
    readings = registers(code, "decoder", word, after=len(word) - 1)
    assert [reading["x"] for reading in readings] == steps["syndrome"]["cells"] + steps["search"]["cells"][1:]


@pytest.mark.parametrize(
    ("code", "errors"),
    [("rs:n=15,k=9", {1: 7, 5: 2, 9: 1}), ("rs:q=11,n=10,k=6", {3: 4, 4: 9}), ("bch:n=15,t=3", [2, 9])],
)
class TestAlgebraicUnits:
    """A unit's input beat has its coefficients lowest, and then the position of the word's first symbol."""

    @pytest.mark.parametrize(
        ("algorithm", "columns"),
        [
            ("berlekamp-massey", {"S": "syndromes", "P": "past", "Lambda": "locator", "B": "correction"}),
            ("euclid", {"A": "dividend", "B": "divisor", "U": "earlier", "V": "multiplier"}),
        ],
    )
    def test_the_solver(self, registers, code, errors, algorithm, columns):
        steps = explain(code, "solver", errors=errors, algorithm=algorithm, textbook=True)
        table = steps["clocks"]
        beat = packed(steps.results["syndromes"], steps.code.run.field.bits)
        _, *readings = registers(code, "solver", [beat], after=len(table.rows) - 1, algorithm=algorithm)
        for letter, key in columns.items():
            assert [reading[letter] for reading in readings] == table[key]
        assert algorithm == "euclid" or [reading["L"][0] for reading in readings] == table["length"]

    def test_the_search(self, registers, code, errors):
        steps = explain(code, "chien", errors=errors, textbook=True)
        table = steps["chien"]
        layout = build_core(code, "chien", textbook=True).i.payload.data.shape()
        polynomials = {key: steps.results[key][::-1][: layout[key].shape.length] for key in ("locator", "evaluator")}
        beat = layout.const(polynomials | {"top": steps.code.n - 1}).as_bits()
        _, *readings = registers(code, "chien", [beat], after=len(table.rows) - 1)
        assert [reading["Lambda"][: len(errors) + 1] for reading in readings] == table["cells"]
        assert steps.code.is_binary or [reading["Omega"] for reading in readings] == table["evaluator"]


def test_the_viterbi_decoder(registers):
    """A state that no path has reached has no metric in the trace."""
    steps = explain("conv:g=7/5", "decoder", "101101", errors=[2, 9], textbook=True)
    _, *readings = registers("conv:g=7/5", "decoder", [int(pair, 2) for pair in steps["clocks"]["input"]])
    for reading, metrics in zip(readings, steps["clocks"]["metrics"], strict=True):
        assert ["-" if it == "-" else str(held) for held, it in zip(reading["M"], metrics.split())] == metrics.split()
