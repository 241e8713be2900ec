"""The pipelined solver, for blocks that last hardly more clocks than there are iterations.

An iteration needs the discrepancy of the one before, so one block alone would leave all stages but one idle. Here the
stages form a ring, and each holds a different block (pipeline interleaving, or C-slow retiming):

                      .--> operands --> partial products --> sums --.
input register -->    |                                     ^       |--> output registers -->
       '--------------|--------------> initial values ------'       |
                      '---------------------------------------------'

The ring never stalls, so a block enters only if an output register will be free for it.
"""

from collections.abc import Sequence
from itertools import count
from math import gcd

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value, signed
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div

from ...arithmetic import Binary
from ...component import TimedComponent
from ...logic import instance, kept_register, named, reaches
from ...pipeline import Pipeline
from ...streams import join_streams, stream_of
from ..spec import DecoderSpec
from .base import Solver
from .holding_register import HOLDING_CLOCKS, HoldingRegister

_LEAST_STAGES = 3
_MOST_STAGES = 5
#: The processing elements that share a `ControlRegister`.
_ELEMENTS_TO_A_COPY = 4


def round_control(factor: ShapeLike) -> StructLayout:
    """What the controller tells every processing element about a round. For an empty stage, all of it is zero."""
    return StructLayout({"gamma": factor, "discrepancy": factor, "grows": 1, "keeps_theta": 1, "loads": 1})


class ControlRegister(TimedComponent):
    """Rate: a round in every clock. Latency: 1 clock. A factor a leaves as a, a x, a x^2 and so on, lowest first."""

    purpose = "Holds the control for a few processing elements, with the factors ready for their multipliers."

    def __init__(self, spec: DecoderSpec) -> None:
        self.field = spec.field
        ports = {"i": In(round_control(spec.field.bits)), "o": Out(round_control(spec.symbols(spec.field.m)))}
        super().__init__(ports, spec.target)

    def build(self, m: Module) -> int:
        ops = Binary(m, self.field, self.target)
        for name in ("gamma", "discrepancy"):
            m.d.comb += self.o[name].eq(Cat(ops.prepare_in_register(f"{name}_bits", self.i[name])))
        for name in ("grows", "keeps_theta", "loads"):
            held = kept_register(1, name)
            m.d.sync += held.eq(self.i[name])
            m.d.comb += self.o[name].eq(held)
        return 1


class PipelinedElement(TimedComponent):
    """Rate: a cell of another block in every clock. Latency: one round of the ring from `above` to `delta`.

    The control comes a clock after `above`. It has each factor a as a, a x, a x^2 and so on, and bit i of the other
    factor selects a x^i. As a block enters, both are zero, and the cell is `loaded` with its syndrome, or with zero
    above the last of those.
    """

    purpose = "Computes gamma * delta[i+1] - discrepancy * theta[i] for one cell, and updates theta."

    def __init__(self, spec: DecoderSpec, stages: int) -> None:
        self.field = spec.field
        self.stages = stages
        cell = spec.field.bits
        inputs = {
            "control": In(round_control(spec.symbols(spec.field.m))),
            "initial_delta": In(cell),
            "above": In(cell),
        }
        super().__init__({**inputs, "delta": Out(cell)}, spec.target)

    def build(self, m: Module) -> int:
        control = self.control
        ops = Binary(m, self.field, self.target)
        last_theta = Signal(self.field.bits)
        pipe = Pipeline(m)
        stage = pipe.stage()
        next_cell = stage.hold("next_cell", self.above)
        theta = stage.hold("theta", last_theta)

        stage = pipe.stage()
        parts = ops.partial_products([(list(control.gamma), next_cell), (list(control.discrepancy), theta)])
        parts = [stage.hold(f"partial_product_{i}", part) for i, part in enumerate(parts)]
        loaded = stage.hold("loaded", self.initial_delta, clear=~control.loads)
        new_theta = stage.hold("new_theta", Mux(control.grows, next_cell, 0) | Mux(control.keeps_theta, theta, 0))

        rest = self.stages - pipe.depth
        m.d.comb += last_theta.eq(pipe.fork().delay("new_theta", new_theta, rest))
        m.d.comb += self.delta.eq(pipe.delay("new_delta", ops.sum([*parts, loaded]), rest))
        return pipe.depth


class RoundController(TimedComponent):
    """Rate: a round of another block in every clock. Latency: all the rounds of a block, from `has_block` to `done`.

    `slack` is the iterations so far less twice the locator's length, and the locator `grows` only if that is not
    negative. `control` is for the round that starts in the next clock, which is also when it `takes_block`.
    """

    purpose = "Keeps gamma, the length of the locator and the number of the iteration for each block in the ring."

    def __init__(self, spec: DecoderSpec, stages: int, sideband: ShapeLike) -> None:
        self.field = spec.field
        self.iterations = len(spec.roots)
        self.stages = stages
        slack = signed(self.iterations.bit_length() + 1)
        self.state = StructLayout(
            {"gamma": spec.field.bits, "slack": slack, "iteration": range(self.iterations + 1), "sideband": sideband}
        )
        inputs = {"has_block": In(1), "given": In(sideband), "discrepancy": In(spec.field.bits)}
        outputs = {"takes_block": Out(1), "control": Out(round_control(spec.field.bits)), "done": Out(1)}
        results = {"slack": Out(slack), "sideband": Out(sideband)}
        super().__init__(inputs | outputs | results, spec.target)

    def build(self, m: Module) -> int:
        # Of the block in the last stage: whether it has iterations left, and its state.
        running = Signal()
        block = Signal(self.state)
        m.d.comb += [self.slack.eq(block.slack), self.sideband.eq(block.sideband)]

        grows = named(m, "grows", running & ~block.slack[-1] & self.discrepancy.any())
        m.d.comb += [
            self.control.gamma.eq(Mux(running, block.gamma, 0)),
            self.control.discrepancy.eq(Mux(running, self.discrepancy, 0)),
            self.control.grows.eq(grows),
            self.control.keeps_theta.eq(running & ~grows),
            self.control.loads.eq(~running & self.has_block & ~self.takes_block),
        ]
        m.d.sync += self.takes_block.eq(self.control.loads)

        first = Pipeline(m).stage()
        iterates = first.hold("iterates", running, reset=True)
        has_grown = first.hold("has_grown", grows)
        old_discrepancy = first.hold("old_discrepancy", self.discrepancy)
        old = first.hold_fields("old", block)
        new = Signal(self.state)
        m.d.comb += [
            new.gamma.eq(Mux(iterates, Mux(has_grown, old_discrepancy, old.gamma), 1)),
            # Growing turns s into -s - 1, which is ~s.
            new.slack.eq(Mux(iterates, Mux(has_grown, ~old.slack, old.slack + 1), 0)),
            new.iteration.eq(Mux(iterates, old.iteration + 1, 0)),
            new.sideband.eq(Mux(iterates, old.sideband, self.given)),
        ]
        is_last = named(m, "is_last", iterates & reaches(old.iteration, self.iterations - 1))
        goes_on = named(m, "goes_on", self.takes_block | (iterates & ~is_last))

        rest = self.stages - 1
        m.d.comb += block.eq(Pipeline(m).delay("block", new, rest))
        m.d.comb += running.eq(Pipeline(m).delay("running", goes_on, rest, reset=True))
        m.d.comb += self.done.eq(Pipeline(m).delay("done", is_last, rest, reset=True))
        return (1 + self.iterations) * self.stages


class PipelinedSolver(Solver):
    """Rate: a block every n-k+1 clocks. Latency: n-k+1 rounds, and 2 clocks for each holding register.

    The registers of the elements form a ring, with a block in each stage. A round is once around that. A block enters
    in one round, with a 1 in `top_cell`, and makes an iteration in each further one. After a pause in the input, it may
    have to wait for an empty stage. The ring never stalls, so a block must have `claimed` an output register before it
    enters.
    """

    purpose = (
        "Finds the error locators and evaluators of several blocks at once, by Berlekamp-Massey without inversion."
    )

    def __init__(self, spec: DecoderSpec, period: int) -> None:
        """It gets a block every `period` clocks."""
        super().__init__(spec)
        self.stages = _stages(period)
        self.jitter = self.stages - 1
        self.rounds = len(spec.roots) + 1
        # A block keeps its claim on an output register in the ring, through all those registers, and 2 clocks more.
        self.output_registers = ceil_div(self.rounds * self.stages + self.jitter + 2, period - 2)

    @staticmethod
    def suits(spec: DecoderSpec, period: int) -> bool:
        """It spends flip-flops to save LUTs. Its rounds must outlast the way of a result through the registers."""
        is_plain = spec.field.p == 2 and not (spec.erasures or spec.binary or spec.takes_short_blocks)
        is_long_enough = len(spec.roots) >= HOLDING_CLOCKS + _MOST_STAGES
        return is_plain and is_long_enough and spec.target.is_fast and _stages(period) <= _MOST_STAGES

    def describe(self) -> str:
        return (
            f"The solver works on {self.stages} blocks at once. Each takes {self.rounds - 1} iterations of "
            f"{self.stages} clocks on {self.cell_map.cells} processing elements. "
            f"After a pause in the input, a block may take up to {self.jitter} clocks more than the latency."
        )

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        waiting = pipe.stream("input_register", HoldingRegister(self.i.payload.shape()), self.i)
        given = waiting.payload
        sideband = StructLayout({"top": self.spec.position_bits, "failed": 1, "config": self.spec.config})
        controller = RoundController(self.spec, self.stages, sideband)
        has_block = waiting.valid & self._has_room(m, controller.takes_block)
        inputs = {"has_block": has_block, "given": Cat(given.data.top, given.data.failed, given.config)}
        pipe.through("controller", controller, **inputs)
        m.d.comb += waiting.ready.eq(controller.takes_block)
        delta = self._array(m, controller.control, list(given.data.syndromes))
        m.d.comb += controller.discrepancy.eq(delta[0])

        result = stream_of(self.o.payload.shape(), "result")
        data = result.payload.data
        m.d.comb += [
            result.valid.eq(controller.done),
            result.payload.last.eq(1),
            result.payload.config.eq(controller.sideband.config),
            data.top.eq(controller.sideband.top),
            data.failed.eq(controller.sideband.failed | controller.slack[-1]),
            data.degree.eq(self.degree(controller.slack, erasure_count=Const(0))),
            data.locator.eq(Cat(delta[cell] for cell in self.cell_map.locator)),
            data.evaluator.eq(Cat(delta[: len(data.evaluator)])),
        ]
        for number in range(self.output_registers):
            result = pipe.stream(f"output_register_{number}", HoldingRegister(result.payload.shape()), result)
        join_streams(m, result, self.o)
        return pipe.depth

    def _has_room(self, m: Module, takes_block: Value) -> Value:
        """Whether an output register is unclaimed."""
        was_sent = Signal()
        claimed = Signal(range(self.output_registers + 1))
        m.d.sync += was_sent.eq(self.o.valid & self.o.ready)
        m.d.sync += claimed.eq(claimed + takes_block - was_sent)
        return claimed != self.output_registers

    def _array(self, m: Module, control: View, syndromes: Sequence[Value]) -> list[Value]:
        """Chains the elements, and returns the cells of `delta`. The cell above the last is 1 as a block enters."""
        elements = [PipelinedElement(self.spec, self.stages) for _ in range(self.cell_map.cells)]
        top_cell = Pipeline(m).delay("top_cell", control.loads, self.stages)
        aboves = [*(element.delta for element in elements[1:]), top_cell]
        copies = [
            instance(m, f"control_register_{number}", ControlRegister(self.spec), i=control).o
            for number in range(ceil_div(len(elements), _ELEMENTS_TO_A_COPY))
        ]
        for cell, (element, above) in enumerate(zip(elements, aboves)):
            initial = syndromes[cell] if cell < len(syndromes) else 0
            inputs = {"control": copies[cell // _ELEMENTS_TO_A_COPY], "above": above, "initial_delta": initial}
            instance(m, f"element[{cell}]", element, **inputs)
        return [element.delta for element in elements]


def _stages(period: int) -> int:
    """With a number that is coprime to the period, blocks that follow without a gap each meet an empty stage."""
    return next(stages for stages in count(_LEAST_STAGES) if gcd(stages, period) == 1)
