"""Node synchronisation: the search for the puncturing phase and the QPSK rotation. The model defines its result.

signs --> syndrome counter (parity checks, counted for each phase) --> phase selector --.
symbols --> a delay of one window ------------------------------------------------------+--> the symbols in phase
"""

from operator import xor

from amaranth.hdl import Cat, Module, Mux, Value, signed
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.families.link.search.phase_search import Phase, PhaseSearch

from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.lanes import Lanes
from ....parts.logic import instance, named, reaches, register, registers, tree, truth_table
from ....parts.memory import delayed
from ....parts.pipeline import Pipeline, Stage
from ....parts.streams import StreamStage, beat_layout
from .lookahead import derotated, lookahead_controller


def _slots(search: PhaseSearch) -> int:
    """The beats of a puncturing period."""
    return search.period // 2


def _phase(search: PhaseSearch) -> StructLayout:
    """The model's `Phase`. Its shift is twice the `slot`, plus the `lane`."""
    return StructLayout({"swapped": 1, "lane": 1, "slot": (_slots(search) - 1).bit_length(), "negative": 1})


def _counts(search: PhaseSearch) -> StructLayout:
    """While they are `valid`, the checks that held in the last window less those that failed, by lane and order."""
    count = signed((search.window // _slots(search)).bit_length() + 1)
    return StructLayout({"valid": 1, "slot": _phase(search)["slot"].shape, "counts": ArrayLayout(count, 4)})


class SyndromeCounter(TimedComponent):
    """Rate: a beat at each `advance`. Latency: 2 steps, and the reach of a check. It counts once it `has_begun`."""

    purpose = "Evaluates the code's parity check in both lanes and both orders, and counts it for each slot."

    def __init__(self, search: PhaseSearch) -> None:
        self.search = search
        inputs = {"advance": In(1), "signs": In(2), "is_real": In(1), "has_begun": In(1)}
        super().__init__({**inputs, "o": Out(_counts(search))})

    def build(self, m: Module) -> int:
        search = self.search
        places, expected = search.check
        pipe = Pipeline(m, self.advance)
        is_real = pipe.carry("is_real", self.is_real)
        history = register(2 * search.reach + 2, "history")
        with m.If(pipe.stage().advance):
            m.d.sync += history.eq(Cat(history[2:], self.signs))
        sums = [
            tree(xor, [history[lane + (place ^ swapped)] for place in places]) for lane in (0, 1) for swapped in (0, 1)
        ]
        failures = pipe.hold("failures", Cat(total ^ expected for total in sums))
        counts = pipe.take(is_real)

        # The counts of the slots go round a ring. While a window is opening, those of the last one come out.
        beat = beat_counter(m, search.window, step=self.advance, last=~self.has_begun, name="window")
        is_opening = register(1, "is_opening")
        with m.If(self.advance):
            m.d.sync += is_opening.eq(beat.ends | (is_opening & ~reaches(beat.index, _slots(search) - 1)))
        for number, (failure, port) in enumerate(zip(failures, self.o.counts)):
            ring = registers(port.shape(), f"count_{number}", _slots(search))
            vote = Cat(counts, counts & failure).as_signed()
            with m.If(self.advance):
                m.d.sync += [it.eq(value) for it, value in zip(ring, [*ring[1:], Mux(is_opening, 0, ring[0]) + vote])]
            m.d.comb += port.eq(ring[0])
        m.d.comb += [self.o.valid.eq(is_opening), self.o.slot.eq(beat.index)]
        return pipe.depth + search.reach


class PhaseSelector(TimedComponent):
    """Rate: a slot at each `advance`. Latency: 5 steps from the last slot to `wins`."""

    purpose = "Finds the phase with the largest count, and says whether it beats the present one by the margin."

    def __init__(self, search: PhaseSearch) -> None:
        self.search = search
        inputs = {"advance": In(1), "i": In(_counts(search)), "present": In(_phase(search))}
        super().__init__({**inputs, "best": Out(_phase(search)), "wins": Out(1)})

    def build(self, m: Module) -> int:
        present = self.present
        pipe = Pipeline(m, self.advance)
        valid = pipe.carry("valid", self.i.valid)
        slot = pipe.carry("slot", self.i.slot)
        stage = pipe.stage()
        present_count = stage.hold("present_count", self.i.counts[Cat(present.swapped, present.lane)])
        # A candidate's tag gathers the bits of its number, and has its sign on top.
        candidates = [(stage.hold("magnitude", abs(it)[:-1]), stage.hold("negative", it[-1])) for it in self.i.counts]
        to_beat = register(signed(len(present_count) + 1), "to_beat")
        is_present_slot = pipe.take(valid) & (pipe.take(slot) == present.slot)
        with m.If(self.advance & is_present_slot):
            m.d.sync += to_beat.eq(Mux(present.negative, -present_count, present_count) + self.search.margin)
        while len(candidates) > 1:
            stage = pipe.stage()
            candidates = [_larger(stage, *candidates[i : i + 2]) for i in range(0, len(candidates), 2)]

        [(magnitude, tag)] = candidates
        largest = register(len(magnitude), "largest")
        best = register(self.best.shape(), "best_phase")
        is_valid = pipe.take(valid)
        this_slot = pipe.take(slot)
        with m.If(self.advance & is_valid & ((this_slot == 0) | (magnitude > largest))):
            m.d.sync += [largest.eq(magnitude), best.eq(Cat(tag[:-1], this_slot, tag[-1]))]
        is_complete = pipe.hold("is_complete", is_valid & (this_slot == _slots(self.search) - 1))
        m.d.comb += [self.best.eq(best), self.wins.eq(pipe.hold("is_better", is_complete & (largest > to_beat)))]
        return pipe.depth


def _larger(stage: Stage, first: tuple[Value, Value], second: tuple[Value, Value]) -> tuple[Value, Value]:
    is_second = named(stage.m, "second_is_larger", second[0] > first[0])
    magnitude, tag = (Mux(is_second, other, one) for one, other in zip(first, second))
    return stage.hold("larger", magnitude), stage.hold("tag", Cat(tag[:-1], is_second, tag[-1]))


class NodeSynchronizer(StreamStage):
    """Rate: a beat in every clock. Latency: a window, counted in steps of the decoder behind it."""

    purpose = "Finds the puncturing phase and the rotation, and sends the symbols as they were sent, or all inverted."

    def __init__(self, search: PhaseSearch) -> None:
        self.search = search
        self.lanes = Lanes(search.code.soft, 2)
        super().__init__(beat_layout(self.lanes.width))

    def build(self, m: Module) -> int:
        search = self.search
        lanes = self.lanes
        counter = SyndromeCounter(search)
        selector = PhaseSelector(search)
        delay = counter.latency + selector.latency + search.window + _slots(search) - 1
        control = lookahead_controller(m, self.i, self.o, delay=delay, first_check=counter.latency)
        signs = Cat(symbol[-1] for symbol in lanes.split(control.data))
        inputs = {"signs": signs, "is_real": ~control.flushing, "has_begun": control.after.first_check}
        instance(m, "syndrome_counter", counter, advance=control.step, **inputs)
        phase = register(_phase(search), "phase")
        instance(m, "phase_selector", selector, advance=control.step, i=counter.o, present=phase)
        with m.If(control.step & (selector.wins | ~control.after.priming)):
            m.d.sync += phase.eq(Mux(control.after.priming, selector.best, 0))

        stage = Stage(m, control.step)
        history = [delayed(m, "window", control.data, delay + 1 - _slots(search), step=control.step)]
        for _ in range(_slots(search)):
            history.insert(0, stage.hold("older", history[0]))
        symbols = Cat(symbol for beat in history for symbol in lanes.split(beat))
        shift = Cat(phase.lane, phase.slot)
        pair = [named(m, "symbol", symbols[arm * lanes.bits :].word_select(shift, lanes.bits)) for arm in (0, 1)]
        table = [search.inverted(Phase(0, case & 1, case >> 1)) for case in range(4)]
        case = Cat(phase.swapped, phase.negative)
        inverted = [truth_table(case, [number for number, row in enumerate(table) if row[arm]]) for arm in (0, 1)]
        m.d.comb += self.o.payload.data.eq(lanes.join(derotated(pair, swapped=phase.swapped, inverted=inverted)))
        m.d.comb += self.o.payload.last.eq(stage.hold("ends", control.last))
        # A punctured beat is more than one step of the decoder.
        return int(control.latency * 2 * search.code.rate) + 1
