"""Which polynomials generate a cyclic code, and all those of a length."""

from ...algebra.factors import count_divisors, divisors, factor_cycle
from ...algebra.field import Field
from ...algebra.poly import Poly
from ...codes.notation import format_polynomial
from ...errors import InputError

MAX_LENGTH = 65535
MAX_PARITY = 256
MAX_LISTED_CODES = 1024


def check_shape(n: int, g: Poly) -> None:
    if not 1 <= g.degree <= MAX_PARITY:
        raise InputError(
            f"g(x) has degree {max(g.degree, 0)}, and the limits are 1 to {MAX_PARITY}"
            + ("; for a BCH or Reed-Solomon code use bch: or rs:" if g.degree > 0 else "")
        )
    spelled = format_polynomial(g)
    if g[0] == 0:
        low = next(power for power in range(g.degree + 1) if g[power])
        hint = f"without the factor x^{low} it is g={format_polynomial(g.shift(-low))}"
        if g.field.q == 2:
            hint += f", and if the + 1 was left out, as some CRC tables do, g={2 * int(g) + 1:#x}"
        raise InputError(f"g={spelled} has no constant term, so it divides no x^n - 1; {hint}")
    if g != g.monic():
        raise InputError(f"g={spelled} must be monic; the same code has g={format_polynomial(g.monic())}")
    if not g.degree < n <= MAX_LENGTH:
        raise InputError(
            f"n={n} must be above the degree of g(x), which is {g.degree}, and within the limit of {MAX_LENGTH:,}; "
            f"the nearest is n={min(max(n, g.degree + 1), MAX_LENGTH)}"
        )


def list_generators(field: Field, length: int, k: int | None) -> list[Poly]:
    """The divisors of x^length - 1 but the two trivial ones, by degree; with `k`, those of that dimension."""
    factors = factor_cycle(field, length)
    counts = count_divisors(factors)
    degrees = [degree for degree in sorted(counts) if 0 < degree < length and k in (None, length - degree)]
    total = sum(counts[degree] for degree in degrees)
    if total > MAX_LISTED_CODES:
        few = [length - degree for degree in sorted(counts)[1:-1] if counts[degree] <= MAX_LISTED_CODES]
        example = min(few, key=lambda other: abs(other - (k or length // 2)))
        raise InputError(
            f"there are {total:,} such codes, and the limit for a list is {MAX_LISTED_CODES:,}; "
            f"choose a dimension that has fewer, such as k={example}"
        )
    if degrees and degrees[-1] > MAX_PARITY:
        raise InputError(
            f"g(x) has a degree of up to {degrees[-1]} here, and the limit is {MAX_PARITY}; "
            f"choose a dimension of at least k={length - MAX_PARITY}"
        )
    return [g for degree in degrees for g in sorted(divisors(factors, degree), key=int)]
