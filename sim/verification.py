"""Checking a core against the model: as Verilog, as a netlist, or as a bitstream."""

import os
import pickle
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fecgen.boards.toolchain.netlists import OWN_MODEL, Netlist, routed, synthesized
from fecgen.boards.toolchain.standard_cells import check_built_for_cells, mapped
from fecgen.boards.toolchain.synthesis import device_for
from fecgen.boards.toolchain.tools import ToolFailed, work_folder
from fecgen.hdl import Core
from fecgen.hdl.export.design import command_line, language_flags
from fecgen.hdl.export.languages import VHDL, Language, find_language
from fecgen.hdl.targets import Target, ecp5
from fecgen.model import ToolError
from fecgen.model.errors import InputError, unknown
from fecgen.model.formats.files import write_files
from fecgen.model.progress import Progress, silent

from .bench.compiled import as_rounds, play_compiled
from .bench.long_run import LongRun
from .bench.plan import Mismatch, Plan
from .bench.scenarios import make_plan
from .bench.simulators import CompileFailed, choose_simulator, has_cocotb, require_cocotb, simulate
from .bench.verilog_text import flat_length
from .sources import load_source
from .stimuli.modes import coverage

MAX_BLOCKS = 1_000_000_000
#: The most for a bench that holds all its blocks in memory.
MAX_HELD_BLOCKS = 1_000_000
# From either of these on, compiling the bench takes less time than it saves.
_LONG_BLOCKS = 5_000
_LONG_CLOCKS = 100_000
# Likewise from so many clocks times characters of Verilog on.
_HEAVY = 1.2e9
_WIDE_BITS = 16
_BUILT_FOR_A_DEVICE = "the file was built for a device; verify it with --tuned, and that device as --target"
_NEEDS_NO_COCOTB = "Or use --sim verilator, which does without it"
STAGES = ("rtl", "synth", "bitstream")


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`."""

    passed: bool
    simulator: str
    seed: int
    #: Blocks planned, not counting those repeated around resets and in a row, and clocks simulated.
    blocks: int
    clocks: int
    mismatch: Mismatch | None
    #: The command that repeats this run and records a waveform.
    replay: str
    waves: str | None = None
    stage: str = "rtl"
    #: The FPGA of a tuned core or of a stage after `rtl`, and how its block RAM was treated.
    target: str | None = None
    notes: tuple[str, ...] = ()


def verify(
    core: Core,
    *,
    name: str | None = None,
    sim: str | None = None,
    stage: str = "rtl",
    target: str | None = None,
    blocks: int | None = None,
    seed: int = 1,
    verilog: str | Path | None = None,
    waves: str | Path | None = None,
    progress: Progress = silent,
    language: str | None = None,
    vhdl: str | Path | None = None,
    liberty: str | Path | None = None,
) -> Verdict:
    """Simulate the core in `language`, or the file `verilog` or `vhdl`, and compare everything it does with the model.

    By default it sends at least one block of every kind; many `blocks` go through a compiled bench.
    `waves` is a folder for the waveform. At the `stage`
    "synth" it simulates Yosys's netlist for `target`, and at "bitstream" what an iCE40 bitstream holds.
    With a `liberty` file, it simulates the netlist of a core for `asic` in the cells of that library.
    """
    check_blocks(blocks, MAX_BLOCKS)
    check_stage(stage, target)
    if liberty is not None:
        check_built_for_cells(core)
        if stage == "bitstream":
            raise InputError("standard cells have no bitstream, so --liberty does not go with --stage bitstream")
        stage = "synth"
    writer, file = _language_of(language, verilog=verilog, vhdl=vhdl)
    if writer is VHDL and stage != "rtl":
        raise InputError(f"the stage {stage} starts from Verilog, so it does not go with VHDL")
    device = None if stage == "rtl" else device_for(core, target, "ice40-hx8k")
    without_cocotb = sim == "verilator" and not has_cocotb()
    compiled = writer is not VHDL and (without_cocotb or _is_long(core, blocks)) and _can_compile(sim)
    simulator = "verilator" if compiled else choose_simulator(sim, writer.name)
    if not compiled:
        check_blocks(blocks)
    progress("Generating the core" if file is None else "Reading the file", 0, 0)
    top, source = load_source(core, name, file, writer)
    progress("Preparing blocks", 0, 0)
    if compiled and blocks:
        rounds = LongRun(core, seed=seed, blocks=blocks, progress=progress)
        run = partial(play_compiled, rounds.plan, rounds, clocks=_clocks_of(core, blocks))
        planned = blocks
        sent = [case for scenario in rounds.plan.scenarios if scenario.counted for case in scenario.cases][:blocks]
    else:
        plan = make_plan(core, seed=seed, blocks=blocks)
        run = partial(play, plan, simulator=simulator)
        # The cells' logic passes on an X that the RTL would not, so their netlist starts from random values.
        is_better_compiled = liberty is not None or (device is None and is_heavy(plan, source))
        if compiled or (writer is not VHDL and is_better_compiled and _can_compile(sim)):
            simulator = "verilator"
            run = partial(play_compiled, plan, as_rounds(plan))
        else:
            require_cocotb(_NEEDS_NO_COCOTB if writer is not VHDL and _can_compile(None) else "")
        sent = [case for scenario in plan.scenarios if scenario.counted for case in scenario.cases]
        planned = len(sent)
    try:
        netlist = as_simulated(top, source, writer, stage, device, progress, liberty)
        clocks, mismatch, dump = run(netlist.sources, top, defines=netlist.defines, waves=waves, progress=progress)
    except ToolFailed as failure:
        refused = isinstance(failure, CompileFailed) if device is None else failure.tool == "yosys"
        if file is None or not refused:
            raise
        raise InputError(
            f"{file} does not compile: {str(failure).replace(f'core{writer.suffix}', str(file))}"
        ) from None
    given = {"--name": name, f"--{writer.name}": file, "--sim": simulator, "--seed": seed, "--blocks": blocks}
    given["--liberty"] = liberty
    if device is not None:
        given |= {"--stage": stage} | ({} if core.options.target else {"--target": device.name})
    flags = [word for flag, value in given.items() if value is not None for word in (flag, str(value))]
    flags += language_flags(writer.name) + (["--tuned"] if core.options.target else [])
    is_for_a_device = bool(re.search(r"^(//|--) Target ", source, re.MULTILINE))
    return Verdict(
        passed=mismatch is None,
        simulator=simulator,
        seed=seed,
        blocks=planned,
        clocks=clocks,
        mismatch=mismatch,
        replay=command_line("verify", core, *flags, "--waves"),
        waves=str(dump) if dump else None,
        stage=stage,
        target=device.name if device else core.options.target,
        notes=(
            *netlist.notes,
            *([] if mismatch else coverage(core.native, sent)),
            *([_BUILT_FOR_A_DEVICE] if mismatch and is_for_a_device and not core.options.target else []),
        ),
    )


def _language_of(name: str | None, **files: str | Path | None) -> tuple[Language, str | Path | None]:
    """The language, which a file may imply, and that file."""
    given = {language: file for language, file in files.items() if file is not None}
    named = {find_language(it).name for it in (*given, *filter(None, [name]))}
    if len(named) > 1:
        raise InputError("--verilog checks a file in Verilog and --vhdl one in VHDL; give one, and no other --language")
    language = find_language(named.pop() if named else "verilog")
    return language, given.get(language.name)


def check_stage(stage: str, target: str | None) -> None:
    if stage not in STAGES:
        raise unknown("stage", stage, STAGES)
    if stage == "rtl" and target is not None:
        raise InputError(
            "a portable core is the same for every target; add --tuned, --stage synth or --stage bitstream"
        )


def as_simulated(
    top: str,
    source: str,
    language: Language,
    stage: str,
    device: Target | None,
    progress: Progress,
    liberty: str | Path | None = None,
) -> Netlist:
    """Any model of a vendor's cell goes into the same file, since GHDL would not look for it in another."""
    if liberty is not None:
        return mapped(source, top, liberty, progress)
    if device is not None:
        return (synthesized if stage == "synth" else routed)(source, top, device, progress)
    model = ecp5.model_for(source, language.name)
    return Netlist(top, {f"core{language.suffix}": f"{source}\n{model}"}, notes=(OWN_MODEL,) if model else ())


def check_blocks(blocks: int | None, most: int = MAX_HELD_BLOCKS) -> None:
    if blocks is not None and not 1 <= blocks <= most:
        raise InputError(f"the number of blocks must be from 1 to {most:,}, not {blocks}")


def _is_long(core: Core, blocks: int | None) -> bool:
    return blocks is not None and (blocks >= _LONG_BLOCKS or _clocks_of(core, blocks) >= _LONG_CLOCKS)


def _clocks_of(core: Core, blocks: int) -> int:
    return blocks * (core.period or core.latency or 1)


def is_heavy(plan: Plan, source: str) -> bool:
    """A block that is cut off may be filled up, and then takes as long as any. Only Icarus shows an X."""
    if plan.is_always_defined:
        return False
    longest = max(case.clocks or 0 for case in plan.whole_cases)
    filling = longest * sum(case.loose for case in plan.whole_cases)
    # Icarus works out all readers of a vector again for each bit that changes.
    width = max(1, max(plan.inputs.values()) / _WIDE_BITS)
    return plan.clocks + filling >= _LONG_CLOCKS or flat_length(source) * plan.clocks * width >= _HEAVY


def _can_compile(sim: str | None) -> bool:
    if sim not in (None, "verilator") or os.name != "posix":
        return False
    try:
        choose_simulator("verilator")
    except ToolError:
        return False
    return True


def play(
    plan: Plan,
    sources: Mapping[str, str],
    top: str,
    *,
    simulator: str | None = None,
    defines: Mapping[str, object] | None = None,
    waves: str | Path | None = None,
    progress: Progress = silent,
) -> tuple[int, Mismatch | None, Path | None]:
    """Run a plan on sources, given by file name. Returns the clocks, any mismatch and the waveform."""
    with work_folder() as work:
        paths: Sequence[Path] = write_files({work / file: text for file, text in sources.items()})
        (work / "plan.pickle").write_bytes(pickle.dumps(plan))
        with _watching(work / "progress", sum(len(s.cases) for s in plan.scenarios), progress):
            dump = simulate(
                paths,
                top,
                f"{__package__}.bench.player",
                work=work,
                simulator=simulator,
                defines=defines,
                environment={"FECGEN_BENCH": str(work)},
                waves=waves is not None,
                progress=progress,
            )
        if dump is not None and waves is not None:
            [dump] = write_files({Path(waves, top + dump.suffix): dump.read_bytes()})
        clocks, mismatch = pickle.loads((work / "result.pickle").read_bytes())
    return clocks, mismatch, dump


@contextmanager
def _watching(file: Path, total: int, progress: Progress) -> Iterator[None]:
    """Pass on the count of blocks that the bench keeps in `file`."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.2):
            with suppress(OSError, ValueError):
                progress("Simulating", int(file.read_text()), total)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
