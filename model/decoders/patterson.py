"""Two ways from the syndrome of a binary Goppa code to its locator, the product of (x - point) over the errors.

Both solve the key equation locator(x) * S(x) = locator'(x), where S(x) is the sum of 1 / (x - point) over the
ones of the word.
"""

from dataclasses import dataclass

from ..algebra.poly import Poly
from .euclid import Division, half_euclid


@dataclass(frozen=True)
class KeySolution:
    syndrome: Poly
    #: Monic.
    locator: Poly
    divisions: tuple[Division, ...] = ()
    #: Patterson's T = 1/S, and the square root of T + x.
    inverse: Poly | None = None
    root: Poly | None = None


def invert(polynomial: Poly, modulus: Poly) -> Poly:
    """The inverse modulo a polynomial with which it has no common factor."""
    last = half_euclid(modulus, polynomial % modulus, below=1)[-1]
    return last.multiplier.scale(modulus.field.inv(last.remainder[0]))


def _halves(polynomial: Poly) -> list[Poly]:
    """a and b with a^2 + x b^2 = `polynomial`."""
    field = polynomial.field
    roots = [field.pow(polynomial[i], field.q // 2) for i in range(polynomial.degree + 1)]
    return [Poly.rising(field, roots[0::2]), Poly.rising(field, roots[1::2])]


def square_root_of(square: Poly) -> Poly:
    """Of a polynomial that has only even powers."""
    return _halves(square)[0]


def square_root(polynomial: Poly, modulus: Poly) -> Poly:
    """Modulo a square-free a^2 + x b^2, the square root of x is a/b."""
    even, odd = _halves(polynomial)
    a, b = _halves(modulus)
    return (even + odd * a * invert(b, modulus)) % modulus


def patterson(syndrome: Poly, goppa: Poly) -> KeySolution:
    """From S modulo g. With locator = a^2 + x b^2, the key equation becomes a = b sqrt(1/S + x).

    If g is reducible, S may share a factor with it. That factor then divides b, and the rest of g is the modulus.
    """
    field = goppa.field
    x = Poly.monomial(goppa.field, 1)
    if not syndrome:
        return KeySolution(syndrome, Poly(field, [1]))
    shared = syndrome.gcd(goppa)
    modulus = goppa // shared
    inverse = invert(syndrome, modulus)
    root = square_root(inverse + x, modulus)
    rows = half_euclid(modulus, root * shared % modulus, below=goppa.degree // 2 + 1)
    a = rows[-1].remainder
    b = rows[-1].multiplier * shared
    return KeySolution(syndrome, (a * a + x * b * b).monic(), tuple(rows), inverse, root)


def euclid(syndrome: Poly, goppa: Poly) -> KeySolution:
    """From S modulo g^2, which defines the same code as a square-free g and has twice the degree."""
    rows = half_euclid(goppa * goppa, syndrome, below=goppa.degree)
    return KeySolution(syndrome, rows[-1].multiplier.monic(), tuple(rows))
