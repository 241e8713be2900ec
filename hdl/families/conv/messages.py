"""From the bits of the best path to the message and its status. The path is encoded again on the way."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model import Convolutional

from ... import soft
from ...parts.counting import count_ones
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import new_stream
from .laps import LAP


def along(code: Convolutional, *, counts: bool) -> StructLayout:
    """What goes past the Viterbi decoder with each step."""
    outputs = len(code.trellis.generators)
    return StructLayout(({"lap": LAP} if code.tail_biting else {}) | ({"heard": 2 * outputs} if counts else {}))


def as_heard(code: Convolutional, symbols: Sequence[Value], keep: Value) -> Value:
    """For each output, what it looks like before it is inverted; and above those, whether it looks like anything."""
    signs = Cat(symbol[-1] ^ inverted for symbol, inverted in zip(symbols, code.inverted.tolist()))
    return Cat(signs, keep & Cat(soft.has_sign(code.soft_form, symbol) for symbol in symbols))


def messages(m: Module, code: Convolutional, path: Any, count_bits: int) -> tuple[Any, int]:
    """The stream with its status, and the latency."""
    beats = new_stream(1, "message", user=1 + count_bits)
    pipe = Pipeline.into(m, beats)
    m.d.comb += path.ready.eq(pipe.advance)
    step = named(m, "step", path.valid & pipe.advance)
    # Each frame of the path ends in state 0.
    state = Signal(code.trellis.memory, name="state")
    branch = named(m, "branch", Cat(state, path.payload.data))
    with m.If(step):
        m.d.sync += state.eq(branch[1:])

    counting = pipe.fork()
    pick = _lap if code.tail_biting else _without_tail
    valid, data, last, failed = pick(pipe, code, path, branch, step)
    count: Value = Const(0, 0)
    if count_bits:
        valid_at, beat = pipe.carry("sends", valid, reset=True), pipe.carry("beat", Cat(data, last, failed))
        count = _count(counting, code, path, branch, count_bits)
        pipe.extend(counting.depth - pipe.depth)
        valid, (data, last, failed) = pipe.take(valid_at), pipe.take(beat)
    pipe.send(beats, valid=valid, data=data, last=last, user=Cat(failed, Mux(failed, 0, count)))
    return beats, pipe.depth + (0 if code.tail_biting else code.trellis.memory)


def _without_tail(pipe: Pipeline, code: Convolutional, path: Any, branch: Value, step: Value) -> Sequence[Value]:
    """A bit is sent K-1 steps late, so that the last K-1 never are. A frame with no others has failed."""
    m, trellis, last = pipe.m, code.trellis, path.payload.last
    waiting, started = branch[:-1], Signal(trellis.memory, name="started")
    with m.If(step):
        m.d.sync += started.eq(Mux(last, 0, Cat(1, started)))
        if trellis.feedback:
            waiting = register(trellis.memory, "waiting")
            m.d.sync += waiting.eq(Cat(waiting[1:], (branch & trellis.feedback).xor()))
    return path.valid & (started[-1] | last), waiting[0] & started[-1], last, ~started[-1]


def _lap(pipe: Pipeline, code: Convolutional, path: Any, branch: Value, step: Value) -> Sequence[Value]:
    """The lap that counts has failed unless it ends in the state in which it starts."""
    m, lap, state = pipe.m, path.payload.user.lap, branch[:-1]
    start, was_in_lap = register(len(state), "start"), Stage(m, step).hold("was_in_lap", lap.counts, reset=True)
    with m.If(step & ~was_in_lap):
        m.d.sync += start.eq(state)
    stage = pipe.stage()
    valid, ends = stage.hold("in_lap", path.valid & lap.counts, reset=True), stage.hold("lap_ends", lap.ends)
    return valid, state[-1], ends, ends & ((state != start) | stage.hold("was_cut", lap.was_cut))


def _count(pipe: Pipeline, code: Convolutional, path: Any, branch: Value, bits: int) -> Value:
    """The symbols of the frame so far that look unlike those of the path."""
    m, user, outputs = pipe.m, path.payload.user, len(code.trellis.generators)
    sent = Cat((branch & generator).xor() for generator in code.trellis.generators)
    valid, last = pipe.carry("counting", path.valid, reset=True), pipe.carry("frame_ends", path.payload.last)
    unlike = (sent ^ user.heard[:outputs]) & user.heard[outputs:]
    unlike = pipe.hold("unlike", unlike, clear=~user.lap.counts if code.tail_biting else None)
    more = count_ones(pipe, "unlike", unlike)
    count, is_fresh = register(bits, "corrected"), Signal(init=1, name="is_fresh")
    ends = pipe.take(last)
    with m.If(pipe.advance & pipe.take(valid)):
        m.d.sync += [count.eq(Mux(is_fresh, 0, count) + more), is_fresh.eq(ends)]
    pipe.extend(1)
    return count
