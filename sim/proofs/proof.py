"""Proofs about emitted Verilog."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from fecgen.boards.toolchain.tools import ToolFailed
from fecgen.hdl import Core
from fecgen.model.codes.registry import import_modules
from fecgen.model.errors import InputError
from fecgen.model.progress import Progress, silent

from ..sources import load_source
from .claims import Outcome, Proof
from .netlist import GateNetlist
from .registry import proof_of


def prove(
    core: Core, *, name: str | None = None, verilog: str | Path | None = None, progress: Progress = silent
) -> Proof:
    """Prove that a CRC engine, a word encoder or a word decoder does what the model does.

    The subject is the core's Verilog, or the file `verilog`. The result says which inputs are covered.
    """
    if core.options.async_reset or core.options.recover or (core.options.tmr and core.clocked):
        raise InputError("a proof takes no --async-reset or --recover, and --tmr only on a core without a clock")
    import_modules(str(__package__))
    proof = proof_of(core.native, partial(_read, core, name, verilog, progress), progress)
    return replace(proof, outcomes=tuple(map(_with_order, proof.outcomes))) if core.maps else proof


def _with_order(outcome: Outcome) -> Outcome:
    order = {"order": "as on the ports of the core without bit_order and --big-endian"}
    return replace(outcome, counterexample=outcome.counterexample | order) if outcome.counterexample else outcome


def _read(core: Core, name: str | None, file: str | Path | None, progress: Progress) -> GateNetlist:
    progress(f"Reading the {core.role}", 0, 0)
    try:
        return GateNetlist(core, *load_source(core, name, file), progress)
    except ToolFailed as failure:
        if file is None:
            raise
        raise InputError(f"{file} does not compile: {str(failure).replace('core.v', str(file))}") from None
