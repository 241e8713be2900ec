"""From the decisions of the engine to the message."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from ...parts.buffers.catcher import Catcher
from ...parts.buffers.queues import Notes
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.shifting import shifted
from ...parts.steps.gears import give_steps
from ...parts.steps.runs import Step
from .engine import Decisions
from .messages import Store
from .shape import Shape
from .walk import Walk


def send_message(m: Module, shape: Shape, lanes: Lanes, decisions: Decisions, done: Notes, o: Any) -> int:
    """One bank of decisions is sent while the engine fills the other. `done` has the status of each block.

    Drives the stream `o`, and returns the latency from a status to its first step.
    """
    course, pipe = shape.leaving(lanes.count), Pipeline(m)
    # The status that is first is that of the block whose bits are being read.
    is_starting, is_sending = Signal(name="is_starting"), Signal(name="is_sending")
    has_room = Signal(name="has_room")
    step = Step(pipe, course, go=named(m, "going", is_starting & has_room))
    ends = named(m, "ends", step.valid & step.fields["last"])
    m.d.sync += is_sending.eq(Mux(is_sending, ~ends, done.has_any))
    m.d.sync += is_starting.eq(Mux(is_sending, is_starting & ~step.finishing, done.has_any))
    m.d.comb += done.take.eq(ends)
    filled, emptied = Signal(name="filled_bank"), Signal(name="emptied_bank")
    m.d.sync += [filled.eq(filled ^ done.put), emptied.eq(emptied ^ ends)]

    walk = Walk(m, shape, course.lanes, step=step.valid, again=~is_sending)
    valid, status = pipe.carry("sending", step.valid, reset=True), pipe.carry("status", done.first)
    given, last = (pipe.carry(name, step.fields[name]) for name in ("given", "last"))
    part_bits, parts = (walk.words - 1).bit_length(), []
    for part in range(walk.words):
        store = Store(f"decisions_{part}", shape.lanes + len(decisions.shift), 2 * shape.message_words // walk.words)
        is_own = decisions.valid & (decisions.address[:part_bits] == part)
        store.write(m, Cat(filled, decisions.address[part_bits:]), Cat(decisions.signs, decisions.shift), is_own)
        branch = pipe.fork()
        parts.append(branch.carry("bits", _bits(branch, shape, walk, store, emptied)))
    pipe.wait_for(*parts)

    bits = Mux(pipe.take(given).any(), Cat(map(pipe.take, parts)), 0)
    flags = {"valid": pipe.take(valid), "given": pipe.take(given), "last": pipe.take(last)}
    is_valid, payload = give_steps(pipe, course, bits, **flags, along={"user": status})
    stage = pipe.stage()
    catcher = Catcher(m, has_room, o, count=1, depth=pipe.depth, spread=False)
    catcher.put(is_valid, data=stage.hold("beat", lanes.join(list(payload.pop("data")))))
    rest = {name: stage.hold(f"beat_{name}", value) for name, value in payload.items()}
    catcher.complete(pipe, stage.hold("has_beat", is_valid, reset=True), **rest)
    return pipe.depth + 1


def _bits(pipe: Pipeline, shape: Shape, walk: Walk, store: Store, bank: Value) -> Value:
    """Those of this step, out of a word that is still rotated."""
    lane = pipe.carry("lane", walk.lane)
    word = store.read(pipe, pipe.hold("read_row", Cat(bank, walk.row)))
    if shape.lanes == 1:
        return word[0]
    word = pipe.hold("decided", word)
    signs, bits = pipe.carry("signs", word[: shape.lanes]), len(walk.lane)
    behind = pipe.hold("behind", (pipe.take(lane) - word[shape.lanes :])[: bits + 1])
    start = pipe.hold("start", Mux(behind[-1], behind + shape.lanes, behind)[:bits])
    return shifted(pipe, Cat(pipe.take(signs), pipe.take(signs)[: walk.lanes - 1]), start, 1)[: walk.lanes]
