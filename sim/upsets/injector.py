"""The compiled bench that flips bits, from Python's side."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from fecgen.boards.toolchain.netlists import Netlist
from fecgen.boards.toolchain.tools import ToolFailed
from fecgen.model.errors import CheckError

from ..bench.compiled import compile_bench, own_file
from ..bench.plan import Plan
from ..bench.verilog_text import module_bodies, registers_of

#: Percent of the clocks in which the sender pauses, and in which the receiver stalls.
_IDLE = 5
_STALL = 10


@dataclass(frozen=True)
class Variable:
    """A register or a memory of the running design."""

    #: The instances that lead to it from the top module.
    scope: str
    name: str
    width: int
    #: 0 for a register.
    words: int

    @property
    def bits(self) -> int:
        return self.width * max(1, self.words)

    @property
    def module(self) -> str:
        """The lanes of an array count as one. In a netlist, the cell's name starts with its instances."""
        *outer, own = ["", *re.split(r"[./]", re.sub(r"\[\d+\]|\\| ", "", self.scope))]
        names = [*outer, own] if self.name != "Q" else outer
        return ".".join(name.removeprefix("u_") for name in names if name.startswith("u_")) or "top"


class Answer(NamedTuple):
    took_all: bool
    #: `upset_o` was high.
    is_reported: bool
    #: The clock in which the faultless run offers its last beat.
    last_input: int
    #: All beats that came out, or None if they are those of the faultless run.
    output: bytes | None


def compile_injector(work: Path, plan: Plan, netlist: Netlist, *, has_waves: bool) -> None:
    """Only the registers and memories are public, since each public variable slows the simulation."""
    bodies = module_bodies("\n".join(netlist.sources.values()))
    rules = (f'public_flat_rw -module "{name}" -var "{it}"' for name in bodies for it in registers_of(bodies[name]))
    files = {
        "public.vlt": "\n".join(["`verilator_config", *rules, ""]),
        **netlist.sources,
        "main.cpp": own_file(__package__, "injector.cpp"),
    }
    if problem := compile_bench(work, plan, files, netlist.top, netlist.defines, trace=has_waves, optimise=True):
        raise CheckError(problem)


class Injector:
    """One running bench. It lists its `variables`, plays the beats without a fault, and then takes flips."""

    def __init__(self, commands: IO[bytes], replies: IO[bytes], log: Path) -> None:
        self._commands = commands
        self._replies = replies
        self._log = log
        self._sent = 0
        self.variables = []
        while line := replies.readline().decode().rstrip("\n"):
            scope, name, width, words = line.split("\t")
            self.variables.append(Variable(".".join(scope.split(".")[2:]), name, int(width), int(words)))

    def play_faultless(self, beats: bytes, *, sent: int, expected: int, patience: int, horizon: int) -> Answer:
        """A flip that has changed no output within `horizon` clocks is taken to have no effect."""
        self._sent = sent
        return self._ask([sent, expected, _IDLE, _STALL, patience, horizon], beats)

    def flip(self, clock: int, variable: int, bit: int) -> Answer:
        """`bit` counts through all the words of a memory."""
        return self._ask([clock, variable, *divmod(bit, self.variables[variable].width)])

    def _ask(self, numbers: list[int], data: bytes = b"") -> Answer:
        try:
            self._commands.write(np.array(numbers, "<u8").tobytes() + data)
            self._commands.flush()
            sent, is_reported, last_input, has_deviated, size = np.frombuffer(self._replies.read(40), "<u8").tolist()
        except (BrokenPipeError, ValueError):
            raise ToolFailed("verilator", self._log.read_text(errors="replace")) from None
        return Answer(
            sent == self._sent, bool(is_reported), last_input, self._replies.read(size) if has_deviated else None
        )


@contextmanager
def running(work: Path, seed: int) -> Iterator[Injector]:
    reading, writing = os.pipe()
    command = [str(work / "obj_dir" / "Vcore"), str(seed % 2**63), str(writing)]
    with open(reading, "rb") as replies, open(work / "log", "a") as log:
        with open(writing):
            bench = subprocess.Popen(
                command, cwd=work, stdin=subprocess.PIPE, stdout=log, stderr=log, pass_fds=[writing]
            )
        assert bench.stdin
        with bench:
            try:
                yield Injector(bench.stdin, replies, work / "log")
            finally:
                bench.kill()
