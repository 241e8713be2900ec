"""Settling a claim about some listed cases, for every value of whatever else the gates read."""

import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

from fecgen.model.algebra import gf2
from fecgen.model.progress import Progress, silent

from .algebra import AffineColumns, Columns, Formulas, NotAffine
from .claims import Outcome
from .netlist import Algebra

#: The most cases that are run one by one, counting each value of the free variables as a case.
MAX_CASES = 1 << 24
# Bits in a value. Longer ones leave the processor's cache, and gain nothing.
_BITS = 1 << 16

#: Ports and the like by name, each as the values of its bits, lowest first.
Words = dict[str, list[int]]
#: The value of a variable, by its name.
Variables = Callable[[Hashable], int]


class Batch(NamedTuple):
    """So many cases, as columns: bit i of each value belongs to case i."""

    size: int
    given: Words


class Cases(NamedTuple):
    total: int
    #: Lists them, in batches of at most the size that it is given.
    batches: Callable[[int], Iterable[Batch]]


#: For a claim that is all variables.
ONE_CASE = Cases(1, lambda _: [Batch(1, {})])


class Observation(NamedTuple):
    """What went into the gates, what came out, and what should have."""

    inputs: Words
    outputs: Words
    expected: Words

    def faults(self) -> int:
        """A value that is zero just where all is as expected."""
        pairs = (pair for name, bits in self.outputs.items() for pair in zip(bits, self.expected[name], strict=True))
        return reduce(or_, (got ^ wanted for got, wanted in pairs), 0)


#: Runs the gates on the given words of some cases, and on variables for all else.
Experiment = Callable[[Algebra, Variables, Words], Observation]


class _Trial(NamedTuple):
    algebra: Columns
    variables: Variables
    given: Words


class Search:
    """An experiment whose cases give words of these `widths`."""

    def __init__(self, experiment: Experiment, widths: Mapping[str, int] | None = None) -> None:
        self._experiment = experiment
        formulas = Formulas()
        given = {name: formulas.word(("given", name), width) for name, width in (widths or {}).items()}
        faults = experiment(formulas, formulas.variable, given).faults()
        #: The variables that do not visibly cancel. The others cannot matter, and are held at zero.
        self.free = formulas.names(formulas.support(faults) & ~sum(map(sum, given.values())))

    def settle(self, claim: str, cases: Cases = ONE_CASE, progress: Progress = silent) -> Outcome:
        """Whether the outputs are as expected in all those cases, whatever the variables are."""
        if not self.free or cases.total << len(self.free) <= MAX_CASES:
            return self._run(claim, cases, _BITS, self._every_value, progress) or Outcome(claim, True)
        try:
            size = max(1, _BITS // (len(self.free) + 1))
            return self._run(claim, cases, size, self._affine, progress) or Outcome(claim, True)
        except NotAffine:
            return self.sample(claim, cases, progress) or Outcome(claim, None)

    def sample(self, claim: str, cases: Cases, progress: Progress = silent) -> Outcome | None:
        """A refutation, if random values of the variables give one."""
        return self._run(claim, cases, _BITS, _at_random, progress)

    def _run(
        self, claim: str, cases: Cases, size: int, trials: Callable[[Batch], Iterator[_Trial]], progress: Progress
    ) -> Outcome | None:
        done = 0
        for batch in cases.batches(size):
            progress("Proving", done, cases.total)
            done += batch.size
            for trial in trials(batch):
                seen = self._experiment(*trial)
                if faults := seen.faults():
                    return Outcome(claim, False, _describe(seen, trial.algebra.where(faults)))
        return None

    def _every_value(self, batch: Batch) -> Iterator[_Trial]:
        values = 1 << len(self.free)
        times = min(values, 1 << (_BITS // batch.size).bit_length())
        given = _repeated(batch, times)
        for start in range(0, values, times):
            rows = gf2.to_array(range(start, start + times), len(self.free)).repeat(batch.size, axis=0)
            yield _Trial(Columns(batch.size * times), _or_zero(self.free, gf2.from_array(rows.T)), given)

    def _affine(self, batch: Batch) -> Iterator[_Trial]:
        algebra = AffineColumns(batch.size, len(self.free))
        yield _Trial(algebra, _or_zero(self.free, algebra.variables), batch.given)


def _at_random(batch: Batch) -> Iterator[_Trial]:
    times = max(2, _BITS // batch.size)
    rng = random.Random(0)
    variables = cache(lambda _: rng.getrandbits(batch.size * times))
    yield _Trial(Columns(batch.size * times), variables, _repeated(batch, times))


def _or_zero(names: Sequence[Hashable], values: Sequence[int]) -> Variables:
    known = dict(zip(names, values))
    return lambda name: known.get(name, 0)


def _repeated(batch: Batch, times: int) -> Words:
    """All cases so many times over."""
    starts = sum(1 << batch.size * time for time in range(times))
    return {name: [column * starts for column in columns] for name, columns in batch.given.items()}


def _describe(seen: Observation, bit_of: Callable[[int], int]) -> dict[str, object]:
    def shown(words: Words) -> dict[str, str]:
        return {name: hex(gf2.from_bits(map(bit_of, reversed(bits)))) for name, bits in words.items()}

    inputs, outputs, expected = map(shown, seen)
    wrong = {name: value for name, value in expected.items() if value != outputs[name]}
    if len(outputs) == 1:
        [wanted] = wrong.values()
    else:
        wanted = " ".join(f"{name}={value}" for name, value in wrong.items())
    return {**inputs, **outputs, "expected": wanted}
