"""A block as segments of symbols that are all treated alike, and the counters that go through them."""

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
class Segment:
    length: int
    #: Its symbols come from the input, and they go to the output.
    takes: bool = False
    gives: bool = False
    #: Whatever else the core must know of it.
    attributes: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class BlockLayout:
    """A step has up to `lanes` symbols of one segment. The streams at both ends have beats of `width`."""

    segments: Sequence[Segment]
    lanes: int
    width: int

    @property
    def unit(self) -> int:
        """Symbols that always stay together. Those at the very end do not count, since zeros may follow them."""
        takers, givers = ([segment for segment in self.segments if side(segment)] for side in (_takes, _gives))
        return gcd(self.lanes, self.width, *(segment.length for segment in (*takers[:-1], *givers[:-1])))

    @property
    def whole(self) -> list[Segment]:
        """With one more step, if the last would have to send two beats."""
        given = sum(segment.length for segment in self.segments if segment.gives)
        before = given - self.last_step(self.segments[-1])
        return [*self.segments, *([Segment(1)] if given and before // self.width < (given - 1) // self.width else [])]

    @property
    def steps(self) -> int:
        return sum(map(self.steps_of, self.whole))

    def steps_of(self, segment: Segment) -> int:
        return ceil_div(segment.length, self.lanes)

    def last_step(self, segment: Segment) -> int:
        """The symbols in it."""
        return (segment.length - 1) % self.lanes + 1


class StepSequencer(TimedComponent):
    """Rate: a step at each `advance` with `go`. Latency: 3 clocks. `finishing` comes at once with a block's last.

    Of `o`, `taken` and `given` count in the units of the layout, and `used` has a flag for each lane with a symbol. It
    also has the attributes of the segment.
    """

    purpose = "Counts through the positions of a block, and says how many symbols each clock reads and sends."

    def __init__(self, block_layout: BlockLayout) -> None:
        self.block_layout = block_layout
        names = dict.fromkeys(name for segment in block_layout.segments for name in segment.attributes)
        self.attributes = {
            name: max(1, *(int(segment.attributes.get(name, 0)) for segment in block_layout.segments)) for name in names
        }
        count = range(block_layout.lanes // block_layout.unit + 1)
        fields: dict[str, ShapeLike] = {name: largest.bit_length() for name, largest in self.attributes.items()}
        fields |= {"taken": count, "given": count, "used": block_layout.lanes, "last_taken": 1, "last": 1}
        outputs = {"finishing": Out(1), "valid": Out(1), "o": Out(StructLayout(fields))}
        super().__init__({"advance": In(1), "go": In(1), **outputs})

    def build(self, m: Module) -> int:
        block_layout = self.block_layout
        segments = block_layout.whole
        pipe = Pipeline(m, self.advance)
        step = named(m, "step", self.advance & self.go)
        index, ends_segment, finishing = self._count(
            pipe, [block_layout.steps_of(segment) for segment in segments], step
        )
        valid = pipe.carry("stepping", self.go, reset=True)
        ends = pipe.carry("ends_segment", ends_segment)

        last_taker = max((number for number, segment in enumerate(segments) if segment.takes), default=0)
        rows = [
            {
                **segment.attributes,
                "takes": segment.takes,
                "gives": segment.gives,
                "rest": ceil_div(block_layout.last_step(segment), block_layout.unit),
                "rest_lanes": (1 << block_layout.last_step(segment)) - 1,
                "last_taker": number == last_taker,
                "last_segment": number == len(segments) - 1,
            }
            for number, segment in enumerate(segments)
        ]
        row = looked_up(pipe, "segment", rows, index)
        ends_segment = pipe.take(ends)
        stage = pipe.stage()
        count = Mux(ends_segment, row["rest"], block_layout.lanes // block_layout.unit)
        found = {name: row[name] for name in self.attributes} | {
            "taken": Mux(row["takes"], count, 0),
            "given": Mux(row["gives"], count, 0),
            "used": Mux(ends_segment, row["rest_lanes"], Const((1 << block_layout.lanes) - 1)),
            "last_taken": ends_segment & row["last_taker"],
            "last": ends_segment & row["last_segment"],
        }
        m.d.comb += [self.o[name].eq(stage.hold(f"step_{name}", value)) for name, value in found.items()]
        m.d.comb += [self.valid.eq(pipe.take(valid)), self.finishing.eq(finishing)]
        return pipe.depth

    @staticmethod
    def _count(pipe: Pipeline, steps: Sequence[int], step: Value) -> tuple[Value, Value, Value]:
        """The number of the segment, whether it ends with this step, and whether the block does."""
        m = pipe.m
        following = [*steps[1:], steps[0]]
        index = Signal(range(max(2, len(steps))), name="segment_number")
        left = Signal(range(max(2, *steps)), init=steps[0] - 1, name="steps_left")
        ends = Signal(init=steps[0] == 1, name="segment_ends")
        is_last = Signal(init=len(steps) == 1, name="last_segment")
        length = at_once(m, "next_length", [count - 1 for count in following], index)
        is_single = at_once(m, "next_is_single", [count == 1 for count in following], index)
        with m.If(step):
            m.d.sync += [left.eq(Mux(ends, length, left - 1)), ends.eq(Mux(ends, is_single, left == 1))]
            if len(steps) > 1:
                with m.If(ends):
                    m.d.sync += [index.eq(Mux(is_last, 0, index + 1)), is_last.eq(index == len(steps) - 2)]
        return index, ends, named(m, "ends_block", step & ends & is_last)


def _takes(segment: Segment) -> bool:
    return segment.takes


def _gives(segment: Segment) -> bool:
    return segment.gives
