"""The path metrics of a Viterbi decoder that has fewer add-compare-select units than states.

A *word* is the metrics of as many states as there are units. Word w of a step follows from the words 2w and 2w + 1 of
the step before, so the even and the odd words lie in two RAMs. Each has a page for the old step and one for the new.
"""

from amaranth.hdl import Array, Cat, Const, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional
from fecgen.model.algebra import gf2

from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.logic import instance, named, register
from ...parts.memory import ram
from ...parts.pipeline import Pipeline, Stage
from .metrics import label_name, metric_bits

#: With so many words, the first of a step is not needed until the adders and the comparison have had a clock each.
_PIPELINED_WORDS = 8


def step_clocks(code: Convolutional, units: int) -> int:
    """With two words, the next step has to wait a clock for the second."""
    words = code.trellis.states // units
    return 3 if words == 2 else words


class SharedAddCompareSelect(TimedComponent):
    """Rate: a state in every clock. Latency: none, or 1 clock if it `is_pipelined`. `forced` comes that much later.

    It decides as an `AddCompareSelect` does.
    """

    purpose = "Extends the paths from the two predecessors of one state after the other, and keeps the better."

    def __init__(self, bits: int, branch_metric: ShapeLike, *, is_pipelined: bool) -> None:
        self.is_pipelined = is_pipelined
        paths = {"metrics": In(ArrayLayout(bits, 2)), "branches": In(ArrayLayout(branch_metric, 2))}
        super().__init__({**paths, "forced": In(1), "metric": Out(bits), "decision": Out(1)})

    def build(self, m: Module) -> int:
        bits = len(self.metric)
        pipe = Pipeline(m)
        stage = pipe.stage(wanted=self.is_pipelined)
        sums = (named(m, f"sum_{it}", (self.metrics[it] + self.branches[it])[:bits]) for it in (0, 1))
        path_0, path_1 = (stage.hold(f"path_{choice}", path) for choice, path in enumerate(sums))
        is_1_better = named(m, "difference", (path_1 - path_0)[:bits])[-1]
        m.d.comb += self.decision.eq(is_1_better & ~self.forced)
        m.d.comb += self.metric.eq(Mux(is_1_better & ~self.forced, path_1, path_0))
        return pipe.depth


class FoldedAddCompareSelectArray(TimedComponent):
    """Rate: a step in `step_clocks`. Latency: a clock for each word, and 2 or 3 more.

    The inputs come with `valid`, at least `step_clocks` apart. `first` marks the first step of a frame.
    """

    purpose = "Takes the states through a few add-compare-select units, a word in each clock, with the metrics in RAM."

    def __init__(self, code: Convolutional, branch_metrics: StructLayout, units: int) -> None:
        self.code = code
        self.units = units
        self.words = code.trellis.states // units
        inputs = {"valid": In(1), "first": In(1), "forced": In(1), "branch_metrics": In(branch_metrics)}
        super().__init__({**inputs, "decisions": Out(code.trellis.states)})

    def build(self, m: Module) -> int:
        bits = metric_bits(self.code)
        pipe = Pipeline(m)
        busy = Signal()
        page = Signal()
        word = beat_counter(m, self.words, step=busy, name="word")
        m.d.sync += [busy.eq(self.valid | (busy & ~word.full)), page.eq(page ^ self.valid)]
        starting = pipe.stage(enable=self.valid)
        forced = pipe.carry("forced", starting.hold("is_forced", self.forced))
        step_metrics = starting.hold_fields("step_metrics", self.branch_metrics)
        # All paths start in state 0, whose metric is whatever the RAM held.
        is_origin = pipe.carry("is_origin", starting.hold("is_first", self.first))
        writes = pipe.carry("writes", busy, reset=True)
        written = pipe.carry("written", Cat(word.index, page))

        reading = pipe.stage()
        branches = self._branch_metrics(reading, step_metrics, word.index)
        old = Signal(ArrayLayout(bits, 2 * self.units))
        predecessors = [Mux(pipe.take(is_origin), 0, old[0]), *old[1:]]
        is_pipelined = self.words >= _PIPELINED_WORDS
        pipe.extend(is_pipelined)
        units = []
        for number in range(self.units):
            unit = SharedAddCompareSelect(bits, branches[0].shape(), is_pipelined=is_pipelined)
            pair = slice(2 * number, 2 * number + 2)
            inputs = {"metrics": Cat(predecessors[pair]), "branches": Cat(branches[pair])}
            units.append(instance(m, f"unit[{number}]", unit, forced=pipe.take(forced), **inputs))

        new = named(m, "new_metrics", Cat(unit.metric for unit in units))
        address = pipe.take(written)
        read = (Cat(word.index[:-1], ~page), 1)
        for parity, name in enumerate(("even_ram", "odd_ram")):
            write = (address[1:], new, pipe.take(writes) & (address[0] == parity))
            stored = ram(m, name, len(new), self.words, write=write, read=read)
            m.d.comb += old.as_value().word_select(parity, len(new)).eq(stored)
        decisions = register(len(self.decisions), "gathered")
        m.d.sync += decisions.eq(Cat(decisions[self.units :], (unit.decision for unit in units)))
        m.d.comb += self.decisions.eq(decisions)
        return pipe.depth + self.words

    def _branch_metrics(self, stage: Stage, metrics: View, word: Value) -> list[Value]:
        """For each branch into a word. The code is linear, so the word adds the same label to all of theirs."""
        outputs = self.code.trellis.outputs
        in_word = 2 * self.units
        added = [gf2.from_bits(label) for label in outputs[::in_word].tolist()]
        labels = {gf2.from_bits(label): label_name(label) for label in outputs.tolist()}
        distinct = sorted(set(added))
        choice = named(
            stage.m, "added_label", Array(Const(distinct.index(it), range(len(distinct))) for it in added)[word]
        )
        own = [gf2.from_bits(label) for label in outputs[:in_word].tolist()]
        held = {
            label: stage.hold(
                f"branch_{labels[label]}", Array(metrics[labels[label ^ it]][0] for it in distinct)[choice]
            )
            for label in sorted(set(own))
        }
        return [held[label] for label in own]
