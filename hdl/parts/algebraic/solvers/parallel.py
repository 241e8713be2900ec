"""Several solvers that take blocks in turn, and the choice of a solver."""

from collections.abc import Sequence
from operator import or_

from amaranth.hdl import Array, Cat, Module, Mux, Signal

from fecgen.model.algebra.numbers import ceil_div

from ...counters import beat_counter
from ...logic import tree
from ...pipeline import Pipeline
from ...streams import join_streams, stream_of
from ..spec import DecoderSpec
from .base import CellMap, Solver
from .folded import KeyEquationSolver, folding_for
from .holding_register import HOLDING_CLOCKS, HoldingRegister
from .pipelined import PipelinedSolver


class ParallelSolvers(Solver):
    """Rate: a block in the time of one. Latency: that of a solver, and on a fast target 2 clocks more."""

    purpose = "Deals the blocks to several key equation solvers in turn, because one is slower than a block."

    def __init__(self, spec: DecoderSpec, solvers: Sequence[Solver]) -> None:
        super().__init__(spec)
        self.solvers = solvers
        self.has_early_output = self.target.is_fast and spec.beats > HOLDING_CLOCKS
        self.jitter = solvers[0].jitter

    def describe(self) -> str:
        return f"{len(self.solvers)} solvers work in turn. {self.solvers[0].describe()}"

    def build(self, m: Module) -> int:
        i = self.i
        result = stream_of(self.o.payload.shape(), "result")
        solvers = self.solvers
        input_turn = beat_counter(m, len(solvers), step=i.valid & i.ready, name="input_turn").index
        # One-hot, so that each flip-flop can lie beside the solver whose result it gates.
        output_turn = Signal(len(solvers), init=1)
        with m.If(result.valid & result.ready):
            m.d.sync += output_turn.eq(output_turn.rotate_left(1))
        for turn, solver in enumerate(solvers):
            m.submodules[f"solver_{turn}"] = solver
            m.d.comb += solver.i.payload.eq(i.payload)
            m.d.comb += solver.i.valid.eq(i.valid & (input_turn == turn))
            m.d.comb += solver.o.ready.eq(result.ready & output_turn[turn])
        m.d.comb += i.ready.eq(Array(solver.i.ready for solver in solvers)[input_turn])
        m.d.comb += result.valid.eq((Cat(solver.o.valid for solver in solvers) & output_turn).any())
        results = [Mux(has_turn, solver.o.payload.as_value(), 0) for has_turn, solver in zip(output_turn, solvers)]
        m.d.comb += result.payload.eq(tree(or_, results))

        pipe = Pipeline(m, depth=solvers[0].latency)
        if self.has_early_output:
            result = pipe.stream("output_register", HoldingRegister(result.payload.shape()), result)
        join_streams(m, result, self.o)
        return pipe.depth


def solver_for(spec: DecoderSpec, solver_class: type[KeyEquationSolver] = KeyEquationSolver) -> Solver:
    """One solver, or as many as it takes to keep up with the blocks. A family may have a folded solver of its own."""
    solvers: Sequence[Solver] = _pipelined_solvers(spec) if solver_class is KeyEquationSolver else []
    solvers = solvers or [solver_class(spec) for _ in range(folding_for(spec).copies)]
    return solvers[0] if len(solvers) == 1 else ParallelSolvers(spec, solvers)


def _pipelined_solvers(spec: DecoderSpec) -> list[PipelinedSolver]:
    """None unless they are smaller than the folded ones, whose multiplexers make an element a third larger."""
    folding = folding_for(spec)
    copies = ceil_div(len(spec.roots) + 1, spec.beats)
    period = copies * spec.beats
    is_smaller = 3 * copies * CellMap.of(spec).cells <= 4 * folding.copies * folding.elements
    if folding.copies > copies and is_smaller and PipelinedSolver.suits(spec, period):
        return [PipelinedSolver(spec, period) for _ in range(copies)]
    return []
