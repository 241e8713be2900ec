"""Meggitt's decoder, and error trapping for bursts.

Shifting a word multiplies its syndrome by x modulo g(x). So a decoder need only recognise an error in the first
position, and can bring every other position there in turn.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log10

import numpy as np

from ..algebra.arrays import Array
from ..algebra.poly import Poly
from ..algebra.shift_registers import powers_of_x
from ..algebra.weights import count_patterns, error_syndromes, row_keys
from ..codes.block import PolynomialCode
from ..errors import InputError

#: Entries of a Meggitt table in the model. Multiples of an entry do not count.
MAX_MODEL_ENTRIES = 1 << 18
#: Operations that checking a burst length may take.
MAX_BURST_WORK = 1 << 30


@dataclass(frozen=True)
class Shift:
    """One position of the search."""

    #: The syndrome register, lowest cell first; then, for an extended code, the sum of the word.
    cells: tuple[int, ...]
    #: What is subtracted from the symbol in this position.
    error: int


def check_table(code: PolynomialCode, limit: int, where: str, alternative: str) -> None:
    """Refuse a code whose table has more than `limit` entries."""
    size = 0 if code.burst else count_patterns(code.field, code.n - 1, code.t - 1)
    if size > limit:
        shown = f"{size:,}" if size < 10**15 else f"about 10^{log10(size):.0f}"
        most = next(t for t in range(code.t) if count_patterns(code.field, code.n - 1, t) > limit)
        raise InputError(
            f"the Meggitt table of {code.title} with t={code.t} would have {shown} entries, and the limit {where} "
            f"is {limit:,}; {alternative}, or settle for t={most}"
        )


class Meggitt:
    """The decoder of any polynomial code. Its register holds the syndrome times `premultiplier`."""

    def __init__(self, code: PolynomialCode, *, premultiply: bool = False) -> None:
        self.code = code
        self.field = code.field.arrays
        self.burst = code.burst
        #: The positions that g(x) covers, which is all but an overall check symbol.
        self.length = code.n - code.extended
        g = code.generator
        self._taps = np.array(g.coefficients[:0:-1], self.field.dtype)
        self.premultiplier = Poly(code.field, [1])
        if premultiply or self.burst:
            # x^(r-n), which makes the first r positions of the word the cells themselves.
            self.premultiplier = pow(g.shift(-1).scale(code.field.neg(code.field.inv(g[0]))), code.k, g)

    @cached_property
    def columns(self) -> Array:
        """What an error of 1 in each position of the word leaves in the register."""
        columns = powers_of_x(self.code.generator, self.length, self.premultiplier)[::-1]
        if not self.code.extended:
            return columns
        return np.pad(np.pad(columns, [(0, 1), (0, 0)]), [(0, 0), (0, 1)], constant_values=1)

    @property
    def correction(self) -> Poly:
        """What takes an error of 1 in the first position out of the register, once that has been shifted."""
        g = self.code.generator
        return -(pow(Poly.monomial(g.field, 1), self.length, g) * self.premultiplier % g)

    @cached_property
    def table(self) -> Array:
        """The register for each correctable pattern that has an error of 1 in the first position."""
        check_table(self.code, MAX_MODEL_ENTRIES, "in the model", "for a BCH or Reed-Solomon code use bch: or rs:")
        others, _ = error_syndromes(self.code.field, self.columns[1:], self.code.t - 1)
        return self.field.add(others, self.columns[0])[: None if self.code.t else 0]

    @cached_property
    def _index(self) -> tuple[Array, Array]:
        keys, leads = self._normalised(self.table)
        order = np.argsort(keys)
        return keys[order], self.field.inv(leads[order])

    def _normalised(self, registers: Array) -> tuple[Array, Array]:
        """A key that a register shares with its multiples, and its first nonzero cell."""
        if self.field.q == 2:
            return row_keys(self.code.field, registers), np.ones(len(registers), self.field.dtype)
        leads = registers[np.arange(len(registers)), (registers != 0).argmax(axis=1)]
        return row_keys(self.code.field, self.field.mul(registers, self.field.inv(leads)[:, None])), leads

    def detect(self, registers: Array) -> Array:
        """For each register, the error in the first position; zero unless the whole pattern is correctable."""
        if self.burst:
            return np.where(registers[:, : -self.burst].any(axis=1), 0, registers[:, -1])
        if self.code.t == 0:
            return np.zeros(len(registers), self.field.dtype)
        known, inverses = self._index
        keys, leads = self._normalised(registers)
        row = np.searchsorted(known, keys) % len(known)
        return np.where(known[row] == keys, self.field.mul(leads, inverses[row]), 0)

    def _next(self, registers: Array, errors: Array) -> Array:
        """Take the errors out of the syndromes, and multiply those by x."""
        field = self.field
        r = len(self._taps)
        registers = field.sub(registers, field.mul(errors[:, None], self.columns[0]))
        shifted = np.column_stack([np.zeros_like(errors), registers[:, : r - 1]])
        registers[:, :r] = field.sub(shifted, field.mul(registers[:, r - 1, None], self._taps))
        return registers

    def shifts(self, word: list[int]) -> list[Shift]:
        """Decode one word, and keep each step of the search."""
        registers = self.field.matmul(np.array([word], self.field.dtype), self.columns)
        shifts = []
        for position in range(self.code.n):
            errors = self.detect(registers) if position < self.length else registers[:, -1]
            shifts.append(Shift(tuple(registers[0].tolist()), int(errors[0])))
            registers = self._next(registers, errors)
        return shifts

    def find_errors(self, words: Array) -> tuple[Array, Array]:
        """The error in every symbol of every word, and a flag for each word that failed."""
        syndromes = self.field.matmul(words, self.columns)
        _, distinct, which = np.unique(row_keys(self.code.field, syndromes), return_index=True, return_inverse=True)
        registers = syndromes[distinct]
        errors = np.zeros((len(registers), self.code.n), self.field.dtype)
        for position in range(self.length):
            if not registers.any():
                break
            errors[:, position] = self.detect(registers)
            registers = self._next(registers, errors[:, position])
        failed = np.count_nonzero(registers[:, : len(self._taps)], axis=1) > 0
        if self.code.extended:
            errors[:, -1] = registers[:, -1]
            failed |= np.count_nonzero(errors, axis=1) > self.code.t
        return errors[which], failed[which]


def corrects_bursts(generator: Poly, length: int, burst: int) -> bool:
    """Whether all bursts of up to `burst` symbols in a word of `length` have syndromes of their own.

    It is enough to compare those at the end of the word, which are their own syndromes, with all others. So in
    every window the columns of H must stay independent when their low cells are left out.
    """
    field = generator.field.arrays
    r = generator.degree
    if 2 * burst > r:
        return False
    if length * burst * burst * r * (1 if field.q == 2 else 16) > MAX_BURST_WORK:
        raise InputError(
            f"checking burst={burst} at n={length} is beyond the limit of {MAX_BURST_WORK:,} operations; "
            "use a shorter code or a shorter burst"
        )
    high = powers_of_x(generator, length)[burst:, burst:]
    windows = np.lib.stride_tricks.sliding_window_view(high, burst, axis=0).transpose(2, 0, 1).copy()
    each = np.arange(windows.shape[1])
    mul = np.bitwise_and if field.q == 2 else field.mul
    for i, vector in enumerate(windows):
        if not vector.any(axis=1).all():
            return False
        pivot = (vector != 0).argmax(axis=1)
        factors = mul(windows[i + 1 :, each, pivot], field.inv(vector[each, pivot]))
        windows[i + 1 :] = field.sub(windows[i + 1 :], mul(factors[:, :, None], vector))
    return True
