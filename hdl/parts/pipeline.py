"""Pipelines that count their own stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from amaranth.hdl import Const, Module, Mux, Signal, Value, ValueLike
from amaranth.lib import wiring
from amaranth.lib.data import View

from ..targets import Target
from .component import TimedComponent
from .logic import instance, kept_register, named, unconditional
from .streams import Stream, buffered, join_streams

_Part = TypeVar("_Part", bound=TimedComponent)


class Stage:
    """Registers that all take their next value whenever `advance` is high."""

    registered = True

    def __init__(self, m: Module, advance: Value) -> None:
        self.m = m
        self.advance = advance

    def copies(self, name: str, value: ValueLike, count: int) -> list[Value]:
        """`value` in so many registers, which synthesis must not merge. Each can then lie near those that read it."""
        if count == 1:
            return [self.hold(name, value)]
        unconditional(self.m, name)
        held = [kept_register(Value.cast(value).shape(), name) for _ in range(count)]
        with self.m.If(self.advance):
            self.m.d.sync += [copy.eq(value) for copy in held]
        return held

    def hold(self, name: str, value: ValueLike, *, clear: ValueLike | None = None, reset: bool = False) -> Value:
        """`value` in a register; zero where `clear` was high. With `reset`, `rst` clears it too."""
        unconditional(self.m, name)
        shape = value.shape() if isinstance(value, View) else Value.cast(value).shape()
        held = Value.cast(Signal(shape, name=name, reset_less=not reset))
        with self.m.If(self.advance):
            self.m.d.sync += held.eq(value)
            if clear is not None:
                with self.m.If(clear):
                    self.m.d.sync += held.eq(0)
        return held

    def hold_wide(self, name: str, value: Value, *, clear: ValueLike | None = None) -> Value:
        """`hold`, by a name that cores from outside may use."""
        return self.hold(name, value, clear=clear)

    def near(self, place: int, count: int) -> "Stage":
        """The stage for one of so many parts of a beat, which is this one. Cores from outside may ask for it."""
        return self

    def hold_fields(self, name: str, fields: View) -> View:
        """`hold` for a structure."""
        return View(fields.shape(), self.hold(name, fields))


class _NoStage(Stage):
    """Stands where a pipeline could have registers and has none."""

    registered = False

    def copies(self, name: str, value: ValueLike, count: int) -> list[Value]:
        return [value] * count

    def hold(self, name: str, value: ValueLike, *, clear: ValueLike | None = None, reset: bool = False) -> Value:
        return value if clear is None else Mux(clear, 0, value)


@dataclass(eq=False)
class Carried:
    """A value that joined a pipeline at `depth`, and the registers that have carried it on from there."""

    name: str
    depth: int
    reset: bool
    copies: list[Value]


class Pipeline:
    """Stages that move as one, whenever `advance` is high. `depth` counts those built so far.

    A value that is needed further on is handed to `carry`, and `take` gives it back in step with the present
    stage. So no delay is worked out by hand.

    >>> from amaranth.hdl import Fragment
    >>> m, a = Module(), Signal(8)
    >>> pipe = Pipeline(m)
    >>> first = pipe.carry("first", a)
    >>> square = pipe.hold("square", a * a)
    >>> cube = pipe.hold("cube", square * pipe.take(first))
    >>> circuit = Fragment.get(m, None)
    >>> pipe.depth
    2
    """

    def __init__(self, m: Module, advance: Value | None = None, *, depth: int = 0, registered: bool = True) -> None:
        """By default it moves in every clock. Unless it is `registered`, its stages are mere wires."""
        self.m = m
        self.depth = depth
        self.registered = registered
        self.advance = Const(1) if advance is None else advance
        #: Copies of `advance`, which cores from outside may read or set. Every stage uses `advance` itself.
        self.relays: Sequence[Value] = ()
        #: The levels of LUTs that an XOR network puts in a stage, and those that the present one has so far.
        self.levels = 1
        self.spent = 0

    @classmethod
    def into(cls, m: Module, o: Stream) -> "Pipeline":
        """A pipeline that ends in the stream `o`, and stands still only while that holds a beat back."""
        return cls(m, named(m, "advance", o.ready | ~o.valid))

    def stage(self, *, wanted: bool = True, enable: Value | None = None) -> Stage:
        """The next stage. Unless it is `wanted`, it has no registers and does not count.

        Registers that change only for a valid beat get that condition, with `advance`, as their `enable`.
        """
        if not (wanted and self.registered):
            return _NoStage(self.m, self.advance)
        self.depth += 1
        self.spent = 0
        return Stage(self.m, self.advance if enable is None else enable)

    def hold(self, name: str, value: ValueLike, *, clear: ValueLike | None = None) -> Value:
        """A stage with one register."""
        return self.stage().hold(name, value, clear=clear)

    def delay(self, name: str, value: ValueLike, stages: int, *, reset: bool = False) -> Value:
        """So many stages that only carry `value` on."""
        carried = self.carry(name, value, reset=reset)
        self.extend(stages)
        return self.take(carried)

    def through(self, name: str, part: _Part, /, **inputs: ValueLike) -> _Part:
        """The stages of a submodule. If it has the port `advance`, they move with the others."""
        if "advance" in part.signature.members:
            inputs["advance"] = self.advance
        self.extend(instance(self.m, name, part, **inputs).latency)
        return part

    def extend(self, count: int) -> None:
        """So many stages whose registers are made elsewhere."""
        self.depth += count if self.registered else 0

    def carry(self, name: str, value: ValueLike, *, reset: bool = False, wide: bool = False) -> Carried:
        """Keep a value of the present stage for `take`. With `reset`, `rst` clears it on the way.

        A `wide` one has no reset.
        """
        return Carried(name, self.depth, reset and not wide, [value])

    def arrives(self, name: str, value: ValueLike) -> Carried:
        """The next stage is a register elsewhere, such as in a memory, and `value` is its output."""
        self.extend(1)
        return self.carry(name, value)

    def take(self, carried: Carried) -> Value:
        """A carried value at the present stage."""
        return self._at(self.depth, carried)

    def take_fields(self, carried: Carried) -> View:
        """`take` for a structure."""
        return View(carried.copies[0].shape(), self.take(carried))

    def upcoming(self, carried: Carried) -> Value:
        """What `take` will show after the next `advance`."""
        return self._at(self.depth - 1, carried)

    def _at(self, depth: int, carried: Carried) -> Value:
        if depth < carried.depth:
            raise ValueError(f"{carried.name} is known at stage {carried.depth}, and is wanted at stage {depth}")
        stage = Stage(self.m, self.advance)
        copies = carried.copies
        while len(copies) <= depth - carried.depth:
            name = f"{carried.name}_{len(copies)}"
            newest = View(copies[0].shape(), copies[-1]) if isinstance(copies[0], View) else copies[-1]
            copies.append(stage.hold(name, newest, reset=carried.reset))
        return copies[depth - carried.depth]

    def fork(self, *, back: int = 0) -> "Pipeline":
        """A side branch, which leaves here or so many stages `back`."""
        branch = Pipeline(self.m, self.advance, depth=self.depth - back, registered=self.registered)
        branch.levels = self.levels
        branch.spent = self.spent
        return branch

    def wait_for(self, *carried: Carried) -> None:
        """Extend the pipeline until these values of its branches are known."""
        self.depth = max([self.depth, *(each.depth for each in carried)])

    def buffer(self, port: Stream, *, wanted: bool = True, name: str = "skid") -> Stream:
        """A stream behind a skid buffer, which is a stage with a handshake of its own."""
        if not wanted:
            return port
        self.depth += 1
        return buffered(self.m, port, name)

    def stream(self, name: str, part: TimedComponent, source: Stream, /, **changes: ValueLike) -> Stream:
        """The stages of a submodule with a handshake of its own. Its `i` takes `source`, and its `o` is returned."""
        join_streams(self.m, source, self.through(name, part).i, **changes)
        return part.o

    def send(self, o: Stream, *, valid: Value, **payload: ValueLike) -> Stage:
        """The last stage, with the registers that drive the stream `o`."""
        stage = self.stage()
        self.m.d.comb += o.valid.eq(stage.hold("out_valid", valid, reset=True))
        for member, value in payload.items():
            self.m.d.comb += o.payload[member].eq(stage.hold(f"out_{member}", value))
        return stage


class PipelineSegment(TimedComponent):
    """Some stages of a wide pipeline. They have as many levels of LUTs to a stage."""

    def __init__(self, outer: Pipeline, members: Mapping[str, wiring.Member], target: Target) -> None:
        self._levels = outer.levels
        super().__init__({"advance": wiring.In(1), **members}, target)

    def pipeline(self, m: Module) -> Pipeline:
        pipe = Pipeline(m, self.advance)
        pipe.levels = self._levels
        return pipe
