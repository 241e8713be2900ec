"""Reed-Muller and simplex codes."""

import re
from collections.abc import Mapping
from dataclasses import replace
from math import comb, log2
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..codes.batch import Bytes, Words
from ..codes.code import Preset
from ..codes.decoded import Decoded
from ..codes.fixed_length import FixedLengthCode
from ..codes.patterns import ErrorPatterns
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..codes.soft import Soft, soft_form, soft_keys
from ..decoders.boolean.hadamard import best_messages
from ..decoders.boolean.majority import MajorityCode
from ..errors import InputError, check_range, check_type, note
from .projective import FieldSimplex

MAX_VARIABLES = 12
#: How far above the capacity the soft decoder begins to work, as `OperatingPoint.above_capacity` counts it.
_SOFT_MARGIN = 1.25


@register_family
class ReedMuller(MajorityCode):
    """RM(r, m): the polynomials of degree up to r in m variables, at the points 0 to 2^m - 1.

    The message starts with the constant. Then come the variables from the highest bit of the point down, and then
    their products in the same order.

    >>> ReedMuller(r=1, m=3).encode([0, 1, 0, 1])
    [0, 1, 0, 1, 1, 0, 1, 0]
    """

    family = "rm"
    keys = ("r", "m", "soft", "llr")
    algorithms = ("majority", "hadamard")
    presets = (Preset("mariner", "r=1,m=5", "RM(1,5), the (32,6) code of the Mariner probes, for 7 errors"),)

    def __init__(self, *, r: int, m: int) -> None:
        check_range("m", m, 1, MAX_VARIABLES)
        check_range("r", r, 0, m)
        self.r = r
        self.m = m
        monomials = sorted((mask for mask in reversed(range(1 << m)) if mask.bit_count() <= r), key=int.bit_count)
        super().__init__(m, monomials, range(1 << m), 1 << m - r)

    @classmethod
    def from_settings(cls, settings: Settings) -> Any:
        code = cls(r=settings.integer("r"), m=settings.integer("m"))
        form = soft_form(**soft_keys(settings))
        return SoftReedMuller(code, form) if form.bits > 1 else code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        """RM(r,m), or RM(n,k), in which the first number is the larger."""
        if not (match := re.fullmatch(r"(?:rm|reed.muller)\((\d{1,5}),(\d{1,5})\)", name)):
            return None
        first = int(match[1])
        second = int(match[2])
        m = first.bit_length() - 1
        orders = {sum(comb(m, degree) for degree in range(r + 1)): r for r in range(m)}
        if first.bit_count() == 1 and second in orders:
            return f"rm:r={orders[second]},m={m}"
        return f"rm:r={first},m={second}"

    def settings(self) -> Mapping[str, object]:
        return {"r": self.r, "m": self.m}

    @property
    def title(self) -> str:
        return f"RM({self.r},{self.m})"

    def describe(self) -> dict[str, Any]:
        return super().describe() | dict(self.settings())

    def check_first_order(self) -> None:
        if self.r != 1:
            raise InputError(f"the Hadamard transform, and so soft input, is for r=1; {self.title} has majority only")

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        if algorithm != "hadamard":
            return super()._correct(words, erased, algorithm)
        self.check_first_order()
        codewords = self._encode(best_messages(signed_values(Soft(), words))[0])
        return codewords, (codewords != words).sum(axis=1) > self.t


def signed_values(form: Soft, symbols: Array) -> Array:
    """Positive for 0, and its magnitude is the reliability."""
    against_zero, against_one = form.costs(symbols)
    return np.asarray(against_one.astype(np.int16) - against_zero)


class SoftReedMuller(FixedLengthCode):
    """A first-order code with soft input. The decoder finds the likeliest word, and fails only if two are as likely.

    >>> code = SoftReedMuller(ReedMuller(r=1, m=3), soft_form(llr=4))
    >>> code.decode([-1, 1, 5, -6, -7, 4, -5, 6]).message
    [0, 1, 0, 1]
    """

    family = "rm"
    algorithms = ("hadamard",)

    def __init__(self, hard: ReedMuller, form: Soft) -> None:
        hard.check_first_order()
        self.hard = hard
        rate = hard.k / hard.n
        # The deviation of the LLRs at which a code works falls with the square root of its rate.
        gain = 1 << max(0, round(log2(0.5 / rate) / 2))
        self._form = replace(form, gain=gain).for_code(rate, margin=_SOFT_MARGIN, block=hard.n)
        self.n = hard.n
        self.k = hard.k
        self.field = hard.field
        self.soft = form.bits

    @classmethod
    def from_settings(cls, settings: Settings) -> Any:
        return ReedMuller.from_settings(settings)

    def settings(self) -> Mapping[str, object]:
        return {**self.hard.settings(), **self._form.setting()}

    @property
    def title(self) -> str:
        return self.hard.title

    def describe(self) -> dict[str, Any]:
        return self.hard.describe() | self._form.setting()

    @property
    def soft_form(self) -> Soft:
        return self._form

    @property
    def correctable(self) -> ErrorPatterns:
        return self.hard.correctable

    def _encode(self, messages: Array) -> Array:
        return self.hard.encode(messages)

    def _message(self, words: Array) -> Array:
        return self.hard.messages_in(words)

    def _decoded(self, word: Words, erasures: Any, algorithm: str | None) -> Decoded[Any]:
        """Bytes hold hard decisions."""
        if isinstance(word, Bytes):
            return self.hard.decode(word, erasures=erasures)
        symbols = self._form.read(word)
        result = super()._decoded(symbols, erasures, algorithm)
        note(self._form.range_warning(np.asarray(symbols), self.title))
        return result

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        messages, is_tied = best_messages(signed_values(self._form, words))
        return np.where(is_tied[:, None], self.hard_decisions(words), self._encode(messages)), is_tied


@register_family
class Simplex(MajorityCode):
    """The (2^m - 1, m) code of the sequences of a maximal shift register, which start with the message.

    It is the cyclic code whose check polynomial is that of `register_field`.

    >>> Simplex(register_field=Field(8, polynomial=0xD)).encode([1, 1, 0])
    [1, 1, 0, 1, 0, 0, 1]
    """

    family = "simplex"
    keys = ("m", "field", "q")

    def __init__(self, *, register_field: Field) -> None:
        check_type(Field, register_field=register_field)
        self.register_field = register_field
        m = register_field.m
        if register_field.p != 2:
            raise InputError(f"a simplex code is binary, and cannot be over {register_field}")
        check_range("m", m, 2, MAX_VARIABLES)
        # Bit i of the sequence is the sum of the message bits that x^i modulo the reciprocal polynomial picks.
        points = [1 << bit for bit in reversed(range(m))]
        while len(points) < register_field.q - 1:
            points.append(0)
            for back in range(1, m + 1):
                points[-1] ^= points[-1 - back] * (register_field.polynomial >> m - back & 1)
        if len(set(points)) < len(points):
            raise InputError(f"field={register_field.polynomial:#x} is not primitive, so its sequences repeat early")
        super().__init__(m, points[:m], points, 1 << m - 1)

    @classmethod
    def from_settings(cls, settings: Settings) -> Any:
        if (q := settings.integer("q", 2)) != 2:
            if "field" in settings:
                raise InputError(f"field names the shift register of a binary simplex code; with q={q}, give m alone")
            return FieldSimplex(q=q, m=settings.integer("m"))
        if "field" not in settings:
            check_range("m", settings.integer("m"), 2, MAX_VARIABLES)
        return cls(register_field=settings.field(4))

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        if over := re.fullmatch(r"simplex\(\d{1,5},(\d{1,2})\) over gf\((\d{1,5})\)", name):
            return f"simplex:m={over[1]},q={over[2]}"
        if not (match := re.fullmatch(r"simplex\((\d{1,5}),(\d{1,2})\)", name)):
            return None
        n = int(match[1])
        k = int(match[2])
        if n != 2**k - 1:
            raise InputError(f"the simplex code with k={k} has n={2**k - 1}, not {n}")
        return f"simplex:m={k}"

    def settings(self) -> Mapping[str, object]:
        return {"m": self.k, **field_settings(self.register_field)}

    @property
    def title(self) -> str:
        return f"Simplex({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"field": str(self.register_field)}
