"""An LDPC code: a sparse H, a systematic encoder, and three iterative decoders."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.batch import Batch, Bytes, Words
from ...codes.code import Preset
from ...codes.decoded import Decoded
from ...codes.fixed_length import FixedLengthCode
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import MAX_SOFT_BITS, Llr, Soft, as_numbers
from ...decoders.iterative.bit_flipping import bit_flipping
from ...decoders.iterative.min_sum import KNOWN, Layer, min_sum
from ...decoders.iterative.sum_product import sum_product
from ...decoders.iterative.tanner import Guess, Tanner, Watcher
from ...errors import InputError, check_range, note
from .encoding import CirculantGenerator, Solver, solver_for
from .frame import Framed
from .layers import Layers
from .reading import from_base, from_checks, from_ones, read_positions, spell, spell_positions
from .standards import PRESETS, Table, find_table

MAX_ITERATIONS = 1000
#: Edges times blocks that are decoded at once. More would not fit the cache.
_AT_ONCE = 1 << 21
_FEWEST_AT_ONCE = 32


@register_family
class Ldpc(FixedLengthCode):
    """The words c with H c = 0. H is `h`; or the shifts in `base`, with `z`; or a standard's `table`.

    The parity takes the last positions that can hold it. A received symbol has `llr` bits of two's complement,
    positive for 0; with `llr=1` it is a hard decision. `decode` also takes them as negative numbers, or true
    log-likelihood ratios as floats. After a failure, its words are the decoder's last guess.

    >>> code = Ldpc(base=[[0, 1, 2, 0], [0, 2, 0, -1]], z=5)
    >>> code.title, code.matrix.girth
    ('LDPC(20,10)', 8)
    >>> received = [6 - 12 * bit for bit in code.encode([1, 0, 1, 1, 0, 0, 0, 1, 0, 1])]
    >>> received[0] = 2
    >>> result = code.decode(received)
    >>> result.message, result.corrected, result.iterations
    ([1, 0, 1, 1, 0, 0, 0, 1, 0, 1], 1, 2)
    """

    family = "ldpc"
    keys: ClassVar[tuple[str, ...]] = (
        *("h", "base", "z", "checks", "table", "puncture", "shorten", "tail"),
        *("llr", "iterations", "offset", "headroom", "n", "k"),
    )
    foreign_keys: ClassVar[Mapping[str, str]] = {
        "soft": "write llr, for two's complement that is positive for 0; llr=1 takes hard bits",
        "g": "write h, the check matrix",
        "alist": "write h",
        "max_iter": "write iterations",
    }
    presets: ClassVar[Sequence[Preset]] = PRESETS
    algorithms = ("min-sum", "sum-product", "bit-flip")
    takes_floats = ("sum-product",)
    field = GF2
    takes_short_words = True
    takes_erasures = True
    guesses = True

    def __init__(
        self,
        *,
        h: Any = None,
        base: Any = None,
        z: int | None = None,
        checks: str | None = None,
        table: str | None = None,
        puncture: Any = (),
        shorten: Any = (),
        tail: int = 0,
        llr: int = 5,
        iterations: int = 10,
        offset: int | None = None,
        headroom: int = 1,
    ) -> None:
        check_range("llr", llr, 1, MAX_SOFT_BITS)
        check_range("iterations", iterations, 1, MAX_ITERATIONS)
        self.soft, self.iterations = llr, iterations
        #: What min-sum takes off the size of every message, and the largest message.
        self.min_sum_offset = self._default_offset if offset is None else offset
        check_range("offset", self.min_sum_offset, 0, max(0, (1 << llr - 1) - 2))
        check_range("headroom", headroom, 0, 1)
        self.headroom, self.most_message = headroom, (1 << llr - 1 + headroom) - 1

        self._table = table
        self.matrix, generator = _matrix(h, base, z, checks, table)
        self.encoder: Solver | CirculantGenerator = generator or solver_for(self.matrix.graph)
        length = self.matrix.n
        positions = read_positions(shorten, "shorten", length), read_positions(puncture, "puncture", length)
        self.frame = Framed(length, self.encoder.parity, *positions, tail)
        self.n, self.k = len(self.frame.sent) + tail, len(self.frame.message)
        if llr == 1:
            self.check_algorithm("bit-flip")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        texts = {key: settings.text(key) for key in ("h", "base", "checks", "puncture", "shorten") if key in settings}
        numbers = {
            key: settings.integer(key)
            for key in ("z", "tail", "llr", "iterations", "offset", "headroom")
            if key in settings
        }
        given: dict[str, Any] = texts | numbers
        code = cls(table=settings.text("table").lower() if "table" in settings else None, **given)
        settings.confirm(n=code.n, k=code.k)
        return code

    def settings(self) -> Mapping[str, object]:
        frame = self.frame
        source = {"table": self._table, "z": self.matrix.z} if self._table else self._spelling
        optional = {
            "puncture": spell_positions(frame.punctured),
            "shorten": spell_positions(frame.shortened),
            "tail": frame.tail,
        }
        return source | {key: value for key, value in optional.items() if value} | self._decoder_settings()

    def _decoder_settings(self) -> dict[str, object]:
        return {
            "llr": self.soft,
            "iterations": self.iterations,
            "offset": self.min_sum_offset,
            "headroom": self.headroom,
        }

    @cached_property
    def _spelling(self) -> dict[str, object]:
        return spell(self.matrix)

    @property
    def title(self) -> str:
        return f"{self.family.upper()}({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        frame, graph = self.frame, self.matrix.graph
        rank = len(frame.parity) if isinstance(self.encoder, Solver) else len(solver_for(graph).parity)
        facts = {"checks": len(graph.checks), "columns": graph.variables, "rank": rank, "z": self.matrix.z}
        facts |= {"ones": len(graph.check_of)}
        degrees = {"column_degrees": _counted(graph.variable_degrees), "row_degrees": _counted(graph.check_degrees)}
        places = {"message": frame.message.tolist(), "punctured": frame.punctured, "shortened": frame.shortened}
        spelled = {f"{name}_bits": spell_positions(positions) or "none" for name, positions in places.items()}
        decoder = self._decoder_settings() | ({"clean_symbol": self.soft_form.certain[0]} if self.soft > 1 else {})
        return super().describe() | facts | degrees | {"girth": self.matrix.girth} | spelled | decoder

    @property
    def soft_form(self) -> Soft:
        """The level is about that at which a step is `unit`, where a code of this rate begins to work."""
        level = min(max(14 * self.k / self.n, 4), 10)
        return Llr(self.soft, max(1, level / 2 / self.unit)) if self.soft > 1 else Soft()

    @property
    def unit(self) -> float:
        """The log-likelihood ratio that one step of a symbol stands for."""
        return 16 / (1 << self.soft)

    @property
    def _default_offset(self) -> int:
        return int(0.5 / self.unit)

    @property
    def default_algorithm(self) -> str:
        return "min-sum" if self.soft > 1 else "bit-flip"

    @cached_property
    def layers(self) -> Layers:
        is_unheard = np.isin(self.matrix.positions, np.intersect1d(self.frame.punctured, self.frame.parity))
        return Layers.of(self.matrix, set(np.flatnonzero(is_unheard.all(axis=1)).tolist()))

    @cached_property
    def min_sum_layers(self) -> tuple[list[Layer], list[int]]:
        if (self.layers.most_messages + 2) * self.most_message >= KNOWN:
            raise InputError(f"with llr={self.soft}, the totals of so dense a matrix pass the limit of {KNOWN:,}")
        return self.layers.for_min_sum(self.min_sum_offset)

    def _encode(self, messages: Array) -> Array:
        frame = self._frame_for(self.k - messages.shape[1])
        words = np.zeros((len(messages), frame.length), np.uint8)
        words[:, frame.message] = messages
        return _as_sent(self.encoder.complete(words) if len(words) else words, frame)

    def _decoded(self, word: Words, erasures: Any, algorithm: str | None) -> Decoded[Any]:
        algorithm = algorithm or self.default_algorithm
        self.check_algorithm(algorithm)
        batch, values = self._received(word, algorithm)
        if (erased := batch.mask(erasures)).any():
            if algorithm == "bit-flip":
                raise InputError("bit flipping takes no erasures")
            values = np.where(erased, 0, values)
        frame = self._frame_for(self.n - values.shape[1])
        size = max(_FEWEST_AT_ONCE, _AT_ONCE // len(self.matrix.graph.check_of))
        parts = [
            self.guess(values[start : start + size], algorithm, frame) for start in range(0, len(values) or 1, size)
        ]
        bits, failed, iterations = (np.concatenate(each, axis=-1) for each in zip(*parts))
        if algorithm != "bit-flip":
            # Silence would pass for the codeword of all zeros.
            is_silent = ~values.any(axis=1)
            failed, iterations = failed | is_silent, np.where(is_silent, 0, iterations)
        codewords = _as_sent(bits.T, frame)
        changed = np.count_nonzero(codewords != (values < 0), axis=1)
        return Decoded(
            message=batch.like(bits[frame.message].T, GF2),
            codeword=batch.like(codewords, GF2),
            corrected=batch.each(np.where(failed, 0, changed)),
            failed=batch.each(failed),
            iterations=batch.each(iterations),
        )

    def guess(self, values: Array, algorithm: str, frame: Framed, watch: Watcher | None = None) -> Guess:
        """All bits of H, for rows of values that are positive for 0."""
        graph = self.matrix.graph
        heard = np.zeros((self.layers.columns * self.matrix.z, len(values)), np.result_type(values, np.int16))
        heard[frame.sent] = values.T[: len(frame.sent)]
        heard[list(frame.shortened)] = KNOWN
        if algorithm == "min-sum":
            return min_sum(*self.min_sum_layers, heard, self.iterations, most=self.most_message, watch=watch)
        if algorithm == "sum-product":
            return sum_product(graph, heard[: graph.variables] * self.unit, self.iterations, watch)
        guess = bit_flipping(sent_graph(graph, frame), (heard[frame.sent] < 0).astype(np.uint8), self.iterations, watch)
        bits = np.zeros((graph.variables, len(values)), np.uint8)
        bits[frame.sent] = guess.bits
        return guess._replace(bits=bits)

    def _received(self, word: Any, algorithm: str) -> tuple[Batch, Array]:
        """The words, and their values in steps of `unit`. Bytes hold hard decisions."""
        form, numbers = self.soft_form, as_numbers(word)
        if numbers.dtype.kind == "f" and numbers.size:
            if np.isnan(numbers).any():
                raise InputError("a log-likelihood ratio is nan")
            signs = numbers < 0
            batch = self._batch(signs if isinstance(word, np.ndarray) else signs.tolist(), self.n, "word")
            steps = np.atleast_2d(numbers) / self.unit
            if algorithm == "min-sum" and isinstance(form, Llr):
                return batch, form.values(form.symbols(steps))
            return batch, np.clip(steps, -KNOWN, KNOWN)
        if isinstance(word, Bytes) or not isinstance(form, Llr):
            batch = self._batch(word, self.n, "word")
            return batch, (1 - 2 * batch.rows.astype(np.int16)) * max(1, form.certain[0])
        batch = self._batch(form.read(word), self.n, "word", self.received)
        note(form.doubt(batch.rows, self.title))
        return batch, form.values(batch.rows)

    def check_algorithm(self, algorithm: str) -> None:
        if algorithm == "bit-flip" and self.frame.punctured:
            raise InputError(
                f"bit flipping needs every bit, and {self.title} is punctured; use min-sum, with llr of 2 or more"
            )
        if algorithm != "bit-flip" and self.soft == 1:
            raise InputError(f"{algorithm} takes soft symbols, so it needs llr of 2 or more")

    def _frame_for(self, missing: int) -> Framed:
        if (frame := self.frame.shortened_by(missing) if missing else self.frame) is None:
            raise InputError(
                f"the data ends {missing} bits short of a whole block, and {self.title} cannot be shortened so far; "
                f"make it a multiple of k={self.k} bits to encode, or of n={self.n} to decode"
            )
        return frame

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        result = self._decoded(words, erased, algorithm)
        return result.codeword, result.failed

    def _message(self, words: Array) -> Array:
        """A punctured bit of the message is taken for 0."""
        frame = self._frame_for(self.n - words.shape[1])
        whole = np.zeros((len(words), frame.length), np.uint8)
        whole[:, frame.sent] = words[:, : len(frame.sent)]
        return whole[:, frame.message]


def sent_graph(graph: Tanner, frame: Framed) -> Tanner:
    """The graph without its shortened bits, which must never be flipped."""
    if not len(frame.shortened):
        return graph
    places = {position: place for place, position in enumerate(frame.sent.tolist())}
    checks = ([places[position] for position in check if position in places] for check in graph.checks)
    return Tanner([check for check in checks if check], len(places))


def _matrix(h: Any, base: Any, z: int | None, checks: str | None, table: str | None) -> Table:
    if sum(source is not None for source in (h, base, checks, table)) != 1:
        raise InputError("an LDPC code needs one matrix, as in ldpc:h=FILE or ldpc:base=FILE,z=27")
    if table is not None:
        return find_table(table, z)
    if checks is not None:
        if z not in (None, 1):
            raise InputError("checks lists single bits, so it takes no z")
        return Table(from_checks(checks))
    return Table(from_ones(h, z) if base is None else from_base(base, z))


def _as_sent(words: Array, frame: Framed) -> Array:
    return np.pad(words[:, frame.sent], [(0, 0), (0, frame.tail)])


def _counted(degrees: Array) -> str:
    return ", ".join(f"{count:,} of {degree}" for degree, count in sorted(Counter(degrees.tolist()).items()))
