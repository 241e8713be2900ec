"""The rules of some numbers. Here a number is in capitals, with no spaces or hyphens."""

from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_uppercase, digits

_ALPHABETS = {"9": digits, "X": digits + "X", "A": ascii_uppercase, "*": digits + ascii_uppercase}


@dataclass(frozen=True)
class Scheme:
    title: str
    rule: str
    example: str
    #: What may stand in each place: 9 for a digit, X for a digit or X, A for a letter, and * for either.
    shape: str
    #: Zero for a valid number.
    residue: Callable[[str], int]
    #: Every value that the check can have, and where it stands.
    checks: tuple[str, ...] = tuple(digits)
    span: tuple[int, int | None] = (-1, None)
    #: The fewest characters, if fewer than `shape` has.
    shortest: int | None = None
    #: Where the rest has hyphens, so does the check.
    is_hyphenated: bool = False

    @property
    def place(self) -> slice:
        return slice(*self.span)

    @property
    def lengths(self) -> range:
        return range(self.shortest or len(self.shape), len(self.shape) + 1)

    def alphabet(self, place: int) -> str:
        return _ALPHABETS[self.shape[place]]

    def completed(self, number: str) -> str:
        """With the right check, in place of whatever stands there."""
        start, stop, _ = self.place.indices(len(number))
        return next(whole for check in self.checks if not self.residue(whole := number[:start] + check + number[stop:]))


def _in_digits(number: str) -> str:
    """A letter counts as two digits, from 10 for A up."""
    return "".join(str(int(character, 36)) for character in number)


def _isbn(number: str) -> int:
    return sum(weight * (digits + "X").index(it) for weight, it in enumerate(reversed(number), 1)) % 11


def _ean(number: str) -> int:
    return sum(int(it) * (1, 3)[place % 2] for place, it in enumerate(reversed(number))) % 10


def _luhn(number: str) -> int:
    return sum(sum(divmod(int(it) * (1, 2)[place % 2], 10)) for place, it in enumerate(reversed(number))) % 10


def _isin(number: str) -> int:
    return _luhn(_in_digits(number))


def _iban(number: str) -> int:
    return (int(_in_digits(number[4:] + number[:4])) - 1) % 97


def _euro(number: str) -> int:
    return sum(int(it) if it in digits else ord(it) for it in number) % 9


SCHEMES = {
    "isbn-10": Scheme(
        "ISBN-10",
        "The digits times 10, 9, ..., 1 sum to a multiple of 11. X stands for 10.",
        "0306406152",
        "999999999X",
        _isbn,
        checks=tuple(digits + "X"),
        is_hyphenated=True,
    ),
    "ean-13": Scheme(
        "EAN-13",
        "The digits times 1, 3, 1, 3, ... sum to a multiple of 10.",
        "9780306406157",
        "9" * 13,
        _ean,
        is_hyphenated=True,
    ),
    "iban": Scheme(
        "IBAN",
        "With its first four characters at the end, and 10 to 35 for the letters, the number is 1 modulo 97.",
        "GB82WEST12345698765432",
        "AA99" + "*" * 30,
        _iban,
        checks=tuple(f"{check:02}" for check in range(2, 99)),
        span=(2, 4),
        shortest=15,
    ),
    "isin": Scheme(
        "ISIN", "With 10 to 35 for the letters, the digits pass Luhn's test.", "US0378331005", "AA*********9", _isin
    ),
    "luhn": Scheme(
        "Luhn",
        "Every second digit from the right is doubled, and all digits of the results sum to a multiple of 10.",
        "79927398713",
        "9" * 64,
        _luhn,
        shortest=2,
    ),
    "euro-note": Scheme(
        "Euro note",
        "With 65 to 90 for the letters, the characters sum to a multiple of 9.",
        "EA1234567891",
        "A*9999999999",
        _euro,
        checks=tuple(digits[1:]),
    ),
}
