"""A link as one code."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import Field
from ...algebra.numbers import ceil_div
from ...codes.code import Code, Preset
from ...codes.frame import Frame, FrameCode
from ...codes.notation import parse_integer
from ...codes.registry import as_code, register_family
from ...codes.settings import Settings
from ...codes.soft import Soft
from ...codes.streams import Stream, Tally, rechunk
from ...errors import InputError
from ...formats.framing import OneFrame, framing
from ..sync import check_whole_frames
from .joining import Part, join_parts, length_refusal, length_through
from .line import MarkerLine
from .presets import PRESETS
from .receiving import decode_transmission, find_frames

MAX_STAGES = 16
# Among so many lengths of message, a link must take some.
_LENGTHS_TRIED = 4096
# So many frames are whole periods of any common puncturing.
_PERIODS = 840


@register_family
class Link(FrameCode):
    """Codes in a row, from the data to the wire. The decoder undoes them in reverse.

    >>> link = Link(["rs:n=20,k=16", "sync:word=0x1acffc1d", "conv-k7"])
    >>> wire = [1, 0, 1, *link.encode(b"Sixteen letters!")]
    >>> [(frame.position, bytes(frame.data)) for frame in link.frames([1 - np.array(wire)])]
    [(3, b'Sixteen letters!')]
    """

    family = "link"
    keys: ClassVar[tuple[str, ...]] = ("stages",)
    presets: ClassVar[Sequence[Preset]] = PRESETS

    def __init__(self, stages: Sequence[Code | str]) -> None:
        stages = stages.split("|") if isinstance(stages, str) else stages
        self._parts = [part for number, stage in enumerate(stages, 1) for part in _parts(stage, number)]
        if not 2 <= len(self._parts) <= MAX_STAGES:
            raise InputError(f"a link has from 2 to a limit of {MAX_STAGES} stages, not {len(self._parts)}")
        self.joined = joined = join_parts(self._parts)
        self._stages = joined.stages
        self._line = joined.line
        every = [*joined.stages, *(joined.line.stages if joined.line else ())]
        self.field = Field(1 << (joined.stages[0].bits if joined.stages else 1))
        self.sent = Field(1 << (1 if joined.line else joined.stages[-1].sent_bits))
        self.received = Field(1 << joined.form.bits) if joined.form.bits > 1 else self.sent
        self.bit_order = joined.bit_order
        self.finds_frames = joined.line is not None
        self.keeps_failed = any(stage.keeps_failed for stage in every)
        reasons = (length_refusal(joined.stages, length) for length in range(1, _LENGTHS_TRIED))
        if not joined.line and all(reasons):
            raise InputError(f"no message passes through this link: {length_refusal(joined.stages, 8)}")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(settings.text("stages"))

    def settings(self) -> Mapping[str, object]:
        return {"stages": self._text}

    def __str__(self) -> str:
        return self._text

    def convention_settings(self) -> dict[str, object]:
        return {}

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        return next((preset.name for preset in cls.presets if name == f"{preset.name} link"), None)

    @property
    def soft_form(self) -> Soft:
        return self.joined.form

    @property
    def block_length(self) -> int:
        return self.joined.block

    @property
    def codes(self) -> list[Code]:
        """The code of each stage, from the data to the wire."""
        return [part.code for part in self._parts]

    @property
    def title(self) -> str:
        name = self.preset.upper() if self.preset else "+".join(code.family for code in self.codes)
        return f"{name} link"

    @property
    def _text(self) -> str:
        return " | ".join(map(str, self._parts))

    def describe(self) -> dict[str, Any]:
        facts: dict[str, Any] = {f"stage_{number}": str(part) for number, part in enumerate(self._parts, 1)}
        facts |= {"symbol_bits": self.field.bits, "wire_symbol_bits": self.sent.bits}
        if frame := self.joined.frame:
            on_the_wire = (self.coded_length((1 + _PERIODS) * frame) - self.coded_length(frame)) / _PERIODS
            facts |= {
                "frame_symbols": frame,
                "wire_symbols_in_a_frame": int(on_the_wire) if on_the_wire.is_integer() else round(on_the_wire, 2),
            }
        return facts

    def coded_length(self, length: int) -> int:
        if isinstance(self._line, MarkerLine):
            return self._line.length(ceil_div(length, self.joined.frame) * self._line.sync.length)
        symbols = length_through(self._stages, length)
        return self._line.length(symbols) if self._line else symbols

    def check_length(self, length: int) -> None:
        if self._line:
            check_whole_frames(length, self.joined.frame, {1: "bits", 8: "bytes"}.get(self.field.bits, "symbols"))
        elif reason := length_refusal(self._stages, length):
            longer = next(size for size in count(length) if not length_refusal(self._stages, size))
            raise InputError(f"{reason}; the next length of message that passes is {longer:,} symbols")

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        if isinstance(self._line, MarkerLine):
            size = self.joined.frame
            frames = (
                np.pad(part, (0, -len(part) % size)) for part in rechunk(stream, size * self.joined.frames_at_once)
            )
            stream = (part for frame in frames for part in self._encoded([frame]))
        else:
            stream = self._encoded(stream)
        for part in self._line.encode(stream) if self._line else stream:
            yield part.astype(self.sent.arrays.dtype, copy=False)

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        if self._line:
            return self._whole_frames(stream, tally)
        return decode_transmission(self.joined, stream, tally, self.field)

    def _frames(self, stream: Stream) -> Iterator[Frame]:
        return find_frames(self.joined, stream, self.field) if self._line else super()._frames(stream)

    def _encoded(self, stream: Stream) -> Stream:
        for stage in self._stages:
            stream = stage.encode(stream)
        return stream


def _parts(stage: Code | str, number: int) -> list[Part]:
    """A link among the stages stands for its own."""
    trust = None
    if isinstance(stage, str):
        if not stage.strip():
            raise InputError(f"stage {number} of the link is empty; a | stands between two codes")
        if key := re.search(r"(?<=[:,])\s*trust\s*=([^,]*),?", stage):
            stage = stage.replace(key[0], "", 1)
            trust = parse_integer(key[1].strip(), "trust")
    try:
        code = as_code(stage)
    except InputError as error:
        raise InputError(f"stage {number} of the link: {error}") from None
    return list(code.joined.parts) if isinstance(code, Link) and trust is None else [Part(code, trust)]


@framing.register(Link)
class _HardSymbols(OneFrame):
    """A file holds what was sent. Only a demodulator's samples are soft."""

    takes_hard_symbols = True

    def _holds_nothing(self, frame: Array) -> bool:
        """An empty file does so only if nothing is sent for an empty message."""
        return len(frame) >= self.code.coded_length(0) and super()._holds_nothing(frame)
