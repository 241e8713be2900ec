"""Word cores of binary polynomial codes, and the choice of a decoder that suits the code."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model import InputError
from fecgen.model.algebra import gf2
from fecgen.model.codes.block import PolynomialCode

from ...options import Options
from ...word_cores import MAX_WORD_BITS, WordCore, WordDecoder
from ..logic import named
from ..matrix_cores import MAX_TABLE_PATTERNS, MatrixEncoder, TableDecoder
from ..meggitt.detector import Distances
from ..pipeline import Pipeline
from ..xor import settle, xor_network
from .quadratic import QuadraticDecoder, find_cube_root

#: What a `WindowDecoder` may have: error patterns that it corrects, and tests that it merges them into.
MAX_WINDOW_PATTERNS = 1 << 16
MAX_WINDOW_TESTS = 512


def word_core(code: PolynomialCode, role: str, options: Options) -> WordCore:
    """The word encoder or decoder of a binary polynomial code."""
    if code.field.q != 2:
        raise InputError(f"word cores are for binary codes; over {code.field}, leave out --width for a stream core")
    if code.n > MAX_WORD_BITS:
        raise InputError(
            f"n={code.n:,} is above the limit of {MAX_WORD_BITS:,} bits for a word core; "
            "leave out --width for a stream core"
        )
    if role == "encoder":
        return MatrixEncoder(code, options)
    if options.algorithm is not None:
        raise InputError(f"--algorithm {options.algorithm} is a stream decoder; leave out --algorithm or --width word")
    if code.t <= 1:
        if code.correctable.count() > MAX_TABLE_PATTERNS:
            raise _too_large(code, f"the limit of {MAX_TABLE_PATTERNS:,} bursts in a table")
        return TableDecoder(code, options)
    if code.t == 2 and (root := find_cube_root(code)):
        return QuadraticDecoder(code, options, *root)
    return WindowDecoder(code, options)


def _too_large(code: PolynomialCode, limit: str) -> InputError:
    return InputError(f"a word decoder of {code.title} would exceed {limit}; leave out --width for a stream decoder")


class WindowDecoder(WordDecoder):
    """Traps the errors in one of a few windows of the word, all at once.

    A window is as many positions as there are checks, with independent columns of H. In the basis of those
    columns, errors in the window are the syndrome itself. For each pattern of errors outside, the decoder tests
    whether few enough remain inside. For the Golay codes this is the classic decoder of 26 weight tests.

    Latency with `--pipeline`: 3 clocks.
    """

    purpose = "Tests whether the errors lie in one of a few windows of the word."

    def __init__(self, code: PolynomialCode, options: Options) -> None:
        if code.correctable.count() > MAX_WINDOW_PATTERNS:
            raise _too_large(code, f"the limit of {MAX_WINDOW_PATTERNS:,} error patterns")
        super().__init__(code, options)
        self.columns = gf2.transpose(self.checks, code.n)
        self.rows = len(self.checks)
        # A code with words of odd weight gets an imaginary parity bit, set so that the number of errors is as
        # odd or even as t. That keeps them within t, and makes every window one position wider.
        self.imaginary = (1 << code.n) - 1 not in gf2.Span(self.checks)
        if self.imaginary:
            self.columns = [column | 1 << self.rows for column in [*self.columns, 0]]
            self.rows = self.rows + 1
        self.tests = _cover(list(_windows(self.columns)), len(self.columns), code.t)
        if sum(map(len, self.tests.values())) > MAX_WINDOW_TESTS:
            raise _too_large(code, f"the limit of {MAX_WINDOW_TESTS} weight tests")

    def compute(self, pipe: Pipeline) -> None:
        m = pipe.m
        t = self.code.t
        syndrome = self.syndrome_logic(m, self.data_i)
        word = pipe.carry("word", self.data_i)
        shown_syndrome = pipe.carry("held_syndrome", syndrome)
        widened = Cat(syndrome, Const(t % 2, 1))[: self.rows]
        turning = pipe.stage()
        testing = pipe.stage()
        wrong: list[list[Value]] = [[] for _ in self.columns]
        fits: list[list[Value]] = [[] for _ in range(t + 1)]  # by weight: there are at most so many errors
        for window, outsides in self.tests.items():
            basis = gf2.inverse([self.columns[place] for place in window])
            inside = settle(
                turning,
                "window",
                xor_network(m, "turned", gf2.transpose(basis, self.rows), widened, lut=self.target.lut_inputs),
            )
            distances = Distances(m, list(inside))
            hits = {}
            centres = {outside: gf2.combine(basis, gf2.combine(self.columns, outside)) for outside in outsides}
            for outside, centre in centres.items():
                bits = gf2.to_bits(centre, self.rows)[::-1]
                for weight in self._weights(outside.bit_count()):
                    fits[weight].append(settle(testing, "hit", distances.within(weight - outside.bit_count(), bits)))
                hits[outside] = fits[t][-1]
                for place in gf2.ones(outside):
                    wrong[place].append(hits[outside])
            trapped = named(m, "trapped", Cat(hits.values()).any())
            for bit, (place, shown) in enumerate(zip(window, testing.hold("held_window", inside))):
                share = Cat(hits[outside] for outside, centre in centres.items() if centre >> bit & 1).any()
                wrong[place].append(trapped & (shown ^ share))

        error = named(m, "error", Cat(Cat(causes).any() for causes in wrong))
        within = {weight: named(m, f"at_most_{weight}", Cat(fits[weight]).any()) for weight in self._weights(0)}
        count = self._count(within, error[-1])
        self.send(pipe, pipe.take(word) ^ error, syndrome=pipe.take(shown_syndrome), corrected=count, failed=~within[t])

    def _weights(self, least: int) -> list[int]:
        """The numbers of errors that can occur, from `least` up."""
        return [w for w in range(least, self.code.t + 1) if not self.imaginary or w % 2 == self.code.t % 2]

    def _count(self, within: dict[int, Value], last_is_wrong: Value) -> Value:
        """The least weight that fits, less an error in the imaginary bit."""
        count: Value = Const(0)
        for weight in sorted(within, reverse=True):
            real = Mux(last_is_wrong, weight - 1, weight) if self.imaginary and weight else weight
            count = Mux(within[weight], real, count)
        return count


def _windows(columns: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Sets of independent positions, as large as can be, that overlap little and together cover the word."""
    unused = list(range(len(columns)))
    while unused:
        span = gf2.Span()
        order = [*unused, *(place for place in range(len(columns)) if place not in unused)]
        window = tuple(place for place in order if span.add(columns[place]))
        unused = [place for place in unused if place not in window]
        yield window


def _cover(windows: Sequence[tuple[int, ...]], length: int, t: int) -> dict[tuple[int, ...], list[int]]:
    """For each window, the patterns of errors outside it, such that every pattern of up to t has one."""
    masks = {window: sum(1 << place for place in window) for window in windows}
    outsides: dict[tuple[int, ...], list[int]] = defaultdict(list)
    known: set[tuple[tuple[int, ...], int]] = set()
    for places in (places for weight in range(t + 1) for places in combinations(range(length), weight)):
        pattern = sum(1 << place for place in places)
        choices = [(window, pattern & ~mask) for window, mask in masks.items()]
        if known.isdisjoint(choices):
            window, outside = min(choices, key=lambda choice: choice[1].bit_count())
            known.add((window, outside))
            outsides[window].append(outside)
    return outsides
