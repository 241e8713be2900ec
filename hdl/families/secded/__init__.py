"""The cores of a SECDED code."""
