"""The Viterbi algorithm at one step of the trellis per clock. The model defines its result, ties included.

    symbols --> branch metric unit --> add-compare-select array --> survivor memory --> traceback --> output buffer
    sideband --> sideband FIFO ---------------------------------------------------------------------------^

Only the output buffer ever waits for its reader. It has room for every step that has been let in.
"""

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value

from fecgen.model import Convolutional

from ...parts.buffers.fifos import queued
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import instance, named
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import StreamStage, beat_layout, has_field, join_streams, stream_of
from ...targets import Target
from .folded_metrics import FoldedAddCompareSelectArray, step_clocks
from .metrics import AddCompareSelectArray, BranchMetricUnit
from .survivor_memory import MAX_LAG, SurvivorMemory
from .traceback import OutputBuffer, Traceback


class SurvivorPath(StreamStage):
    """All that follows the add-compare-select units. A subclass has those, and sends their decisions here."""

    code: Convolutional
    #: Those of the trellis that it takes at once.
    steps = 1
    shallowest = 0

    def send_path(self, m: Module, survivors: SurvivorMemory, *, step: Value, sideband: Value, has_room: Signal) -> int:
        """Each `step` that enters has its `sideband`. Returns the clocks from the survivor memory on."""
        traceback = Traceback(self.code, self.target, shallowest=self.shallowest, steps=self.steps)
        instance(m, "traceback", traceback, i=survivors.o)
        output = instance(m, "output_buffer", OutputBuffer(self.code, self.steps), step=step, i=traceback.o)
        m.d.comb += has_room.eq(survivors.has_room & output.has_room)
        if has_field(self.o, "sideband"):
            given = stream_of(self.o.payload.sideband.shape(), "sideband")
            m.d.comb += [given.valid.eq(step), given.payload.eq(sideband)]
            delayed = queued(m, "sideband_fifo", given, output.steps, may_fill=False)
            join_streams(m, output.o, self.o, sideband=delayed.payload)
            m.d.comb += self.o.valid.eq(output.o.valid & delayed.valid)
            m.d.comb += output.o.ready.eq(self.o.ready & delayed.valid)
            m.d.comb += delayed.ready.eq(self.o.ready & output.o.valid)
        else:
            join_streams(m, output.o, self.o)
        return survivors.latency + traceback.latency + output.latency


class Viterbi(SurvivorPath):
    """Rate: a step in every clock, or in `clocks` with few units, frame after frame.

    Latency: four traceback lengths, and about 20 clocks.

    `keep` flags the symbols of a step that were sent. For each step, it sends the bit that entered the encoder's
    register, and the `sideband` that came with it. A frame without a tail gets K-1 flushing steps with no symbols,
    which lead from the best state to state 0. Their `sideband` is zero.
    """

    purpose = "Keeps the survivor path into each state of the trellis, and traces back from state 0, block by block."

    def __init__(
        self,
        code: Convolutional,
        lanes: Lanes,
        target: Target,
        *,
        sideband: ShapeLike = 0,
        shallowest: int = 0,
        units: int = 0,
    ) -> None:
        """With a `shallowest` traceback depth, each step has its frame's depth less 2 as `penultimate`."""
        self.shallowest = shallowest or code.traceback
        depth = (code.traceback - 2).bit_length() if self.shallowest < code.traceback else 0
        self.code = code
        self.lanes = lanes
        self.units = units or code.trellis.states
        self.clocks = step_clocks(code, self.units)
        super().__init__(
            beat_layout(lanes.width, keep=lanes.count, sideband=sideband, penultimate=depth),
            beat_layout(1, sideband=sideband),
        )
        self.target = target

    def build(self, m: Module) -> int:
        code = self.code
        i = self.i
        has_room = Signal()
        flushing = Signal()
        is_free = self._paced(m, has_room, wanted=i.valid | flushing)
        step = named(m, "step", is_free & (i.valid | flushing))
        last = self._last_step(m, flushing, step)
        m.d.comb += i.ready.eq(is_free & ~flushing)

        # Bit i: more than i steps have been taken. The first K-1 have no choice, which starts all paths in state 0.
        started = Signal(code.trellis.memory)
        with m.If(step):
            m.d.sync += started.eq(Mux(last, 0, (started << 1) | 1))
        pipe = Pipeline(m)
        forced = pipe.carry("forced", ~started[-1])
        valid = pipe.carry("valid", step, reset=True)

        received = {"symbols": i.payload.data, "present": i.payload.keep & ~flushing.replicate(self.lanes.count)}
        is_folded = self.clocks > 1
        first = pipe.carry("first", ~started[0])
        late_last = pipe.carry("last", last)
        late_step = pipe.carry("step", step, reset=True)
        unit = BranchMetricUnit(code, self.lanes, self.target, is_shared=is_folded)
        metrics = pipe.through("branch_metric_unit", unit, **received).metrics
        inputs = {"branch_metrics": metrics, "forced": pipe.take(forced), "valid": pipe.take(valid)}
        if is_folded:
            acs = FoldedAddCompareSelectArray(code, metrics.shape(), self.units)
            decisions = pipe.through("acs_array", acs, first=pipe.take(first), **inputs).decisions
        else:
            decisions = pipe.through("acs_array", AddCompareSelectArray(code, metrics.shape()), **inputs).decisions
        early = pipe.fork(back=MAX_LAG)
        shortest = min(self.clocks, code.trellis.constraint) if is_folded else 0
        survivors = SurvivorMemory(code, lag=MAX_LAG, is_variable=has_field(i, "penultimate"), shortest=shortest)
        inputs = {"step": early.take(late_step), "last": early.take(late_last)}
        instance(m, "survivor_memory", survivors, decisions=decisions, **inputs)
        if has_field(i, "penultimate"):
            held = Stage(m, ~flushing).hold("frame_penultimate", i.payload.penultimate)
            m.d.comb += survivors.penultimate.eq(
                i.payload.penultimate if code.terminated else Mux(flushing, held, i.payload.penultimate)
            )
        sideband = Mux(flushing, 0, i.payload.sideband) if has_field(i, "sideband") else Cat()
        tracing = self.send_path(m, survivors, step=step, sideband=sideband, has_room=has_room)
        # A sideband FIFO that is filled slowly has a gap behind its first word.
        tracing += is_folded and has_field(i, "sideband")
        # A step waits for its own block and the next to come in, to be traced, and to be decoded.
        return (2 * code.traceback - 1) * (self.clocks + 1) - 1 + early.depth + tracing

    def _paced(self, m: Module, has_room: Value, *, wanted: Value) -> Value:
        """Whether a step may enter."""
        if self.clocks == 1:
            return has_room
        is_busy = Signal()
        pause = beat_counter(m, self.clocks - 1, step=is_busy, name="pause")
        m.d.sync += is_busy.eq(Mux(is_busy, ~pause.full, has_room & wanted))
        return named(m, "is_free", has_room & ~is_busy)

    def _last_step(self, m: Module, flushing: Signal, step: Value) -> Value:
        if self.code.terminated:
            return self.i.payload.last
        flush = beat_counter(m, self.code.trellis.memory, step=step & flushing, name="flush")
        with m.If(step):
            m.d.sync += flushing.eq(Mux(flushing, ~flush.full, self.i.payload.last))
        return named(m, "last", flushing & flush.full)
