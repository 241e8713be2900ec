"""Any linear code, from its generator or parity-check matrix."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import count, product
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..algebra.matrices import count_of_weight, dual_basis, patterns, reduced_rows
from ..algebra.numbers import ceil_div
from ..codes.block import BlockCode
from ..codes.code import Preset
from ..codes.information_set import Message, message_positions, no_information_set
from ..codes.notation import spell_positions
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..decoders.syndrome.single_error import spell_rows
from ..errors import InputError, check_range, note
from ..formats.matrices.text import MAX_COLUMNS, read_matrix, spell_matrix
from .constructions import CONSTRUCTIONS

#: A code is decoded by a list of its codewords or by a table of error patterns. One of them must be this small.
MAX_CODEWORDS = 1 << 12
MAX_PATTERNS = 1 << 20


def _parities_of(k: int, *masks: int) -> str:
    """H of a code whose check bits follow the message. Each mask has bit 0 for the first bit of that."""
    rows = (f"{1 << k + row | mask:0{k + len(masks)}b}"[::-1] for row, mask in enumerate(masks))
    return "/".join(rows)


_OPENTITAN = f"h={_parities_of(16, 0x496E, 0xF20B, 0x8ED8, 0x7714, 0xACA5, 0x11F3)},invert=0x2a,bit_order=lsb"


def _length(settings: Settings, key: str, default: int, *, least: int) -> int:
    length = settings.integer(key, default)
    check_range(key, length, least, MAX_COLUMNS + least - 2)
    return length


def _parity(settings: Settings) -> dict[str, str]:
    n = _length(settings, "n", 0, least=2) if "n" in settings else _length(settings, "k", 8, least=1) + 1
    return {"h": " ".join("1" * n)}


def _repetition(settings: Settings) -> dict[str, str]:
    return {"g": " ".join("1" * _length(settings, "n", 3, least=2))}


@register_family
class Linear(BlockCode):
    """The code whose words are m G, or those with H c = 0. Give one of the matrices, as rows of symbols.

    A given G is used as it is, systematic or not. With H, `message` is `first`, `last`, or the position of each of
    its symbols; by default the check symbols take the last positions that can hold them. The distance is computed,
    and the decoder works to it. `q` is the field, or its size.

    >>> code = Linear(g=[[1, 0, 1, 1, 0], [0, 1, 0, 1, 1]])
    >>> code.distance, code.encode([1, 1]), code.decode([1, 1, 1, 1, 1]).message
    (3, [1, 1, 1, 0, 1], [1, 1])
    >>> print(code)
    linear:g=10110/01011,q=2
    """

    family = "linear"
    keys = ("g", "h", "q", "field", "m", "alpha", "transpose", "message", "n", "k")
    conventions = ("invert", "bit_order")
    presets = (
        Preset("parity", "", "One even parity bit after k bits; k=8 unless given", derive=_parity),
        Preset("repetition", "", "One bit sent n times; n=3 unless given", derive=_repetition),
        Preset("repetition-3", "g=111", "One bit sent three times, as in triple modular redundancy", ("tmr",)),
        Preset("repetition-5", "g=11111", "One bit sent five times"),
        Preset("opentitan-inv-22-16", _OPENTITAN, "The inverted SECDED(22,16) code of OpenTitan, bit 0 first"),
        *CONSTRUCTIONS,
    )

    #: G and H.
    generator_matrix: Array
    check_matrix: Array

    def __init__(self, *, g: Any = None, h: Any = None, q: int | Field = 2, message: Message | None = None) -> None:
        if (g is None) == (h is None):
            raise InputError("a linear code needs either g or h, as in linear:g=1011/0110 or linear:h=FILE")
        if g is not None and message is not None:
            raise InputError("G fixes where the message lies, so the key message is for a code that is given by h")
        self.field = field = q if isinstance(q, Field) else Field(q)
        self._is_placed = False
        self._key = "h" if g is None else "g"
        self._given = given = _checked(h if g is None else g, field, self._key)
        rows, self.n = given.shape
        if g is None:
            reduced, pivots = reduced_rows(given[:, ::-1], field)
            self._check_rank(len(pivots))
            self.generator_matrix = dual_basis(reduced, pivots, field)[::-1, ::-1]
            self.check_matrix = given
            self._positions = [place for place in range(self.n) if self.n - 1 - place not in pivots]
            self._unmix = None
            if message is not None:
                self._place_message(message_positions(message, self.n, len(self._positions)))
        else:
            # Reducing [G | I] also finds the matrix that turns the symbols at the pivots back into the message.
            reduced, pivots = reduced_rows(np.hstack([given, np.eye(rows, dtype=given.dtype)]), field)
            self._check_rank(sum(pivot < self.n for pivot in pivots))
            self._positions = pivots
            self._unmix = reduced[:, self.n :]
            units = {int(column.argmax()): place for place, column in enumerate(given.T) if column.sum() == 1}
            if len(units) == rows and not np.array_equal(self._unmix, np.eye(rows)):  # systematic, but not at the front
                reduced = given
                self._positions = [units[row] for row in range(rows)]
                self._unmix = None
            self.generator_matrix = given
            self.check_matrix = dual_basis(reduced[:, : self.n], self._positions, field)
        self.k = len(self.generator_matrix)
        self._is_small = field.q**self.k <= MAX_CODEWORDS
        self.distance = self._lightest_codeword() if self._is_small else self._first_collision()

    def _place_message(self, positions: list[int]) -> None:
        """Make G systematic at these positions, in their order."""
        order = [*positions, *sorted(set(range(self.n)) - set(positions), reverse=positions[0] > 0)]
        reduced, pivots = reduced_rows(self.generator_matrix[:, order], self.field)
        if pivots != list(range(len(positions))):
            raise no_information_set(positions, sorted(order[pivot] for pivot in pivots))
        self.generator_matrix = reduced[:, np.argsort(order)]
        self._is_placed = positions != self._positions
        self._positions = positions

    def _check_rank(self, rank: int) -> None:
        name = self._key.upper()
        rows = len(self._given)
        if rows >= self.n:
            raise InputError(
                f"{name} has {rows} rows and {self.n} columns; it needs more columns than rows, "
                "so if it is written in columns, add transpose=true"
            )
        if rank < rows:
            _, independent = reduced_rows(self._given.T, self.field)
            spare = min(set(range(rows)) - set(independent)) + 1
            raise InputError(f"the {rows} rows of {name} have rank {rank}: row {spare} follows from those before it")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        field = settings.field(2)
        given = [key for key in ("g", "h") if key in settings]
        transpose = settings.flag("transpose", False) if "transpose" in settings else None
        matrices = {key: read_matrix(settings.text(key), field, key, transpose=transpose) for key in given}
        if "h" in matrices:
            matrices["h"] = _independent_checks(matrices["h"], field)
        code = cls(q=field, message=settings.text("message") if "message" in settings else None, **matrices)
        for key, size in (("n", code.n), ("k", code.k)):
            if settings.integer(key, size) != size:
                raise InputError(f"the matrix makes a code with {key}={size}, not {settings.text(key)}")
        return code

    def settings(self) -> Mapping[str, object]:
        placed = {"message": spell_positions(self._positions)} if self._is_placed else {}
        field = self.field
        unusual = {} if field == Field(field.q) else {**field_settings(field), "alpha": field.alpha}
        return {self._key: self._spelling, "q": field.q, **unusual, **placed}

    @cached_property
    def _spelling(self) -> str:
        return spell_matrix(self._given, self.field.q)

    @property
    def title(self) -> str:
        return f"Linear({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        q = self.field.q
        matrices = {"g": self.generator_matrix, "h": self.check_matrix}
        rows = {key: spell_rows(it) if q == 2 else spell_matrix(it, q).split("/") for key, it in matrices.items()}
        return super().describe() | rows

    @property
    def check_positions(self) -> list[int]:
        return sorted(set(range(self.n)) - set(self._positions))

    def _encode(self, messages: Array) -> Array:
        return self.field.arrays.matmul(messages, self.generator_matrix)

    def _message(self, words: Array) -> Array:
        symbols = words[:, self._positions]
        return symbols if self._unmix is None else self.field.arrays.matmul(symbols, self._unmix)

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        corrected = words.copy()
        failed = np.ones(len(words), bool)
        if self._is_small:
            for codeword in self._codewords:
                near = (words != codeword).sum(axis=1) <= self.t
                corrected[near] = codeword
                failed[near] = False
            return corrected, failed
        ops = self.field.arrays
        syndromes = _keys(ops.matmul(words, self.check_matrix.T), self.field.q)
        for known, places, values in self._table:
            entries = np.searchsorted(known, syndromes) % len(known)
            rows = np.flatnonzero(known[entries] == syndromes)
            wrong = rows[:, None], places[entries[rows]]
            corrected[wrong] = ops.sub(words[wrong], values[entries[rows]])
            failed[rows] = False
        return corrected, failed

    @cached_property
    def _codewords(self) -> Array:
        return self._encode(np.array(list(product(range(self.field.q), repeat=self.k)), self.field.arrays.dtype))

    def _lightest_codeword(self) -> int:
        return int(np.count_nonzero(self._codewords[1:], axis=1).min())

    def _errors(self) -> Iterator[tuple[Array, Array, Array]]:
        """For weight 0, 1, 2, ...: the syndromes of all errors in rising order, their positions and their values."""
        ops = self.field.arrays
        q = self.field.q
        columns = self.check_matrix.T
        for weight in count():
            # Long syndromes take more room, so fewer of them fit.
            if count_of_weight(self.n, weight, q) * ceil_div(columns.shape[1], 32) > MAX_PATTERNS:
                raise InputError(
                    f"{self.title} is too large to decode by a table: it has more than the limit of {MAX_CODEWORDS:,} "
                    f"codewords, and its errors of weight {weight} are over the limit of {MAX_PATTERNS:,} patterns"
                )
            places, values = patterns(self.n, weight, q)
            syndromes = np.zeros((len(places), columns.shape[1]), ops.dtype)
            for place, value in zip(places.T, values.T):
                syndromes = ops.add(syndromes, columns[place] if q == 2 else ops.mul(columns[place], value[:, None]))
            keys = _keys(syndromes, q)
            order = np.argsort(keys)
            yield keys[order], places[order], values[order].astype(ops.dtype)

    def _first_collision(self) -> int:
        """Two errors with one syndrome differ by a codeword, so the lightest such pair gives the distance."""
        self._table: list[tuple[Array, Array, Array]] = []
        for weight, errors in enumerate(self._errors()):
            keys = errors[0]
            if weight and (keys[np.searchsorted(keys, lighter := self._table[-1][0]) % len(keys)] == lighter).any():
                return 2 * weight - 1
            if (keys[1:] == keys[:-1]).any():
                return 2 * weight
            self._table.append(errors)
        raise AssertionError


def _independent_checks(h: Array, field: Field) -> Array:
    """H without the rows that follow from those before them, which check nothing new."""
    _, kept = reduced_rows(h.T, field)
    if len(kept) in (0, len(h)):
        return h
    first = min(set(range(len(h))) - set(kept)) + 1
    note(
        f"the {len(h)} rows of H have rank {len(kept)}; left out the redundant ones, of which the first is row {first}"
    )
    return h[kept]


def _keys(syndromes: Array, q: int) -> Array:
    """Each row as one item that sorts and compares."""
    if q ** syndromes.shape[1] < 1 << 63:
        return np.asarray(np.einsum("ij,j", syndromes, q ** np.arange(syndromes.shape[1])))
    rows = np.ascontiguousarray(syndromes)
    return rows.view(f"S{rows.shape[1] * rows.itemsize}")[:, 0]


def _checked(matrix: Any, field: Field, key: str) -> Array:
    try:
        array = np.array(matrix)
    except ValueError:
        raise InputError(f"the rows of {key} must all have the same length") from None
    if array.ndim != 2 or not array.size or array.dtype.kind not in "iub":
        raise InputError(f"{key} must be a list of rows of whole numbers")
    if max(array.shape) > MAX_COLUMNS:
        raise InputError(f"{key} is {array.shape[0]:,} by {array.shape[1]:,}; the limit is {MAX_COLUMNS:,} either way")
    if not 0 <= array.min() <= array.max() < field.q:
        raise InputError(f"the entries of {key} must be from 0 to {field.q - 1}")
    return array.astype(field.arrays.dtype)
