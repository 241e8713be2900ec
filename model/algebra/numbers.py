"""The little number theory that finite fields need."""

from collections.abc import Callable, Iterable


def prime_factors(number: int) -> list[int]:
    """The distinct primes that divide `number`, in rising order, by trial division."""
    primes = []
    divisor = 2
    while divisor * divisor <= number:
        if number % divisor == 0:
            primes.append(divisor)
            while number % divisor == 0:
                number //= divisor
        divisor += 1
    return [*primes, number] if number > 1 else primes


def prime_power(number: int) -> tuple[int, int] | None:
    """`(p, m)` with p**m == number, or None if there is no such prime."""
    primes = prime_factors(number)
    if len(primes) != 1:
        return None
    return primes[0], len(to_digits(number, primes[0])) - 1


def to_digits(number: int, base: int) -> list[int]:
    """The digits of `number`, lowest first. Zero has none."""
    digits = []
    while number:
        number, digit = divmod(number, base)
        digits.append(digit)
    return digits


def from_digits(digits: Iterable[int], base: int) -> int:
    """The number with these digits, lowest first."""
    number = 0
    for digit in reversed(list(digits)):
        number = number * base + digit
    return number


def nearest(wanted: int, choices: Iterable[int], valid: Callable[[int], object]) -> int:
    """The valid choice that is closest to `wanted`."""
    return next(filter(valid, sorted(choices, key=lambda choice: abs(choice - wanted))))


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def even_slices(length: int, count: int) -> list[slice]:
    """A length in so many parts, as equal as they can be."""
    return [slice(length * part // count, length * (part + 1) // count) for part in range(count)]
