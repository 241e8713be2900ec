"""A block as runs of symbols that are all treated alike, and the counters that go through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import gcd

from amaranth.hdl import Const, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div

from ..component import TimedComponent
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
    attributes: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class StepPlan:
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


class StepSequencer(TimedComponent):
    """Rate: a step at each `advance` with `go`. Latency: 3 clocks. `finishing` comes at once with a block's last.

    Of `o`, `taken` and `given` count in the units of the plan, and `used` has a flag for each lane with a symbol. It
    also has the attributes of the run.
    """

    purpose = "Counts through the positions of a block, and says how many symbols each clock reads and sends."

    def __init__(self, step_plan: StepPlan) -> None:
        self.step_plan = step_plan
        names = dict.fromkeys(name for run in step_plan.runs for name in run.attributes)
        self.attributes = {
            name: max(1, *(int(run.attributes.get(name, 0)) for run in step_plan.runs)) for name in names
        }
        count = range(step_plan.lanes // step_plan.unit + 1)
        fields: dict[str, ShapeLike] = {name: largest.bit_length() for name, largest in self.attributes.items()}
        fields |= {"taken": count, "given": count, "used": step_plan.lanes, "last_taken": 1, "last": 1}
        outputs = {"finishing": Out(1), "valid": Out(1), "o": Out(StructLayout(fields))}
        super().__init__({"advance": In(1), "go": In(1), **outputs})

    def build(self, m: Module) -> int:
        step_plan = self.step_plan
        runs = step_plan.whole
        pipe = Pipeline(m, self.advance)
        step = named(m, "step", self.advance & self.go)
        index, ends_run, finishing = self._count(pipe, [step_plan.steps_of(run) for run in runs], step)
        valid = pipe.carry("stepping", self.go, reset=True)
        ends = pipe.carry("ends_run", ends_run)

        last_taker = max((number for number, run in enumerate(runs) if run.takes), default=0)
        rows = [
            {
                **run.attributes,
                "takes": run.takes,
                "gives": run.gives,
                "rest": ceil_div(step_plan.last_step(run), step_plan.unit),
                "rest_lanes": (1 << step_plan.last_step(run)) - 1,
                "last_taker": number == last_taker,
                "last_run": number == len(runs) - 1,
            }
            for number, run in enumerate(runs)
        ]
        row = looked_up(pipe, "run", rows, index)
        ends_run = pipe.take(ends)
        stage = pipe.stage()
        count = Mux(ends_run, row["rest"], step_plan.lanes // step_plan.unit)
        found = {name: row[name] for name in self.attributes} | {
            "taken": Mux(row["takes"], count, 0),
            "given": Mux(row["gives"], count, 0),
            "used": Mux(ends_run, row["rest_lanes"], Const((1 << step_plan.lanes) - 1)),
            "last_taken": ends_run & row["last_taker"],
            "last": ends_run & row["last_run"],
        }
        m.d.comb += [self.o[name].eq(stage.hold(f"step_{name}", value)) for name, value in found.items()]
        m.d.comb += [self.valid.eq(pipe.take(valid)), self.finishing.eq(finishing)]
        return pipe.depth

    @staticmethod
    def _count(pipe: Pipeline, steps: Sequence[int], step: Value) -> tuple[Value, Value, Value]:
        """The number of the run, whether it ends with this step, and whether the block does."""
        m = pipe.m
        following = [*steps[1:], steps[0]]
        index = Signal(range(max(2, len(steps))), name="run_number")
        left = Signal(range(max(2, *steps)), init=steps[0] - 1, name="steps_left")
        ends = Signal(init=steps[0] == 1, name="run_ends")
        is_last = Signal(init=len(steps) == 1, name="last_run")
        length = at_once(m, "next_length", [count - 1 for count in following], index)
        is_single = at_once(m, "next_is_single", [count == 1 for count in following], index)
        with m.If(step):
            m.d.sync += [left.eq(Mux(ends, length, left - 1)), ends.eq(Mux(ends, is_single, left == 1))]
            if len(steps) > 1:
                with m.If(ends):
                    m.d.sync += [index.eq(Mux(is_last, 0, index + 1)), is_last.eq(index == len(steps) - 2)]
        return index, ends, named(m, "ends_block", step & ends & is_last)


def _takes(run: Run) -> bool:
    return run.takes


def _gives(run: Run) -> bool:
    return run.gives
