"""Convolutional codes of rate 1/n, punctured or not."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2, Field
from ...codes.code import Preset
from ...codes.frame import FrameCode
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Soft, soft_form, soft_keys
from ...codes.streams import Stream, Tally, rechunk
from ...decoders.viterbi import Trellis
from ...errors import InputError, check_range, note, quoted, unknown
from .batched import viterbi_batched
from .notations import read_generators, read_puncturing

MAX_CONSTRAINT = 9
MAX_GENERATORS = 6
MAX_TRACEBACK = 1024
MAX_PUNCTURE_PERIOD = 32

#: The patterns of DVB-S and CCSDS, a row for each generator.
PUNCTURING = {"2/3": ("10", "11"), "3/4": ("101", "110"), "5/6": ("10101", "11010"), "7/8": ("1000101", "1111010")}
_WIFI_PUNCTURING = {"1/2": "1/1", "2/3": "11/10", "3/4": "110/101", "5/6": "11010/10101"}


def _wifi_puncturing(settings: Settings) -> dict[str, str]:
    if "puncture" in settings:
        return {}
    rate = settings.text("rate", "1/2").replace(" ", "")
    if rate not in _WIFI_PUNCTURING:
        raise unknown("Wi-Fi rate", rate, _WIFI_PUNCTURING)
    return {"puncture": _WIFI_PUNCTURING[rate]}


def _asks_for_puncturing(settings: Settings) -> bool:
    return "0" in settings.text("puncture", "") or settings.text("rate", "").replace(" ", "") in PUNCTURING


def _not_inverted(given: Settings) -> str | None:
    if "invert" in given or not _asks_for_puncturing(given):
        return None
    return "CCSDS inverts no output of a punctured code; for data that fecgen 0.1.0 encoded, add invert=1"


@register_family
class Convolutional(FrameCode):
    """Each input bit gives one bit for each generator, of which `puncture` may drop some.

    A `terminated` frame ends with K-1 zeros, which the decoder removes. Received symbols have `soft` bits, from 0
    for a sure 0 up to all ones for a sure 1; or `llr` bits of two's complement, positive for 0. Bit i of `invert`,
    from the highest, inverts output i.

    >>> code = Convolutional(generators=(0o7, 0o5))
    >>> code.encode([1, 0, 1, 1])
    [1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1]
    >>> result = code.decode([1, 1, 1, 0, 1, 0, 0, 1, 0, 0, 1, 1])
    >>> result.message, result.corrected, code.free_distance
    ([1, 0, 1, 1], 2, 5)
    """

    family = "conv"
    keys = ("g", "constraint", "rate", "puncture", "invert", "terminated", "soft", "llr", "traceback")
    conventions = ("bit_order",)
    foreign_keys: ClassVar = {"k": "write constraint for the constraint length", "poly": "write g, in octal"}
    presets = (
        Preset("conv-k7", "g=171/133", "The convolutional code (171,133) of DVB-S and DVB-T"),
        Preset(
            "ccsds-conv",
            "g=171/133",
            "The convolutional code of CCSDS, its second output inverted unless it is punctured",
            derive=lambda settings: {"invert": "0" if _asks_for_puncturing(settings) else "1"},
            caveat=_not_inverted,
        ),
        Preset("wifi-conv", "g=133/171", "The convolutional code (133,171) of IEEE 802.11", derive=_wifi_puncturing),
    )
    field = sent = GF2

    def __init__(
        self,
        *,
        generators: Sequence[int],
        constraint: int | None = None,
        puncture: Sequence[str] = (),
        invert: int = 0,
        terminated: bool = True,
        soft: int = 1,
        llr: int | None = None,
        traceback: int | None = None,
    ) -> None:
        count, longest = len(generators), max(generators, default=0).bit_length()
        constraint = longest if constraint is None else constraint
        if not 2 <= count <= MAX_GENERATORS or min(generators) < 1:
            raise InputError(f"g takes from 2 to a limit of {MAX_GENERATORS} nonzero generators, as in g=171/133")
        check_range("constraint", constraint, 2, MAX_CONSTRAINT)
        if constraint < longest:
            raise InputError(f"the generator {max(generators):o} needs constraint={longest}, not {constraint}")
        self._form = soft_form(soft=soft, llr=llr)
        if not 0 <= invert < 1 << count:
            raise InputError(f"invert has one bit for each of the {count} generators, so it is 0 to {2**count - 1}")
        self.trellis = Trellis(tuple(generators), constraint)
        #: Which outputs are sent, a row for each step of the period.
        self.kept = _kept(puncture, count)
        self.rate = Fraction(len(self.kept), int(self.kept.sum()))
        self.invert, self.terminated, self.soft = invert, terminated, self._form.bits
        self.received = Field(1 << self.soft)
        # The trace starts from a fixed state, which takes about twice the depth of starting from the best.
        enough = int(Fraction(9 * constraint, 2) / (1 - min(self.rate, Fraction(7, 8))))
        self.traceback = 1 << (enough - 1).bit_length() if traceback is None else traceback
        if self.traceback.bit_count() != 1 or not 16 <= self.traceback <= MAX_TRACEBACK:
            raise InputError(f"traceback={traceback} must be a power of two from 16 to a limit of {MAX_TRACEBACK:,}")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        generators = read_generators(settings)
        puncture = read_puncturing(settings)
        rate = settings.text("rate", "").replace(" ", "")
        if rate and not puncture:
            rates = {f"1/{len(generators)}": ()} | (PUNCTURING if len(generators) == 2 else {})
            if rate not in rates:
                raise unknown("rate", rate, rates)
            puncture = rates[rate]
            if puncture and generators == [0o133, 0o171]:
                note(
                    f"rate={rate} is puncture={'/'.join(puncture)}, which DVB has for g=171/133; "
                    f"in this order of generators, as in wifi-conv, it is puncture={'/'.join(puncture[::-1])}"
                )
        code = cls(
            generators=generators,
            puncture=puncture,
            invert=settings.integer("invert", 0),
            terminated=settings.flag("terminated", True),
            **soft_keys(settings),
            **{key: settings.integer(key) for key in ("constraint", "traceback") if key in settings},
        )
        if rate and rate != str(code.rate):
            raise InputError(f"that puncturing has rate={code.rate}, not {quoted(rate)}")
        if code.catastrophic:
            note(f"{code.title} is catastrophic: a few errors can make the decoder go wrong for ever")
        return code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        if trellis := re.fullmatch(r"poly2trellis\((\d+),\[([\d ,]+)\]\)", name):
            return f"conv:constraint={trellis[1]},g={trellis[2]}"
        if not (title := re.fullmatch(r"conv\(([\d,]+)\)(?: rate (\d+/\d+))?", name)):
            return None
        if re.fullmatch(r"[2-6],1,\d|2,1", title[1]):
            raise InputError("(n,k,K) does not tell the generators; write them in octal, as in conv:g=171/133")
        return f"conv:g={title[1]}" + (f",rate={title[2]}" if title[2] else "")

    def settings(self) -> Mapping[str, object]:
        return {
            "g": "/".join(f"{g:o}" for g in self.trellis.generators),
            "constraint": self.trellis.constraint,
            "puncture": "/".join("".join(map(str, row)) for row in self.kept.T),
            "invert": self.invert,
            "terminated": self.terminated,
            **self._form.setting(),
            "traceback": self.traceback,
        }

    @property
    def title(self) -> str:
        return f"Conv({','.join(f'{g:o}' for g in self.trellis.generators)})" + f" rate {self.rate}" * self.punctured

    def describe(self) -> dict[str, Any]:
        facts = {"states": self.trellis.states, "free_distance": self.free_distance, "catastrophic": self.catastrophic}
        return {**self.settings(), "rate": str(self.rate), **facts}

    @property
    def soft_form(self) -> Soft:
        return self._form

    def with_form(self, form: Soft) -> Self:
        """A copy that takes symbols of as many bits in another form."""
        other = copy.copy(self)
        other._form = form
        return other

    @property
    def punctured(self) -> bool:
        return not self.kept.all()

    @property
    def tail(self) -> int:
        """The zeros that end a frame."""
        return self.trellis.memory * self.terminated

    @property
    def inverted(self) -> Array:
        count = len(self.trellis.generators)
        return np.array([self.invert >> bit & 1 for bit in reversed(range(count))], np.uint8)

    @cached_property
    def free_distance(self) -> int:
        return self.trellis.free_distance(self.kept)

    @cached_property
    def catastrophic(self) -> bool:
        return self.trellis.is_catastrophic(self.kept)

    def coded_length(self, length: int) -> int:
        periods, steps = divmod(length + self.tail, len(self.kept))
        return int(periods * int(self.kept.sum()) + int(self.kept[:steps].sum()))

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        history = np.zeros(self.trellis.memory, np.uint8)
        for bits in rechunk(chain(stream, [history[: self.tail]]), 4096 * len(self.kept)):
            outputs = self.trellis.walk(history, bits) ^ self.inverted
            yield outputs[np.resize(self.kept, outputs.shape) == 1]
            history = np.concatenate([history, bits])[-self.trellis.memory :]

    def costs(self, stream: Stream) -> Iterator[Array]:
        """What a 0 and a 1 cost, for each step and generator. A symbol that was not sent costs nothing."""
        places = np.flatnonzero(np.tile(self.kept, (4096 // len(self.kept), 1)))
        count = len(self.trellis.generators)
        for symbols in rechunk(stream, len(places)):
            used = places[: len(symbols)]
            costs = np.zeros(((used[-1] // count + 1) * count, 2), np.int32)
            inverted = self.inverted[used % count]
            costs[used, inverted], costs[used, 1 - inverted] = self._form.costs(symbols)
            yield costs.reshape(-1, count, 2)
        # K-1 free steps lead from the best state, whichever it is, to state 0.
        yield np.zeros((self.trellis.memory - self.tail, count, 2), np.int32)

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        """The frame counts as one block. `corrected` is the symbols that look unlike those of the decoded path."""
        heard: list[Array] = []

        def listen() -> Iterator[Array]:
            for costs in self.costs(stream):
                heard.append(costs)
                yield costs

        memory, corrected, length = self.trellis.memory, 0, 0
        history, held = np.zeros(memory, np.uint8), np.zeros(0, np.uint8)
        for bits in filter(len, viterbi_batched(self.trellis, listen(), self.traceback)):
            costs, later = np.split(np.concatenate(heard), [len(bits)])
            heard[:] = [later]
            sent = self.trellis.walk(history, bits)
            corrected += int(np.where(sent, costs[..., 1] > costs[..., 0], costs[..., 0] > costs[..., 1]).sum())
            history = np.concatenate([history, bits])[-memory:]
            # The last K-1 steps are the tail, or the free ones.
            ready, held = np.split(
                np.concatenate([held, bits.astype(np.uint8)]), [max(0, len(held) + len(bits) - memory)]
            )
            length += len(ready)
            yield ready
        tally.record_one(corrected=corrected if length else 0, failed=not length, length=length)


def _kept(puncture: Sequence[str], count: int) -> Array:
    if not puncture or (len(puncture) == count and all(re.fullmatch("1+", row) for row in puncture)):
        return np.ones((1, count), np.uint8)
    if count != 2:
        raise InputError("only a code with two generators can be punctured")
    period = len(puncture[0])
    if len(puncture) != 2 or not all(re.fullmatch(f"[01]{{{period}}}", row) for row in puncture):
        raise InputError("puncture has a row of 0s and 1s for each generator, of equal length, as in puncture=101/110")
    if period > MAX_PUNCTURE_PERIOD:
        raise InputError(f"the puncturing has a period of {period}; the limit is {MAX_PUNCTURE_PERIOD}")
    kept = np.array([list(map(int, row)) for row in puncture], np.uint8).T
    if not kept.any(axis=1).all():
        raise InputError("puncture must keep at least one output of every step")
    return kept
