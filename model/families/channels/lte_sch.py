"""The downlink shared channel of LTE, by 3GPP TS 36.212, clause 5.3.2."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Llr
from ...decoders.iterative.code import ITERATIVE_MARGIN
from ..turbo import Turbo
from .channel import Estimates, stage_code
from .permutations import DUMMY, SUBBLOCK_COLUMNS, circular, subblocks
from .shared_channel import BLOCK_CRC, MAX_SENT, TRANSPORT_CRC, Segmentation, SharedChannel

#: Up to each of these sizes, a code block has a multiple of so many bits.
SIZE_STEPS = {512: 8, 1024: 16, 2048: 32, 6144: 64}
LEAST_SIZE = 40
#: The twelve bits of the tails make so many more steps of three bits.
TAIL_STEPS = 4
#: The column of the circular buffer at which each redundancy version starts.
START_COLUMNS = (2, 26, 50, 74)


@register_family
class LteSharedChannel(SharedChannel):
    """The circular buffer is not limited. The decoder of a code block stops as soon as its CRC holds."""

    family = "lte-sch"
    keys = ("a", "g", "qm", "layers", "rv", "e_limit", "llr", "iterations")
    standard = "LTE"
    modulation_orders = (2, 4, 6, 8, 10)
    algorithms = Turbo.algorithms
    takes_floats = Turbo.takes_floats

    def __init__(
        self,
        *,
        a: int,
        g: int,
        qm: int = 2,
        layers: int = 1,
        rv: int = 0,
        e_limit: int = MAX_SENT,
        llr: int = 6,
        iterations: int = 6,
    ) -> None:
        super().__init__(a=a, g=g, qm=qm, layers=layers, rv=rv, e_limit=e_limit, llr=llr, iterations=iterations)
        self.steps = self.segmentation.block_bits + TAIL_STEPS
        #: Those of each sub-block interleaver.
        self.rows = ceil_div(self.steps, len(SUBBLOCK_COLUMNS))
        #: As in the standard, it counts the dummy bits.
        self.k0 = START_COLUMNS[rv] * self.rows

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(**{key: settings.integer(key) for key in cls.keys if key in ("a", "g") or key in settings})

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"n_cb": 3 * len(SUBBLOCK_COLUMNS) * self.rows, "k0": self.k0}

    @property
    def soft_form(self) -> Llr:
        return self.inner.soft_form.for_code(min(self.k / self.n, 0.95), margin=ITERATIVE_MARGIN, block=self.lengths[0])

    def _segmentation(self, a: int) -> Segmentation:
        return Segmentation(a, TRANSPORT_CRC, max(SIZE_STEPS))

    def _is_defined(self, segmentation: Segmentation) -> bool:
        """No transport block of TS 36.213 needs filler bits, or code blocks of two sizes."""
        size = segmentation.block_bits
        step = next(step for most, step in SIZE_STEPS.items() if size <= most)
        return segmentation.is_even and size >= LEAST_SIZE and size % step == 0

    @cached_property
    def inner(self) -> Turbo:
        """With the CRC that ends each code block."""
        parts = self.segmentation
        crc = BLOCK_CRC if parts.blocks > 1 else TRANSPORT_CRC
        inner: Turbo = stage_code(
            f"lte-turbo:k={parts.block_bits},crc={crc},llr={self.soft},iterations={self.iterations}"
        )
        return inner

    @property
    def buffer_length(self) -> int:
        return 3 * self.steps

    @property
    def reach(self) -> int:
        return self.buffer_length

    @property
    def start(self) -> int:
        """`k0` without the dummy bits."""
        return int(np.count_nonzero(subblocks(self.steps)[: self.k0] != DUMMY))

    def sources(self, length: int) -> Array:
        buffer = subblocks(self.steps)
        return np.asarray(buffer[buffer != DUMMY][circular(self.buffer_length, self.start, length)])

    def _codewords(self, blocks: Array) -> Array:
        return self.inner.encode(blocks[:, : self.inner.k])

    def _decoded_blocks(self, values: Array, algorithm: str) -> Estimates:
        bits, failed, iterations = self.inner.decoder.estimate(self.inner.heard(values, algorithm), algorithm)
        return Estimates(bits.T, failed, iterations)
