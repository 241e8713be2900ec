"""All that fecgen knows about devices: how to build for each, and how to measure on it."""

from .devices import PORTABLE, TARGETS, Target, find_target

__all__ = ["PORTABLE", "TARGETS", "Target", "find_target"]
