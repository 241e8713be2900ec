"""Simulation and proof of emitted Verilog against the model.

Names are loaded when they are first used. A simulator imports the bench from this package, and would otherwise
spend most of a short run on importing the rest.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .bench.plan import Case
    from .bench.testbench import generate_testbench
    from .board.check import BoardVerdict, check_board
    from .proofs.claims import Outcome, Proof
    from .proofs.proof import prove
    from .stimuli.registry import stimulus
    from .upsets.campaign import Flip, UpsetReport, measure_upsets
    from .verification import Verdict, verify

__all__ = [
    "BoardVerdict",
    "Case",
    "Flip",
    "Outcome",
    "Proof",
    "UpsetReport",
    "Verdict",
    "check_board",
    "generate_testbench",
    "measure_upsets",
    "prove",
    "stimulus",
    "verify",
]

_MODULES = {
    "BoardVerdict": "board.check",
    "Case": "bench.plan",
    "Flip": "upsets.campaign",
    "UpsetReport": "upsets.campaign",
    "measure_upsets": "upsets.campaign",
    "Outcome": "proofs.claims",
    "Proof": "proofs.claims",
    "Verdict": "verification",
    "check_board": "board.check",
    "generate_testbench": "bench.testbench",
    "prove": "proofs.proof",
    "stimulus": "stimuli.registry",
    "verify": "verification",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
