"""The SISO decoders. Each lane is a `SisoDecoder`, but all share the wide RAMs that reverse their windows."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth.hdl import Cat, Module, ShapeLike, Value, signed
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ....parts.component import TimedComponent
from ....parts.logic import instance
from ....parts.pipeline import Pipeline
from ..metrics import AcquisitionUnit, BackwardMetricUnit, BranchMetricUnit, ForwardMetricUnit, LlrUnit, Metrics
from ..siso import WINDOWS_LATE, WindowReverser, is_at_step, window_time


def in_lanes(
    pipe: Pipeline, name: str, make: Callable[[], TimedComponent], **inputs: Sequence[Value] | Value
) -> list[Any]:
    """A unit for each lane. An input that is a list has a value for each, and any other is shared."""
    count = max(len(it) for it in inputs.values() if isinstance(it, list))
    units = []
    for lane in range(count):
        own = {port: value[lane] if isinstance(value, list) else value for port, value in inputs.items()}
        units.append(instance(pipe.m, f"{name}[{lane}]", make(), **own))
    pipe.extend(units[0].latency)
    return units


class SisoArray(TimedComponent):
    """Rate: a step of each lane in every clock. Latency: that of a `SisoDecoder`.

    The forward metrics start equal after an `idle` step.
    """

    purpose = "The soft-input soft-output decoders of all segments, by sliding-window max-log-MAP."

    def __init__(self, metrics: Metrics, tag: ShapeLike) -> None:
        self.metrics = metrics
        count = metrics.decoder.parallel
        inputs = {"time": In(window_time(metrics.decoder.window)), "idle": In(1), "tag_i": In(tag)}
        outputs = {"posteriors": Out(ArrayLayout(signed(metrics.bits), count)), "tag_o": Out(tag)}
        outputs["systematic"] = Out(ArrayLayout(metrics.llrs["systematic"].shape, count))
        super().__init__({**inputs, "llrs": In(ArrayLayout(metrics.llrs, count)), **outputs})

    def build(self, m: Module) -> int:
        metrics = self.metrics
        window = metrics.decoder.window
        of_lanes = self.llrs.shape()
        pipe = Pipeline(m)
        time = pipe.carry("time", self.time)
        llrs = pipe.carry("llrs", self.llrs)
        idle = pipe.carry("idle", self.idle)
        acquiring = pipe.fork()

        def reverse(pipe: Pipeline, name: str, word: Value, shape: ShapeLike, windows: int) -> Value:
            return pipe.through(name, WindowReverser(shape, window, windows), time=pipe.take(time), i=word).o

        def gammas(pipe: Pipeline, name: str, llrs: Value) -> list[Value]:
            units = in_lanes(pipe, f"{name}_branch_metrics", lambda: BranchMetricUnit(metrics), llrs=list(llrs))
            return [unit.gamma for unit in units]

        next_window = reverse(acquiring, "acquisition_reverser", self.llrs, of_lanes, 2)
        forward = acquiring.fork()
        inputs = {"gamma": gammas(acquiring, "acquisition", next_window), "clear": is_at_step(acquiring, time, 0)}
        acquisitions = in_lanes(acquiring, "acquisition", lambda: AcquisitionUnit(metrics), **inputs)

        tag = pipe.delay("tag", self.tag_i, 1)
        tagged = StructLayout({"llrs": of_lanes, "tag": self.tag_i.shape()})
        step = reverse(pipe, "backward_reverser", Cat(pipe.take(llrs), tag), tagged, WINDOWS_LATE + 1)
        systematic = pipe.carry("old_systematic", Cat(lane.systematic for lane in step.llrs))
        old_tag = pipe.carry("old_tag", step.tag)
        inputs = {"gamma": gammas(pipe, "backward", step.llrs), "load": is_at_step(pipe, time, window - 1)}
        inputs["acquired"] = [unit.beta for unit in acquisitions]
        backward = in_lanes(pipe, "backward_metrics", lambda: BackwardMetricUnit(metrics), **inputs)

        inputs = {"gamma": gammas(forward, "forward", forward.take_fields(llrs)), "idle": forward.take(idle)}
        units = in_lanes(forward, "forward_metrics", lambda: ForwardMetricUnit(metrics), **inputs)
        shape = ArrayLayout(units[0].alpha.shape(), len(units))
        alphas = reverse(forward, "alpha_reverser", Cat(unit.alpha for unit in units), shape, WINDOWS_LATE + 1)

        inputs = {"alpha": list(alphas), "onward": [unit.onward for unit in backward]}
        results = in_lanes(pipe, "llr_unit", lambda: LlrUnit(metrics), **inputs)
        m.d.comb += [
            self.posteriors.eq(Cat(unit.posterior for unit in results)),
            self.systematic.eq(pipe.take(systematic)),
            self.tag_o.eq(pipe.take(old_tag)),
        ]
        return pipe.depth
