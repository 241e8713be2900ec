"""The shift registers of the textbook, a clock at a time. Cells are listed lowest first, and shift upwards."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import Array
from .poly import Poly


@dataclass(frozen=True)
class Clock:
    """What went in and came out in one clock, and what the cells hold after it."""

    symbol: int
    cells: tuple[int, ...]
    output: int


class ShiftRegister(ABC):
    """As many cells as the degree of g(x), with a tap for each of its coefficients."""

    def __init__(self, generator: Poly) -> None:
        self.generator = generator
        self.length = generator.degree
        self.field = generator.field.arrays
        #: The coefficients of g(x), lowest first.
        self.taps = np.array(generator.coefficients[::-1], self.field.dtype)
        #: What the cells hold before the first clock.
        self.start: tuple[int, ...] = (0,) * self.length

    @abstractmethod
    def step(self, cells: Array, symbols: Array) -> tuple[Array, Array]:
        """One clock of many registers, one to a row: their new cells, and what each puts out."""

    def run(self, symbols: Iterable[int]) -> list[Clock]:
        cells = np.array([self.start], self.field.dtype)
        clocks = []
        for symbol in symbols:
            cells, output = self.step(cells, np.array([symbol], self.field.dtype))
            clocks.append(Clock(symbol, tuple(cells[0].tolist()), int(output[0])))
        return clocks

    def unrolled(self, clocks: int) -> tuple[list[list[int]], list[list[int]]]:
        """Several clocks at once: the new cells and the outputs, each as weights on the old cells and the inputs.

        The register is linear, so it is enough to try each cell and each input alone.
        """
        alone = np.eye(self.length + clocks, dtype=self.field.dtype)
        cells = alone[:, : self.length]
        outputs = []
        for symbols in alone[:, self.length :].T:
            cells, output = self.step(cells, symbols)
            outputs.append(output.tolist())
        return cells.T.tolist(), outputs


def _shift_in(symbols: Array, cells: Array) -> Array:
    return np.column_stack([symbols, cells[:, :-1]])


class Multiplier(ShiftRegister):
    """A tapped delay line. Fed with a(x) and then as many zeros as it has cells, it puts out a(x) g(x)."""

    def step(self, cells: Array, symbols: Array) -> tuple[Array, Array]:
        line = np.column_stack([symbols, cells])
        return line[:, :-1], self.field.sum(self.field.mul(line, self.taps[::-1]), axis=1)


class Divider(ShiftRegister):
    """Fed with a(x), it puts out the quotient by g(x) and is left with the remainder.

    With a `premultiplier` p(x), the input enters at the taps of p(x), and the remainder is that of a(x) p(x).
    """

    def __init__(self, generator: Poly, premultiplier: Poly | None = None) -> None:
        super().__init__(generator)
        self.premultiplier = Poly(generator.field, [1]) if premultiplier is None else premultiplier % generator
        self._entry = np.array(self.premultiplier.word(self.length)[::-1], self.field.dtype)

    def step(self, cells: Array, symbols: Array) -> tuple[Array, Array]:
        field = self.field
        quotient = field.mul(cells[:, -1], field.inv(self.taps[-1]))
        shifted = field.add(_shift_in(np.zeros_like(symbols), cells), field.mul(symbols[:, None], self._entry))
        return field.sub(shifted, field.mul(quotient[:, None], self.taps[:-1])), quotient


class Fibonacci(ShiftRegister):
    """The cells hold the next symbols of a sequence, and the sum of the taps enters at the bottom.

    The sequence starts with the coefficients of `seed`, and is added to the input.
    """

    def __init__(self, generator: Poly, seed: Poly) -> None:
        super().__init__(generator.monic())
        self.start = tuple(seed.word(self.length)[::-1])

    def step(self, cells: Array, symbols: Array) -> tuple[Array, Array]:
        field = self.field
        feedback = field.neg(field.sum(field.mul(cells[:, ::-1], self.taps[:-1]), axis=1))
        return _shift_in(feedback, cells), field.add(symbols, cells[:, -1])


class Galois(Divider):
    """A divider left to itself, which multiplies its cells by x. It makes the same sequence as `Fibonacci`."""

    def __init__(self, generator: Poly, seed: Poly) -> None:
        super().__init__(generator.monic())
        self.start = tuple((seed * self.generator).shift(-self.length).word(self.length)[::-1])

    def step(self, cells: Array, symbols: Array) -> tuple[Array, Array]:
        cells, sequence = super().step(cells, np.zeros_like(symbols))
        return cells, self.field.add(symbols, sequence)


class DelayLine(ShiftRegister):
    """A scrambler as standards draw it: x^i taps what entered i clocks ago, and the taps are added to the input.

    What enters is the sum of the `taps`, which makes it additive; the `output`, which makes it self-synchronising;
    or the `input`, which undoes that.
    """

    def __init__(self, generator: Poly, start: Sequence[int], enters: Literal["taps", "output", "input"]) -> None:
        super().__init__(generator)
        self.start = tuple(start)
        self.enters = enters

    def step(self, cells: Array, symbols: Array) -> tuple[Array, Array]:
        taps = self.field.sum(self.field.mul(cells, self.taps[1:]), axis=1)
        output = self.field.add(symbols, taps)
        return _shift_in({"taps": taps, "output": output, "input": symbols}[self.enters], cells), output


def powers_of_x(generator: Poly, count: int, factor: Poly | None = None) -> Array:
    """Row i holds x^i, or `factor` times that, modulo the monic g(x); the lowest coefficient first."""
    field = generator.field.arrays
    length = generator.degree
    taps = np.array(generator.coefficients[:0:-1], field.dtype)
    feedback: dict[int, Array] = {}
    rows = np.zeros((count, length), field.dtype)
    rows[0] = ((factor or Poly(generator.field, [1])) % generator).word(length)[::-1]
    for i in range(1, count):
        rows[i, 1:] = rows[i - 1, :-1]
        if top := int(rows[i - 1, -1]):
            if top not in feedback:
                feedback[top] = field.neg(field.mul(taps, top))
            rows[i] = field.add(rows[i], feedback[top])
    return rows
