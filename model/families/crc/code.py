"""Cyclic redundancy checks, in Ross Williams's parameters."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self, overload

import numpy as np

from ...algebra import gf2, gf2_poly
from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...algebra.numbers import ceil_div
from ...algebra.poly import Poly
from ...codes.batch import Batch, Bytes
from ...codes.code import Code, Preset
from ...codes.decoded import Decoded
from ...codes.registry import register_family
from ...codes.settings import Settings, join_settings
from ...errors import InputError, check_range, note, quoted
from .catalogue import CATALOGUE, Entry
from .notations import MAX_WIDTH, notation_hint, read_polynomial, spell

#: Bytes, or a sequence of bits in the order in which they are sent.
Data = Bytes | Sequence[int] | Array

_KEYS = ("width", "poly", "init", "refin", "refout", "xorout")
_REVERSED_BYTES = bytes(gf2.reverse(byte, 8) for byte in range(256))
# Bytes divided at once: enough to hide Python's cost per step, few enough to stay in the cache.
_CHUNK = 1 << 17


def _settings(crc: "Crc | Entry") -> dict[str, object]:
    masks = {key: spell(getattr(crc, key), crc.width) for key in ("poly", "init", "xorout")}
    return {key: masks.get(key, getattr(crc, key)) for key in _KEYS}


def _preset(entry: Entry) -> Preset:
    title = f"{entry.width}-bit CRC with polynomial {spell(entry.poly, entry.width)}{', reflected' * entry.refin}"
    return Preset(entry.names[0], join_settings(_settings(entry)), title, entry.names[1:])


@register_family
class Crc(Code):
    """The CRC with g(x) = x^width + poly.

    After a message m(x) of L bits, the register holds (init x^L + m(x) x^width) mod g(x). The CRC is the register,
    reversed if `refout`, XOR `xorout`. Bytes go in highest bit first, or lowest bit first if `refin`.

    >>> crc = Crc(width=16, poly=0x8005, init=0xFFFF, refin=True, refout=True)
    >>> hex(crc.compute(b"123456789")), hex(crc.start().update(b"1234").update(b"56789").value)
    ('0x4b37', '0x4b37')
    >>> crc.encode(b"123456789")
    b'1234567897K'
    >>> crc.decode(b"1234567897K").failed, crc.decode(b"1234567807K").failed
    (False, True)
    """

    family = "crc"
    has_powers = True
    keys = (*_KEYS, "check", "residue", "name")
    foreign_keys: ClassVar = {
        **dict.fromkeys(("g", "polynomial"), "write poly"),
        **dict.fromkeys(("initial", "seed", "xor_in", "xorin"), "write init"),
        "bit_order": "write refin=true and refout=true for the lowest bit first",
        "invert": "write xorout",
        "xor_out": "write xorout",
        "reflect_in": "write refin",
        "reflect_out": "write refout",
    }
    presets = tuple(map(_preset, CATALOGUE))

    def __init__(
        self, *, width: int, poly: int, init: int = 0, refin: bool = False, refout: bool = False, xorout: int = 0
    ) -> None:
        check_range("width", width, 1, MAX_WIDTH)
        if poly >> width == 1:
            raise InputError(
                f"poly={poly:#x} does not fit width={width}: the term x^{width} is implied, "
                f"so write poly={spell(poly ^ 1 << width, width)} if that is what its top bit means"
            )
        for key, value in (("poly", poly), ("init", init), ("xorout", xorout)):
            if value >> width:
                size = "it is negative" if value < 0 else f"it has {value.bit_length()} bits"
                raise InputError(f"{key}={value:#x} does not fit width={width}: {size}"[:200])
        if not poly:
            raise InputError("poly=0 makes a CRC that does not depend on the message")
        self.width = width
        self.poly = poly
        self.init = init
        self.xorout = xorout
        self.refin = bool(refin)
        self.refout = bool(refout)
        #: g(x), with its highest term.
        self.generator = 1 << width | poly

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        width, poly = read_polynomial(settings)
        flags = {key: settings.flag(key, False) for key in ("refin", "refout")}
        init = settings.integer("init", 0)
        xorout = settings.integer("xorout", 0)
        crc = cls(width=width, poly=poly, init=init, xorout=xorout, **flags)
        note(notation_hint(settings.text("poly"), width, poly))
        crc._confirm(settings)
        return crc

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        """A line of the catalogue."""
        return f"crc:{name}" if re.search(r"\bwidth ?=", name) and re.search(r"\bpoly ?=", name) else None

    def _confirm(self, settings: Settings) -> None:
        """Check what a line of the catalogue says beyond the parameters."""
        for key in ("check", "residue"):
            if key in settings and settings.integer(key) != (found := getattr(self, key)):
                raise InputError(
                    f"these parameters give {key}={spell(found, self.width)}, not {quoted(settings.text(key))[1:-1]}"
                )
        name = settings.text("name", "").strip("\"'").lower()
        if any(name in entry.names and _settings(entry) != self.settings() for entry in CATALOGUE):
            note(f"took the parameters as given; those of the preset {name} differ")

    def settings(self) -> Mapping[str, object]:
        return _settings(self)

    @property
    def title(self) -> str:
        return self.preset.upper() if self.preset else f"CRC-{self.width}"

    def polynomials(self) -> Mapping[str, Poly]:
        return {"g(x)": Poly.from_int(GF2, self.generator)}

    def describe(self) -> dict[str, Any]:
        width = self.width
        notations = {
            "poly_full": hex(self.generator),
            "poly_reversed": spell(gf2.reverse(self.poly, width), width),
            "poly_reciprocal": spell(gf2.reverse(self.generator, width + 1) % (1 << width), width),
            "poly_koopman": spell(self.generator >> 1, width),
        }
        return {
            "names": next((list(e.names) for e in CATALOGUE if _settings(e) == self.settings()), None),
            **self.settings(),
            "g": str(self.polynomials()["g(x)"]),
            **notations,
            "check": spell(self.check, width),
            "residue": spell(self.residue, width),
            "period": self.period,
            "detects_bursts_up_to": self.odd_part.bit_length() - 1,
            "detects_odd_weights": self.generator.bit_count() % 2 == 0,
            "detects_two_errors_within": self.period,
        }

    @property
    def check(self) -> int:
        """The CRC of the nine bytes "123456789"."""
        return self.compute(b"123456789")

    @property
    def residue(self) -> int:
        """The CRC of any message followed by its own CRC, before `xorout`."""
        return self.oriented(gf2_poly.remainder(self.oriented(self.xorout) << self.width, self.generator))

    @property
    def odd_part(self) -> int:
        """g(x) without its factors of x, which detect nothing. For every CRC in use, that is g(x)."""
        return self.generator // (self.generator & -self.generator)

    @cached_property
    def period(self) -> int:
        """The least distance in bits at which two errors cancel."""
        return gf2_poly.period(self.odd_part)

    def oriented(self, value: int) -> int:
        """From the bit order of the register to that of the CRC, or back."""
        return gf2.reverse(value, self.width) if self.refout else value

    def start(self) -> "RunningCrc":
        """A register for a message that comes in pieces."""
        return RunningCrc(self, self.init)

    def compute(self, message: Data) -> int:
        """The CRC of bytes, or of any number of bits."""
        return self.start().update(message).value

    def wire_bits(self, value: int) -> list[int]:
        """A CRC as the bits that follow its message: highest first, or lowest first if `refout`."""
        return gf2.to_bits(self.oriented(value), self.width)

    def wire_bytes(self, value: int) -> bytes:
        """Those bits packed like the message's, and filled up with zeros to a whole byte."""
        return np.packbits(self.wire_bits(value), bitorder="little" if self.refin else "big").tobytes()

    @overload
    def encode(self, message: Bytes) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def encode(self, message: Sequence[int] | Array) -> list[int]: ...
    def encode(self, message: Data) -> Any:
        """The message with its CRC after it, as bytes or as a list of bits."""
        if isinstance(message, Bytes):
            return bytes(message) + self.wire_bytes(self.compute(message))
        return _bits(message).tolist() + self.wire_bits(self.compute(message))

    @overload
    def decode(self, packet: Bytes, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[bytes]: ...  # type: ignore[overload-overlap]
    @overload
    def decode(
        self, packet: Sequence[int] | Array, *, erasures: Any = None, algorithm: str | None = None
    ) -> Decoded[list[int]]: ...
    def decode(self, packet: Data, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[Any]:
        """The packet without its CRC. It has failed unless it is what `encode` makes of that message."""
        self._refuse_block_options(erasures, algorithm)
        whole: Any = bytes(packet) if isinstance(packet, Bytes) else _bits(packet).tolist()
        message = whole[: -(ceil_div(self.width, 8) if isinstance(whole, bytes) else self.width)]
        return Decoded(message=message, codeword=whole, corrected=0, failed=self.encode(message) != whole)


@dataclass
class RunningCrc:
    """The register of a CRC in the middle of a message. `copy.copy` forks it."""

    code: Crc
    register: int

    def update(self, data: Data) -> Self:
        """Take in more of the message. Bytes and bits may be mixed."""
        if not isinstance(data, Bytes):
            bits = _bits(data)
            return self.shift_in(gf2.from_array(bits[None])[0], len(bits))
        data = bytes(data)
        for start in range(0, len(data), _CHUNK):
            chunk = data[start : start + _CHUNK].translate(_REVERSED_BYTES if self.code.refin else None)
            self.shift_in(int.from_bytes(chunk), 8 * len(chunk))
        return self

    def shift_in(self, bits: int, length: int) -> Self:
        """Take in the `length` bits of an integer, highest first."""
        self.register = gf2_poly.remainder(self.register << length ^ bits << self.code.width, self.code.generator)
        return self

    @property
    def value(self) -> int:
        """The CRC of the message so far."""
        return self.code.oriented(self.register) ^ self.code.xorout


def _bits(data: Any) -> Array:
    if isinstance(data, str):
        raise InputError("a CRC takes bytes or a list of bits, not text; encode it first")
    try:
        batch = Batch(data, GF2, 0, "message")
    except InputError as error:
        raise InputError(f"{error} (a list or an array holds bits; pass bytes as bytes)") from None
    if not batch.single:
        raise InputError("a CRC takes one message at a time, not a 2-D array")
    return batch.rows[0]
