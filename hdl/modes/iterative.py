"""What iterative decoders with modes share: the iteration limit, and the status that counts up to it."""

from typing import Any

from amaranth.lib.data import StructLayout

from fecgen.model import InputError
from fecgen.model.decoders.iterative.code import IterativeCode

from .core import ModeTable

ITERATION_NOTE = "The rate and the latency hold at all iterations, and most blocks take fewer."


def at_most_iterations(table: ModeTable[Any]) -> list[IterativeCode]:
    """The listed modes, each with the highest limit of its range."""
    if "iterations" not in table.numbers:
        return table.codes
    allowed = table.numbers["iterations"]
    for mode in table.modes.examples:
        for end in (allowed[0], allowed[-1]):
            table.modes.mode(mode.tid, **{**mode.values, "iterations": end})
    return [code for mode in table.listed if (code := table.at(mode, iterations=allowed[-1]))]


def most_iterations(table: ModeTable[Any]) -> int:
    return table.highest.get("iterations") or max(code.iterations for code in table.codes)


def iteration_status(table: ModeTable[Any]) -> StructLayout:
    """Every mode must count its iterations as the widest does."""
    table.require_same("llr", lambda code: code.soft)
    codes = at_most_iterations(table)
    bits = max(code.iteration_bits for code in codes)
    for code in codes:
        if code.iteration_bits < min(bits, code.iterations.bit_length()):
            raise InputError(
                f"the count of iterations in tuser saturates in {code.iteration_bits} bits for {code.title}, and has "
                f"{bits} for another mode; give the set one iteration_bits"
            )
    return StructLayout({"failed": 1, "iterations": bits})
