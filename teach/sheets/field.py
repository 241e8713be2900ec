"""The tables with which a finite field is worked by hand."""

import re

from fecgen.model import Field, InputError, Poly
from fecgen.model.algebra.field import GF2, MAX_ORDER, split_order
from fecgen.model.codes.notation import plain_math
from fecgen.model.codes.settings import Settings, field_settings, join_settings, split_settings
from fecgen.model.errors import quoted, unknown

from ..pages.formats import table_data
from ..tables import ALPHA, Column, Table
from .sheet import Sheet

_KEYS = ("q", "m", "field", "alpha")


def read_field(text: str) -> Field:
    """A size, a binary polynomial, or the keys of a code string."""
    plain = plain_math(text.strip().lower())
    try:
        return _read_field(text, plain)
    except InputError as error:
        if re.fullmatch(r"\d+", plain):
            raise InputError(f"{error}; a polynomial in its place needs 0x, 0b or field= in front") from None
        if "=" not in text and re.search(r"(?<![\^\d])[2-9]", plain) and "x" in plain:
            raise InputError(f"{error}; if it is not binary, give the size too, as in q=9,field=x^2+2x+2") from None
        if "0x" not in plain:
            raise InputError(re.sub("0x[0-9a-f]+", _as_polynomial, str(error))) from None
        raise


def _as_polynomial(number: re.Match[str]) -> str:
    return str(Poly.from_int(GF2, int(number[0], 16))).replace(" ", "")


def _read_field(text: str, plain: str) -> Field:
    if size := re.fullmatch(r"(?:gf\s*\(?|f_?)?(\d{1,9})(?:\s*\^\s*(\d{1,2}))?\)?", plain):
        return Field(int(size[1]) ** int(size[2] or 1))
    if "=" not in text and not re.search("x|^0b", plain):
        raise InputError(f"cannot read the field {quoted(text)}; write a size like 16 or 2^4, or x^4+x+1")
    values = split_settings(text) if "=" in text else {"field": text}
    for key in set(values).difference(_KEYS):
        raise unknown("key of a field", key, _KEYS)
    return Settings("field", _with_alpha(values)).field(2)


def _with_alpha(values: dict[str, str]) -> dict[str, str]:
    """A polynomial that is irreducible but not primitive makes a field too. Its alpha is not x."""
    if "field" not in values or "alpha" in values:
        return values
    settings = Settings("field", values)
    p, _ = split_order(settings.integer("q", 2))
    modulus = settings.polynomial("field", Field(p))
    if modulus.degree < 2 or p**modulus.degree > MAX_ORDER:
        return values
    return values | {"alpha": str(Field.any_alpha(p**modulus.degree, int(modulus)).alpha)}


def cyclotomic_cosets(field: Field) -> list[list[int]]:
    """The exponents i, i p, i p^2, ... of elements that have the same minimal polynomial."""
    cosets = []
    seen = set()
    for leader in range(field.q - 1):
        if leader not in seen:
            cosets.append(list(dict.fromkeys(leader * field.p**i % (field.q - 1) for i in range(field.m))))
            seen.update(cosets[-1])
    return cosets


def _powers(field: Field) -> Table:
    prime = Field(field.p)
    columns = [Column("power", "i"), Column("element", f"{ALPHA}^i")]
    columns += [Column("digits", "digits", prime), Column("polynomial", "polynomial", prime, "polynomial")]
    rows = []
    for power in range(field.q - 1):
        element = field.exp(power)
        digits = Poly.from_int(prime, element).word(field.m)
        rows.append([power, element, digits, digits, field.order(element)])
    table = Table("powers", "Powers", [*columns, Column("order", "order")], rows, stepped=False)
    return table if field.m > 1 else table.without("digits").without("polynomial")


def _logarithms(field: Field) -> Table:
    columns = [Column("element", "element"), Column("logarithm", "logarithm"), Column("inverse", "inverse")]
    rows = [[element, field.log(element), field.inv(element)] for element in range(1, field.q)]
    note = f"To multiply, add the logarithms modulo {field.q - 1}."
    return Table("logarithms", "Logarithms", columns, rows, note, stepped=False)


def _cosets(field: Field) -> Table:
    polynomial = Column("minimal_polynomial", "minimal polynomial", Field(field.p), "polynomial")
    rows = [
        [
            coset,
            list(Poly.from_roots(field, map(field.exp, coset)).coefficients),
            field.order(field.exp(coset[0])) == field.q - 1,
        ]
        for coset in cyclotomic_cosets(field)
    ]
    note = f"The roots of each polynomial are {ALPHA}^i for the i of its coset. Their product is x^{field.q - 1} - 1."
    columns = [Column("coset", "coset"), polynomial, Column("primitive", "primitive")]
    return Table("cosets", "Cyclotomic cosets", columns, rows, note, stepped=False)


def field_sheet(field: Field | str | int) -> Sheet:
    """The powers of alpha, the logarithms, and the cyclotomic cosets with their minimal polynomials.

    >>> field_sheet(8)["cosets"]["coset"]
    [[0], [1, 2, 4], [3, 6, 5]]
    """
    field = field if isinstance(field, Field) else read_field(str(field))
    modulus = str(Poly.from_int(Field(field.p), field.polynomial)) if field.m > 1 else None
    facts = {"q": field.q, "characteristic": field.p, "degree": field.m, "modulus": modulus, "alpha": field.alpha}
    tables = [_powers(field), _logarithms(field), _cosets(field)]
    data = facts | {table.key: table_data(table) for table in tables}
    keys = join_settings({"q": field.q, **field_settings(field), "alpha": field.alpha})
    notes = []
    if field.m > 1 and field.alpha != field.p:
        notes.append(f"{ALPHA} is not x here, but {Poly.from_int(Field(field.p), field.alpha)}.")
    return Sheet(f"GF({field.q})", keys, tables, facts, data, notes=notes)
