"""What every code family provides."""

import copy
import html
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..algebra.bit_order import BIT_ORDERS
from ..algebra.poly import Poly
from ..errors import InputError
from .decoded import Decoded
from .settings import Settings, join_settings


@dataclass(frozen=True)
class Preset:
    """A name for the settings that a standard prescribes."""

    name: str
    settings: str
    title: str
    aliases: tuple[str, ...] = ()
    #: Keys that the standard leaves to the user, with example values: "n=26,k=16". Some may be for `derive` alone.
    needs: str = ""
    #: Further settings that follow from the user's.
    derive: Callable[[Settings], Mapping[str, str]] | None = None
    #: What a user who names it with these settings should be told, if anything.
    caveat: Callable[[Settings], str | None] | None = None
    #: Keys that are for `derive` alone, and may be left out.
    takes: tuple[str, ...] = ()
    #: It takes none of the family's keys.
    is_whole: bool = False
    #: Keys that may be given in place of `needs`, with example values.
    alternative: str = ""

    @property
    def example(self) -> str:
        """A complete code string that uses this preset."""
        return f"{self.name}:{self.needs}" if self.needs else self.name


class Code(ABC):
    """One code of a family. `str(code)` is its canonical string, which `parse_code` turns back into it."""

    #: The word before the colon in a code string.
    family: ClassVar[str]
    #: The keys that may follow it.
    keys: ClassVar[tuple[str, ...]]
    presets: ClassVar[Sequence[Preset]] = ()
    #: Keys that other tools have, each with what to write here.
    foreign_keys: ClassVar[Mapping[str, str]] = {}

    #: Those of `bit_order` and `invert` that it takes as well. `with_conventions` serves them.
    conventions: ClassVar[tuple[str, ...]] = ()

    #: Its words are text for people, one to a line, and no symbols.
    is_printed: ClassVar[bool] = False
    #: For such a code: a message is any text, with its line breaks, so a file holds one.
    takes_any_text: ClassVar[bool] = False
    #: Its words are polynomials, so they can also be listed with the lowest power first.
    has_powers: ClassVar[bool] = False
    #: What a report calls the value at the end of a packet.
    check_name: ClassVar[str] = "CRC"

    #: How its bits lie in a byte, in files and on ports.
    bit_order = "msb"
    #: The preset that this code was named by, if it was, unchanged.
    preset: str | None = None

    @classmethod
    @abstractmethod
    def from_settings(cls, settings: Settings) -> Self:
        """The code that a user's settings describe."""

    def with_conventions(self, settings: Settings) -> Self:
        """A copy with the `conventions` that these settings give."""
        code = copy.copy(self)
        code.bit_order = settings.choice("bit_order", BIT_ORDERS)
        if code.bit_order != "msb" and not self.is_binary:
            self._check_symbol_order(code.bit_order)
        return code

    def _check_symbol_order(self, bit_order: str) -> None:
        """Refuse a `bit_order` other than the default, unless the symbols can be sent in it."""
        raise InputError(f"bit_order is for binary codes, and the symbols of {self.title} are not bits")

    @property
    def symbol_order(self) -> str:
        """Which bit of a symbol is sent first: `msb` or `lsb`."""
        return "msb"

    def convention_settings(self) -> dict[str, object]:
        """The `conventions` that are not at their default."""
        return {} if self.bit_order == "msb" else {"bit_order": self.bit_order}

    @property
    def is_binary(self) -> bool:
        """Whether the symbols of its messages are bits."""
        return False

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        """The code string for a title or another customary name, if it is this family's.

        It is asked only for a name that has no meaning yet, and gets it in lower case with single spaces.
        """
        return None

    @abstractmethod
    def settings(self) -> Mapping[str, object]:
        """Every setting, defaults included, in canonical order."""

    @property
    @abstractmethod
    def title(self) -> str:
        """A short name for people, such as `RS(204,188)`."""

    @property
    def _family_title(self) -> str:
        """The title without its numbers, such as `RS`."""
        return re.split(r"\(|[- ]\d", self.title)[0].strip()

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """The facts that `fecgen info` shows, as JSON values."""

    def encode(self, message: Any, /) -> Any:
        """What is sent for a message. A family says more exactly what it takes and gives."""
        raise not_a_code(self)

    def decode(self, word: Any, /, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[Any]:
        """What a decoder makes of a received word."""
        raise not_a_code(self)

    def polynomials(self) -> Mapping[str, Poly]:
        """The polynomials that define the code, by their textbook names, for the header of a core."""
        return {}

    def _refuse_block_options(self, erasures: Any, algorithm: str | None) -> None:
        if erasures is not None or algorithm is not None:
            raise InputError(f"{self.title} is no block code, so it takes no erasures or algorithm")

    def __str__(self) -> str:
        settings = join_settings({**self.settings(), **self.convention_settings()})
        return f"{self.family}:{settings}" if settings else self.family

    def __repr__(self) -> str:
        return f"parse_code({str(self)!r})"

    def _repr_html_(self) -> str:
        """For Jupyter."""
        facts = {"code": str(self), **self.describe()}
        rows = (f"<tr><th>{html.escape(key)}</th><td>{html.escape(str(fact))}</td></tr>" for key, fact in facts.items())
        return f"<table><caption>{html.escape(self.title)}</caption>{''.join(rows)}</table>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


def not_a_code(code: Code) -> InputError:
    """The error for an attempt to encode or decode with a family that does neither."""
    return InputError(f"{code.title} is a circuit and not a code; `fecgen explain` runs it on data")
