"""Many flips of one core, and their report."""

import os
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from fecgen.boards.toolchain.synthesis import device_for
from fecgen.boards.toolchain.tools import work_folder
from fecgen.hdl import Core
from fecgen.hdl.export.design import command_line
from fecgen.hdl.export.languages import VERILOG
from fecgen.model.errors import CheckError, InputError, check_range
from fecgen.model.formats.files import write_files
from fecgen.model.progress import Progress, silent

from ..bench.packed_blocks import PackedBlocks, side_by_side
from ..bench.plan import Case, Plan
from ..bench.scenarios import make_plan
from ..bench.simulators import choose_simulator
from ..sources import load_source
from ..stimuli.registry import draw_cases
from ..verification import as_simulated, check_stage
from .effects import EFFECTS, FINAL_BLOCKS, HANG, LASTING, NO_EFFECT, Judge
from .injector import Injector, Variable, compile_injector, running

MAX_FLIPS = 10_000_000
MAX_RECOVER = 64
#: The flips fall among so many blocks. After those, a core has so many to get right again, besides those it holds.
_STRUCK_BLOCKS = 10
_RECOVERY_BLOCKS = 6
#: Where a block is a single word, more of them cost little.
_LEAST_BEATS = 500
_BATCH = 100


@dataclass(frozen=True)
class Flip:
    """One flipped bit, and what it did."""

    number: int
    #: The flip-flop or the memory bit, and the clock of the run before which it was flipped.
    place: str
    clock: int
    module: str
    #: One of `no_effect`, `flagged`, `unflagged`, `lasting` and `hang`.
    effect: str
    #: From the first wrong block to the last, if the core got right again.
    blocks: int
    #: `upset_o` went high.
    reported: bool


@dataclass(frozen=True)
class UpsetReport:
    """The outcome of `measure_upsets`."""

    #: The core keeps what its options promise: no effect with `tmr`, and no lasting fault or hang with `recover`.
    passed: bool
    seed: int
    stage: str
    #: The bits that can be flipped.
    flip_flops: int
    memory_bits: int
    #: How many flips had each effect, in all and by the instance in which they fell.
    counts: dict[str, int]
    modules: dict[str, dict[str, int]]
    #: The most blocks that a flip damaged, of those from which the core recovered.
    most_blocks: int
    #: The flips that raised `upset_o`.
    reported: int
    #: Those that had an effect, or the one that was replayed.
    flips: tuple[Flip, ...]
    #: With a flip's number for K, the command that repeats it and records a waveform.
    replay: str
    waves: str | None = None


def measure_upsets(
    core: Core,
    flips: int,
    *,
    flip: int | None = None,
    seed: int = 1,
    name: str | None = None,
    stage: str = "rtl",
    target: str | None = None,
    verilog: str | Path | None = None,
    waves: str | Path | None = None,
    progress: Progress = silent,
) -> UpsetReport:
    """Flip so many bits of the running core, one in each run, and compare its output with the model.

    With `flip`, only the one of that number is made, and `waves` is a folder for its waveform.
    """
    _check(core, flips, flip, waves)
    check_stage(stage, target)
    choose_simulator("verilator")
    device = None if stage == "rtl" else device_for(core, target, "ice40-hx8k")
    progress("Generating the core", 0, 0)
    top, source = load_source(core, name, verilog)
    netlist = as_simulated(top, source, VERILOG, stage, device, progress)
    run = _Run(core, seed)
    numbers = range(flips) if flip is None else [flip]
    with work_folder() as work, ExitStack() as stack:
        progress("Compiling with Verilator (up to a minute)", 0, 0)
        compile_injector(work, run.plan, netlist, has_waves=waves is not None)
        injectors = [stack.enter_context(running(work, seed)) for _ in range(min(len(numbers), os.cpu_count() or 1))]
        found = run.strike(injectors, numbers, progress)
        dump = None
        if waves is not None:
            [dump] = write_files({Path(waves, f"{top}.vcd"): (work / "dump.vcd").read_bytes()})

    given = {"--name": name, "--verilog": verilog, "--seed": seed, "--upsets": flips}
    if device:
        given |= {"--stage": stage} | ({} if core.options.target else {"--target": device.name})
    flags = [word for flag, value in given.items() if value is not None for word in (flag, str(value))]
    flags += ["--tuned"] if core.options.target else []
    forbidden = EFFECTS[1:] if core.options.tmr else (LASTING, HANG) if core.options.recover else ()
    by_module = defaultdict(list)
    for it in sorted(found, key=lambda it: it.module):
        by_module[it.module].append(it)
    variables = injectors[0].variables
    return UpsetReport(
        passed=not any(it.effect in forbidden for it in found),
        seed=seed,
        stage=stage,
        flip_flops=sum(it.bits for it in variables if not it.words),
        memory_bits=sum(it.bits for it in variables if it.words),
        counts=_counts(found),
        modules={module: _counts(own) for module, own in by_module.items()},
        most_blocks=max(it.blocks for it in found),
        reported=sum(it.reported for it in found),
        flips=tuple(it for it in found if it.effect != NO_EFFECT or flip is not None),
        replay=command_line("verify", core, *flags, "--flip", "K", "--waves"),
        waves=str(dump) if dump else None,
    )


def _check(core: Core, flips: int, flip: int | None, waves: object) -> None:
    check_range("--upsets", flips, 1, MAX_FLIPS)
    if flip is not None:
        check_range("--flip", flip, 0, flips - 1)
    elif waves is not None:
        raise InputError("a waveform shows one flip, so --waves needs --flip with its number")
    if not core.clocked:
        raise InputError(f"this {core.role} is combinational, so it has no bit to flip; add --pipeline")
    if core.options.recover > MAX_RECOVER:
        raise InputError(f"each flip runs through two pauses of --recover, so measure with {MAX_RECOVER} or less")


def _counts(flips: Sequence[Flip]) -> dict[str, int]:
    counted = Counter(it.effect for it in flips)
    return {effect: counted[effect] for effect in EFFECTS}


class _Run:
    """The blocks that every flip of a campaign is sent."""

    def __init__(self, core: Core, seed: int) -> None:
        self.seed = seed
        drawn = [case for case in draw_cases(core, random.Random(seed), None) if case.outputs and not case.loose]
        # Without `tlast`, nothing could tell a core where its blocks start.
        drawn = [case for case in drawn if case.inputs[-1].get("s_axis_tlast")] or drawn
        drawn = [case for case in drawn if case.clocks] or drawn
        duration = sum(map(_duration, drawn)) / len(drawn)
        struck = max(_STRUCK_BLOCKS, round(_LEAST_BEATS / duration))
        after = round(core.latency / duration) + _RECOVERY_BLOCKS + 2 * core.options.recover + FINAL_BLOCKS
        self.cases = list(islice(cycle(drawn), struck + after))
        self.plan: Plan = make_plan(core, seed=seed, cases=self.cases)
        self.judge = Judge(core, self.plan, self.cases)
        self.struck_share = sum(map(_duration, self.cases[:struck])) / sum(map(_duration, self.cases))
        self.horizon = core.latency + round(duration * _RECOVERY_BLOCKS)

    def strike(self, injectors: Sequence[Injector], numbers: Sequence[int], progress: Progress) -> list[Flip]:
        idle: SimpleQueue[Injector] = SimpleQueue()
        found: list[Flip] = []
        with ThreadPoolExecutor(len(injectors)) as pool:
            [last_input] = set(pool.map(self._play_faultless, injectors))
            draw = _drawing(injectors[0].variables, round(last_input * self.struck_share), self.seed)
            for injector in injectors:
                idle.put(injector)
            for start in range(0, len(numbers), _BATCH):
                found += pool.map(partial(self._flip, idle, draw), numbers[start : start + _BATCH])
                progress("Flipping bits", len(found), len(numbers))
        return found

    def _play_faultless(self, injector: Injector) -> int:
        sent = sum(len(case.inputs) for case in self.cases)
        beats = side_by_side(PackedBlocks.of_cases(self.cases, self.plan).inputs, self.plan.data_inputs, sent).tobytes()
        limits = {"patience": self.plan.patience, "horizon": self.horizon}
        answer = injector.play_faultless(beats, sent=sent, expected=self.judge.beats, **limits)
        if not answer.took_all or self.judge.effect(answer.output or b"")[0] != NO_EFFECT:
            raise CheckError("the core differs from the model without any flip; verify it without --upsets")
        if answer.is_reported:
            raise CheckError("upset_o goes high without any flip")
        return answer.last_input

    def _flip(self, idle: "SimpleQueue[Injector]", draw: Callable[[int], tuple[int, int, int]], number: int) -> Flip:
        clock, index, bit = draw(number)
        injector = idle.get()
        try:
            answer = injector.flip(clock, index, bit)
        finally:
            idle.put(injector)
        effect, blocks = NO_EFFECT, 0
        if not answer.took_all:
            effect = HANG
        elif answer.output is not None:
            effect, blocks = self.judge.effect(answer.output)
        variable = injector.variables[index]
        return Flip(number, _place(variable, bit), clock, variable.module, effect, blocks, answer.is_reported)


def _duration(case: Case) -> int:
    return max(len(case.inputs), len(case.outputs), case.clocks or 0)


def _drawing(variables: Sequence[Variable], clocks: int, seed: int) -> Callable[[int], tuple[int, int, int]]:
    """From the number of a flip to its clock, its variable and its bit. One in four falls into a memory."""
    kinds = [np.cumsum([it.bits * (bool(it.words) == is_memory) for it in variables]) for is_memory in (False, True)]
    if not (len(variables) and kinds[0][-1]):
        raise InputError("the design has no register that a clock assigns with <=")

    def draw(number: int) -> tuple[int, int, int]:
        rng = random.Random(f"{seed} {number}")
        ends = kinds[1] if number % 4 == 3 and kinds[1][-1] else kinds[0]
        bit = rng.randrange(int(ends[-1]))
        index = int(np.searchsorted(ends, bit, "right"))
        return rng.randrange(max(1, clocks)), index, int(ends[index]) - 1 - bit

    return draw


def _place(variable: Variable, bit: int) -> str:
    word, own = divmod(bit, variable.width)
    name = ".".join(filter(None, [variable.scope, variable.name]))
    return name + f"[{word}]" * bool(variable.words) + f"[{own}]" * (variable.width > 1)
