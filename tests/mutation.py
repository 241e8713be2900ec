"""Single-line faults in emitted Verilog, and a proof that one of them changes nothing at the ports."""

import re
import subprocess
from typing import NamedTuple

from fecgen.boards.toolchain.synthesis import FLATTEN
from fecgen.boards.toolchain.tools import run_tool, work_folder

ABC = "berkeley-abc"
_SWAPS = {
    " & ": " | ",
    " | ": " & ",
    " ^ ": " | ",
    " + ": " - ",
    " - ": " + ",
    " == ": " != ",
    " != ": " == ",
    " && ": " || ",
    " > ": " >= ",
    "(~": "(",
    "(!": "(",
    "{~": "{",
    " ~": " ",
    "(&": "(|",
    "(|": "(&",
    "(^": "(|",
}


class Mutant(NamedTuple):
    line: int
    before: str
    after: str
    verilog: str

    def __str__(self):
        return f"line {self.line}: `{self.before.strip()}` became `{self.after.strip()}`"


def _changes(line):
    """Every way to spoil a line: another operator, constant or bit, a condition dropped, an assignment deleted."""
    for old, new in _SWAPS.items():
        for found in re.finditer(re.escape(old), line):
            yield line[: found.start()] + new + line[found.end() :]
    for found in re.finditer(r"(\d+)'([bdh])([0-9a-f]+)\b(?!:)", line):
        value = int(found[3], {"b": 2, "d": 10, "h": 16}[found[2]]) ^ 1
        yield f"{line[: found.start()]}{found[1]}'d{value}{line[found.end() :]}"
    target = line.find(" = ") if line.lstrip().startswith("assign") else line.find(" <= ")
    for found in re.finditer(r"\[([1-9]\d*)\]", line):
        if found.start() > target:
            yield f"{line[: found.start()]}[{int(found[1]) - 1}]{line[found.end() :]}"
    if found := re.search(r"if \([^;]*?\)(?= begin$| [\w\[\]:{}, ]+ <= )", line):
        yield f"{line[: found.start()]}if (1'b1){line[found.end() :]}"
    if re.fullmatch(r" *(always @\(posedge clk\) )?(if \(.*\) )?\w+(\[[\d:]+\])? <= [^;]*;", line):
        yield ""


def mutants(verilog):
    """All of them, in the logic of the core's own modules. What serves simulation or lint alone is left as it is."""
    lines, skipping, in_logic, is_own = verilog.split("\n"), False, False, False
    for number, line in enumerate(lines):
        if line.startswith("module "):
            # Only the fence and the wrapper of a block RAM have parameters.
            in_logic, is_own = False, "#(" not in line
        in_logic = not line.startswith(("endmodule", "  wire unused")) and (
            in_logic or (is_own and bool(re.match(r"  (assign|always|function|generate|\w+ .*\bu_\w+ \()", line)))
        )
        skipping = "`ifndef" in line or (skipping and "`endif" not in lines[number - 1])
        if in_logic and not skipping and not line.lstrip().startswith("//"):
            for after in dict.fromkeys(_changes(line)):
                yield Mutant(number + 1, line, after, "\n".join([*lines[:number], after, *lines[number + 1 :]]))


def deleted_resets(verilog):
    """Each assignment under `if (rst)`, deleted."""
    lines, in_block = verilog.split("\n"), False
    for number, line in enumerate(lines):
        in_block = line.endswith("if (rst) begin") or (in_block and line.strip() != "end")
        if " <= " in line and (in_block or "if (rst) " in line):
            yield Mutant(number + 1, line, "", "\n".join([*lines[:number], "", *lines[number + 1 :]]))


def _miter(plan):
    """A module whose output is high when the two cores differ in anything that counts. It starts with a reset."""
    _, ready_in, valid_out, _ = plan.handshake()
    inputs = {name: width for name, width in plan.ports.items() if name not in plan.outputs}
    pins = (f"input [{width - 1}:0] {name}" for name, width in ({"clk": 1} | inputs).items())
    lines = [f"module miter({', '.join(pins)}, output bad);"]
    lines.append("reg started = 0; always @(posedge clk) started <= 1;")
    for name in ("sound", "mutant"):
        lines += [f"wire [{width - 1}:0] {name}_{port};" for port, width in plan.outputs.items()]
        wires = {port: "rst | !started" if port == "rst" else port for port in inputs}
        wires |= {port: f"{name}_{port}" for port in plan.outputs}
        lines.append(f"{name} the_{name}({', '.join(f'.{port}({wire})' for port, wire in wires.items())});")
    differences = []
    for port in plan.outputs:
        counts = "1" if port in (ready_in, valid_out) or not valid_out or plan.holds else f"sound_{valid_out}"
        differences.append(f"({counts} && sound_{port} != mutant_{port})")
    return "\n".join([*lines, f"assign bad = started && ({' || '.join(differences)});", "endmodule\n"])


def is_equivalent(plan, sound, mutant):
    """Whether ABC proves, for all inputs and resets, that no port differs while it is valid. The modules are `dut`."""
    script = (
        f"read_verilog -sv sound.v mutant.v miter.v; hierarchy -top miter; proc -norom; {FLATTEN}; "
        "memory_collect; memory_map; opt_clean; techmap; dffunmap; setundef -undriven -zero -init; aigmap; opt_clean; "
        "write_aiger -zinit miter.aig"
    )
    files = {
        "sound.v": re.sub(r"\bdut(?=\b|_)", "sound", sound),
        "mutant.v": re.sub(r"\bdut(?=\b|_)", "mutant", mutant),
        "miter.v": _miter(plan),
    }
    with work_folder() as work:
        for name, text in files.items():
            (work / name).write_text(text)
        run_tool("yosys", "-q", "-p", script, cwd=work)
        commands = "read_aiger miter.aig; strash; scorr; dc2; pdr -T 5"
        try:  # the steps before pdr take no time limit
            log = subprocess.check_output([ABC, "-c", commands], cwd=work, text=True, timeout=60)
        except subprocess.TimeoutExpired:
            return False
    assert re.search("Property proved|was asserted|SATISFIABLE|UNDECIDED", log), log
    return bool(re.search("Property proved|UNSATISFIABLE", log))
