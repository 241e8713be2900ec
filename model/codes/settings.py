"""The `key=value,...` part of a code string."""

import re
from collections.abc import Mapping, Sequence
from itertools import count

from ..algebra.field import MAX_ORDER, Field, split_order
from ..algebra.poly import Poly
from ..errors import InputError, quoted, unknown
from .notation import (
    ALPHA,
    format_polynomial,
    is_expression,
    parse_element,
    parse_integer,
    parse_polynomial,
    plain_math,
)

_BEFORE_KEY = r"(?=\s*[A-Za-z][\w-]*\s*=)"
_WORD = r"[^\s,;/()\[\]]+"
_MATLAB_FIELDS = {1 << 7: 0x89, 1 << 14: 0x4443, 1 << 16: 0x1100B}
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def split_settings(text: str) -> dict[str, str]:
    """The keys and values of `key=value,...`. A comma or space that no `key=` follows belongs to the value."""
    values: dict[str, str] = {}
    text = text.strip().rstrip(",")
    for item in re.split(r"(?:,|(?<![\s,=])\s)" + _BEFORE_KEY, text) if text else ():
        key, equals, value = item.partition("=")
        key = key.strip().lower().replace("-", "_")
        if not equals or not key or not value.strip():
            raise InputError(f"expected key=value, not {quoted(item)}")
        if key in values:
            is_nested = any(":" in value and "=" in value for value in values.values())
            hint = "; the keys of a code within a code are joined by ;" if is_nested else ""
            raise InputError(f"the key {quoted(key)} is given twice{hint}")
        values[key] = value.strip()
    return values


def join_settings(values: Mapping[str, object]) -> str:
    """The canonical spelling of these settings."""

    def spell(value: object) -> str:
        if isinstance(value, Poly):
            return format_polynomial(value)
        if isinstance(value, tuple):
            return "/".join(map(str, value))
        return str(value).lower() if isinstance(value, bool) else str(value)

    return ",".join(f"{key}={spell(value)}" for key, value in values.items())


def field_settings(field: Field) -> dict[str, object]:
    """The settings from which `Settings.field` makes this field again, `alpha` aside."""
    values: dict[str, object] = {} if field.p == 2 and field.m > 1 else {"q": field.q}
    if field.m > 1:
        values["field"] = Poly.from_int(Field(field.p), field.polynomial)
    return values


def extension_settings(alphabet: Field, extension: Field) -> dict[str, object]:
    """The settings from which `Settings.extension` makes that field again."""
    values: dict[str, object] = {"q": alphabet.q, "m": extension.m // alphabet.m}
    if extension.m > 1:
        values["field"] = Poly.from_int(Field(extension.p), extension.polynomial)
    return values | {"alpha": extension.alpha}


def unnested(text: str) -> str:
    """The string of a code that is the value of a key, where semicolons stand between its own keys."""
    return re.sub(";" + _BEFORE_KEY, ",", text)


def nested(text: str) -> str:
    return re.sub("," + _BEFORE_KEY, ";", text)


class Settings:
    """The values that a user gave for one family, read on demand as the type that the family wants.

    A getter without a default demands its key. Test for an optional key with `in`.
    """

    def __init__(self, name: str, values: Mapping[str, str]) -> None:
        self.name = name
        self._values = dict(values)

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def text(self, key: str, default: str | None = None) -> str:
        value = self._values.get(key, default)
        if value is None:
            raise InputError(f"{self.name} needs a value for {key}, as in {self.name}:{key}=...")
        return value

    def integer(self, key: str, default: int | None = None) -> int:
        return default if key not in self and default is not None else parse_integer(self.text(key), key)

    def confirm(self, **found: int) -> None:
        """Check the keys that only repeat what follows from the others."""
        for key, value in found.items():
            if self.integer(key, value) != value:
                raise InputError(f"the other keys make a code with {key}={value}, not {self.text(key)}")

    def flag(self, key: str, default: bool) -> bool:
        value = self.text(key, str(default)).lower()
        if value not in _TRUTH:
            raise InputError(f"{key} must be true or false, not {quoted(value)}")
        return _TRUTH[value]

    def choice(self, key: str, choices: Sequence[str]) -> str:
        """One of `choices`, by default the first."""
        value = self.text(key, choices[0]).lower()
        if value not in choices:
            raise unknown(key, value, choices)
        return value

    def words(self, key: str) -> list[str]:
        """The items of a list such as 1/2/3, or one with commas, spaces or brackets."""
        return re.findall(_WORD, self.text(key).lower())

    def integers(self, key: str) -> list[int]:
        return [parse_integer(word, key) for word in self.words(key)]

    def elements(self, key: str, field: Field) -> list[int]:
        """A list of numbers, powers of alpha, or sums of those."""
        words = re.findall(_WORD, re.sub(r"\s*\+\s*", "+", plain_math(self.text(key))))
        return [
            parse_element(word, field, key) if is_expression(word, field) else parse_integer(word, key)
            for word in words
        ]

    def polynomial(self, key: str, field: Field) -> Poly:
        return parse_polynomial(self.text(key), field, key)

    def _over_prime_field(self, key: str, p: int) -> Poly:
        """A polynomial that defines a field or an element of it, whose variable may be alpha."""
        text = self.text(key)
        return parse_polynomial(
            plain_math(text).replace(ALPHA, "x") if ALPHA in plain_math(text) else text, Field(p), key
        )

    def extension(self, alphabet: Field, *, least: int = 0) -> Field:
        """The field of degree `m` over `alphabet`, or the one that `field` and `alpha` describe.

        If `least` is given, the default is the smallest one of so many elements.
        """
        values = {key: self.text(key) for key in ("field", "alpha") if key in self} | {"q": str(alphabet.p)}
        if "m" in self or not (least or "field" in self):
            values["m"] = str(self.integer("m") * alphabet.m)
        elif "field" not in self:
            values["m"] = str(next(m for m in count(alphabet.m, alphabet.m) if alphabet.p**m >= least))
        field = Settings(self.name, values).field(alphabet.q)
        if field.m % alphabet.m:
            raise InputError(
                f"{field} does not contain GF({alphabet.q}); its degree must be a multiple of {alphabet.m}"
            )
        return field

    def field(self, default_order: int) -> Field:
        """The field that `q`, `m`, `field` and `alpha` describe; `default_order` if they give no size."""
        orders: dict[str, int] = {}
        p = 2
        polynomial = None
        if "q" in self:
            orders["q"] = self.integer("q")
            p, degree = split_order(orders["q"])
            if degree == 1 and ("m" in self or "field" in self):
                del orders["q"]  # q names the prime field, and the other keys its extension
        if "m" in self:
            orders["m"] = _order(p, self.integer("m"), f"m={self.text('m')}")
        if "field" in self:
            modulus = self._over_prime_field("field", p)
            orders["field"] = _order(p, modulus.degree, f"field={quoted(self.text('field'))[1:-1]}")
            polynomial = int(modulus)
        if len(set(orders.values())) > 1:
            sizes = " and ".join(f"{key}={self.text(key)} gives {order}" for key, order in orders.items())
            raise InputError(f"the size of the field is unclear: {sizes} elements; give one, or make them agree")
        alpha = None
        if "alpha" in self:
            alpha = self.integer("alpha") if self.text("alpha").isdigit() else int(self._over_prime_field("alpha", p))
        return Field(next(iter(orders.values()), default_order), polynomial=polynomial, alpha=alpha)

    def field_of_matlab(self, field: Field) -> Field | None:
        """MATLAB's default field of that size, if it differs from ours and the user chose neither."""
        if "field" in self or field.q not in _MATLAB_FIELDS:
            return None
        return Field(field.q, polynomial=_MATLAB_FIELDS[field.q])


def _order(p: int, degree: int, given: str) -> int:
    if not 1 <= degree <= 16 or p**degree > MAX_ORDER:
        raise InputError(
            f"{given} asks for a field of degree {degree}; the limit is degree 1 to 16, "
            f"and at most {MAX_ORDER:,} elements"
        )
    return int(p**degree)
