"""A block as runs of symbols that are all treated alike, and the counters that go through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import gcd
from typing import Any

from amaranth.hdl import Const, Mux, Signal, Value

from fecgen.model.algebra.numbers import ceil_div

from ..logic import named
from ..pipeline import Pipeline
from .tables import at_once, looked_up


@dataclass(frozen=True)
class Run:
    length: int
    #: Its symbols come from the input, and they go to the output.
    takes: bool = False
    gives: bool = False
    #: Whatever else the core must know of it.
    notes: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Course:
    """A step has up to `lanes` symbols of one run. The streams at both ends have beats of `width`."""

    runs: Sequence[Run]
    lanes: int
    width: int

    @property
    def unit(self) -> int:
        """Symbols that always stay together. Those at the very end do not count, since zeros may follow them."""
        takers, givers = ([run for run in self.runs if side(run)] for side in (_takes, _gives))
        return gcd(self.lanes, self.width, *(run.length for run in (*takers[:-1], *givers[:-1])))

    @property
    def whole(self) -> list[Run]:
        """With one more step, if the last would have to send two beats."""
        given = sum(run.length for run in self.runs if run.gives)
        before = given - self.last_step(self.runs[-1])
        return [*self.runs, *([Run(1)] if given and before // self.width < (given - 1) // self.width else [])]

    @property
    def steps(self) -> int:
        return sum(map(self.steps_of, self.whole))

    def steps_of(self, run: Run) -> int:
        return ceil_div(run.length, self.lanes)

    def last_step(self, run: Run) -> int:
        """The symbols in it."""
        return (run.length - 1) % self.lanes + 1


class Step:
    """The step that stands at the present stage of a pipeline.

    `taken` and `given` count in the course's units, and `used` has a flag for each lane with a symbol.
    """

    def __init__(self, pipe: Pipeline, course: Course, *, go: Any = 1) -> None:
        """It goes on whenever `pipe` advances and `go` is high."""
        m, runs = pipe.m, course.whole
        self.course = course
        moves = named(m, "moves", pipe.advance & go)
        #: At the first stage of the pipeline: that a block's last step is being made.
        index, ends_run, self.finishing = self._count(pipe, [course.steps_of(run) for run in runs], moves)
        valid, ends = pipe.carry("stepping", go, reset=True), pipe.carry("ends_run", ends_run)

        last_taker = max((number for number, run in enumerate(runs) if run.takes), default=0)
        rows = [
            {
                **run.notes,
                "takes": run.takes,
                "gives": run.gives,
                "rest": ceil_div(course.last_step(run), course.unit),
                "rest_lanes": (1 << course.last_step(run)) - 1,
                "last_taker": number == last_taker,
                "last_run": number == len(runs) - 1,
            }
            for number, run in enumerate(runs)
        ]
        row = looked_up(pipe, "run", rows, index)
        ends_run, stage = pipe.take(ends), pipe.stage()
        count = Mux(ends_run, row["rest"], course.lanes // course.unit)
        found = {name: row[name] for name in dict.fromkeys(name for run in runs for name in run.notes)} | {
            "taken": Mux(row["takes"], count, 0),
            "given": Mux(row["gives"], count, 0),
            "used": Mux(ends_run, row["rest_lanes"], Const((1 << course.lanes) - 1)),
            "ends_run": ends_run,
            "last_taken": ends_run & row["last_taker"],
            "last": ends_run & row["last_run"],
        }
        #: By name: those above, and the notes of the run.
        self.fields = {name: stage.hold(name, value) for name, value in found.items()}
        self.valid = pipe.take(valid)

    @staticmethod
    def _count(pipe: Pipeline, steps: Sequence[int], moves: Value) -> tuple[Value, Value, Value]:
        """The number of the run, whether it ends with this step, and whether the block does."""
        m, following = pipe.m, [*steps[1:], steps[0]]
        index = Signal(range(max(2, len(steps))), name="run_number")
        left = Signal(range(max(2, *steps)), init=steps[0] - 1, name="steps_left")
        ends, is_last = Signal(init=steps[0] == 1, name="run_ends"), Signal(init=len(steps) == 1, name="last_run")
        length = at_once(m, "next_length", [count - 1 for count in following], index)
        is_single = at_once(m, "next_is_single", [count == 1 for count in following], index)
        with m.If(moves):
            m.d.sync += [left.eq(Mux(ends, length, left - 1)), ends.eq(Mux(ends, is_single, left == 1))]
            if len(steps) > 1:
                with m.If(ends):
                    m.d.sync += [index.eq(Mux(is_last, 0, index + 1)), is_last.eq(index == len(steps) - 2)]
        return index, ends, named(m, "finishing", moves & ends & is_last)


def _takes(run: Run) -> bool:
    return run.takes


def _gives(run: Run) -> bool:
    return run.gives
