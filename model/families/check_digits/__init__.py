"""The check digits of numbers that people type."""

from .code import CheckDigits

__all__ = ["CheckDigits"]
