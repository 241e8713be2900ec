"""The parity of a quasi-cyclic code as a sequence of sums of rotated columns, by Richardson and Urbanke's method.

A sum of circulants is a polynomial modulo x^z - 1, here an integer with bit s for the shift s. A row of H with one
unknown column gives that column. Where there is no such row, a column goes into the *gap*. The rows that are left over
then fix the gap, by the inverse of a small matrix of polynomials.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fecgen.model import InputError
from fecgen.model.algebra import gf2, gf2_poly
from fecgen.model.families.ldpc.matrix import Circulant

from .liftings import Lifting

#: For each column, the polynomial that it is multiplied by.
Combination = dict[int, int]


class Equation(NamedTuple):
    """`column` becomes the sum of the `terms`. It may be among those itself, without a shift."""

    column: int
    terms: list[Circulant]


def equations(lifting: Lifting) -> list[Equation]:
    """Columns after the last of H are scratch. An interleaved column gets only the message's part of its check."""
    matrix = lifting.code.matrix
    first, rest = divmod(lifting.frame.message_end, matrix.z)
    if rest or first + len(matrix.rows) != matrix.columns:
        raise _cannot_solve(lifting)
    if matrix.interleaved:
        return [
            Equation(first + number, [it for it in row if it.column < first]) for number, row in enumerate(matrix.rows)
        ]

    ring = _Ring(matrix.z)
    rows = list(map(_combination, matrix.rows))
    pivots, gap = _triangulate(rows, first)
    # Each row is turned so that its own column has no shift, and that column first gets the sum of its message bits.
    homes = {column: ring.scaled(rows[row], ring.inverse(rows[row][column])) for column, row in pivots.items()}
    homes |= zip(gap, (row for number, row in enumerate(rows) if number not in pivots.values()))
    messages = {home: {it: row[it] for it in row if it < first} for home, row in homes.items()}
    parities = {
        home: {it: row[it] for it in row if it >= first and (it != home or home in gap)} for home, row in homes.items()
    }

    # Every column in terms of those sums, and of the gap. The columns of the gap have negative keys.
    solved: dict[int, Combination] = {column: {-column: 1} for column in gap}
    for column in pivots:
        solved[column] = ring.substituted(parities[column], solved, {column: 1} if messages[column] else {})
    left_over = [ring.substituted(parities[home], solved, {home: 1} if messages[home] else {}) for home in gap]
    inverse = ring.inverted([[row.get(-column, 0) for column in gap] for row in left_over])
    if inverse is None:
        raise _cannot_solve(lifting)

    summed = sorted({home for row in left_over for home in row if home >= 0})
    scratch = range(matrix.columns, matrix.columns + len(gap))
    steps = [(home, messages[home]) for home in summed]
    steps += [(column, {it: row[it] for it in row if it >= 0}) for column, row in zip(scratch, left_over)]
    steps += [(column, dict(zip(scratch, row))) for column, row in zip(gap, inverse)]
    steps += [(column, ({column: 1} if column in summed else messages[column]) | parities[column]) for column in pivots]
    return [Equation(column, _circulants(terms)) for column, terms in steps]


def _cannot_solve(lifting: Lifting) -> InputError:
    return InputError(
        "an encoder with modes needs a parity of whole columns of circulants, with a square and invertible matrix; "
        f"{lifting.code.preset or lifting.code.title} has none"
    )


def _combination(row: Sequence[Circulant]) -> Combination:
    polynomials: Combination = defaultdict(int)
    for circulant in row:
        polynomials[circulant.column] ^= 1 << circulant.shift
    return dict(polynomials)


def _circulants(terms: Combination) -> list[Circulant]:
    return [Circulant(column, shift) for column, polynomial in terms.items() for shift in gf2.ones(polynomial)]


def _triangulate(rows: Sequence[Combination], first: int) -> tuple[dict[int, int], list[int]]:
    """The columns that follow from one row each, in their order and with that row; and the columns of the gap."""
    unknown = {number: {column for column in row if column >= first} for number, row in enumerate(rows)}
    degrees = Counter(column for columns in unknown.values() for column in columns)
    # A column that is in one row only comes last, so a code may leave those out.
    singles = {column: number for number, columns in unknown.items() for column in columns if degrees[column] == 1}
    last = dict(
        sorted({row: (column, row) for column, row in singles.items() if rows[row][column].bit_count() == 1}.values())
    )
    for row in last.values():
        del unknown[row]

    pivots: dict[int, int] = {}
    gap = []
    while open_columns := Counter(column for columns in unknown.values() for column in columns):
        ready = ((min(columns), number) for number, columns in unknown.items() if len(columns) == 1)
        column, row = min((it for it in ready if rows[it[1]][it[0]].bit_count() == 1), default=(-1, -1))
        if row < 0:
            column = max(sorted(open_columns), key=open_columns.__getitem__)
            gap.append(column)
        else:
            pivots[column] = row
            del unknown[row]
        for columns in unknown.values():
            columns.discard(column)
    return pivots | last, gap


class _Ring:
    """Polynomials modulo x^z - 1."""

    def __init__(self, z: int) -> None:
        self.z = z

    def product(self, a: int, b: int) -> int:
        high, low = divmod(gf2_poly.multiply(a, b), 1 << self.z)
        return high ^ low

    def inverse(self, a: int) -> int:
        """By Euclid's algorithm; 0 if there is none."""
        rest, divisor = a, 1 << self.z | 1
        factor, other = 1, 0
        while divisor:
            quotient = gf2_poly.quotient(rest, divisor)
            rest, divisor = divisor, gf2_poly.remainder(rest, divisor)
            factor, other = other, factor ^ gf2_poly.multiply(quotient, other)
        return factor if rest == 1 else 0

    def scaled(self, terms: Combination, factor: int) -> Combination:
        return {column: self.product(polynomial, factor) for column, polynomial in terms.items()}

    def substituted(self, terms: Combination, known: Mapping[int, Combination], start: Combination) -> Combination:
        total = defaultdict(int, start)
        for column, factor in terms.items():
            for key, polynomial in self.scaled(known[column], factor).items():
                total[key] ^= polynomial
        return {key: polynomial for key, polynomial in total.items() if polynomial}

    def inverted(self, matrix: list[list[int]]) -> list[list[int]] | None:
        """By Gauss and Jordan; None if some column has no invertible pivot."""
        size = len(matrix)
        rows = [[*row, *(int(column == number) for column in range(size))] for number, row in enumerate(matrix)]
        for column in range(size):
            pivot = next((number for number in range(column, size) if self.inverse(rows[number][column])), None)
            if pivot is None:
                return None
            scale = self.inverse(rows[pivot][column])
            rows[pivot], rows[column] = rows[column], [self.product(scale, entry) for entry in rows[pivot]]
            for number in set(range(size)) - {column}:
                factor = rows[number][column]
                rows[number] = [own ^ self.product(factor, entry) for own, entry in zip(rows[number], rows[column])]
        return [row[size:] for row in rows]
