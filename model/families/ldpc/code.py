"""An LDPC code: a sparse H, a systematic encoder, and three iterative decoders."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.batch import Words
from ...codes.code import Preset
from ...codes.decoded import Decoded
from ...codes.information_set import Message
from ...codes.notation import read_columns, spell_positions
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Soft
from ...decoders.iterative.code import IterativeCode
from ...errors import InputError, note
from .decoding import ALGORITHMS, FLOAT_ALGORITHMS, Decoder, default_offset
from .encoding import CirculantGenerator, Solver, Table, solver_for
from .frame import Framed
from .nr import nr_of_size
from .placement import place_message
from .reading import from_base, from_checks, from_ones, spell
from .standards import PRESETS, find_table


@register_family
class Ldpc(IterativeCode):
    """The words c with H c = 0. H is `h`; or the shifts in `base`, with `z`; or a standard's `table`.

    `message` is `first`, `last`, or the column of each of its bits. By default the parity takes the last positions
    that can hold it. A received symbol has `llr` bits of two's complement, positive for 0; with `llr=1` it is a hard
    decision.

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
        *("h", "base", "z", "checks", "table", "transpose", "message", "puncture", "shorten", "tail", "byte_aligned"),
        *("llr", "iterations", "iteration_bits", "offset", "headroom", "n", "k"),
    )
    foreign_keys: ClassVar[Mapping[str, str]] = {
        "soft": "write llr, for two's complement that is positive for 0; llr=1 takes hard bits",
        "g": "write h, the parity-check matrix",
        "alist": "write h",
        "max_iter": "write iterations",
    }
    presets: ClassVar[Sequence[Preset]] = PRESETS
    algorithms = ALGORITHMS
    takes_floats = FLOAT_ALGORITHMS
    field = GF2

    def __init__(
        self,
        *,
        h: Any = None,
        base: Any = None,
        z: int | None = None,
        checks: str | None = None,
        table: str | None = None,
        transpose: bool | None = None,
        message: Message | None = None,
        puncture: Any = (),
        shorten: Any = (),
        tail: int = 0,
        byte_aligned: bool = False,
        llr: int = 5,
        iterations: int = 10,
        offset: int | None = None,
        headroom: int = 1,
        iteration_bits: int | None = None,
    ) -> None:
        self._table = table
        self._source = _matrix(h, base, z, checks, table, transpose)
        self.matrix = self._source.matrix
        length = self.matrix.n
        shortened = sorted(set(read_columns(shorten, "shorten", length)))
        punctured = sorted(set(read_columns(puncture, "puncture", length)))
        if not punctured and (punctured := list(self._source.punctured)):
            note(f"took puncture={spell_positions(punctured)} from the last line of the file")
        self._placement = None if message is None else place_message(self._source, message, shortened)
        parity = self._placement.encoder.parity if self._placement else self._source.parity
        if len(parity) == length < len(self.matrix.graph.checks):
            raise InputError(
                "H has more rows than columns and leaves no message; a row is a check, so is it transposed? "
                "Then add transpose=true"
            )
        self.frame = Framed(
            length, parity, shortened, punctured, tail, self._placement.message if self._placement else ()
        )
        self.n = len(self.frame.sent) + tail
        self.k = len(self.frame.message)
        #: In a file, every message and every codeword starts a byte. There is then no shortened last block.
        self.byte_aligned = byte_aligned
        self.takes_short_words = not byte_aligned
        self.soft = llr
        self.iterations = iterations
        offset = default_offset(llr) if offset is None else offset
        iteration_bits = iterations.bit_length() if iteration_bits is None else iteration_bits
        self.decoder = Decoder(self.matrix, self.frame, llr, iterations, offset, headroom, iteration_bits)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        texts = {
            key: settings.text(key)
            for key in ("h", "base", "checks", "message", "puncture", "shorten")
            if key in settings
        }
        numbers = {
            key: settings.integer(key)
            for key in ("z", "tail", "llr", "iterations", "iteration_bits", "offset", "headroom")
            if key in settings
        }
        flags = {key: settings.flag(key, False) for key in ("transpose", "byte_aligned") if key in settings}
        given: dict[str, Any] = texts | numbers | flags
        code = cls(table=settings.text("table").lower() if "table" in settings else None, **given)
        settings.confirm(n=code.n, k=code.k)
        return code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        sizes = re.fullmatch(r"ldpc\((\d{1,6}),(\d{1,6})\)", name)
        return nr_of_size(int(sizes[1]), int(sizes[2])) if sizes else None

    @property
    def encoder(self) -> Solver | CirculantGenerator:
        """What completes a word of H."""
        return self._placement.encoder if self._placement else self._source.encoder

    def settings(self) -> Mapping[str, object]:
        frame = self.frame
        source = {"table": self._table, "z": self.matrix.z} if self._table else self._spelling
        optional = {
            "message": spell_positions(frame.order),
            "puncture": spell_positions(frame.punctured),
            "shorten": spell_positions(frame.shortened),
            "tail": frame.tail,
            "byte_aligned": self.byte_aligned,
        }
        return source | {key: value for key, value in optional.items() if value} | self.decoder.settings()

    @cached_property
    def _spelling(self) -> dict[str, object]:
        return spell(self.matrix)

    @property
    def title(self) -> str:
        return f"{self.family.upper()}({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        frame = self.frame
        graph = self.matrix.graph
        rank = len(frame.parity) if isinstance(self.encoder, Solver) else len(solver_for(graph).parity)
        facts = {"checks": len(graph.checks), "columns": graph.variables, "rank": rank, "z": self.matrix.z}
        facts |= {"ones": len(graph.check_of)}
        degrees = {"column_degrees": _counted(graph.variable_degrees), "row_degrees": _counted(graph.check_degrees)}
        places = {"message": frame.message.tolist(), "punctured": frame.punctured, "shortened": frame.shortened}
        spelled = {f"{name}_bits": spell_positions(positions) or "none" for name, positions in places.items()}
        decoder = self.decoder.settings() | ({"clean_symbol": self.soft_form.certain[0]} if self.soft > 1 else {})
        return super().describe() | facts | degrees | {"girth": self.matrix.girth} | spelled | decoder

    @property
    def soft_form(self) -> Soft:
        return self.decoder.form

    @property
    def iteration_bits(self) -> int:
        return self.decoder.iteration_bits

    def _encode(self, messages: Array) -> Array:
        frame = self._frame_for(self.k - messages.shape[1])
        words = np.zeros((len(messages), frame.length), np.uint8)
        words[:, frame.message] = messages
        return _as_sent(self.encoder.complete(words) if len(words) else words, frame)

    def _decoded(self, word: Words, erasures: Any, algorithm: str | None) -> Decoded[Any]:
        algorithm = self.decoder.chosen(algorithm)
        batch, values = self._received(word, is_exact=algorithm != "min-sum")
        if (erased := batch.mask(erasures)).any():
            if algorithm == "bit-flip":
                raise InputError("bit flipping takes no erasures")
            values = np.where(erased, 0, values)
        frame = self._frame_for(self.n - values.shape[1])
        bits, failed, iterations = self.decoder.estimate(values, algorithm, frame)
        return self._result(batch, values, bits[frame.message].T, _as_sent(bits.T, frame), failed, iterations)

    def _frame_for(self, missing: int) -> Framed:
        if (frame := self.frame.shortened_by(missing) if missing else self.frame) is None:
            raise self._cannot_be_short(missing)
        return frame

    def _message(self, words: Array) -> Array:
        """A punctured bit of the message is taken for 0."""
        frame = self._frame_for(self.n - words.shape[1])
        whole = np.zeros((len(words), frame.length), np.uint8)
        whole[:, frame.sent] = words[:, : len(frame.sent)]
        return whole[:, frame.message]


def _matrix(h: Any, base: Any, z: int | None, checks: str | None, table: str | None, transpose: bool | None) -> Table:
    if sum(source is not None for source in (h, base, checks, table)) != 1:
        raise InputError("an LDPC code needs one matrix, as in ldpc:h=FILE or ldpc:base=FILE,z=27")
    if transpose and h is None:
        raise InputError("transpose is for a matrix that is given as h")
    if table is not None:
        return find_table(table, z)
    if checks is not None:
        if z not in (None, 1):
            raise InputError("checks lists single bits, so it takes no z")
        return Table(from_checks(checks), is_standard=False)
    return from_ones(h, z, transpose) if base is None else from_base(base, z)


def _as_sent(words: Array, frame: Framed) -> Array:
    return np.pad(words[:, frame.sent], [(0, 0), (0, frame.tail)])


def _counted(degrees: Array) -> str:
    return ", ".join(f"{count:,} of {degree}" for degree, count in sorted(Counter(degrees.tolist()).items()))
