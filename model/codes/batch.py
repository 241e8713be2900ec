"""Between the forms in which callers hold words and the 2-D arrays that the models work on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.bit_order import bits_of_bytes, bytes_of_bits
from ..algebra.field import Field
from ..errors import InputError

Bytes = bytes | bytearray | memoryview
#: One word as bytes or a sequence of symbols, or many as the rows of a 2-D array.
Words = Bytes | Sequence[int] | Sequence[Sequence[int]] | Array


class Batch:
    """`words` as the 2-D array `rows`, and the way back to the caller's form.

    Bytes hold one symbol each, except over GF(2): there they hold eight, in `bit_order`, and a word of
    `length` bits is filled up to a whole byte: with zeros, unless it may have `any_filling`.
    """

    def __init__(
        self, words: Words, field: Field, length: int, what: str, *, bit_order: str = "msb", any_filling: bool = False
    ) -> None:
        self._words = words
        self._field = field
        self._bit_order = bit_order
        self._any_filling = any_filling
        self._is_bytes = isinstance(words, Bytes)
        array = self._unpack(bytes(words), length, what) if isinstance(words, Bytes) else _integers(words, what)
        if array.ndim not in (1, 2):
            raise InputError(f"a {what} is a sequence of symbols, or a 2-D array of many; this has {array.ndim} axes")
        if array.size and not 0 <= array.min() <= array.max() < field.q:
            place = np.argwhere((array < 0) | (array >= field.q))[0]
            raise InputError(
                f"symbol {place[-1]} of the {what} is {array[tuple(place)]}; symbols run from 0 to {field.q - 1}"
            )
        self.single = array.ndim == 1
        self.rows: Array = np.atleast_2d(array).astype(field.arrays.dtype)

    def _unpack(self, data: bytes, length: int, what: str) -> Array:
        array = np.frombuffer(data, np.uint8)
        if self._field.q > 256:
            raise InputError(f"a byte cannot hold a symbol of {self._field.bits} bits; pass the {what} as a list")
        if self._field.q > 2:
            return array
        bits = bits_of_bytes(array, self._bit_order)
        padding = -length % 8
        if padding and bits[-padding:].any() and not self._any_filling:
            raise InputError(
                f"a {what} of {length} bits leaves {padding} bits of its last byte unused, and they "
                "must be zero; or pass a list of bits"
            )
        return bits[: len(bits) - padding]

    def like(self, rows: Array, field: Field | None = None, *, filler: int = 0) -> Any:
        """`rows` in the form that the words came in: bytes, a list, or an array. `field` is theirs, if it differs."""
        if self._is_bytes:
            are_bits = (field or self._field).q == 2
            return (bytes_of_bits(rows[0], self._bit_order, filler=filler) if are_bits else rows[0]).tobytes()
        shaped = rows[0] if self.single else rows
        return shaped if isinstance(self._words, np.ndarray) else shaped.tolist()

    def each(self, values: Array) -> Any:
        """One value for each word: a Python scalar for a single word, otherwise the array."""
        return values[0].item() if self.single else values

    def mask(self, positions: Any) -> Array:
        """Erasures as one flag per symbol, from flags, from positions, or from positions for each word."""
        count, length = self.rows.shape
        mask = np.zeros((count, length), bool)
        if positions is not None and not hasattr(positions, "__iter__"):
            raise InputError(f"erasures are a list of positions, not {type(positions).__name__}")
        entries = [] if positions is None else list(positions)
        per_word = bool(entries) and hasattr(entries[0], "__iter__")
        if per_word and len(entries) != count:
            raise InputError(f"there are {count} words but {len(entries)} lists of erasures")
        for row, marks in enumerate(entries) if per_word else [(slice(None), entries)]:
            places = _integers(list(marks), "list of erasures")
            if places.dtype == bool and places.shape == (length,):
                mask[row] = places
            elif places.dtype == bool or places.ndim != 1:
                raise InputError(f"erasures are positions, or one flag for each of the {length} symbols")
            elif outside := [place for place in places.tolist() if not 0 <= place < length]:
                raise InputError(f"erasure position {outside[0]} is outside the word, 0 to {length - 1}")
            else:
                mask[row, places] = True
        return mask


def _integers(values: Any, what: str) -> Array:
    if isinstance(values, list | tuple) and values and isinstance(values[0], bytes):
        raise InputError(f"pass each {what} in bytes on its own, or all as the rows of a 2-D array")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"every {what} of a batch must have the same length") from None
    if array.size == 0:
        return array.astype(int)
    if array.dtype.kind not in "iub":
        raise InputError(f"a {what} must consist of whole numbers, not {type(array.flat[0]).__name__}")
    return array
