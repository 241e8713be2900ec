"""The circuits as textbooks draw them, for `--textbook`: a symbol per clock, with no pipelining and no folding.

A register has the name of its cell in the drawing, so x^2 is `x2` and S_1 is `S1`.
"""
