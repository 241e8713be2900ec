"""Soft decisions: their forms as symbols, and the scale from a demapper's values to those."""

from .forms import MAX_SOFT_BITS, Llr, Soft, as_numbers, checked_llrs, soft_form, soft_keys
from .scale import OperatingPoint

__all__ = ["MAX_SOFT_BITS", "Llr", "OperatingPoint", "Soft", "as_numbers", "checked_llrs", "soft_form", "soft_keys"]
