"""The cores of a turbo code."""
