"""A turbo code: two recursive encoders, of which the second reads the block in another order."""

import copy
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.batch import Words
from ...codes.code import Preset
from ...codes.decoded import Decoded
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Llr
from ...decoders.iterative.code import IterativeCode
from ...decoders.viterbi import Trellis
from ...errors import InputError, check_range, unknown
from ..conv.code import check_feedback
from ..conv.notations import read_taps
from ..conv.puncturing import kept_outputs, read_puncturing, spell_puncturing
from ..crc.block_crc import BlockCrc
from . import interleavers
from .decoding import ALGORITHMS, KNOWN, Decoder
from .interleavers import Interleaver, Qpp, interleaver_keys, interleaver_of
from .layout import TAILS, Layout
from .presets import PRESETS

MAX_MEMORY = 4
MAX_GENERATORS = 3


@register_family
class Turbo(IterativeCode):
    """Each step sends a bit of the block, and the parities of both encoders, unless `puncture` drops some.

    An encoder has a parity for each of `generators`, over `feedback`. The block has `k` bits. With a `crc`, its last
    bits are that CRC, and the attribute `k` counts only those of the message. The interleaver is that of a standard,
    a `qpp`, a `permutation`, or drawn from a `seed`.

    >>> code = Turbo(k=8, generators=[0o5], feedback=0o7, qpp=(1, 2))
    >>> received = [9 - 18 * bit for bit in code.encode([1, 0, 1, 1, 0, 0, 0, 1])]
    >>> received[0] = 7
    >>> result = code.decode(received)
    >>> code.title, result.message, result.corrected, result.iterations
    ('Turbo(32,8)', [1, 0, 1, 1, 0, 0, 0, 1], 1, 1)
    """

    family = "turbo"
    keys = (
        "k",
        "g",
        "feedback",
        *interleavers.KEYS,
        "puncture",
        "tail",
        "crc",
        "llr",
        "iterations",
        "window",
        "parallel",
        "n",
    )
    foreign_keys: ClassVar[Mapping[str, str]] = {
        "soft": "write llr, for two's complement that is positive for 0",
        **dict.fromkeys(("f1", "f2"), "write qpp=F1/F2"),
        "rate": "it follows from puncture, as in puncture=11/10/01 for 1/2",
        "max_iter": "write iterations",
    }
    presets: ClassVar[Sequence[Preset]] = PRESETS
    algorithms = ALGORITHMS
    takes_floats = ("max-log-float", "bcjr", "sova")
    field = GF2

    def __init__(
        self,
        *,
        k: int,
        generators: Sequence[int] = (0o15,),
        feedback: int = 0o13,
        puncture: Sequence[str] = (),
        tail: str = "3gpp",
        crc: str | None = None,
        llr: int = 6,
        iterations: int = 6,
        window: int = 32,
        parallel: int = 1,
        **interleaver: Any,
    ) -> None:
        if tail not in TAILS:
            raise unknown("tail", tail, TAILS)
        self.trellis = _constituent(generators, feedback)
        self.soft = llr
        self.iterations = iterations
        self.window = window
        self._parallel = parallel
        count = 1 + 2 * len(generators)
        kept = kept_outputs(puncture, count, f"of the {count} outputs (the bit, and the parities of both encoders)")
        if kept.sum() == len(kept):
            raise InputError("puncturing leaves one bit for each of the block, and a code needs more than its message")
        self._lay_out(interleaver_of(k, **interleaver), kept, tail, crc)

    def _lay_out(self, interleaver: Interleaver, kept: Array, tail: str, crc: str | None) -> None:
        self.interleaver = interleaver
        self.size = interleaver.size
        self.layout = Layout(self.size, self.trellis.memory, kept, tail)
        self.crc = None if crc is None else BlockCrc.named(crc, self.size)
        self.n = int(self.layout.sent.sum())
        self.k = self.crc.length if self.crc else self.size
        settings = self.soft, self.iterations, self.window, self._parallel
        self.decoder = Decoder(self.trellis, self.layout, interleaver.order, self.crc, *settings)

    def of_size(self, size: int) -> Self:
        """The same code with LTE's interleaver for a block of so many bits."""
        other = copy.copy(self)
        other.preset = None
        other._lay_out(Qpp.of_lte(size), self.layout.kept, self.layout.tail, self.crc.name if self.crc else None)
        return other

    def with_parities(self, generators: Sequence[int], is_sent: Array, *, iterations: int) -> Self:
        """The same block with other generators, of whose outputs those that are flagged are sent in every step."""
        other = copy.copy(self)
        other.preset = None
        other.trellis = _constituent(generators, self.trellis.feedback)
        other.iterations = iterations
        other._lay_out(
            self.interleaver, is_sent[None].astype(int), self.layout.tail, self.crc.name if self.crc else None
        )
        return other

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given: dict[str, Any] = interleaver_keys(settings)
        given |= {key: settings.integer(key) for key in ("llr", "iterations", "window", "parallel") if key in settings}
        if ("g" in settings) != ("feedback" in settings):
            missing = "feedback" if "g" in settings else "g"
            raise InputError(f"{missing} is missing; give both polynomials in octal, as in g=15,feedback=13")
        if "k" not in settings and "permutation" in given:
            size = len(given["permutation"])
        else:
            size = settings.integer("k")
        generators, feedback = read_taps(settings) if "g" in settings else ([0o15], 0o13)
        # MATLAB lists the bit itself as a generator that equals the feedback.
        generators = [generator for generator in generators if generator != feedback]
        code = cls(
            k=size,
            generators=generators,
            feedback=feedback,
            puncture=read_puncturing(settings, 1 + 2 * len(generators)),
            tail=settings.choice("tail", TAILS),
            crc=settings.text("crc") if "crc" in settings else None,
            **given,
        )
        settings.confirm(n=code.n)
        return code

    def settings(self) -> Mapping[str, object]:
        return {
            "k": self.size,
            "g": "/".join(f"{generator:o}" for generator in self.trellis.generators),
            "feedback": f"{self.trellis.feedback:o}",
            **self.interleaver.setting(),
            "puncture": spell_puncturing(self.layout.kept),
            "tail": self.layout.tail,
            **({"crc": self.crc.name} if self.crc else {}),
            **self.decoder.settings(),
        }

    @property
    def title(self) -> str:
        return f"Turbo({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        kept = self.layout.kept
        settings = dict(self.settings())
        if isinstance(self.interleaver, Qpp):
            settings["qpp"] = f"{self.interleaver.f1}/{self.interleaver.f2}"
        settings.pop("permutation", None)
        facts = {"block_bits": settings.pop("k"), "rate": str(Fraction(len(kept), int(kept.sum())))}
        facts |= {"states": self.trellis.states, "tail_bits": int(self.layout.sent[self.size :].sum())}
        return super().describe() | facts | settings | {"clean_symbol": self.soft_form.certain[0]}

    @property
    def soft_form(self) -> Llr:
        return self.decoder.form

    def branches(self, blocks: Array) -> list[Array]:
        """The path of each encoder through its trellis, with a column for each block."""
        zeros = np.zeros((self.trellis.memory, blocks.shape[1]), np.uint8)
        entering = (self.trellis.entering(zeros, bits) for bits in (blocks, blocks[self.interleaver.order]))
        return [self.trellis.branches(zeros, np.concatenate([bits, zeros])) for bits in entering]

    def table(self, blocks: Array) -> Array:
        """All that the encoders make of some blocks, in the shape of the layout.

        Where they share a row, its bit is that of the first.
        """
        layout = self.layout
        trellis = self.trellis
        table = np.zeros((*layout.sent.shape, blocks.shape[1]), np.uint8)
        for half, branches in reversed(list(enumerate(self.branches(blocks)))):
            table[layout.rows(half), 0] = trellis.inputs[branches]
            table[layout.rows(half), layout.columns(half)] = trellis.outputs[branches].swapaxes(1, 2)
        return table

    def blocks(self, messages: Array) -> Array:
        """For rows of messages, a column of the bits of each block. A short message has zeros before it."""
        bits = np.pad(messages, [(0, 0), (self.k - messages.shape[1], 0)]).T.astype(np.uint8, order="C")
        return np.concatenate([bits, self.crc.of(bits)]) if self.crc else bits

    def _encode(self, messages: Array) -> Array:
        return np.ascontiguousarray(self.table(self.blocks(messages))[self._sent(self.k - messages.shape[1])].T)

    def _decoded(self, word: Words, erasures: Any, algorithm: str | None) -> Decoded[Any]:
        algorithm = algorithm or ALGORITHMS[0]
        batch, values = self._received(word, is_exact=algorithm in self.takes_floats)
        values = np.where(batch.mask(erasures), 0, values)
        missing = self.n - values.shape[1]
        estimate = self.decoder.estimate(self.heard(values, algorithm), algorithm)
        failed = estimate.failed | estimate.bits[:missing].any(axis=0)
        codewords = self.table(estimate.bits)[self._sent(missing)].T
        return self._result(batch, values, estimate.bits[missing : self.k].T, codewords, failed, estimate.iterations)

    def heard(self, values: Array, algorithm: str) -> Array:
        """Rows of received values as the decoder takes them. A bit that was punctured says nothing."""
        missing = self.n - values.shape[1]
        is_exact = algorithm in self.takes_floats
        table = np.zeros((*self.layout.sent.shape, len(values)), float if is_exact else np.int16)
        table[self._sent(missing)] = values.T * self.unit if is_exact else values.T
        table[:missing, 0] = KNOWN if is_exact else self.decoder.most
        return np.clip(table, -KNOWN, KNOWN) if is_exact else table

    def _sent(self, missing: int) -> Array:
        """The zeros before a short message are not sent."""
        if not self.layout.sent[:missing, 0].all():
            raise self._cannot_be_short(missing)
        sent = self.layout.sent.copy()
        sent[:missing, 0] = False
        return sent

    def _message(self, words: Array) -> Array:
        """A punctured bit of the message is taken for 0."""
        missing = self.n - words.shape[1]
        table = np.zeros((*self.layout.sent.shape, len(words)), np.uint8)
        table[self._sent(missing)] = words.T
        return table[missing : self.k, 0].T


def _constituent(generators: Sequence[int], feedback: int) -> Trellis:
    if not 1 <= len(generators) <= MAX_GENERATORS or min(feedback, *generators) < 1:
        raise InputError(f"g takes from 1 to a limit of {MAX_GENERATORS} nonzero generators other than the feedback")
    constraint = max(feedback, *generators).bit_length()
    check_range("the states of an encoder", 1 << constraint - 1, 2, 1 << MAX_MEMORY)
    check_feedback(feedback, constraint)
    if feedback.bit_count() == 1:
        raise InputError(f"a turbo code needs recursive encoders, and feedback={feedback:o} taps no cell")
    return Trellis(tuple(generators), constraint, feedback)
