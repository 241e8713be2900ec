"""From beats of one width to steps of any number of symbols, and back. The first symbol is the lowest."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..logic import named, register
from ..pipeline import Carried, Pipeline
from ..shifting import shifted
from ..streams import Stream
from .segments import BlockLayout, StepSequencer

#: Clocks after a reset until the first step takes its beat.
WARM_UP = 4


def take_steps(
    m: Module, block_layout: BlockLayout, beats: Stream, bits: int, advance: Value
) -> tuple[Pipeline, dict[str, Value]]:
    """Go through the block again and again, as fast as `beats` come and `advance` allows.

    The beats must make whole blocks. Returns the pipeline that goes on, and its fields: those of a `StepSequencer`,
    `valid`, the `symbols` that the step takes, and the `padding` of the last beat that any step took.
    """
    front = Pipeline(m, Signal(name="fetching"))
    step = front.through("sequencer", StepSequencer(block_layout), go=1)
    size = block_layout.width // block_layout.unit
    width = block_layout.width * bits
    #: The units of the last beat that steps have had, modulo those of a beat.
    used = Signal(range(size), name="used_up")
    total = named(m, "reach", used + step.o.taken)
    stage = front.stage()
    with m.If(stage.advance & step.valid):
        m.d.sync += used.eq(Mux(step.o.last_taken, 0, _wrapped(total, size)))
    is_new = Mux(used.any(), total > size, step.o.taken.any())
    needs = stage.hold("needs_beat", step.valid & is_new, reset=True)
    valid = stage.hold("ready", step.valid, reset=True)
    offset = stage.hold("offset", used)
    fields = {name: stage.hold(name, step.o[name]) for name, _ in step.o.shape()}

    has_all = named(m, "has_all", ~needs | beats.valid)
    m.d.comb += [front.advance.eq(advance & has_all), beats.ready.eq(advance & needs)]
    pipe = Pipeline(m, advance, depth=front.depth)
    carried = {name: pipe.carry(name, value) for name, value in fields.items()}
    carried["valid"] = pipe.carry("has_step", valid & has_all, reset=True)
    place = pipe.carry("offset", offset)

    # The step starts in the newest beat, unless it has only just needed that for its end.
    newest = register(width, "newest")
    older = register(width, "older")
    padding = register(len(beats.payload.padding), "padding")
    with m.If(pipe.stage().advance):
        m.d.sync += older.eq(Mux(needs & ~offset.any(), beats.payload.data, newest))
        with m.If(needs & beats.valid):
            m.d.sync += [newest.eq(beats.payload.data), padding.eq(beats.payload.padding)]
    carried["padding"] = pipe.carry("padding", padding)
    window = shifted(pipe, Cat(older, newest), pipe.take(place), block_layout.unit * bits) if size > 1 else newest
    found = {name: pipe.take(value) for name, value in carried.items()}
    return pipe, found | {"symbols": window[: block_layout.lanes * bits]}


def give_steps(
    pipe: Pipeline,
    block_layout: BlockLayout,
    bits: Value,
    *,
    valid: Value,
    given: Value,
    last: Value,
    along: Mapping[str, Carried],
) -> tuple[Value, dict[str, Value]]:
    """The bits that the steps give, in beats. Those that a step does not give must be zero.

    Returns `valid`, and the payload of a beat, to which the carried values are added.
    """
    m = pipe.m
    size = block_layout.width // block_layout.unit
    filled = Signal(range(size), name="filled")
    total = named(m, "reach", filled + given)
    with m.If(pipe.advance & valid):
        m.d.sync += filled.eq(Mux(last, 0, _wrapped(total, size)))
    moving = pipe.carry("gives", valid, reset=True)
    ends = pipe.carry("ends", last)
    filling = pipe.carry("fills", last | (total >= size))
    wide = Cat(bits, Const(0, 2 * block_layout.width - len(bits)))
    data = shifted(pipe, wide, filled, -block_layout.unit)[: 2 * block_layout.width]
    moves = pipe.take(moving)
    fills = pipe.take(filling)
    if size > 1:
        held = Signal(block_layout.width, name="waiting")
        data, overflow = named(m, "joined", held | data[: block_layout.width]), data[block_layout.width :]
        with m.If(pipe.advance & moves):
            m.d.sync += held.eq(Mux(fills, overflow, data))
    payload = {"data": data[: block_layout.width], "last": pipe.take(ends)}
    return moves & fills, payload | {name: pipe.take(value) for name, value in along.items()}


def _wrapped(total: Value, size: int) -> Value:
    return Mux(total >= size, total - size, total)
