"""A number as it is printed, with its spaces and hyphens."""

import re
from collections.abc import Mapping
from typing import Any, Self

from ...codes.code import Code, Preset
from ...codes.decoded import Decoded
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...errors import InputError, quoted, unknown
from .schemes import SCHEMES
from .slips import missed_slips

_SEPARATORS = r"\s.\-\u2010-\u2015\u2212"
_LABEL = re.compile(r"^\s*(ISBN|EAN|IBAN|ISIN)(-1[03]\b)?(:|\s)\s*", re.IGNORECASE)
_ALIASES = {"ean-13": ("isbn-13", "gtin-13"), "euro-note": ("euro", "euro-notes", "euro-banknote")}
_WANTED = {"9": "a digit", "X": "a digit or X", "A": "a letter", "*": "a digit or a letter"}


@register_family
class CheckDigits(Code):
    """`encode` adds the check to a number, and `decode` takes it off and says whether it was right. Both take text.

    An IBAN has its check in the middle, where a message has `??`.

    >>> CheckDigits("isbn-10").encode("0-8044-2957")
    '0-8044-2957-X'
    >>> CheckDigits("iban").decode("GB82 WEST 1234 5698 7654 23").failed
    True
    """

    family = "check-digits"
    keys = ("scheme",)
    presets = tuple(
        Preset(
            name,
            f"scheme={name}",
            f"The check digit{'s' * (name == 'iban')} of {it.title}",
            _ALIASES.get(name, ()),
            is_whole=True,
        )
        for name, it in SCHEMES.items()
    )
    is_printed = True

    def __init__(self, scheme: str) -> None:
        if scheme not in SCHEMES:
            raise unknown("scheme", scheme, SCHEMES)
        self.name = scheme
        self.scheme = SCHEMES[scheme]
        self._is_appended = self.scheme.place.stop is None

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(settings.text("scheme").lower())

    def settings(self) -> Mapping[str, object]:
        return {"scheme": self.name}

    @property
    def title(self) -> str:
        return self.scheme.title

    def describe(self) -> dict[str, Any]:
        return {"rule": self.scheme.rule, "example": self.scheme.example, **missed_slips(self.scheme)}

    def encode(self, message: str) -> str:
        text = _trimmed(message)
        if self._is_appended and not text.endswith("?"):
            text += "-?" if self.scheme.is_hyphenated and "-" in text else "?"
        places, number = _characters(text)
        if not re.fullmatch(r"\?+|00", number[self.scheme.place]):
            raise InputError(
                f"write ?? where the check digits of {quoted(message)} go, as in GB?? WEST 1234 5698 7654 32"
            )
        self._check_shape(number, message, is_whole=False)
        return _filled(text, places[self.scheme.place], self.scheme.completed(number)[self.scheme.place])

    def decode(self, word: str, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[str]:
        self._refuse_block_options(erasures, algorithm)
        text = _trimmed(word)
        places, number = _characters(text)
        self._check_shape(number, word, is_whole=True)
        failed = self.scheme.completed(number) != number
        message = _trimmed(text[:-1]) if self._is_appended else _filled(text, places[self.scheme.place], "??")
        return Decoded(message, text, 0, failed)

    def _check_shape(self, number: str, given: str, *, is_whole: bool) -> None:
        scheme = self.scheme
        unwritten = int(self._is_appended and not is_whole)
        for place, character in enumerate(number[: len(scheme.shape)]):
            is_open = not is_whole and place in range(len(number))[scheme.place]
            if not is_open and character not in scheme.alphabet(place) and len(number) in scheme.lengths:
                wanted = _WANTED[scheme.shape[place]]
                raise InputError(
                    f"character {place + 1} of {quoted(given)} is {quoted(character)}, and must be {wanted}"
                )
        if len(number) not in scheme.lengths:
            sizes = " to ".join(str(size - unwritten) for size in sorted({scheme.lengths[0], scheme.lengths[-1]}))
            sizes += " (put a 0 before a UPC-A)" * (self.name == "ean-13" and len(number) == 12)
            which = "before its check digit" if unwritten else "with its check"
            raise InputError(
                f"{quoted(given)} has {len(number) - unwritten} characters; {self.title} has {sizes} {which}"
            )


def _trimmed(text: str) -> str:
    """Without a label such as ISBN in front."""
    if not isinstance(text, str):
        raise InputError(f"a number with check digits is given as text, not as {type(text).__name__}")
    return re.sub(rf"^\s+|[{_SEPARATORS}]+$", "", _LABEL.sub("", text))


def _characters(text: str) -> tuple[list[int], str]:
    """Where those that count stand, and those in capitals."""
    found = list(re.finditer(f"[^{_SEPARATORS}]", text))
    return [it.start() for it in found], "".join(it[0].upper() if it[0].isascii() else it[0] for it in found)


def _filled(text: str, places: list[int], characters: str) -> str:
    changes = dict(zip(places, characters))
    return "".join(changes.get(place, character) for place, character in enumerate(text))
