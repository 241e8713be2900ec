"""Which bits of a codeword are parity, and how they follow from the others.

This is Richardson and Urbanke's method. A check with one unknown bit gives that bit. When there is no such check, a
bit is put in the *gap*, and taken as known for now. The checks that are left over then fix the gap, by a small dense
matrix. The time is linear in the length, plus the square of the gap.

Here a bit is an integer that holds it for many blocks at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import xor

import numpy as np

from ...algebra import gf2
from ...algebra.arrays import Array
from ...decoders.iterative.tanner import Tanner
from ...errors import InputError
from .matrix import CheckMatrix

#: The most rows of a matrix whose last columns are not independent, and the most bits in the gap.
MAX_DENSE = 8192


class Solver:
    """Finds the `parity` bits from the syndrome of the others. `solver_for` makes one."""

    def __init__(self, graph: Tanner, parity: Sequence[int]) -> None:
        self.graph = graph
        self.parity = parity
        #: Checks in the order of use, each with the bit that it gives.
        self.steps: list[tuple[int, int]] = []
        self.gap: list[int] = []
        self._triangulate()
        self._left_over = sorted(set(range(len(graph.checks))) - {check for check, _ in self.steps})
        # With a block for each bit of the gap, the checks that are left over show what each bit does to them.
        units = [1 << place for place in range(len(self.gap))]
        effects = gf2.Span(self._unmet(self._substituted([0] * len(graph.checks), units), [0] * len(graph.checks)))
        self.is_complete = effects.rank == len(self.gap)
        #: For each bit of the gap, the left-over checks whose sum it is.
        self._sums = [effects.express(unit) or 0 for unit in units]

    def solve(self, syndromes: Sequence[int]) -> list[int]:
        """A word that has these syndromes, and zeros wherever there is no parity."""
        word = self._substituted(syndromes, [0] * len(self.gap))
        if not self.gap:
            return word
        unmet = self._unmet(word, syndromes)
        return self._substituted(syndromes, [gf2.combine(unmet, chosen) for chosen in self._sums])

    def complete(self, words: Array) -> Array:
        """Rows that are zero at the parity, as codewords."""
        given = gf2.from_array(words.T)
        parity = self.solve([_sum(given, check) for check in self.graph.checks])
        return np.asarray(words | gf2.to_array(parity, len(words)).T)

    def _substituted(self, syndromes: Sequence[int], gap: Sequence[int]) -> list[int]:
        word = [0] * self.graph.variables
        for variable, value in zip(self.gap, gap):
            word[variable] = value
        for check, variable in self.steps:
            word[variable] = syndromes[check] ^ _sum(word, self.graph.checks[check])
        return word

    def _unmet(self, word: Sequence[int], syndromes: Sequence[int]) -> list[int]:
        return [syndromes[check] ^ _sum(word, self.graph.checks[check]) for check in self._left_over]

    def _triangulate(self) -> None:
        graph = self.graph
        unknown = set(self.parity)
        open_bits = np.array([len(unknown.intersection(check)) for check in graph.checks])
        ready = np.flatnonzero(open_bits == 1).tolist()
        while unknown:
            check = ready.pop() if ready else int(np.where(open_bits > 0, open_bits, len(unknown) + 1).argmin())
            if not (candidates := [variable for variable in graph.checks[check] if variable in unknown]):
                continue
            variable = max(candidates, key=lambda it: len(graph.checks_on[it]))
            if len(candidates) == 1:
                self.steps.append((check, variable))
            else:
                self.gap.append(variable)
                _check_size("a gap of", len(self.gap))
            unknown.remove(variable)
            for other in graph.checks_on[variable]:
                open_bits[other] -= 1
                if open_bits[other] == 1:
                    ready.append(other)


def solver_for(graph: Tanner) -> Solver:
    """The parity takes the last positions that can hold it."""
    first = graph.variables - len(graph.checks)
    if first > 0 and (solver := Solver(graph, range(first, graph.variables))).is_complete:
        return solver
    return Solver(graph, independent_columns(graph, range(graph.variables)))


def independent_columns(graph: Tanner, order: Sequence[int]) -> list[int]:
    """As many as the rank of H, in rising order. They are taken from the end of `order`, which has every column."""
    _check_size("dependent columns where its parity should be, and", len(graph.checks))
    weights = {column: place for place, column in enumerate(order)}
    pivots: dict[int, int] = {}
    for check in graph.checks:
        row = sum(1 << weights[variable] for variable in check)
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row:
            pivots[row.bit_length()] = row
    return sorted(order[length - 1] for length in pivots)


@dataclass(frozen=True, eq=False)
class CirculantGenerator:
    """G = [I B] for a code whose standard fixes it so. `first_rows[i, j]` is that of the circulant B(i, j)."""

    first_rows: Array

    @property
    def parity(self) -> range:
        rows, columns, z = self.first_rows.shape
        return range(rows * z, (rows + columns) * z)

    def complete(self, words: Array) -> Array:
        """A product with a circulant is a cyclic convolution."""
        rows, _, z = self.first_rows.shape
        messages = words[:, : rows * z]
        spectra = np.einsum("bif,ijf->bjf", np.fft.rfft(messages.reshape(-1, rows, z)), np.fft.rfft(self.first_rows))
        sums = np.rint(np.fft.irfft(spectra, z)).astype(int).reshape(len(words), len(self.parity))
        return np.hstack([messages, (sums & 1).astype(np.uint8)])


@dataclass(frozen=True, eq=False)
class Table:
    """H and its encoder, which is only worked out when it is needed."""

    matrix: CheckMatrix
    #: Where H alone does not fix the parity.
    generator: CirculantGenerator | None = None
    #: Its last columns are known to be independent.
    is_standard: bool = True
    #: The columns that its file marks as not sent.
    punctured: Sequence[int] = ()

    @cached_property
    def encoder(self) -> Solver | CirculantGenerator:
        return self.generator or solver_for(self.matrix.graph)

    @property
    def parity(self) -> Sequence[int]:
        if self.generator or not self.is_standard:
            return self.encoder.parity
        return range(self.matrix.n - len(self.matrix.rows) * self.matrix.z, self.matrix.n)


def _sum(word: Sequence[int], check: Sequence[int]) -> int:
    return reduce(xor, map(word.__getitem__, check))


def _check_size(what: str, size: int) -> None:
    if size > MAX_DENSE:
        raise InputError(f"H is too dense to encode: it has {what} more than the limit of {MAX_DENSE:,} rows")
