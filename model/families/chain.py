"""Three links without markers or scramblers: an outer Reed-Solomon code, an interleaver, and an inner code."""

from collections.abc import Mapping
from typing import Any, Self

from ..codes.code import Code, Preset
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..errors import InputError, unknown
from ..formats.framing import OneFrame, framing
from .conv import PUNCTURING, Convolutional
from .interleaver import ForneyInterleaver
from .link import Link
from .rs import ReedSolomon

_KEYS = {"dvb-s": ("rate", "soft"), "ccsds": ("interleave", "rate", "soft"), "circ": ()}


@register_family
class Chain(Link):
    """A frame of bytes passes through `outer`, `interleaver` and `inner`. Its last block may be a shortened one."""

    family = "chain"
    keys = ("link", "rate", "soft", "interleave")
    presets = (
        Preset("dvb-s", "link=dvb-s", "DVB-S: RS(204,188), an interleaver of 12 by 17, the punctured (171,133) code"),
        Preset("ccsds-concatenated", "link=ccsds", "CCSDS: interleaved RS(255,223) and the (171,133) code"),
        Preset("cd-circ", "link=circ", "Cross-interleaved RS(28,24) and RS(32,28), in the manner of the audio CD"),
    )

    outer: ReedSolomon
    interleaver: ForneyInterleaver | None
    inner: ReedSolomon | Convolutional

    def __init__(self, *, link: str, rate: str = "1/2", soft: int = 1, interleave: int = 1) -> None:
        if link not in _KEYS:
            raise unknown("link", link, _KEYS)
        if rate not in ("1/2", *PUNCTURING):
            raise unknown("rate", rate, ("1/2", *PUNCTURING))
        self.link = link
        self.rate = rate
        self.soft = soft
        self.interleave = interleave
        convolutional = f"conv-k7:rate={rate},soft={soft}"
        parts = {
            "dvb-s": ("dvb", "dvb-interleaver", convolutional),
            # CCSDS inverts the second output only where it does not puncture.
            "ccsds": (f"ccsds:interleave={interleave}", None, f"{convolutional},invert={int(rate == '1/2')}"),
            "circ": ("cd-c2", "forney:branches=28,delay=4", "cd-c1"),
        }[link]
        super().__init__([part for part in parts if part])
        codes: list[Any] = self.codes
        self.outer = codes[0]
        self.inner = codes[-1]
        self.interleaver = codes[1] if parts[1] else None

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        settings.text("link")
        link = settings.choice("link", list(_KEYS))
        for key in cls.keys[1:]:
            if key in settings and key not in _KEYS[link]:
                raise InputError(f"link={link} has no setting {key}; it takes {', '.join(_KEYS[link]) or 'none'}")
        numbers = {key: settings.integer(key, 1) for key in ("soft", "interleave")}
        return cls(link=link, rate=settings.text("rate", "1/2"), **numbers)

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        return next((f"chain:link={link}" for link in _KEYS if name == f"{link} chain"), None)

    def settings(self) -> Mapping[str, object]:
        return {key: getattr(self, key) for key in ("link", *_KEYS[self.link])}

    @property
    def title(self) -> str:
        return f"{self.link.upper()} chain"

    def describe(self) -> dict[str, Any]:
        parts: dict[str, Code | None] = {"outer": self.outer, "interleaver": self.interleaver, "inner": self.inner}
        return {**self.settings(), **{name: part and str(part) for name, part in parts.items()}}

    def __str__(self) -> str:
        return Code.__str__(self)


# A file for the decoder holds soft symbols if the inner code takes those.
framing.register(Chain, OneFrame)
