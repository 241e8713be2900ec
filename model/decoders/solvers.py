"""The choice between the ways to find the error locator."""

import numpy as np

from ..algebra.arrays import Array
from . import algebraic_batched
from .algebraic import RootRun, Solver, berlekamp_massey
from .euclid import euclid
from .peterson import peterson

SOLVERS: dict[str, Solver] = {"berlekamp-massey": berlekamp_massey, "pgz": peterson, "euclid": euclid}


def find_errors(run: RootRun, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
    """The errors in each word and the failures: all at once, or word by word with the solver that is named."""
    if algorithm is None:
        return algebraic_batched.find_errors(run, words, erased)
    errors = np.zeros(words.shape, run.field.arrays.dtype)
    failed = np.zeros(len(words), bool)
    for row, (word, flags) in enumerate(zip(words, erased)):
        trace = run.trace(word.tolist(), np.flatnonzero(flags).tolist(), SOLVERS[algorithm])
        failed[row] = trace.failed
        for degree, value in zip(trace.degrees, trace.values):
            errors[row, -1 - degree] = value
    return errors, failed
