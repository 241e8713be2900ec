"""The compiled bench: `player.cpp` under Verilator, with no Python in its clock loop."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib import resources
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fecgen.boards.toolchain.tools import ToolFailed, is_plain, work_folder
from fecgen.model.formats.files import write_files
from fecgen.model.progress import Progress, silent

from .packed_blocks import PackedBlocks, port_bytes
from .plan import Mismatch, Plan, Scenario, difference
from .simulators import CompileFailed, verilator_environment

#: A scenario, whose own cases are ignored, and its blocks.
Round = tuple[Scenario, PackedBlocks]

# From so many clocks on, optimised C++ wins back the time that it takes to compile, whatever the size of the core.
_WORTH_OPTIMISING = 1_000_000

_PORT = re.compile(r"VL_(?:IN|OUT)\w*\(&(\w+),(\d+),(\d+)")


def as_rounds(plan: Plan) -> Iterator[Round]:
    """Its own scenarios."""
    for scenario in [*plan.scenarios, Scenario("the end", [])]:
        yield scenario, PackedBlocks.of_cases(scenario.cases, plan)


def play_compiled(
    plan: Plan,
    rounds: Iterable[Round],
    sources: Mapping[str, str],
    top: str,
    *,
    clocks: float | None = None,
    defines: Mapping[str, object] | None = None,
    waves: str | Path | None = None,
    progress: Progress = silent,
) -> tuple[int, Mismatch | None, Path | None]:
    """As `play`, for `rounds` in place of the plan's scenarios. Two of them are in memory at a time.

    They are expected to take about so many `clocks`, by default those of the plan.
    """
    is_optimised = (clocks or plan.clocks) >= _WORTH_OPTIMISING
    with work_folder() as work:
        progress("Compiling with Verilator (up to a minute)", 0, 0)
        files = {**sources, "main.cpp": own_file(__package__, "player.cpp")}
        if problem := compile_bench(
            work, plan, files, top, defines or {}, trace=waves is not None, optimise=is_optimised
        ):
            return 0, Mismatch(problem, "start", 0), None
        progress("Simulating", 0, 0)
        simulated, mismatch = _run(work, plan, rounds)
        dump = None
        if waves is not None:
            [dump] = write_files({Path(waves, f"{top}.vcd"): (work / "dump.vcd").read_bytes()})
    return simulated, mismatch, dump


def own_file(package: str | None, name: str) -> str:
    return resources.files(str(package)).joinpath(name).read_text()


def compile_bench(
    work: Path,
    plan: Plan,
    sources: Mapping[str, str],
    top: str,
    defines: Mapping[str, object],
    *,
    trace: bool,
    optimise: bool,
) -> str | None:
    """Build `obj_dir/Vcore` of Verilog and C++, unless something is amiss with the ports."""
    bench = {"bench.h": own_file(__package__, "bench.h"), "ports.h": _ports_header(plan)}
    write_files({work / name: text for name, text in (dict(sources) | bench).items()})
    root = Path(verilator_environment()["VERILATOR_ROOT"])
    # Its makefile names its own files unquoted.
    root = root if is_plain(root) else shutil.copytree(root, work / "verilator")
    environment = os.environ | verilator_environment(str(root))

    def run(failure: type[ToolFailed], *command: str) -> None:
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise failure("verilator", done.stdout + done.stderr)

    # A warning about a netlist or a user's file must not stop its simulation. The tests lint the cores separately.
    flags = "--cc --exe --prefix Vcore -O3 --x-assign unique --x-initial unique --no-timing -Wno-fatal".split()
    flags += ["--timescale", "1ns/1ns", "--top-module", top, *(["--trace"] if trace else [])]
    flags += [f"-D{name}={value}" for name, value in defines.items()]
    run(CompileFailed, "verilator", *flags, *sources)
    found = _PORT.findall((work / "obj_dir" / "Vcore.h").read_text())
    if problem := plan.wrong_port({name: int(high) - int(low) + 1 for name, high, low in found}):
        return problem
    level = "-O1" if optimise else "-O0"
    run(ToolFailed, "make", f"-j{os.cpu_count() or 1}", "-C", "obj_dir", "-f", "Vcore.mk", f"OPT_FAST={level}")
    return None


def _ports_header(plan: Plan) -> str:
    controls = dict(zip(("in_valid", "in_ready", "out_valid", "out_ready"), plan.handshake()))
    controls |= {"clk": "clk", "rst": plan.reset} if plan.clocked else {"clk": None, "rst": None}
    controls["out_last"] = "m_axis_tlast" if "m_axis_tlast" in plan.outputs else None
    controls["upset"] = "upset_o" if plan.has_upset else None
    settings = [f"{pin} = {f'&core.{port}' if port else 'nullptr'};" for pin, port in controls.items()]
    for side, widths in (("inputs", plan.data_inputs), ("outputs", plan.data_outputs)):
        settings += [f"{side}.push_back({{&core.{name}, {width}}});" for name, width in widths.items()]
    return f"""\
constexpr uint64_t EARLIEST = {plan.earliest}, LATENCY = {plan.latency}, PATIENCE = {plan.patience};
constexpr bool HOLDS = {int(plan.holds)};
constexpr bool CLEARS = {int(plan.clears)};
constexpr bool RESET_LEVEL = {int(not plan.has_low_reset)};

struct Pins {{
  uint8_t {", ".join(f"*{pin}" for pin in controls)};
  std::vector<Port> inputs, outputs;
  explicit Pins(Vcore &core) {{ {" ".join(settings)} }}
}};
"""


def _run(work: Path, plan: Plan, rounds: Iterable[Round]) -> tuple[int, Mismatch | None]:
    """The next round is made while the bench plays this one."""
    reading, writing = os.pipe()
    command = [str(work / "obj_dir" / "Vcore"), str(plan.seed % 2**63), str(writing)]
    with open(reading) as replies, open(work / "log", "w+") as log:
        with open(writing):
            bench = subprocess.Popen(
                command, cwd=work, stdin=subprocess.PIPE, stdout=log, stderr=log, pass_fds=[writing], bufsize=0
            )
        assert bench.stdin
        try:
            clocks = first_block = 0
            for playing, following in pairwise(chain([None], rounds, [None])):
                if playing:
                    kind, *numbers = replies.readline().split() or [""]
                    if not kind:
                        raise ToolFailed("verilator", (work / "log").read_text(errors="replace"))
                    if kind != "done":
                        return int(numbers[0]), _mismatch(plan, playing, first_block, kind, numbers)
                    clocks = int(numbers[0])
                    first_block = first_block + len(playing[1].labels)
                if following:
                    _send(bench.stdin, _message(plan, *following))
            return clocks, None
        except BaseException:
            bench.kill()
            raise
        finally:
            bench.stdin.close()
            bench.wait()


def _send(pipe: Any, message: bytes) -> None:
    rest = memoryview(message)
    with suppress(BrokenPipeError):  # its reply, or its log, says why
        while rest:
            rest = rest[pipe.write(rest) :]


def _message(plan: Plan, scenario: Scenario, packed: PackedBlocks) -> bytes:
    """A scenario without blocks is the quiet at the end."""
    traffic = [round(100 * scenario.idle), round(100 * scenario.stall), scenario.blocked, scenario.waits_for_valid]
    quiet = plan.pause if packed.labels else plan.latency + 2
    header = [len(packed.labels), *traffic, scenario.timed, scenario.reset_after or 0, quiet]
    return np.array(header, "<u4").tobytes() + packed.to_bytes(plan)


def _mismatch(plan: Plan, playing: Round, first_block: int, kind: str, reply: list[str]) -> Mismatch:
    scenario, packed = playing
    clock, number, block = map(int, reply[:3])
    if kind == "differs":
        beat = bytes.fromhex(reply[3])
        outputs = {}
        for name, width in plan.data_outputs.items():
            outputs[name] = int.from_bytes(beat[: port_bytes(width)], "little")
            beat = beat[port_bytes(width) :]
        problem = str(difference(outputs, packed.expected(block, number), number))
    else:
        problem = plan.problem(kind, number + first_block if kind == "held_up" else number)
    if block == len(packed.labels):
        return Mismatch(problem, scenario.name, clock)
    return Mismatch(problem, scenario.name, clock, first_block + block, packed.labels[block], packed.data(block))
