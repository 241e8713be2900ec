"""The word cores of any linear code."""
