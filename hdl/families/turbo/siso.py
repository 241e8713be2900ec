"""The SISO decoder: the model's sliding-window max-log-MAP. It never stalls, and takes idle steps between passes.

LLRs --+--> branch metrics --> forward metrics --> reverse, 3 windows late -------------------.
       +--> reverse, 1 window late --> branch metrics --> acquisition --.                     v
       '--> reverse, 3 windows late --> branch metrics --> backward metrics ------------> LLR unit
"""

from amaranth.hdl import Cat, Module, ShapeLike, Value, signed
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ...parts.component import TimedComponent
from ...parts.memory import ram
from ...parts.pipeline import Carried, Pipeline
from .metrics import AcquisitionUnit, BackwardMetricUnit, BranchMetricUnit, ForwardMetricUnit, LlrUnit, Metrics

#: A step's result comes so many windows late, and the steps of each window come last first.
WINDOWS_LATE = 3


def window_time(window: int) -> StructLayout:
    """It counts the steps through four windows."""
    return StructLayout({"step": range(window), "window": 2})


class WindowReverser(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks, and one window less than it holds."""

    purpose = "Holds some windows in a circular buffer, and reads the oldest backwards."

    def __init__(self, shape: ShapeLike, window: int, windows: int) -> None:
        self.window = window
        self.windows = windows
        super().__init__({"time": In(window_time(window)), "i": In(shape), "o": Out(shape)})
        self.variant = f"{windows * window}x{len(Value.cast(self.i))}"

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        word = Value.cast(self.i)
        newest = self.time.window[: self.windows.bit_length() - 1]
        write = (Cat(self.time.step, newest), word, 1)
        read = (Cat(~self.time.step, (newest + 1)[: len(newest)]), pipe.stage().advance)
        oldest = ram(m, "window_ram", len(word), self.windows * self.window, write=write, read=read)
        m.d.comb += self.o.eq(pipe.hold("reversed", oldest))
        return pipe.depth


class SisoDecoder(TimedComponent):
    """Rate: a step in every clock. Latency: `WINDOWS_LATE`, and 8 clocks or more. A pass starts with a window.

    With each `posterior` LLR come the `systematic` one and the `tag` that went in with its step.
    """

    purpose = "The soft-input soft-output decoder of one constituent code, by sliding-window max-log-MAP."

    def __init__(self, metrics: Metrics, tag: ShapeLike) -> None:
        self.metrics = metrics
        inputs = {"time": In(window_time(metrics.decoder.window)), "idle": In(1), "llrs": In(metrics.llrs)}
        outputs = {"posterior": Out(signed(metrics.bits)), "systematic": Out(metrics.llrs["systematic"].shape)}
        super().__init__({**inputs, **metrics.parity_port, "tag_i": In(tag), **outputs, "tag_o": Out(tag)})

    def build(self, m: Module) -> int:
        metrics = self.metrics
        window = metrics.decoder.window
        pipe = Pipeline(m)
        time = pipe.carry("time", self.time)
        llrs = pipe.carry("llrs", self.llrs)
        idle = pipe.carry("idle", self.idle)
        acquiring = pipe.fork()

        def reverse(pipe: Pipeline, name: str, word: Value, shape: ShapeLike, windows: int) -> Value:
            return pipe.through(name, WindowReverser(shape, window, windows), time=pipe.take(time), i=word).o

        def gamma(pipe: Pipeline, name: str, llrs: Value) -> Value:
            return pipe.through(f"{name}_branch_metrics", BranchMetricUnit(metrics), llrs=llrs).gamma

        next_window = reverse(acquiring, "acquisition_reverser", self.llrs, metrics.llrs, 2)
        forward = acquiring.fork()
        branches = gamma(acquiring, "acquisition", next_window)
        is_handed_over = is_at_step(acquiring, time, 0)
        acquisition = acquiring.through("acquisition", AcquisitionUnit(metrics), gamma=branches, clear=is_handed_over)

        # The backward recursion runs a clock after the acquisition, which hands over in the first step of a window.
        tag = pipe.delay("tag", self.tag_i, 1)
        tagged = StructLayout({"llrs": metrics.llrs, "tag": self.tag_i.shape()})
        step = reverse(pipe, "backward_reverser", Cat(pipe.take(llrs), tag), tagged, WINDOWS_LATE + 1)
        systematic = pipe.carry("old_systematic", step.llrs.systematic)
        old_tag = pipe.carry("old_tag", step.tag)
        branches = gamma(pipe, "backward", step.llrs)
        inputs = {"load": is_at_step(pipe, time, window - 1), "acquired": acquisition.beta}
        backward = pipe.through("backward_metrics", BackwardMetricUnit(metrics), gamma=branches, **inputs)

        # The forward recursion runs beside the acquisition, so that its reversed metrics meet the backward ones.
        branches = gamma(forward, "forward", forward.take(llrs))
        inputs = {
            "gamma": branches,
            "idle": forward.take(idle),
            **({"has_parity": self.has_parity} if metrics.variants else {}),
        }
        alpha = forward.through("forward_metrics", ForwardMetricUnit(metrics), **inputs).alpha
        alpha = reverse(forward, "alpha_reverser", alpha, alpha.shape(), WINDOWS_LATE + 1)

        result = pipe.through("llr_unit", LlrUnit(metrics), alpha=alpha, onward=backward.onward)
        m.d.comb += [
            self.posterior.eq(result.posterior),
            self.systematic.eq(pipe.take(systematic)),
            self.tag_o.eq(pipe.take(old_tag)),
        ]
        return pipe.depth


def is_at_step(pipe: Pipeline, time: Carried, step: int) -> Value:
    """A register that says whether the present stage has that step of its window."""
    upcoming = time.copies[0].shape()(pipe.upcoming(time))
    return Pipeline(pipe.m).hold(f"is_at_step_{step}", upcoming.step == step)
