"""The dimensions of a decoder.

A node of the decoding tree at *level* s has 2^s LLRs, and as many partial sums. Both are kept in bit-reversed order, so
the two LLRs that make one of a child are neighbours at every level. A *word* is one for each processing element.
"""

from dataclasses import dataclass

from amaranth.lib.data import ArrayLayout, StructLayout

from fecgen.model import InputError
from fecgen.model.algebra.numbers import nearest
from fecgen.model.decoders.polar.batched import METRIC_GROWTH
from fecgen.model.families.polar.list_code import ListCode

from ...modes.configuration import Configuration
from ...options import Options

MAX_LIST = 8
MAX_LANES = 64
#: Without --parallel: the processing elements of all paths together, and the most of one.
_ELEMENTS = 32
_DEFAULT_LANES = 16


@dataclass(frozen=True)
class Sizes:
    #: Those of the longest mother code, and its most information bits.
    levels: int
    block_bits: int
    #: The processing elements of a path.
    lanes: int
    paths: int
    magnitude_bits: int
    #: It decides bit by bit through the sorter, which with one path only a 5G core does.
    has_list: bool
    has_parity_checks: bool = False

    @property
    def lane_level(self) -> int:
        """That of a node which is one word."""
        return self.lanes.bit_length() - 1

    def words(self, level: int) -> int:
        return 1 << max(0, level - self.lane_level)

    @property
    def llr(self) -> StructLayout:
        return StructLayout({"magnitude": self.magnitude_bits, "negative": 1})

    @property
    def word(self) -> ArrayLayout:
        return ArrayLayout(self.llr, self.lanes)

    @property
    def double_word(self) -> ArrayLayout:
        return ArrayLayout(self.llr, 2 * self.lanes)

    @property
    def metric_bits(self) -> int:
        return self.magnitude_bits + METRIC_GROWTH

    @property
    def path_numbers(self) -> ArrayLayout:
        """One for each path."""
        return ArrayLayout(max(1, (self.paths - 1).bit_length()), self.paths)

    @property
    def survivors(self) -> StructLayout:
        """For each path after a fork: the one that it comes from, and its new bit."""
        return StructLayout({"parents": self.path_numbers, "bits": self.paths})

    def first_address(self, level: int) -> int:
        """Where the double words of a level start in a RAM for all levels below the root."""
        if level > self.lane_level:
            return self.words(level - 1)
        return self.words(self.levels - 1) + level

    @property
    def depth(self) -> int:
        return self.first_address(self.lane_level) + 1


def sideband_layout(config: Configuration) -> StructLayout:
    """What travels with a code block. It may be `invalid` whatever its bits, and is the `final` one of its message."""
    return StructLayout({"config": config.layout, "invalid": 1, "final": 1})


def lanes_of(code: ListCode, options: Options, shortest: int) -> int:
    """The processing elements of a path, for mother codes of at least this length."""
    if code.list_size > MAX_LIST:
        raise InputError(f"list={code.list_size} is above the limit of {MAX_LIST} for a core")
    if options.algorithm not in (None, code.algorithms[0]):
        code.check_algorithm(options.algorithm)
        raise InputError(f"{options.algorithm} is in floating point, and only the model has it; the core has min-sum")
    most = min(MAX_LANES, shortest // 2)
    lanes: int = options["parallel"] or min(most, _DEFAULT_LANES, _ELEMENTS // code.list_size)
    if lanes.bit_count() != 1 or not 1 <= lanes <= most:
        closest = nearest(lanes, range(1, most + 1), lambda it: it.bit_count() == 1)
        raise InputError(f"--parallel must be a power of two up to {most}; the nearest is --parallel {closest}")
    return lanes
