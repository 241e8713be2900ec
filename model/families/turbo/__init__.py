"""Turbo codes."""

from .code import Turbo

__all__ = ["Turbo"]
