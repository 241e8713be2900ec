"""Simulation of emitted Verilog against the model."""

from .verification import Verdict, verify

__all__ = ["Verdict", "verify"]
