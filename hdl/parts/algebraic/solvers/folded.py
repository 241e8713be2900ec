"""The folded solver, in which a processing element updates several cells in turn."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Value, ValueLike, signed
from amaranth.lib.data import View

from ...arithmetic import Arithmetic, Binary, arithmetic
from ...logic import instance, named, register, registers
from ...pipeline import Stage
from ..erasures import ErasureQueue
from ..spec import DecoderSpec
from .base import CellMap, Solver
from .controller import SolverController
from .folding import SPLIT_FOLD, Folding
from .processing_element import ProcessingElement


def folding_for(spec: DecoderSpec) -> Folding:
    least_fold = 1
    if spec.is_deeply_pipelined:
        least_fold = SPLIT_FOLD if spec.target.is_fast and not spec.erasures else 2
    cells = CellMap.of(spec).cells
    return Folding.fit(spec.field, cells=cells, iterations=len(spec.roots), clocks=spec.beats, least_fold=least_fold)


class Start(NamedTuple):
    """How the solver starts on a block. Cells that are not listed start as zero."""

    delta: Mapping[int, ValueLike]
    theta: Mapping[int, ValueLike]
    #: For a block that takes fewer iterations than the most: the number of the one before its last.
    penultimate_iteration: Value | None = None


class KeyEquationSolver(Solver):
    """Rate: a block at a time. Latency: that of its `folding`, which is at most the time of a block.

    `slack` is the iterations so far less twice the locator's length, and the locator `grows` only if that is not
    negative. `gamma_i` and `discrepancy_i` are those values times x^i, ready for the multipliers.
    """

    purpose = "Finds the error locator and evaluator from the syndromes, by Berlekamp-Massey without inversion."

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec)
        self.folding = folding_for(spec)

    def describe(self) -> str:
        return str(self.folding)

    def build(self, m: Module) -> int:
        spec = self.spec
        given = self.i.payload
        ops = arithmetic(m, spec.field, self.target)
        start = self.start(ops)
        may_stop_early = start.penultimate_iteration is not None
        controller = SolverController(self.folding, self.target, may_stop_early=may_stop_early)
        instance(m, "controller", controller, has_block=self.i.valid, result_ready=self.o.ready)
        if may_stop_early:
            m.d.comb += controller.penultimate_iteration.eq(start.penultimate_iteration)
        idle = controller.control.idle
        m.d.comb += [self.i.ready.eq(idle), self.o.valid.eq(controller.done)]

        is_finished = self.is_finished(m, idle=idle, next_iteration=controller.next_iteration)

        def for_iteration(name: str, value: Value) -> Value:
            """`value` as it was when the iteration began. Unfolded, that is now. Once it `is_finished`, it is zero."""
            if self.folding.fold > 1:
                return Stage(m, controller.next_iteration).hold(name, value, clear=is_finished)
            return named(m, name, value if is_finished is None else Mux(is_finished, 0, value))

        # Steps taken, less twice the length of the locator; for a binary code, half of that.
        slack = register(signed(self.folding.iterations.bit_length() + 1), "slack")
        elements = [ProcessingElement(spec, self.folding) for _ in range(self.folding.elements)]
        next_discrepancy = elements[0].lowest
        may_grow = ~slack[-1]
        erasing: Value = Const(0)
        erasure_count: Value = Const(0, 0)
        if spec.erasures:
            queue = ErasureQueue(spec)
            instance(m, "erasure_queue", queue, load=idle, erased=given.data.erasures, step=controller.next_iteration)
            next_discrepancy = named(m, "next_discrepancy", Mux(queue.pending, queue.locator, next_discrepancy))
            may_grow &= ~queue.pending
            erasing = for_iteration("erasing", queue.pending)
            erasure_count = queue.used
        grows = for_iteration("grows", may_grow & elements[0].lowest.any())
        if isinstance(ops, Binary):
            multiples = ops.prepare("multiple", next_discrepancy, self.folding.digit_bits)
        else:
            multiples = ops.prepare("multiple", next_discrepancy)
        discrepancy = Cat(for_iteration(f"discrepancy_{i}", multiple) for i, multiple in enumerate(multiples))

        # The discrepancy at which the locator last grew, at first 1.
        gamma = registers(spec.field.bits, "gamma", len(multiples))
        with m.If(controller.last_tick & grows):
            m.d.sync += Cat(gamma).eq(discrepancy)
        # Growing turns s into -s - 1, which is ~s. Otherwise one is added, and so it is for the skipped step of BCH.
        counts = ~erasing if is_finished is None else for_iteration("counts", Const(1))
        with m.If(controller.first_tick & counts):
            m.d.sync += slack.eq(Mux(grows, ~slack, slack) + (1 if spec.odd_only else ~grows))
        with m.If(idle):
            m.d.sync += [multiple.eq(1 << i) for i, multiple in enumerate(gamma)]
            m.d.sync += slack.eq(0)

        shared = {"gamma": Cat(gamma), "discrepancy": discrepancy, "grows": grows, "erasing": erasing}
        delta = self._array(m, elements, controller.control, start, shared)
        result = self.o.payload
        passed_on = Stage(m, idle)
        m.d.comb += [
            result.last.eq(1),
            result.config.eq(passed_on.hold("block_config", given.config)),
            result.data.top.eq(passed_on.hold("top", given.data.top)),
            result.data.failed.eq(passed_on.hold("failed", given.data.failed) | slack[-1] | erasing),
            result.data.degree.eq(self.degree(slack, erasure_count)),
            result.data.locator.eq(Cat(delta[cell] for cell in self.cell_map.locator)),
            result.data.evaluator.eq(Cat(delta[: len(result.data.evaluator)])),
        ]
        if spec.extended:
            m.d.comb += result.data.odd.eq(passed_on.hold("odd", given.data.odd))
        return controller.latency

    def is_finished(self, m: Module, *, idle: Value, next_iteration: Value) -> Value | None:
        """For a block that needs fewer iterations than are run: whether the one that begins next is a spare one."""
        return None

    def start(self, ops: Arithmetic) -> Start:
        syndromes = self.i.payload.data.syndromes
        delta = dict(enumerate(syndromes)) | {self.cell_map.one: 1}
        if self.spec.erasures:
            return Start(delta, delta)
        theta: dict[int, ValueLike] = {}
        if self.spec.odd_only and isinstance(ops, Binary):
            # S_j for an even j is an odd syndrome, squared as often as 2 divides j.
            for j in range(2, self.spec.run.count, 2):
                squarings = (j & -j).bit_length() - 1
                theta[j // 2 - 1] = ops.frobenius(f"syndrome_{j}", syndromes[j >> squarings + 1], squarings)
            theta[self.cell_map.cells - 1] = 1
        return Start(delta, theta)

    def _array(
        self, m: Module, elements: Sequence[ProcessingElement], control: View, start: Start, shared: Mapping[str, Value]
    ) -> list[Value]:
        """Chains the elements, and returns the cells of `delta`. Zeros are shifted in from above the last."""
        fold = self.folding.fold
        top_cell = register(self.spec.field.bits, "top_cell")
        initial_top = start.delta.get(fold * len(elements), 0)
        with m.If(control.shift_lowest):
            m.d.sync += top_cell.eq(0)
            with m.If(control.idle):
                m.d.sync += top_cell.eq(initial_top)
        aboves = [*(element.lowest for element in elements[1:]), top_cell]
        for number, (element, above) in enumerate(zip(elements, aboves)):
            instance(m, f"element[{number}]", element, control=control, above=above, **shared)
            for place, cell in enumerate(range(number * fold, (number + 1) * fold)):
                m.d.comb += element.initial_delta[place].eq(start.delta.get(cell, 0))
                m.d.comb += element.initial_theta[place].eq(start.theta.get(cell, 0))
        return [*(cell for element in elements for cell in element.result), top_cell]
