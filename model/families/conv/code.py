"""Convolutional codes of rate 1/n, punctured or not."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2, Field
from ...algebra.numbers import ceil_div
from ...algebra.poly import Poly
from ...codes.batch import Words
from ...codes.frame import FrameCode
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Soft, soft_form, soft_keys
from ...codes.streams import Stream, Tally, join, rechunk
from ...decoders.viterbi import Trellis
from ...errors import InputError, check_range, note, quoted, unknown
from .batched import viterbi_batched
from .notations import from_matlab_polynomials, read_taps
from .presets import PRESETS, PUNCTURING
from .puncturing import kept_outputs, read_puncturing, spell_puncturing
from .whole_frame import MAX_STEPS, WholeFrame, channel_llrs

MAX_CONSTRAINT = 32
#: The longest constraint length for the algorithms that visit every state, and for the search for the free distance.
MAX_TRELLIS_CONSTRAINT = 9
MAX_SEARCHED_CONSTRAINT = 15
MAX_GENERATORS = 6
MAX_TRACEBACK = 1024
_STEPS_AT_ONCE = 1 << 14
#: How far above the capacity a Viterbi decoder begins to work, as `OperatingPoint.above_capacity` counts it.
_VITERBI_MARGIN = 0.85
_TITLE = r"conv\(([\d,]+)\)(?: feedback (\d+))?( tail-biting)?(?: rate (\d+/\d+))?"


@register_family
class Convolutional(FrameCode):
    """Each input bit gives one bit for each generator, of which `puncture` may drop some.

    A `terminated` frame ends with K-1 zeros, which the decoder removes. Received symbols have `soft` bits, from 0
    for a reliable 0 to all ones for a reliable 1; or `llr` bits of two's complement, positive for 0. Bit i of `invert`,
    from the highest, inverts output i.

    With `feedback` the encoder is recursive, and a generator that equals it sends the message itself. A
    `tail_biting` frame has no tail, and starts in the state in which it ends.

    >>> code = Convolutional(generators=(0o7, 0o5))
    >>> code.encode([1, 0, 1, 1])
    [1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1]
    >>> result = code.decode([1, 1, 1, 0, 1, 0, 0, 1, 0, 0, 1, 1])
    >>> result.message, result.corrected, code.free_distance
    ([1, 0, 1, 1], 2, 5)
    """

    family = "conv"
    keys = (
        *("g", "feedback", "constraint", "rate", "puncture", "invert", "terminated", "tail_biting"),
        *("soft", "llr", "traceback"),
    )
    conventions = ("bit_order",)
    foreign_keys: ClassVar = {
        "k": "write constraint for the constraint length",
        "poly": "write g, in octal",
        "tailbiting": "write tail_biting",
        "recursive": "write feedback, in octal",
    }
    presets = PRESETS
    algorithms = ("viterbi", "fano", "bcjr", "sova")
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
        feedback: int = 0,
        tail_biting: bool = False,
    ) -> None:
        if feedback and len(generators) == 1:
            generators = feedback, *generators
        count = len(generators)
        longest = max([feedback, *generators]).bit_length()
        constraint = longest if constraint is None else constraint
        if not 2 <= count <= MAX_GENERATORS or min(generators) < 1:
            raise InputError(f"g takes from 2 to a limit of {MAX_GENERATORS} nonzero generators, as in g=171/133")
        check_range("constraint", constraint, 2, MAX_CONSTRAINT)
        if constraint < longest:
            raise InputError(
                f"the generator {max(feedback, *generators):o} needs constraint={longest}, not {constraint}"
            )
        if feedback:
            check_feedback(feedback, constraint)
        if feedback and tail_biting:
            raise InputError(
                "a recursive code can bite its tail only at some lengths, so tail_biting takes no feedback"
            )
        self._form = soft_form(soft=soft, llr=llr)
        if not 0 <= invert < 1 << count:
            raise InputError(f"invert has one bit for each of the {count} generators, so it is 0 to {2**count - 1}")
        self.trellis = Trellis(tuple(generators), constraint, feedback)
        #: Which outputs are sent, a row for each step of the period.
        self.kept = kept_outputs(puncture, count, "generator")
        self.rate = Fraction(len(self.kept), int(self.kept.sum()))
        self._form = self._form.for_code(float(self.rate), margin=_VITERBI_MARGIN)
        self.invert = invert
        self.soft = self._form.bits
        self.terminated = terminated and not tail_biting
        self.tail_biting = tail_biting
        self.received = Field(1 << self.soft)
        # The trace starts from a fixed state, which takes about twice the depth of starting from the best.
        enough = int(Fraction(9 * constraint, 2) / (1 - min(self.rate, Fraction(7, 8))))
        self.traceback = min(1 << (enough - 1).bit_length(), MAX_TRACEBACK) if traceback is None else traceback
        if self.traceback.bit_count() != 1 or not 16 <= self.traceback <= MAX_TRACEBACK:
            raise InputError(f"traceback={traceback} must be a power of two from 16 to a limit of {MAX_TRACEBACK:,}")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        generators, feedback = read_taps(settings, like_convenc=",terminated=false, since convenc adds no tail")
        if feedback and len(generators) == 1:
            generators = [feedback, *generators]
        tail_biting = settings.flag("tail_biting", False)
        if tail_biting and settings.flag("terminated", False):
            raise InputError("a tail-biting frame has no tail; for terminated=true, add tail_biting=false")
        puncture = read_puncturing(settings, len(generators))
        rate = settings.text("rate", "").replace(" ", "")
        if rate and not puncture:
            rates = {f"1/{len(generators)}": ()} | (PUNCTURING if len(generators) == 2 else {})
            if rate not in rates:
                raise InputError(f"{unknown('rate', rate, rates)}, or give a pattern with puncture")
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
            feedback=feedback,
            tail_biting=tail_biting,
            **soft_keys(settings),
            **{key: settings.integer(key) for key in ("constraint", "traceback") if key in settings},
        )
        if rate and rate != str(code.rate):
            raise InputError(f"that puncturing has rate={code.rate}, not {quoted(rate)}")
        if feedback and feedback not in generators:
            note(
                f"no generator equals the feedback, so the message itself is not sent; for that, add {feedback:o} to g"
            )
        if code.catastrophic:
            note(f"{code.title} is catastrophic: a few errors can make the decoder go wrong for ever")
        return code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        if trellis := re.fullmatch(r"poly2trellis\((\d+),\[([\d ,]+)\](?:,(\d+))?\)", name):
            return f"conv:constraint={trellis[1]},g={trellis[2]}" + _given("feedback", trellis[3])
        if trellis := re.fullmatch(r"poly2trellis\((\d+),(\{[^{}]+\})(?:,(\d+))?\)", name):
            generators = from_matlab_polynomials(trellis[2])
            return f"conv:constraint={trellis[1]},g={generators}" + _given("feedback", trellis[3])
        if not (title := re.fullmatch(_TITLE, name)):
            return None
        if re.fullmatch(r"[2-6],1,\d|2,1", title[1]):
            raise InputError("(n,k,K) does not tell the generators; write them in octal, as in conv:g=171/133")
        others = _given("feedback", title[2]), _given("tail_biting", title[3] and "true"), _given("rate", title[4])
        return f"conv:g={title[1]}{''.join(others)}"

    def settings(self) -> Mapping[str, object]:
        return {
            "g": "/".join(f"{g:o}" for g in self.trellis.generators),
            **({"feedback": f"{self.trellis.feedback:o}"} if self.trellis.feedback else {}),
            "constraint": self.trellis.constraint,
            "puncture": spell_puncturing(self.kept),
            "invert": self.invert,
            "terminated": self.terminated,
            **({"tail_biting": True} if self.tail_biting else {}),
            **self._form.setting(),
            "traceback": self.traceback,
        }

    @property
    def title(self) -> str:
        words = [f"Conv({','.join(f'{g:o}' for g in self.trellis.generators)})"]
        words += [f"feedback {self.trellis.feedback:o}"] if self.trellis.feedback else []
        words += ["tail-biting"] if self.tail_biting else []
        words += [f"rate {self.rate}"] if self.punctured else []
        return " ".join(words)

    def describe(self) -> dict[str, Any]:
        facts = {"states": self.trellis.states, "free_distance": self.free_distance, "catastrophic": self.catastrophic}
        known = {key: fact for key, fact in facts.items() if fact is not None}
        return {**self.settings(), "rate": str(self.rate), **known}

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

    @property
    def has_short_trellis(self) -> bool:
        return self.trellis.constraint <= MAX_TRELLIS_CONSTRAINT

    def check_trellis(self, what: str) -> None:
        """Refuse a code that has too many states for `what`."""
        if not self.has_short_trellis:
            raise InputError(
                f"{what} visits all 2^{self.trellis.memory} states, so its limit is a constraint length of "
                f"{MAX_TRELLIS_CONSTRAINT}; this code has an encoder, and Fano's algorithm in the model"
            )

    @cached_property
    def free_distance(self) -> int | None:
        """None if the trellis is too large to search."""
        size = self.trellis.states * (1 if self.has_short_trellis else len(self.kept))
        return self.trellis.free_distance(self.kept) if size < 1 << MAX_SEARCHED_CONSTRAINT else None

    @cached_property
    def catastrophic(self) -> bool | None:
        """A long code is so if its generators share a factor. None if such a one is punctured or recursive."""
        if self.has_short_trellis:
            return self.trellis.is_catastrophic(self.kept)
        if self.punctured or self.trellis.feedback:
            return None
        common = reduce(Poly.gcd, (Poly.from_int(GF2, generator) for generator in self.trellis.generators))
        return int(common).bit_count() > 1

    def coded_length(self, length: int) -> int:
        periods, steps = divmod(length + self.tail, len(self.kept))
        return int(periods * int(self.kept.sum()) + int(self.kept[:steps].sum()))

    def length_warning(self, received: int) -> str | None:
        if received % int(self.kept.sum()) in (0, *self.kept.sum(axis=1).cumsum()):
            return None
        return f"{received:,} symbols are no whole steps of {self.title}; the last step was filled up with erasures"

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        trellis = self.trellis
        history = np.zeros(trellis.memory, np.uint8)
        if self.tail_biting and len(message := join(stream)):
            history = self._start(message)
            stream = [message]
        for bits in rechunk(self._entering(stream), 4096 * len(self.kept)):
            outputs = trellis.walk(history, bits) ^ self.inverted
            yield outputs[np.resize(self.kept, outputs.shape) == 1]
            history = np.concatenate([history, bits])[-trellis.memory :]

    def branches(self, message: Array) -> Array:
        """The path of a whole frame through the trellis."""
        return self.trellis.branches(self._start(message), join(self._entering([message])))

    def _start(self, message: Array) -> Array:
        """What the register holds before a frame, oldest bit first."""
        last = message[np.arange(-self.trellis.memory, 0) % len(message)]
        return last if self.tail_biting else np.zeros_like(last)

    def _entering(self, message: Stream) -> Iterator[Array]:
        """What enters the register. With feedback too, its tail is zeros."""
        history = np.zeros(self.trellis.memory, np.uint8)
        for part in message:
            bits = self.trellis.entering(history, part)
            history = np.concatenate([history, bits])[-len(history) :].astype(np.uint8)
            yield bits
        yield np.zeros(self.tail, np.uint8)

    def costs(self, stream: Stream) -> Iterator[Array]:
        """What a 0 and a 1 cost, for each step and generator. A symbol that was not sent costs nothing."""
        count = len(self.trellis.generators)
        places = np.flatnonzero(np.tile(self.kept, (_STEPS_AT_ONCE // len(self.kept), 1)))
        # A row for each symbol, then for each of an inverted output, and one for a symbol that was not sent.
        upright = np.column_stack(self._form.costs(np.arange(self.received.q)))
        table = np.concatenate([upright, upright[:, ::-1], [[0, 0]]]).astype(np.int16)
        offsets = (self.received.q * self.inverted.astype(np.intp))[places % count]
        for symbols in rechunk(stream, len(places)):
            used = places[: len(symbols)]
            rows = np.full((used[-1] // count + 1) * count, len(table) - 1)
            rows[used if self.punctured else slice(len(used))] = symbols + offsets[: len(used)]
            yield table.take(rows, axis=0).reshape(-1, count, 2)
        # K-1 free steps lead from the best state, whichever it is, to state 0.
        yield np.zeros((self.trellis.memory - self.tail, count, 2), np.int16)

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        """The frame counts as one block. `corrected` is the symbols that look unlike those of the decoded path."""
        if self.decoder != "viterbi":
            return self._decode_whole(stream, tally)
        self.check_trellis("a Viterbi decoder")
        if self.tail_biting:
            return self._decode_tail_biting(stream, tally)
        return self._decode_from_state_zero(stream, tally)

    @property
    def decoder(self) -> str:
        """The algorithm in use: by default Viterbi's, or Fano's if the code has too many states for that."""
        return self.algorithm or ("viterbi" if self.has_short_trellis else "fano")

    def whole_frame(self, symbols: Array) -> WholeFrame:
        """What the decoders other than Viterbi's work on."""
        if self.tail_biting:
            raise InputError(f"{self.decoder} starts in state 0, so it cannot decode a tail-biting frame")
        if self.decoder != "fano":
            self.check_trellis(self.decoder)
        costs = np.concatenate(list(self.costs([symbols]))[:-1])
        is_sent = np.resize(self.kept, costs.shape[:2]).astype(bool)
        is_sent.flat[np.flatnonzero(is_sent)[len(symbols) :]] = False
        return WholeFrame(self.trellis, channel_llrs(self._form, costs), is_sent, self.tail)

    def message_llrs(self, received: Words, *, algorithm: str = "bcjr") -> list[float]:
        """The a posteriori LLR of each message bit, positive for 0, by `bcjr` or `sova`. It takes what `decode` does.

        >>> [round(llr) for llr in Convolutional(generators=(0o7, 0o5)).message_llrs([1, 1, 1, 0, 0, 0, 1, 0])]
        [-3, 3]
        """
        if algorithm not in ("bcjr", "sova"):
            raise unknown("algorithm", algorithm, ("bcjr", "sova"))
        frame = self.with_algorithm(algorithm).whole_frame(
            self._frame(self._form.read(received), self.received, "frame")
        )
        return list(frame.soft_output(algorithm, self.traceback).values[: -self.trellis.memory, 0].tolist())

    def _decode_whole(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        parts = rechunk(stream, self.coded_length(MAX_STEPS))
        symbols = next(parts, np.zeros(0, np.uint8))
        if next(parts, None) is not None:
            raise InputError(f"{self.decoder} holds a whole frame, whose limit is {MAX_STEPS:,} message bits")
        if len(symbols) <= self.coded_length(0):
            tally.record_one(failed=True)
            return
        frame = self.whole_frame(symbols)
        if self.decoder == "fano":
            message, failed = frame.sequential()
        else:
            llrs = frame.soft_output(self.decoder, self.traceback).values[: -self.trellis.memory, 0]
            message = (llrs < 0).astype(np.uint8)
            failed = False
        sent = self.trellis.outputs_of(self.branches(message))
        corrected = 0 if failed else int((np.where(sent, frame.llrs, -frame.llrs) > 0).sum())
        tally.record_one(corrected=corrected, failed=failed, length=len(message))
        yield message

    def _decode_from_state_zero(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        waiting: list[Array] = []

        def recorded() -> Iterator[Array]:
            for costs in self.costs(stream):
                waiting.append(costs)
                yield costs

        trellis = self.trellis
        memory = self.trellis.memory
        corrected = 0
        length = 0
        history = np.zeros(memory, np.uint8)
        held = np.zeros(0, np.uint8)
        for bits in filter(len, viterbi_batched(trellis, recorded(), self.traceback)):
            costs, later = np.split(np.concatenate(waiting), [len(bits)])
            waiting[:] = [later]
            branches = trellis.branches(history, bits)
            corrected += _disagreements(trellis.outputs.take(branches, axis=0), costs)
            history = np.concatenate([history, bits])[-memory:]
            # The last K-1 steps are the tail, or the free ones.
            held = np.concatenate([held, trellis.inputs.take(branches)])
            ready = held[:-memory]
            held = held[-memory:]
            length += len(ready)
            yield ready
        tally.record_one(corrected=corrected if length else 0, failed=not length, length=length)

    def laps(self, steps: int) -> tuple[Array, int]:
        """The order in which the steps of a tail-biting frame are decoded, and the length of the cyclic prefix.

        The frame's first and last states are unknown, so it gets a prefix and a suffix of at least `traceback` steps.
        """
        prefix = lead(steps, self.traceback)
        return np.arange(-prefix, steps + self.traceback) % steps, prefix

    def _decode_tail_biting(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        """It has failed unless its path ends in the state in which it starts."""
        trellis = self.trellis
        memory = self.trellis.memory
        *parts, free = self.costs(stream)
        if not parts:
            tally.record_one(failed=True)
            return
        costs = np.concatenate(parts)
        order, start = self.laps(len(costs))
        path = join(viterbi_batched(trellis, [costs[order], free], self.traceback)).astype(np.uint8)
        path = path[start - memory : start + len(costs)]
        history = path[:memory]
        bits = path[memory:]
        failed = not np.array_equal(history, path[-memory:])
        corrected = 0 if failed else _disagreements(trellis.walk(history, bits), costs)
        tally.record_one(corrected=corrected, failed=failed, length=len(bits))
        yield bits


def lead(steps: int, least: int) -> int:
    """The length of the cyclic prefix. A frame of fewer steps than `least` is repeated whole, as often as it takes."""
    return least if steps >= least else ceil_div(least, steps) * steps


def check_feedback(feedback: int, constraint: int) -> None:
    if feedback.bit_length() != constraint:
        shifted = feedback << constraint - feedback.bit_length()
        raise InputError(
            f"the highest of the {constraint} bits of feedback is the input, so it must be 1; "
            f"if feedback={feedback:o} starts there, write {shifted:o}"
        )


def _given(key: str, value: str | None) -> str:
    return f",{key}={value}" if value else ""


def _disagreements(sent: Array, costs: Array) -> int:
    against = (costs[..., 0] - costs[..., 1]) * (1 - 2 * sent.astype(np.int8))
    return int(np.count_nonzero(against > 0))
