"""The settings of an LDPC code's decoders, and the way from channel LLRs to their hard decisions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algebra.arrays import Array
from ...codes.soft import MAX_SOFT_BITS, Llr, Soft
from ...decoders.iterative.bit_flipping import bit_flipping
from ...decoders.iterative.code import ITERATIVE_MARGIN
from ...decoders.iterative.float_min_sum import float_min_sum
from ...decoders.iterative.min_sum import KNOWN, Layer, min_sum
from ...decoders.iterative.sum_product import sum_product
from ...decoders.iterative.tanner import Estimate, Tanner, Watcher
from ...errors import InputError, check_range, unknown
from .frame import Framed
from .layers import Layers
from .matrix import CheckMatrix

ALGORITHMS = ("min-sum", "min-sum-float", "sum-product", "bit-flip")
FLOAT_ALGORITHMS = ("min-sum-float", "sum-product")
MAX_ITERATIONS = 1000
#: Edges times blocks that are decoded at once. More would not fit the cache.
_AT_ONCE = 1 << 21
_FEWEST_AT_ONCE = 32
#: At 5 bits, a hard decision has the magnitude of so many times the code rate, within these bounds.
_LEVEL = 14
_MIN_LEVEL = 4
_MAX_LEVEL = 10
_LOW_DEGREE = 4


def default_offset(llr: int) -> int:
    """One step at 5 bits, which is an LLR of a half or less. The steps of fewer bits are too coarse for one."""
    return 1 << llr - 5 if 5 <= llr <= MAX_SOFT_BITS else 0


@dataclass(frozen=True, eq=False)
class Decoder:
    matrix: CheckMatrix
    frame: Framed
    llr: int
    iterations: int
    #: What min-sum subtracts from the magnitude of every check-to-variable message.
    offset: int
    #: The bits that such a message has more than a channel LLR.
    headroom: int
    #: The width of the iteration count in a core's status, where it saturates.
    iteration_bits: int

    def __post_init__(self) -> None:
        check_range("llr", self.llr, 1, MAX_SOFT_BITS)
        check_range("iterations", self.iterations, 1, MAX_ITERATIONS)
        check_range("offset", self.offset, 0, max(0, (1 << self.llr - 1) - 2))
        check_range("headroom", self.headroom, 0, 1)
        check_range("iteration_bits", self.iteration_bits, 1, MAX_ITERATIONS.bit_length())
        self.chosen(None)

    def settings(self) -> dict[str, object]:
        width = {} if self.iteration_bits == self.iterations.bit_length() else {"iteration_bits": self.iteration_bits}
        return {
            "llr": self.llr,
            "iterations": self.iterations,
            **width,
            "offset": self.offset,
            "headroom": self.headroom,
        }

    def chosen(self, algorithm: str | None) -> str:
        """That algorithm or the default, if it can decode this code."""
        algorithm = algorithm or ("min-sum" if self.llr > 1 else "bit-flip")
        if algorithm not in ALGORITHMS:
            raise unknown("algorithm", algorithm, ALGORITHMS)
        if algorithm == "bit-flip" and self.frame.punctured:
            raise InputError(
                "bit flipping needs every bit, and this code is punctured; use min-sum, with llr of 2 or more"
            )
        if algorithm != "bit-flip" and self.llr == 1:
            raise InputError(f"{algorithm} takes soft symbols, so it needs llr of 2 or more")
        return algorithm

    @property
    def unit(self) -> float:
        """The log-likelihood ratio that one step of a symbol stands for."""
        return 1 / self.form.llr_scale

    @cached_property
    def form(self) -> Soft:
        if self.llr == 1:
            return Soft()
        length = len(self.frame.sent) + self.frame.tail
        rate = len(self.frame.message) / len(self.frame.sent)
        level = min(max(_LEVEL * rate, _MIN_LEVEL), _MAX_LEVEL) * 2.0 ** (self.llr - 5)
        return Llr(self.llr, max(1, level), gain=self._gain).for_code(rate, margin=ITERATIVE_MARGIN, block=length)

    @property
    def _gain(self) -> float:
        """Finer steps make the offset a smaller LLR, and make the messages saturate sooner.

        Min-sum overrates little at check nodes of low degree, so those need the smallest offset. With steps
        twice as fine, saturation would give DVB-S2 an error floor.
        """
        if not (self.offset and self.headroom):
            return 1
        mean_degree = sum(map(len, self.matrix.rows)) / len(self.matrix.rows)
        return 1.5 if mean_degree <= _LOW_DEGREE else 1.25

    @property
    def max_magnitude(self) -> int:
        """Of a check-to-variable message."""
        return (1 << self.llr - 1 + self.headroom) - 1

    @cached_property
    def layers(self) -> Layers:
        is_punctured = np.isin(self.matrix.positions, np.intersect1d(self.frame.punctured, self.frame.parity))
        layers = Layers.of(self.matrix, set(np.flatnonzero(is_punctured.all(axis=1)).tolist()))
        if (layers.max_variable_degree + 2) * self.max_magnitude >= KNOWN:
            raise InputError(
                f"with llr={self.llr}, the posterior LLRs of so dense a matrix pass the limit of {KNOWN:,}"
            )
        return layers

    @cached_property
    def min_sum_layers(self) -> tuple[list[Layer], list[int]]:
        return self.layers.for_min_sum(self.offset)

    def initial_posteriors(self, values: Array, frame: Framed) -> Array:
        """For each row of channel LLRs, a column with the posterior LLRs of all variable nodes."""
        posteriors = np.zeros((self.layers.columns * self.matrix.z, len(values)), np.result_type(values, np.int16))
        posteriors[frame.sent] = values.T[: len(frame.sent)]
        posteriors[list(frame.shortened)] = KNOWN
        return posteriors

    def estimate(self, values: Array, algorithm: str, frame: Framed, watch: Watcher | None = None) -> Estimate:
        """All bits of H, for rows of channel LLRs that are positive for 0. `frame` may be shorter than the code's."""
        size = max(_FEWEST_AT_ONCE, _AT_ONCE // len(self.matrix.graph.check_of))
        batches = (values[start : start + size] for start in range(0, len(values) or 1, size))
        parts = [self._run(self.initial_posteriors(batch, frame), algorithm, frame, watch) for batch in batches]
        bits, failed, iterations = (np.concatenate(each, axis=-1) for each in zip(*parts))
        # A block of erasures would pass for the all-zero codeword.
        is_erased = ~values.any(axis=1) & (algorithm != "bit-flip")
        return Estimate(bits, failed | is_erased, np.where(is_erased, 0, iterations))

    def _run(self, posteriors: Array, algorithm: str, frame: Framed, watch: Watcher | None) -> Estimate:
        graph = self.matrix.graph
        if algorithm == "min-sum":
            layers, order = self.min_sum_layers
            return min_sum(layers, order, posteriors, self.iterations, max_magnitude=self.max_magnitude, watch=watch)
        if algorithm == "min-sum-float":
            return float_min_sum(*self.min_sum_layers, posteriors.astype(float), self.iterations)
        if algorithm == "sum-product":
            return sum_product(graph, posteriors[: graph.variables] * self.unit, self.iterations, watch)
        hard_decisions = (posteriors[frame.sent] < 0).astype(np.uint8)
        estimate = bit_flipping(sent_graph(graph, frame), hard_decisions, self.iterations, watch)
        bits = np.zeros((graph.variables, posteriors.shape[1]), np.uint8)
        bits[frame.sent] = estimate.bits
        return estimate._replace(bits=bits)


def sent_graph(graph: Tanner, frame: Framed) -> Tanner:
    """The graph without its shortened bits, which must never be flipped."""
    if not len(frame.shortened):
        return graph
    places = {position: place for place, position in enumerate(frame.sent.tolist())}
    checks = ([places[position] for position in check if position in places] for check in graph.checks)
    return Tanner([check for check in checks if check], len(places))
