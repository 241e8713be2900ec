"""The cores of binary BCH codes."""
