"""Product codes: a table of symbols, with one code down its columns and another along its rows."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..codes.block import BlockCode
from ..codes.code import Code, Preset
from ..codes.fixed_length import FixedLengthCode
from ..codes.patterns import ErrorPatterns, ScatteredErrors
from ..codes.registry import as_code, register_family
from ..codes.settings import Settings, nested, unnested
from ..errors import InputError

MAX_LENGTH = 1 << 17


@register_family
class Product(FixedLengthCode):
    """The message fills the table row by row. Each column is encoded by `columns`, and then each row by `rows`.

    The rows are sent in turn. With `spread`, those of the columns' parity lie evenly among the others.

    The decoder corrects the rows, and then the columns of the message. For those, the rows that failed are erasures,
    if the code takes so many. The block fails if a column does, or if more rows did than the columns can correct. Its
    message is then as far as both have got. Erasures go to the code of the rows, so a row that is all erased fails.

    >>> code = Product(rows="parity:k=2", columns="parity:k=2")
    >>> code.encode([1, 0, 1, 1])
    [1, 0, 1, 1, 1, 0, 0, 1, 1]
    """

    family = "product"
    keys = ("rows", "columns", "spread", "n", "k")
    presets = (
        Preset("dvd-ecc", "rows=dvd-pi,columns=dvd-po,spread=true", "The ECC block of the DVD, 192 by 172 bytes"),
    )
    guesses = True
    takes_erasures = True

    def __init__(self, *, rows: Code | str, columns: Code | str, spread: bool = False) -> None:
        self.rows = _part("rows", rows)
        self.columns = _part("columns", columns)
        self.spread = spread
        self.field = self.rows.field
        height = self.columns.n
        data = self.columns.k
        if self.columns.field.q != self.field.q:
            raise InputError(f"the rows have the symbols of {self.field}, and the columns of {self.columns.field}")
        self.n = self.rows.n * height
        self.k = self.rows.k * data
        if self.n > MAX_LENGTH:
            raise InputError(f"the table has {self.n:,} symbols, and the limit is {MAX_LENGTH:,}")
        if spread and data % (height - data):
            raise InputError(
                f"spread needs as many rows before each row of parity, and {data} is no multiple of {height - data}"
            )
        #: The rows of data before each row of parity.
        self.group = data // (height - data) if spread else data
        #: The row of the table for each that is sent.
        self.order = np.insert(
            np.arange(data), np.minimum(data, self.group * np.arange(1, height - data + 1)), np.arange(data, height)
        )

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        rows, columns = (unnested(settings.text(key)) for key in ("rows", "columns"))
        code = cls(rows=rows, columns=columns, spread=settings.flag("spread", False))
        settings.confirm(n=code.n, k=code.k)
        return code

    def settings(self) -> Mapping[str, object]:
        rows, columns = (nested(str(part)) for part in (self.rows, self.columns))
        return {"rows": rows, "columns": columns, "spread": self.spread}

    @property
    def title(self) -> str:
        return f"Product({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        facts = {"distance": self.rows.distance * self.columns.distance, "t": self.correctable.anywhere}
        facts |= {"lost_rows": self.most_lost}
        return (
            super().describe() | facts | {"rows": str(self.rows), "columns": str(self.columns), "spread": self.spread}
        )

    @property
    def correctable(self) -> ErrorPatterns:
        """A column fails only if more rows than it corrects have more errors than they correct."""
        return ScatteredErrors(self.n, (self.rows.t + 1) * (self.columns.t + 1) - 1)

    @property
    def most_erased(self) -> int:
        """With more rows than these that have failed, the columns take no erasures."""
        return self.columns.correctable.erasures

    @property
    def most_lost(self) -> int:
        """With more rows than these that have failed, the block fails."""
        return self.most_erased or self.columns.t

    def _encode(self, messages: Array) -> Array:
        columns = self.columns.encode(_turned(messages.reshape(-1, self.columns.k, self.rows.k)))
        table = self.rows.encode(_turned(columns.reshape(-1, self.rows.k, self.columns.n)))
        return table.reshape(-1, self.columns.n, self.rows.n)[:, self.order].reshape(-1, self.n)

    def _rows_in(self, words: Array) -> Array:
        return words.reshape(-1, self.columns.n, self.rows.n)[:, np.argsort(self.order)].reshape(-1, self.rows.n)

    def _columns_in(self, rows: Array) -> Array:
        return _turned(rows.reshape(-1, self.columns.n, self.rows.k))

    def _messages_of(self, columns: Array) -> Array:
        return _turned(columns.reshape(-1, self.rows.k, self.columns.k)).reshape(-1, self.k)

    def _message(self, words: Array) -> Array:
        return self._messages_of(
            self.columns.messages_in(self._columns_in(self.rows.messages_in(self._rows_in(words))))
        )

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        rows = self.rows.decode(self._rows_in(words), erasures=self._rows_in(erased) if erased.any() else None)
        lost = rows.failed.reshape(-1, self.columns.n)
        count = lost.sum(axis=1)
        lost = lost & (count <= self.most_erased)[:, None]
        erasures = np.repeat(lost, self.rows.k, axis=0) if lost.any() else None
        columns = self.columns.decode(self._columns_in(rows.message), erasures=erasures)
        failed = columns.failed.reshape(-1, self.rows.k).any(axis=1) | (count > self.most_lost)
        return self._encode(self._messages_of(columns.message)), failed


def _turned(tables: Array) -> Array:
    """The columns of some tables, as rows."""
    return tables.swapaxes(1, 2).reshape(-1, tables.shape[1])


def _part(key: str, given: Code | str) -> BlockCode:
    try:
        code = as_code(given)
    except InputError as error:
        raise InputError(f"{key}: {error}; the keys of such a part are joined by ;") from None
    if not isinstance(code, BlockCode) or code.k == code.n or code.bit_order != "msb":
        raise InputError(
            f"{key} must be a block code with check symbols, hard input and no bit_order; not {code.title}"
        )
    return code
