"""Low-density parity-check codes, and repeat-accumulate codes as a kind of them."""

from . import framing  # noqa: F401
from .code import Ldpc
from .ra import RepeatAccumulate

__all__ = ["Ldpc", "RepeatAccumulate"]
