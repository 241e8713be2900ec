"""The solver as a unit: one engine, or several that take blocks in turn."""

from typing import Any

from amaranth.hdl import Array, Module, Signal
from amaranth.lib import stream

from ..component import Section
from ..counters import beat_counter
from ..pipeline import Stage
from .folding import SPLIT_FOLD, Folding
from .solver_engine import CellMap, Engine
from .spec import DecoderSpec
from .unit import Unit

#: What a result takes to pass through a register of its own, and to free that.
_RELAY_CLOCKS = 3


class Solver(Unit):
    """From syndromes to the error locator and evaluator, in the time of one block."""

    role = "solver"
    purpose = "Finds the error locator and evaluator from the syndromes, by Berlekamp-Massey without division."
    summary = (
        "Takes and sends one beat for each block. Polynomials have their constant in the low bits, and share an "
        "arbitrary nonzero factor. `degree` is the number of roots that the locator must have. If `failed` is "
        "set, the other fields except `top` mean nothing."
    )

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.syndromes, spec.polynomials)
        cells = CellMap.of(spec).cells
        least_fold = 1
        if spec.deep:
            least_fold = SPLIT_FOLD if self.target.is_fast and not spec.erasures else 2
        self.folding = Folding.fit(
            spec.field, cells=cells, iterations=len(spec.roots), clocks=spec.beats, least_fold=least_fold
        )
        self._is_relayed = self.target.is_fast and self.folding.copies > 1 and spec.beats > _RELAY_CLOCKS
        #: Its result stands a clock before it is valid.
        self.has_early_output = self.folding.copies == 1 or self._is_relayed

    def build(self, m: Module) -> int:
        if self.folding.copies == 1:
            Engine(m, self.spec, self.folding, self.i, self.o)
        else:
            self._in_turn(m, self.folding.copies, self._relayed(m) if self._is_relayed else self.o)
        return self.folding.latency + (_RELAY_CLOCKS - 1 if self._is_relayed else 0)

    def _relayed(self, m: Module) -> Any:
        """A stream whose beat goes into a register, and is on offer a clock after that."""
        o, result = self.o, stream.Signature(self.o.payload.shape()).create(path=("result",))
        is_held = Signal(name="is_held")
        m.d.comb += [result.ready.eq(~is_held), o.payload.eq(Stage(m, ~is_held).hold("result", result.payload))]
        stays = is_held & ~(o.valid & o.ready)
        m.d.sync += [is_held.eq(stays | (result.valid & ~is_held)), o.valid.eq(stays)]
        return result

    def _in_turn(self, m: Module, copies: int, o: Any) -> None:
        i = self.i
        giving = beat_counter(m, copies, step=i.valid & i.ready, name="giving").index
        taking = beat_counter(m, copies, step=o.valid & o.ready, name="taking").index
        inputs = [stream.Signature(i.payload.shape()).create(path=("i",)) for _ in range(copies)]
        outputs = [stream.Signature(o.payload.shape()).create(path=("o",)) for _ in range(copies)]
        for turn, (given, result) in enumerate(zip(inputs, outputs)):
            m.submodules[f"copy{turn}"] = copy = Section(f"One of {copies} solvers, which take the blocks in turn.")
            Engine(copy.m, self.spec, self.folding, given, result)
            m.d.comb += given.payload.eq(i.payload)
            m.d.comb += given.valid.eq(i.valid & (giving == turn))
            m.d.comb += result.ready.eq(o.ready & (taking == turn))
        m.d.comb += i.ready.eq(Array(given.ready for given in inputs)[giving])
        m.d.comb += o.valid.eq(Array(result.valid for result in outputs)[taking])
        m.d.comb += o.payload.eq(Array(result.payload.as_value() for result in outputs)[taking])
