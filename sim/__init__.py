"""Simulation and proof of emitted Verilog against the model."""

from .board_check import BoardVerdict, check_board
from .proof import Proof, prove
from .proof_algebra import Outcome
from .testbench import generate_testbench
from .verification import Verdict, verify

__all__ = ["BoardVerdict", "Outcome", "Proof", "Verdict", "check_board", "generate_testbench", "prove", "verify"]
