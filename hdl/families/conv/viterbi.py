"""The Viterbi algorithm at one step of the trellis per clock. The model defines its result, ties included.

    symbols --> branch metric unit --> add-compare-select array --> survivor memory --> traceback --> output buffer
    sideband --> sideband FIFO ---------------------------------------------------------------------------^

Only the output buffer ever waits for its reader. It has room for every step that has been let in.
"""

from amaranth.hdl import Module, Mux, ShapeLike, Signal, Value

from fecgen.model import Convolutional

from ...parts.buffers.fifos import queued
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import instance, named
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import StreamStage, beat_layout, has_field, join_streams, stream_of
from ...targets import Target
from .metrics import AddCompareSelectArray, BranchMetricUnit
from .survivor_memory import SurvivorMemory
from .traceback import OutputBuffer, Traceback


class Viterbi(StreamStage):
    """Rate: a step in every clock, frame after frame. Latency: four traceback lengths, and about 20 clocks.

    `keep` flags the symbols of a step that were sent. For each step, it sends the bit that entered the encoder's
    register, and the `sideband` that came with it. A frame without a tail gets K-1 flushing steps with no symbols,
    which lead from the best state to state 0. Their `sideband` is zero.
    """

    purpose = "Keeps the survivor path into each state of the trellis, and traces back from state 0, block by block."

    def __init__(
        self, code: Convolutional, lanes: Lanes, target: Target, *, sideband: ShapeLike = 0, shallowest: int = 0
    ) -> None:
        """With a `shallowest` traceback depth, each step has its frame's depth less 2 as `penultimate`."""
        self.shallowest = shallowest or code.traceback
        depth = (code.traceback - 2).bit_length() if self.shallowest < code.traceback else 0
        self.code = code
        self.lanes = lanes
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
        step = named(m, "step", has_room & (i.valid | flushing))
        last = self._last_step(m, flushing, step)
        m.d.comb += i.ready.eq(has_room & ~flushing)

        # Bit i: more than i steps have been taken. The first K-1 have no choice, which starts all paths in state 0.
        started = Signal(code.trellis.memory)
        with m.If(step):
            m.d.sync += started.eq(Mux(last, 0, (started << 1) | 1))
        pipe = Pipeline(m)
        forced = pipe.carry("forced", ~started[-1])
        valid = pipe.carry("valid", step, reset=True)

        received = {"symbols": i.payload.data, "present": i.payload.keep & ~flushing.replicate(self.lanes.count)}
        branches = pipe.through("branch_metric_unit", BranchMetricUnit(code, self.lanes, self.target), **received)
        inputs = {"branch_metrics": branches.metrics, "forced": pipe.take(forced), "valid": pipe.take(valid)}
        acs = pipe.through("acs_array", AddCompareSelectArray(code, branches.metrics.shape()), **inputs)
        survivors = SurvivorMemory(code, lag=pipe.depth, is_variable=has_field(i, "penultimate"))
        instance(m, "survivor_memory", survivors, step=step, last=last, decisions=acs.decisions)
        if has_field(i, "penultimate"):
            held = Stage(m, ~flushing).hold("frame_penultimate", i.payload.penultimate)
            m.d.comb += survivors.penultimate.eq(
                i.payload.penultimate if code.terminated else Mux(flushing, held, i.payload.penultimate)
            )
        traceback = instance(m, "traceback", Traceback(code, self.target, shallowest=self.shallowest), i=survivors.o)
        output = instance(m, "output_buffer", OutputBuffer(code), step=step, i=traceback.o)
        m.d.comb += has_room.eq(survivors.has_room & output.has_room)

        if has_field(i, "sideband"):
            given = stream_of(i.payload.sideband.shape(), "sideband")
            m.d.comb += [given.valid.eq(step), given.payload.eq(Mux(flushing, 0, i.payload.sideband))]
            delayed = queued(m, "sideband_fifo", given, output.steps, may_fill=False)
            join_streams(m, output.o, self.o, sideband=delayed.payload)
            m.d.comb += self.o.valid.eq(output.o.valid & delayed.valid)
            m.d.comb += output.o.ready.eq(self.o.ready & delayed.valid)
            m.d.comb += delayed.ready.eq(self.o.ready & output.o.valid)
        else:
            join_streams(m, output.o, self.o)
        # A step waits for its own block and the next to come in, to be traced, and to be decoded.
        return 4 * code.traceback - 3 + survivors.latency + traceback.latency + output.latency

    def _last_step(self, m: Module, flushing: Signal, step: Value) -> Value:
        if self.code.terminated:
            return self.i.payload.last
        flush = beat_counter(m, self.code.trellis.memory, step=step & flushing, name="flush")
        with m.If(step):
            m.d.sync += flushing.eq(Mux(flushing, ~flush.full, self.i.payload.last))
        return named(m, "last", flushing & flush.full)
