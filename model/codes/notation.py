"""Numbers and polynomials as people type them."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from ..algebra.field import Field
from ..algebra.poly import Poly
from ..errors import InputError, note, quoted

MAX_DEGREE = 1 << 16
MAX_POSITIONS = 1 << 20
ALPHA = "\N{GREEK SMALL LETTER ALPHA}"
#: A number as Verilog writes it, in lower case: its size if it has one, its base and its digits.
VERILOG_LITERAL = re.compile(r"(?<![\w'])(?:([0-9]{1,7}) ?'|'(?![0-9a-f]*'))s?([bodh]) ?([0-9a-f][0-9a-f_]*)(?!\w)")

_MAX_DIGITS = 4000
_INTEGER = re.compile(r"[+-]?(0x[0-9a-f]+|0b[01]+|0o[0-7]+|[0-9]+)")
_POWER = re.compile(rf"(?:{ALPHA}|a)(?:\^(-?[0-9]{{1,9}})|([0-9]{{1,9}}))?")
_TERM = re.compile(
    rf"(?P<sign>[+-]?)(?P<factor>[0-9]{{1,9}}|{_POWER.pattern})?(?:\*?(?P<x>[xd])(?:\^?(?P<power>[0-9]{{1,9}}))?)?"
)
_MULTIPLE = rf"(?:[0-9]{{1,9}}\*?)?[{ALPHA}a](?:\^-?[0-9]{{1,9}})?"
_SUMMAND = rf"(?:{_MULTIPLE}|[0-9]{{1,9}})"
#: An element as a sum of integers and of multiples of powers of alpha, in `plain_math`.
ELEMENT = re.compile(rf"[+-]?{_SUMMAND}(?:[+-]{_SUMMAND})*")
_OTHER_VARIABLES = re.compile("(?<![b-y])(?:z|\N{GREEK SMALL LETTER CHI}|\\\\?chi)(?![a-z])")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


def plain_math(text: str) -> str:
    """Text in lower case, with one spelling for powers and for alpha."""
    text = text.lower().replace("**", "^").replace("\N{MINUS SIGN}", "-").replace("\N{MIDDLE DOT}", "*")
    text = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"^{power[0].translate(_SUPERSCRIPTS)}", text)
    text = re.sub(r"\^[{(](-?[0-9]+)[})]", r"^\1", text)
    return re.sub(r"\\?alpha", ALPHA, text)


def power_of_alpha(text: str, field: Field) -> int | None:
    """The element that `plain_math` spells as a power of alpha; None if the text is something else."""
    if not (match := _POWER.fullmatch(text)):
        return None
    if field.q == 2:
        raise InputError(f"{quoted(text)} is a power of alpha, and these symbols are bits")
    return field.exp(int(match[1] or match[2] or 1))


def is_expression(text: str, field: Field) -> bool:
    """Whether `plain_math` spells an element in a way that is no plain number: with alpha, or negative in GF(p^m)."""
    has_alpha = bool(re.search(rf"{ALPHA}|a[\^+-]|[+-]a", text))
    return bool(ELEMENT.fullmatch(text)) and (has_alpha or (text[0] == "-" and field.p != 2))


def parse_element(text: str, field: Field, what: str) -> int:
    """The value of a match of `ELEMENT`.

    >>> parse_element("-1", Field(5), "g"), parse_element("a^2+1", Field(8), "g")
    (4, 5)
    """
    total = 0
    for sign, number, power in re.findall(rf"([+-]?)(?=[0-9{ALPHA}a])([0-9]*)\*?([{ALPHA}a](?:\^-?[0-9]+)?)?", text):
        if int(number or 1) >= field.q:
            raise InputError(f"{what}: {number} in {quoted(text)} is not an element of {field}")
        term = field.mul(int(number or 1), power_of_alpha(power, field) or 1)
        total = field.sub(total, term) if sign == "-" else field.add(total, term)
    return total


def in_x(math: str) -> str:
    """A polynomial in `plain_math`, with x for the variables z and chi."""
    return _OTHER_VARIABLES.sub("x", math)


def verilog_value(literal: re.Match[str]) -> int:
    """The value of a match of `VERILOG_LITERAL`."""
    size, base, digits = literal.groups()
    try:
        value = int(digits.replace("_", ""), {"b": 2, "o": 8, "d": 10, "h": 16}[base])
    except ValueError:
        raise InputError(f"cannot read the digits of {quoted(literal[0])} in its base") from None
    if size and max(1, value.bit_length()) > int(size):
        raise InputError(f"the value of {quoted(literal[0])} does not fit its {size} bits")
    return value


def parse_integer(text: str, what: str) -> int:
    """A decimal number, one with the prefix 0x, 0b or 0o, or a Verilog literal. `what` names it in the error."""
    digits = text.strip().lower().replace("_", "")
    if len(digits) <= _MAX_DIGITS and (literal := VERILOG_LITERAL.fullmatch(digits)):
        return verilog_value(literal)
    if not _INTEGER.fullmatch(digits):
        hint = ""
        if re.fullmatch(r"[0-9a-f]{1,40}h?", digits):
            hint = f"; for hexadecimal write 0x{digits.removesuffix('h')}"
        elif ".." in digits:
            hint = "; a range of modes has two ends and no step, as in 8..64"
        raise InputError(f"{what} must be a whole number, not {quoted(text)}{hint}")
    if len(digits) > _MAX_DIGITS:
        raise InputError(f"{what} has {len(digits):,} digits; the limit is {_MAX_DIGITS:,}")
    if re.fullmatch(r"0[0-9]+", digits) and int(digits) > 7:
        raise InputError(
            f"{what}={digits} starts with a zero, so its base is unclear; "
            f"write {int(digits)} for decimal, or put 0x, 0b or 0o in front"
        )
    return int(digits) if digits.lstrip("+-").isdigit() else int(digits, 0)


def parse_positions(text: str, what: str) -> list[int]:
    """A list of positions and ranges, such as `3, 5, 8-11`."""
    positions: list[int] = []
    for item in re.findall(r"[^\s,;()\[\]]+", text):
        first, _, last = item.partition("-") if item[0] != "-" else (item, "", "")
        low = parse_integer(first, what)
        high = parse_integer(last or first, what)
        if not 0 <= low <= high < 1 << 62 or len(positions) + high - low >= MAX_POSITIONS:
            raise InputError(
                f"{what} takes up to {MAX_POSITIONS:,} positions from 0, and ranges that rise: {quoted(item)}"
            )
        positions += range(low, high + 1)
    return positions


def read_columns(given: Any, key: str, n: int) -> list[int]:
    """Columns of H, in the order given: as text such as `0-53/100`, or as numbers."""
    positions = parse_positions(given.replace("/", ","), key) if isinstance(given, str) else list(given)
    for position in positions:
        if position not in range(n):
            raise InputError(f"{key} counts the columns of H from 0 to {n - 1:,}, and has {quoted(position)[1:-1]}")
    return list(map(int, positions))


def spell_positions(positions: Sequence[int]) -> str:
    """
    >>> spell_positions([0, 1, 2, 5, 7, 8])
    '0-2/5/7-8'
    """
    runs = ([it for _, it in run] for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0]))
    return "/".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def is_sum_of_terms(text: str) -> bool:
    """Whether a polynomial is written with a variable, and not as a number or a list."""
    math = in_x(plain_math(text)).strip()
    return not re.fullmatch(r"[+-]?0x\w*", math) and bool(re.search(r"x|d\s*[\^+]|\+\s*d", math))


def parse_polynomial(text: str, field: Field, what: str) -> Poly:
    """A sum of terms such as `x^4 + 2x + 1`, a list of coefficients, or the integer that has them as base-q digits.

    Over GF(2), three or more digits that are all 0 or 1 are bits, and a warning says so.
    """
    math = in_x(plain_math(text)).strip().strip("$")
    if field.q > 2 and is_sum_of_terms(math):
        math = re.sub(r"\(([^()xd]+)\)", lambda inner: _coefficient(inner, field, what), math)
    if is_sum_of_terms(math) and re.fullmatch(r"(?:\([^()]+\)[\s*]*)+", math):
        return _product(re.findall(r"\(([^()]+)\)", math), field, what)
    if is_sum_of_terms(math):
        return _sum_of_terms(math, field, what)
    if re.fullmatch(r"\[\s*[0-9]{1,9}([\s,]+[0-9]{1,9})+\s*\]", math):
        return _listed([int(number) for number in re.findall("[0-9]+", math)], field, what)
    if (element := power_of_alpha(math, field) if field.q > 2 and math != "a" else None) is not None:
        return Poly(field, [element])
    if re.fullmatch("[01]{3,}", math) and field.q == 2:
        note(f"read {what}={quoted(math)[1:-1]} as bits; to be sure, put 0b in front, or write hexadecimal")
        return Poly(field, map(int, math))
    number = parse_integer(text, what)
    if number < 0:
        raise InputError(f"{what} must not be negative, and is {quoted(text)}")
    return Poly.from_int(field, number)


def _coefficient(bracketed: re.Match[str], field: Field, what: str) -> str:
    """An element in brackets as its number."""
    text = "".join(bracketed[1].split())
    return str(parse_element(text, field, what)) if ELEMENT.fullmatch(text) else bracketed[0]


def _listed(numbers: list[int], field: Field, what: str) -> Poly:
    """MATLAB lists either the coefficients or, over GF(2), the powers that occur."""
    if field.q == 2 and numbers[0] > 1 and numbers == sorted(set(numbers), reverse=True):
        return _sum_of_terms("+".join(f"x^{power}" for power in numbers), field, what)
    if max(numbers) >= field.q:
        raise InputError(f"{what}: the coefficient {max(numbers)} is not an element of {field}")
    note(f"read the coefficients of {what} with the highest power first")
    return Poly(field, numbers)


def _product(factors: list[str], field: Field, what: str) -> Poly:
    product = Poly(field, [1])
    for factor in (_sum_of_terms(text, field, what) for text in factors):
        if product.degree + factor.degree > MAX_DEGREE:
            raise InputError(f"the degree of {what} is above the limit of {MAX_DEGREE:,}")
        product *= factor
    return product


def _sum_of_terms(math: str, field: Field, what: str) -> Poly:
    compact = re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", math)
    terms: dict[int, int] = {}
    for term in filter(None, re.split(r"(?<!\^)(?=[+-])", compact)):
        power, coefficient = _term(term, field, what)
        # A constant such as alpha + 1 needs no brackets.
        if power in terms and (power or ALPHA not in compact):
            raise InputError(f"{what} has two terms of degree {power}")
        terms[power] = field.add(terms.get(power, 0), coefficient)
    return Poly.rising(field, (terms.get(power, 0) for power in range(max(terms) + 1)))


def _term(term: str, field: Field, what: str) -> tuple[int, int]:
    """Its power and its coefficient."""
    match = _TERM.fullmatch(term)
    if not match or not (match["factor"] or match["x"]):
        raise InputError(
            f"{what}: cannot read the term {quoted(term)}; write a polynomial as x^4+x+1, 0x13, 0b10011 or 19"
        )
    power = int(match["power"] or 1) if match["x"] else 0
    if power > MAX_DEGREE:
        raise InputError(f"{what} has degree {power:,}; the limit is {MAX_DEGREE:,}")
    factor = match["factor"] or "1"
    coefficient = power_of_alpha(factor, field) or int(factor)
    if coefficient >= field.q:
        raise InputError(f"{what}: the coefficient {coefficient} is not an element of {field}")
    return power, field.neg(coefficient) if match["sign"] == "-" else coefficient


def format_polynomial(polynomial: Poly) -> str:
    """The spelling in a canonical code string: hexadecimal over GF(2), a sum of terms otherwise."""
    return hex(int(polynomial)) if polynomial.field.q == 2 else str(polynomial).replace(" ", "")


def spell_fact(value: object) -> str:
    """A value of `describe` as text."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {spell_fact(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(spell_fact, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
