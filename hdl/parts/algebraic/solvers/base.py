"""What all solvers have in common: their ports, and the layout of their arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.hdl import Value

from ..spec import DecoderSpec
from ..unit import Unit


@dataclass(frozen=True)
class CellMap:
    """Where things lie in the arrays."""

    cells: int
    #: The cell of `delta` that starts as 1. It may be the one just above the last.
    one: int
    #: The cells of `delta` in which the locator's coefficients end.
    locator: Sequence[int]

    @classmethod
    def of(cls, spec: DecoderSpec) -> "CellMap":
        t = spec.max_degree
        if not spec.odd_only:
            one = spec.run.count + t
            return cls(one + spec.erasures, one, range(t, 2 * t + 1))
        # With two steps to an iteration, even and odd powers of x never meet, and the odd ones of
        # S(x) Lambda(x) are not needed. That leaves the even powers of that product, the even powers of Lambda(x)
        # and its odd powers, which lie in `delta` in that order.
        even = 3 * t // 2
        odd = even + t // 2 + 1
        return cls(odd, even, [(odd if power % 2 else even) - t + power // 2 for power in range(t + 1)])


class Solver(Unit):
    role = "solver"
    summary = (
        "Takes and sends one beat for each block. Polynomials have their constant in the low bits, and share an "
        "arbitrary nonzero factor. `degree` is the number of roots that the locator must have. If `failed` is "
        "set, the other fields except `top` mean nothing."
    )
    #: Its result stands a clock before it is valid.
    has_early_output = True
    #: After a pause in the input, a block may take so many clocks more than the latency.
    jitter = 0

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.syndromes, spec.polynomials)
        self.cell_map = CellMap.of(spec)

    def describe(self) -> str:
        """How it is built, for the header of the decoder."""
        raise NotImplementedError

    def degree(self, slack: Value, erasure_count: Value) -> Value:
        """The length of the locator, from the slack that is left at the end."""
        if self.spec.odd_only:
            return self.spec.max_degree - slack
        twice = self.spec.run.count - slack
        return (twice + erasure_count if self.spec.erasures else twice).shift_right(1)
