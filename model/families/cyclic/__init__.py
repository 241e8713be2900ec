"""Cyclic and shortened cyclic codes."""

from .code import MAX_TABULATED_LENGTH, Cyclic, alphabet_settings, list_cyclic_codes
from .generators import MAX_LENGTH, MAX_LISTED_CODES, MAX_PARITY

__all__ = [
    "MAX_LENGTH",
    "MAX_LISTED_CODES",
    "MAX_PARITY",
    "MAX_TABULATED_LENGTH",
    "Cyclic",
    "alphabet_settings",
    "list_cyclic_codes",
]
