"""Checking a board against the model through its serial port, with the blocks that `verify` would send."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from fecgen.boards.bitstream import check_baud
from fecgen.boards.demo.codec import Codec, build_codec
from fecgen.boards.demo.protocol import DEFAULT_BAUD
from fecgen.boards.serial_link import Link, NoAnswer, open_link
from fecgen.hdl import Core
from fecgen.model import CheckError, Code, InputError
from fecgen.model.progress import Progress, silent

from ..bench.plan import Case, difference
from ..bench.simulators import choose_simulator, require_cocotb
from ..stimuli.registry import draw_cases
from ..verification import check_blocks
from .virtual import design_netlist, virtual_board

_DEFAULT_BLOCKS = 200
_DEFAULT_SIMULATED_BLOCKS = 12
# A pseudo-terminal has no baud rate. This one only makes the host allow a simulator time for every byte.
_SIMULATED_BAUD = 300
_SIMULATED_TIMEOUT = 10
# The self-test runs for at least so many clocks while the host asks for the status once.
_CLOCKS_PER_STATUS = 400


@dataclass(frozen=True)
class BoardVerdict:
    """The outcome of `check_board`."""

    passed: bool
    #: The first thing that was wrong.
    problem: str | None
    simulated: bool
    seed: int
    #: Blocks from the host that came back as the model says.
    blocks: int
    #: The board's own counts since it was loaded.
    self_test_blocks: int
    self_test_faults: int
    rejected_frames: int
    #: Requests that the host had to repeat.
    retries: int


def check_board(
    code: Code | str,
    port: str | None,
    *,
    baud: int = DEFAULT_BAUD,
    blocks: int | None = None,
    seed: int = 1,
    sim: str | None = None,
    progress: Progress = silent,
    **options: Any,
) -> BoardVerdict:
    """Send blocks to both cores of the board on `port`, compare what comes back, and read its self-test.

    With None for the port, the board is simulated, by `sim`. `options` are those that the design was built with.
    """
    check_blocks(blocks)
    check_baud(baud)
    if port is None:
        require_cocotb()
    progress("Generating the design", 0, 0)
    codec = build_codec(code, **options)
    with ExitStack() as stack:
        if port is None:
            simulator = choose_simulator(sim)
            netlist = design_netlist(codec, progress=progress)
            board = stack.enter_context(virtual_board(netlist, sim=simulator, progress=progress))
            link = stack.enter_context(open_link(board.port, codec, baud=_SIMULATED_BAUD, timeout=_SIMULATED_TIMEOUT))
        else:
            link = stack.enter_context(open_link(port, codec, baud=baud))
        count = blocks or (_DEFAULT_SIMULATED_BLOCKS if port is None else _DEFAULT_BLOCKS)
        return check_link(link, blocks=count, seed=seed, simulated=port is None, progress=progress)


def check_link(
    link: Link, *, blocks: int, seed: int = 1, simulated: bool = False, progress: Progress = silent
) -> BoardVerdict:
    progress("Waiting for the self-test", 0, 0)
    _await_self_test(link)
    problem = None
    matched = 0
    for core, case in islice(_cases(link.codec, random.Random(seed)), blocks):
        progress("Sending blocks", matched, blocks)
        try:
            problem = _difference(case, link.send(core, case.inputs))
        except NoAnswer:
            link.status()  # if that is answered, the link is sound
            problem = "the core hangs, or the line damages every long frame"
        if problem:
            problem = f"block {matched}, to the {core.role} ({case.label}): {problem}"
            break
        matched += 1
    status = link.status()
    if problem is None and not status.passed:
        problem = "the self-test has found faults" if status.faults else "the self-test does not finish"
    counts = status.blocks, status.faults, status.rejected
    return BoardVerdict(problem is None, problem, simulated, seed, matched, *counts, link.retries)


def _await_self_test(link: Link) -> None:
    """A block from the host makes the self-test start again, so it gets the time for one round first."""
    codec = link.codec
    for _ in range(2 + len(codec.test_plan.patterns) * codec.patience // _CLOCKS_PER_STATUS):
        status = link.status()
        if status.fingerprint != codec.fingerprint:
            raise CheckError(
                f"the board on {link.port.port} holds the design of another code, or one with other options; "
                "load this one with --program"
            )
        if status.passed or status.faults:
            return


def _cases(codec: Codec, rng: random.Random) -> Iterator[tuple[Core, Case]]:
    """Three blocks for the decoder to each one for the encoder, without end."""

    def endless(core: Core) -> Iterator[tuple[Core, Case]]:
        while True:
            answered = (case for case in draw_cases(core, rng, None) if case.outputs)
            cases = [_first_block(case) for case in answered if len(case.inputs) * codec.bytes_in <= codec.capacity]
            if not cases:
                raise InputError(f"no block for the {core.role} fits the board's buffer")
            yield from ((core, case) for case in cases)

    decoding = endless(codec.decoder)
    return chain.from_iterable(zip(decoding, endless(codec.encoder), decoding, decoding))


def _first_block(case: Case) -> Case:
    """The board's answer ends with the first `tlast`."""
    ends = (number for number, beat in enumerate(case.outputs, 1) if beat.get("m_axis_tlast"))
    return replace(case, outputs=case.outputs[: next(ends, None)])


def _difference(case: Case, beats: Sequence[Mapping[str, int]]) -> str | None:
    if case.loose:
        beats = beats[-1:]
    for index, (beat, expected) in enumerate(zip(beats, case.outputs)):
        if problem := difference(beat, expected, index):
            return problem
    if len(beats) != len(case.outputs):
        return f"{len(beats)} beats came back, and the model sends {len(case.outputs)}"
    return None
