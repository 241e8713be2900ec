"""What a list decoder has besides the arithmetic of each path."""

from itertools import combinations
from operator import add, or_

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.decoders.polar.transform import PARITY_PERIOD

from ...parts.component import TimedComponent
from ...parts.counting import summed
from ...parts.logic import named, register, registers, tree
from ...parts.pipeline import Pipeline
from .sizes import Sizes


def inherited(values: list[Value], parents: Value) -> list[Value]:
    """For each path, the value of the path that `parents` names."""
    return values if len(values) == 1 else [Array(values)[parent] for parent in parents]


def _saturated(total: Value, bits: int) -> Value:
    return total[:bits] | total[bits:].any().replicate(bits)


class MetricSorter(TimedComponent):
    """Rate: one sort at a time. Latency: 3 clocks.

    All pairs are compared at once, and the comparisons that a candidate loses are its rank. Of equals, the first wins.
    """

    purpose = "Picks the better half of the candidates, in the order of their metrics."

    def __init__(self, paths: int, bits: int) -> None:
        self.paths = paths
        candidate = StructLayout({"metric": bits, "bit": 1})
        chosen = StructLayout({**candidate.members, "parent": max(1, (paths - 1).bit_length())})
        super().__init__({"i": In(ArrayLayout(candidate, 2 * paths)), "o": Out(ArrayLayout(chosen, paths))})

    def build(self, m: Module) -> int:
        paths = self.paths
        count = 2 * paths
        pipe = Pipeline(m)
        # A path's own flip is never better than the path.
        pairs = [(first, second) for first, second in combinations(range(count), 2) if second != first + paths]
        is_less = Cat((self.i[second].metric - self.i[first].metric)[-1] for first, second in pairs)
        is_second_better = dict(zip(pairs, pipe.hold("is_second_better", is_less)))
        stage = pipe.stage()
        ranks = []
        for own in range(count):
            losses = [is_second_better.get((own, other), Const(0)) for other in range(own + 1, count)]
            losses += [~is_second_better.get((other, own), Const(0)) for other in range(own)]
            ranks.append(stage.hold(f"rank_{own}", tree(add, losses)[: (count - 1).bit_length()]))
        stage = pipe.stage()
        candidates = [Cat(it, Const(number % paths, len(self.o[0].parent))) for number, it in enumerate(self.i)]
        for place, chosen in enumerate(self.o):
            has_rank = named(m, f"has_rank_{place}", Cat(rank == place for rank in ranks))
            picked = tree(or_, [Mux(flag, candidate, 0) for flag, candidate in zip(has_rank, candidates)])
            m.d.comb += chosen.eq(stage.hold(f"survivor_{place}", picked))
        return pipe.depth


class PathMetricUnit(TimedComponent):
    """Rate: a word of known bits in every clock, or one fork. Latency: 5 clocks from a fork to its `survivors`.

    `llrs` are those of a leaf, in its `lanes`. With `is_known`, each that speaks against its bit adds its magnitude
    to the metric. With `forks`, each path goes on with both bits. With `ends`, the paths are only sorted.
    """

    purpose = "Keeps the metric of each path, and chooses the survivors at each information bit."

    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        leaf = {"llrs": In(ArrayLayout(sizes.word, sizes.paths)), "lanes": In(sizes.lanes), "phase": In(3)}
        commands = {"is_known": In(1), "is_parity_check": In(1), "forks": In(1), "ends": In(1)}
        outputs = {"survivors": Out(sizes.survivors), "has_forked": Out(1), "has_ended": Out(1)}
        super().__init__({**leaf, **commands, **outputs, "known_bits": Out(sizes.paths)})

    def build(self, m: Module) -> int:
        sizes = self.sizes
        worst = (1 << sizes.metric_bits) - 1
        metrics = registers(sizes.metric_bits, "metric", sizes.paths)
        # Until the first fork, all paths are the same, and only the first counts.
        has_started = Signal()
        pipe = Pipeline(m)
        forks = pipe.carry("forks", self.forks, reset=True)
        ends = pipe.carry("ends", self.ends, reset=True)
        is_known = pipe.carry("is_known", self.is_known, reset=True)
        stage = pipe.stage()
        llrs = stage.hold_fields("leaf_llrs", self.llrs)
        lanes = stage.hold("leaf_lanes", self.lanes)
        known_bits = stage.hold("leaf_bits", self.known_bits)

        penalties = [
            self._penalty(pipe.fork(), path, llrs[path], lanes, known_bits[path]) for path in range(sizes.paths)
        ]
        adding = pipe.fork()
        adding.extend(1 + sizes.lane_level)
        with m.If(adding.take(is_known)):
            m.d.sync += [it.eq(_saturated(it + penalty, len(it))) for it, penalty in zip(metrics, penalties)]

        firsts = [word[0] for word in llrs]
        flips = (_saturated(metric + llr.magnitude, len(metric)) for metric, llr in zip(metrics, firsts))
        candidates = [Cat(metric, llr.negative) for metric, llr in zip(metrics, firsts)]
        candidates += (Cat(Mux(pipe.take(ends), worst, flip), ~llr.negative) for flip, llr in zip(flips, firsts))
        held = pipe.stage(enable=pipe.take(forks) | pipe.take(ends)).hold("candidates", Cat(candidates))
        best = pipe.through("sorter", MetricSorter(sizes.paths, sizes.metric_bits), i=held).o

        m.d.comb += [self.has_forked.eq(pipe.take(forks)), self.has_ended.eq(pipe.take(ends))]
        m.d.comb += self.survivors.eq(Cat(*(it.parent for it in best), *(it.bit for it in best)))
        with m.If(self.has_forked):
            m.d.sync += [metric.eq(it.metric - best[0].metric) for metric, it in zip(metrics, best)]
        with m.If(~has_started & ~self.has_forked):
            m.d.sync += [metric.eq(worst if path else 0) for path, metric in enumerate(metrics)]
        m.d.sync += has_started.eq((has_started | self.has_forked) & ~self.has_ended)
        if sizes.has_parity_checks:
            self._parity_checks(m, has_started)
        return pipe.depth

    def _penalty(self, pipe: Pipeline, path: int, llrs: Value, lanes: Value, known_bit: Value) -> Value:
        stage = pipe.stage()
        bits = [known_bit, *[Const(0)] * len(lanes)]
        terms = [
            stage.hold(f"against_{path}", llr.magnitude, clear=~is_used | (llr.negative == bit))
            for llr, is_used, bit in zip(llrs, lanes, bits)
        ]
        return summed(pipe, f"penalty_{path}", [(term, (1 << len(term)) - 1) for term in terms])

    def _parity_checks(self, m: Module, has_started: Value) -> None:
        """Each path sums its information bits by their positions modulo the period."""
        sums = registers(PARITY_PERIOD, "parity_sums", self.sizes.paths)
        phase = register(PARITY_PERIOD, "fork_phase")
        with m.If(self.forks):
            m.d.sync += phase.eq(1 << self.phase)
        with m.If(self.has_forked):
            old = inherited(sums, self.survivors.parents)
            m.d.sync += [it.eq(parent ^ Mux(bit, phase, 0)) for it, parent, bit in zip(sums, old, self.survivors.bits)]
        with m.Elif(~has_started):
            m.d.sync += Cat(sums).eq(0)
        m.d.comb += self.known_bits.eq(Mux(self.is_parity_check, Cat(it.bit_select(self.phase, 1) for it in sums), 0))


class PointerMemory(TimedComponent):
    """Rate: a word in every clock. Latency: 1 clock.

    A path that forks copies only these pointers. While it is in a left child, that of the level leads to the LLRs of
    the parent. In a right child, it leads to the partial sums of the left one.
    """

    purpose = "Says for each path and each level whose bank of the RAMs has its data."

    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        step = {"level": In(range(sizes.levels + 1)), "uses_own": In(1), "enters": In(1)}
        forking = {"has_forked": In(1), "parents": In(sizes.path_numbers)}
        super().__init__({**step, **forking, "banks": Out(sizes.path_numbers)})

    def build(self, m: Module) -> int:
        layout = self.sizes.path_numbers
        own = layout.const(list(range(self.sizes.paths))).as_bits()
        pointers = registers(layout.size, "pointers", self.sizes.levels)
        for level, row in enumerate(pointers):
            with m.If(self.has_forked):
                m.d.sync += row.eq(Cat(inherited(list(layout(row)), self.parents)))
            with m.If(self.enters & (self.level == level)):
                m.d.sync += row.eq(own)
        pipe = Pipeline(m)
        m.d.comb += self.banks.eq(pipe.hold("chosen_banks", Mux(self.uses_own, own, Array(pointers)[self.level])))
        return pipe.depth
