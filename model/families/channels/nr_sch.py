"""The shared channel of 5G NR, by 3GPP TS 38.212, clause 7.2."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Llr
from ...decoders.iterative.code import ITERATIVE_MARGIN
from ...errors import InputError, check_range, quoted
from ..ldpc import Ldpc
from ..ldpc.nr import BASE_GRAPHS, LEAST_LAYERS, LIFTINGS
from .channel import Estimates, is_underdetermined, stage_code
from .permutations import by_columns, circular
from .shared_channel import MAX_MESSAGE, MAX_SENT, TRANSPORT_CRC, Segmentation, SharedChannel

#: The tables of the modulation and coding schemes give a code rate in so many parts.
RATE_SCALE = 1024
#: Base graph 2 is for transport blocks up to the first size, those up to the second at a medium rate, and a low rate.
TINY = 292
SMALL = 3824
MEDIUM_RATE = Fraction(67, 100)
LOW_RATE = Fraction(1, 4)
SMALL_CRC = "crc-16/xmodem"
#: For base graph 2, the columns that hold a transport block with its CRC of up to so many bits. More take all 10.
SHORT_COLUMNS = {192: 6, 560: 8, 640: 9}
#: The column at which each redundancy version starts, in a buffer that is not limited.
START_COLUMNS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}
PUNCTURED_COLUMNS = 2


@register_family
class NrSharedChannel(SharedChannel):
    """`rate` is the target code rate, which only chooses the base graph. `lbrm` is TBS_LBRM, or 0 for the full buffer.

    Positions in a codeword leave out its punctured first columns and its filler bits.
    """

    family = "nr-sch"
    keys = ("a", "g", "rate", "qm", "layers", "rv", "lbrm", "e_limit", "llr", "iterations")
    standard = "5G"
    modulation_orders = (1, 2, 4, 6, 8, 10)
    algorithms = ("min-sum", "min-sum-float", "sum-product")
    takes_floats = algorithms[1:]

    def __init__(
        self,
        *,
        a: int,
        g: int,
        rate: Fraction,
        qm: int = 2,
        layers: int = 1,
        rv: int = 0,
        lbrm: int = 0,
        e_limit: int = MAX_SENT,
        llr: int = 5,
        iterations: int = 20,
    ) -> None:
        self.rate = rate
        super().__init__(a=a, g=g, qm=qm, layers=layers, rv=rv, e_limit=e_limit, llr=llr, iterations=iterations)
        if lbrm:
            check_range("lbrm", lbrm, a, MAX_MESSAGE)
        self.lbrm = lbrm
        parts = self.segmentation
        self.base_graph = self._base_graph(a)
        message_columns, columns = BASE_GRAPHS[self.base_graph]
        short = (count for most, count in SHORT_COLUMNS.items() if self.base_graph == 2 and parts.with_crc <= most)
        used_columns = next(short, message_columns)
        self.z = min(z for z in LIFTINGS if used_columns * z >= parts.block_bits)
        self.filler_bits = message_columns * self.z - parts.block_bits
        self.systematic_bits = parts.block_bits - PUNCTURED_COLUMNS * self.z
        whole = (columns - PUNCTURED_COLUMNS) * self.z
        #: As in the standard, these two count the filler bits.
        self.n_cb = min(whole, 3 * lbrm // (2 * parts.blocks)) if lbrm else whole
        self.k0 = START_COLUMNS[self.base_graph][rv] * self.n_cb // whole * self.z

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given = {
            key: settings.integer(key) for key in cls.keys if key in ("a", "g") or (key in settings and key != "rate")
        }
        return cls(rate=_read_rate(settings), **given)

    def settings(self) -> Mapping[str, object]:
        in_parts = self.rate * RATE_SCALE
        rate = f"{in_parts}/{RATE_SCALE}" if in_parts.denominator == 1 else str(self.rate)
        return {"a": self.k, "g": self.n, "rate": rate, **super().settings()} | (
            {"lbrm": self.lbrm} if self.lbrm else {}
        )

    def describe(self) -> dict[str, Any]:
        code = {"base_graph": self.base_graph, "z": self.z, "filler_bits": self.filler_bits}
        return super().describe() | code | {"n_cb": self.n_cb, "k0": self.k0, "rows_decoded": self.rows_for(self.reach)}

    @property
    def soft_form(self) -> Llr:
        form = self.inner(self.rows_for(self.reach)).soft_form
        assert isinstance(form, Llr)
        return form.for_code(min(self.k / self.n, 0.95), margin=ITERATIVE_MARGIN, block=self.lengths[0])

    def _base_graph(self, a: int) -> int:
        return 2 if a <= TINY or (a <= SMALL and self.rate <= MEDIUM_RATE) or self.rate <= LOW_RATE else 1

    def _segmentation(self, a: int) -> Segmentation:
        longest = BASE_GRAPHS[self._base_graph(a)][0] * max(LIFTINGS)
        return Segmentation(a, TRANSPORT_CRC if a > SMALL else SMALL_CRC, longest)

    def _without_filler(self, position: int) -> int:
        return position - min(max(position - self.systematic_bits, 0), self.filler_bits)

    @property
    def buffer_length(self) -> int:
        return self._without_filler(self.n_cb)

    @property
    def start(self) -> int:
        return self._without_filler(self.k0) % self.buffer_length

    @property
    def reach(self) -> int:
        return min(self.start + self.lengths[-1], self.buffer_length)

    def rows_for(self, reach: int) -> int:
        """Those of the base graph whose parity is sent. The others would say nothing, and only take time."""
        return max(LEAST_LAYERS, ceil_div(reach - self.systematic_bits, self.z))

    def inner(self, rows: int) -> Ldpc:
        code = f"nr-ldpc:bg={self.base_graph},z={self.z},filler={self.filler_bits},layers={rows}"
        inner: Ldpc = stage_code(f"{code},llr={self.soft},iterations={self.iterations}")
        return inner

    def sources(self, length: int) -> Array:
        return np.asarray(circular(self.buffer_length, self.start, length)[by_columns(length, self.qm)])

    def _codewords(self, blocks: Array) -> Array:
        return self.inner(self.rows_for(self.reach)).encode(blocks)

    def _decoded_blocks(self, values: Array, algorithm: str) -> Estimates:
        """The CRCs judge a block. But zeros pass them, and are what the decoder gives if it has learnt nothing."""
        inner = self.inner(self.rows_for(values.shape[1]))
        values = np.pad(values, [(0, 0), (0, inner.n - values.shape[1])])
        bits, failed, iterations = inner.decoder.estimate(values, algorithm, inner.frame)
        blocks = bits[: inner.k].T
        is_doubtful = failed | is_underdetermined(values, self.segmentation.share)
        return Estimates(blocks, is_doubtful & ~blocks.any(axis=1), iterations)


def _read_rate(settings: Settings) -> Fraction:
    """A fraction, a decimal, or a whole number of 1024ths."""
    text = settings.text("rate")
    try:
        numerator, _, denominator = text.partition("/")
        is_whole = not denominator and "." not in text
        rate = (
            Fraction(settings.integer("rate"), RATE_SCALE) if is_whole else Fraction(numerator) / int(denominator or 1)
        )
    except (ValueError, ZeroDivisionError):
        rate = Fraction(0)
    if not 0 < rate < 1:
        raise InputError(f"rate lies between 0 and 1, as in 658/1024, 0.64, or 658 for 1024ths; not {quoted(text)}")
    return rate
