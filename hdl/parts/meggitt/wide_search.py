"""The error search of a wide decoder. Lane j looks at the syndrome register as it would be j shifts later."""

from collections.abc import Iterable, Sequence
from operator import or_

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.shift_registers import powers_of_x
from fecgen.model.decoders.meggitt import Meggitt

from ...targets import Target
from ..arithmetic import Arithmetic, arithmetic
from ..component import TimedComponent
from ..lanes import Lanes
from ..logic import at_most, instance, named, register, registers, tree
from ..pipeline import Pipeline
from .detector import error_in_cell, rotates
from .search import syndrome_layout
from .wide_syndrome import shift_matrix, x_power


class WideSearch(TimedComponent):
    """It takes the `syndrome` at `load`, and is at the block's first `beat` after that.

    `unexplained` comes with the errors of the last beat, and says that they do not account for the syndrome.
    """

    #: It finds no error in a block that fails.
    is_silent_on_failure = False

    def __init__(self, model: Meggitt, lanes: Lanes, target: Target) -> None:
        self.model = model
        self.lanes = lanes
        self.beats = lanes.beats(model.code.n)
        beat = StructLayout({"index": range(max(2, self.beats)), "first": 1, "last": 1})
        inputs = {"advance": In(1), "load": In(1), "syndrome": In(syndrome_layout(model)), "beat": In(beat)}
        outputs = {"errors": Out(ArrayLayout(lanes.bits, lanes.count)), "unexplained": Out(1)}
        super().__init__(inputs | outputs, target)

    def step(self, m: Module, cells: Sequence[Value], shifted: Sequence[Value]) -> None:
        with m.If(self.advance):
            m.d.sync += Cat(cells).eq(Mux(self.load, self.syndrome.cells, Cat(shifted)))

    def windows(
        self, pipe: Pipeline, ops: Arithmetic, cells: Sequence[Value], shifts: Iterable[int]
    ) -> dict[int, list[Value]]:
        """The cells after each number of shifts, a stage later. A shift changes only those with a tap of g(x)."""
        matrices = {shift: list(map(tuple, shift_matrix(self.model.code.generator, shift))) for shift in shifts}
        rows = list(dict.fromkeys(row for matrix in matrices.values() for row in matrix))
        sums = pipe.hold("window_cells", ops.packed_matrix("window_sums", rows, cells))
        values = {row: sums.word_select(number, self.lanes.bits) for number, row in enumerate(rows)}
        return {shift: [values[row] for row in matrix] for shift, matrix in matrices.items()}

    def lanes_up_to(self, position: int, count: int) -> Value:
        """For each of the first `count` lanes of the present beat, whether it lies no later than this position."""
        return Cat(at_most(self.beat.index, (position - lane) // self.lanes.count) for lane in range(count))


class BurstTrap(WideSearch):
    """Rate: a beat at each `advance`. Latency: 3 clocks.

    Every window that traps the burst shows the same errors, so they are simply ORed, and nothing is fed back.
    """

    purpose = "Tests a window at each lane. If only its first cells are not zero, they are the burst of errors."
    is_silent_on_failure = True

    def build(self, m: Module) -> int:
        code = self.model.code
        burst = self.model.burst
        count = self.lanes.count
        ops = arithmetic(m, code.field, self.target)
        pipe = Pipeline(m, self.advance)
        cells = registers(self.lanes.bits, "cell", code.generator.degree)
        self.step(m, cells, ops.matrix("shifted", shift_matrix(code.generator, count), cells))
        first = pipe.carry("first", self.beat.first)
        starts = range(min(count, code.n - burst + 1))
        in_word = pipe.carry("in_word", self.lanes_up_to(code.n - burst, len(starts)))
        windows = self.windows(pipe, ops, cells, starts)

        is_empty = Cat(~Cat(window[:-burst]).any() for window in windows.values())
        trapped = named(m, "traps", is_empty & pipe.take(in_word))
        stage = pipe.stage()
        trapped = stage.hold("trapped", trapped)
        # Neighbouring windows have most cells in common.
        shown = {id(cell): cell for window in windows.values() for cell in window[-burst:]}
        held = stage.hold("burst_cells", Cat(shown.values()))
        later = {key: held.word_select(number, self.lanes.bits) for number, key in enumerate(shown)}

        # A burst may reach into the beats that follow.
        is_first = pipe.take(first)
        pending = register(self.lanes.bits * (burst - 1), "pending_errors")
        found: list[list[Value]] = [[ops.zero] for _ in range(count + burst - 1)]
        for start, window in windows.items():
            for offset in range(burst):
                found[start + offset].append(Mux(trapped[start], later[id(window[-1 - offset])], 0))
        errors = named(m, "found", Cat(tree(or_, terms) for terms in found) | Mux(is_first, 0, pending))
        stage = pipe.stage()
        with m.If(stage.advance):
            m.d.sync += pending.eq(errors[self.lanes.width :])
        m.d.comb += self.errors.eq(stage.hold("beat_errors", errors[: self.lanes.width]))
        m.d.comb += self.unexplained.eq(stage.hold("not_trapped", (is_first | self.unexplained) & ~trapped.any()))
        return pipe.depth


class LaneDetector(TimedComponent):
    """Rate: a window in every clock. Latency: none. The window starts so many positions after the beat does."""

    purpose = "Tells from a window of the syndrome whether the symbol in one lane is wrong, and by how much."

    def __init__(self, model: Meggitt, lane: int, start: int, target: Target) -> None:
        self.model = model
        self.lane = lane
        self.start = start
        super().__init__({"window": In(syndrome_layout(model)), "error": Out(model.code.field.bits)}, target)

    def build(self, m: Module) -> int:
        model = self.model
        code = model.code
        g = code.generator
        columns = powers_of_x(g, model.length, model.premultiplier * x_power(g, self.start))[::-1]
        with_total = np.pad(columns, [(0, 0), (0, 1)], constant_values=1)
        outside = np.roll(with_total, -self.start, axis=0)[g.degree :]
        # Beyond GF(2), an overall check symbol can raise the radius.
        total = self.window.total if code.extended and not code.is_binary else None
        cell = g.degree - 1 - (self.lane - self.start)
        ops = arithmetic(m, code.field, self.target)
        m.d.comb += self.error.eq(error_in_cell(ops, model, list(self.window.cells), total, cell, outside))
        return 0


class ParallelMeggittSearch(WideSearch):
    """Rate: a beat at each `advance`. Latency: 2 clocks with feedback, and 3 without.

    Each detector knows the patterns among the n positions from the start of the beat. In a shortened code, the errors
    of earlier beats lie outside those, and must be fed back to leave the syndrome.
    """

    purpose = "Shifts the syndrome by a beat in each step, and has a pattern detector for each lane."

    def build(self, m: Module) -> int:
        model = self.model
        code = model.code
        ops = arithmetic(m, code.field, self.target)
        has_feedback = code.t > 1 and not rotates(model)
        pipe = Pipeline(m, self.advance)
        cells = registers(self.lanes.bits, "cell", code.generator.degree)
        total = register(self.lanes.bits, "total")
        beat = pipe.carry("beat", self.beat)
        whole_total = pipe.carry("whole_total", total)
        has_errors = pipe.carry("has_errors", Cat(cells).any())

        detecting = Pipeline(m, self.advance, registered=False) if has_feedback else pipe
        errors = self._detect(detecting, ops, cells, total)
        fed_back = errors if has_feedback else []
        # An error in a lane leaves its column of H in the cells.
        columns = model.columns[: len(fed_back), : len(cells)]
        shift = np.array(shift_matrix(code.generator, self.lanes.count), model.field.dtype)
        rows = np.hstack([shift, model.field.neg(model.field.matmul(shift, columns.T))])
        shifted = ops.matrix("shifted", rows.tolist(), [*cells, *fed_back])
        self.step(m, cells, shifted)
        next_total = Mux(self.load, self.syndrome.total, ops.sub(total, ops.sum([ops.zero, *fed_back])))
        with m.If(self.advance):
            m.d.sync += total.eq(next_total)

        stage = pipe.stage()
        held = stage.hold("lane_errors", Cat(errors))
        found = [held.word_select(lane, self.lanes.bits) for lane in range(len(errors))]
        found += [ops.zero] * (self.lanes.count - len(found))
        flags = pipe.take_fields(beat)
        if has_feedback:
            unexplained = stage.hold("remainder", Cat(shifted)).any()
        else:
            unexplained = Mux(flags.first, pipe.take(has_errors), self.unexplained) & ~held.any()
        if code.extended:
            # What the other errors leave of the word's sum is the error in the check symbol.
            balance = register(self.lanes.bits, "balance")
            rest = named(m, "rest", ops.sub(Mux(flags.first, pipe.take(whole_total), balance), ops.sum(found)))
            with m.If(self.advance):
                m.d.sync += balance.eq(rest)
            lane = model.length % self.lanes.count
            found[lane] = Mux(flags.last, rest, found[lane])
        stage = pipe.stage()
        m.d.comb += self.errors.eq(stage.hold("beat_errors", Cat(found)))
        m.d.comb += self.unexplained.eq(stage.hold("is_unexplained", unexplained))
        return pipe.depth

    def _detect(self, pipe: Pipeline, ops: Arithmetic, cells: Sequence[Value], total: Value) -> list[Value]:
        """The error in each lane. A window holds its lane, and lies within the n positions."""
        model = self.model
        starts = [min(lane, model.code.k) for lane in range(min(self.lanes.count, model.length))]
        in_word = pipe.carry("in_word", self.lanes_up_to(model.length - 1, len(starts)))
        carried_total = pipe.carry("total", total)
        windows = self.windows(pipe, ops, cells, starts)
        errors: list[Value] = []
        for lane, start in enumerate(starts):
            detector = LaneDetector(model, lane, start, self.target)
            instance(pipe.m, f"detector_{lane}", detector, window=Cat(*windows[start], pipe.take(carried_total)))
            errors.append(named(pipe.m, f"error_{lane}", Mux(pipe.take(in_word)[lane], detector.error, 0)))
        return errors
