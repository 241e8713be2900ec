"""Layered min-sum, a word in every clock. The pipeline never stands still, and the schedule knows its length.

totals --> rotate --> subtract the old message --> size --> two least --> answer --> add --> totals
                                 '--------> waiting ---------------------------------^

A word stays rotated as its last checks left it, so one rotator serves.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra.numbers import ceil_div

from ...parts.logic import at_most, named, register
from ...parts.pipeline import Carried, Pipeline, Stage
from ...parts.steps.tables import LOOKUP_STAGES, looked_up
from ...parts.streams import BeatCounter
from . import nodes
from .messages import Messages, Store, by_lane
from .schedule import WRITE_LEAD, Schedule

#: The LUTs that one register of a control signal drives.
_LOADS = 64
#: The bits that one stage sums up for the verdict.
_GROUP = 12
#: Clocks from the start of a block to its first slot; and from the last answer to the verdict and the next start.
_TO_FIRST_SLOT, _TO_NEXT_START = LOOKUP_STAGES + 2, 8


class Loading(NamedTuple):
    """A word of totals on offer. That of a block's last says whether the block `is_void`: cut off, or all zeros."""

    valid: Any
    address: Any
    word: Any
    last: Any
    is_void: Any


class Decisions(NamedTuple):
    """The signs of a word that has been written, of which lane i is that of bit i + shift."""

    valid: Any
    address: Any
    signs: Any
    shift: Any


def decoding_clocks(schedule: Schedule) -> int:
    """From the start of a block that takes all iterations to that of the next. One more pass only tests the checks."""
    return _TO_FIRST_SLOT + schedule.shape.code.iterations * schedule.period + schedule.last_write + _TO_NEXT_START


class Engine:
    """Builds itself into `m`. It starts on a block that is loaded, once the outlet `has_room`."""

    def __init__(self, m: Module, schedule: Schedule, loading: Loading, *, has_room: Value) -> None:
        self.m, self.schedule, self.shape, self.code = m, schedule, schedule.shape, schedule.shape.code
        self.lanes, self.bits = self.shape.lanes, self.shape.total_bits
        #: For one clock: a block is done, with this `status`.
        self.stop, self.status = Signal(name="stop"), Signal(1 + self.code.iteration_bits, name="status")
        #: It takes the word that is on offer.
        self.takes = Signal(name="takes_word")
        self._idle = Signal(init=1, name="idle")
        # An inlet that holds no whole block fills a second bank of totals meanwhile.
        self._bank = Signal(int(self.shape.is_unfolded), name="bank")
        self._totals = Store("totals", self.lanes * self.bits, self.shape.words << len(self._bank))
        self._messages = Messages.of(schedule)
        self._new_totals = Signal(self.lanes * self.bits, name="new_totals")

        pipe = Pipeline(m)
        order = self._fetch(pipe)
        writing = pipe.fork()
        before = self._rotated(pipe, order)
        asked, was_negative = self._subtract(pipe, order, before)
        waiting = self._wait(pipe, writing, order, asked, was_negative)
        checks, fails = self._compare(pipe, order, asked, was_negative)
        assert pipe.depth - order["word"].depth == schedule.answer_delay
        self.decisions = self._answer(writing, order, waiting, checks, fails, loading, has_room)

    def _fetch(self, pipe: Pipeline) -> dict[str, Carried]:
        """The orders of a slot. The first iteration has no old messages, and the testing pass has none at all."""
        m, idle, iterations = self.m, self._idle, self.code.iterations
        slot = BeatCounter(m, self.schedule.period, step=Const(1), last=idle, name="slot")
        passes = register(range(iterations + 1), "passes")
        first, frozen, was_frozen = register(1, "first"), register(1, "frozen"), register(1, "was_frozen")
        with m.If(slot.full):
            m.d.sync += [passes.eq(passes + 1), first.eq(0)]
            m.d.sync += [frozen.eq(frozen | (passes == iterations - 1)), was_frozen.eq(frozen)]
        with m.If(idle):
            m.d.sync += [passes.eq(0), first.eq(1), frozen.eq(0), was_frozen.eq(0)]
        flags = pipe.carry("pass", Cat(first, frozen, was_frozen))
        row = looked_up(pipe, "order", self.schedule.slots, slot.index)
        first, frozen, was_frozen = pipe.take(flags)
        alive = self._while_running("alive", ~idle, LOOKUP_STAGES)[-1]

        is_new = first & row["fresh"]
        worked_out = {
            "address": Cat(self._bank, row["word"]),
            "turn": Mux(is_new, row["shift"], row["turn"]),
            "blank": first & row["blank"],
            "bypass": row["bypass"] & ~is_new,
            "forgets": frozen | (first & ~row["again"]),
            "skips": ~row["reads"],
            "restarts": row["last"] | ~alive,
            "ends_step": row["last"] & alive,
            "mute": Mux(row["late"], was_frozen, frozen),
        }
        self._write_order = alive & row["writes"] & ~(first & row["late"])
        stage = pipe.stage()
        return {name: pipe.carry(name, stage.hold(name, value)) for name, value in (row | worked_out).items()}

    def _while_running(self, name: str, flag: Value, clocks: int) -> list[Value]:
        """A flag as it was from 1 to so many clocks ago. The end of a block clears them all."""
        flags = Signal(clocks, name=name)
        self.m.d.sync += flags.eq(Mux(self.stop, 0, Cat(flag, flags)))
        return list(flags)

    def _spread(self, pipe: Pipeline, name: str, value: Any, loads: int) -> list[Value]:
        """For each lane, a register near it with the `value` of the stage before. A lane has so many `loads` on it."""
        copies = Stage(self.m, pipe.advance).copies(name, value, min(self.lanes, ceil_div(self.lanes * loads, _LOADS)))
        return [copies[lane * len(copies) // self.lanes] for lane in range(self.lanes)]

    def _rotated(self, pipe: Pipeline, order: Mapping[str, Carried]) -> list[Value]:
        word = self._totals.read(pipe, pipe.take(order["address"]))
        blank = pipe.take(order["blank"])
        lanes = by_lane(pipe.hold("fetched", word, clear=blank), self.lanes)

        schedule = self.schedule
        first = -1 if schedule.has_bypass else 0
        for number in range(schedule.rotator_stages):
            start, end = (first + schedule.levels * it // schedule.rotator_stages for it in (number, number + 1))
            for level in range(start, end):
                lanes = self._level(pipe, order, lanes, level)
            lanes = by_lane(pipe.hold(f"rotated_{number}", Cat(lanes)), self.lanes)
        return lanes

    def _level(self, pipe: Pipeline, order: Mapping[str, Carried], lanes: list[Value], level: int) -> list[Value]:
        """One level of multiplexers: the bypass for -1, and otherwise a rotation by a power of two."""
        before = pipe.fork(back=1)
        if level < 0:
            name, choice, others = "bypassed", before.take(order["bypass"]), by_lane(self._new_totals, self.lanes)
        else:
            name, choice = f"turned_{1 << level}", before.take(order["turn"]).bit_select(level, 1)
            others = [lanes[(lane + (1 << level)) % self.lanes] for lane in range(self.lanes)]
        choices = self._spread(pipe, f"is_{name}", choice, self.bits)
        return by_lane(named(self.m, name, Cat(map(Mux, choices, others, lanes))), self.lanes)

    def _subtract(self, pipe: Pipeline, order: Mapping[str, Carried], totals: Sequence[Value]) -> tuple[Any, Any]:
        """What each variable tells its check, and the sign of its total."""
        recalling = pipe.fork(back=self._messages.stages + 1)
        recalled = self._messages.recall(recalling, order)
        forgets = self._spread(pipe, "forgetting", recalling.fork(back=1).take(order["forgets"]), 2)
        forgets[0] |= recalling.take(order["cut"])
        stage = recalling.stage()
        old = [stage.hold("old_message", message, clear=flag) for message, flag in zip(recalled, forgets)]

        stage = pipe.stage()
        asked = [stage.hold("asked", nodes.minus(total, message)) for total, message in zip(totals, old)]
        return asked, stage.hold("was_negative", Cat(total[-1] for total in totals))

    def _wait(
        self,
        pipe: Pipeline,
        writing: Pipeline,
        order: Mapping[str, Carried],
        asked: Sequence[Value],
        was_negative: Value,
    ) -> dict[str, Value]:
        """The memory in which an edge waits for its answer. Takes `writing` to the stage in which that is chosen."""
        notes = {name: pipe.take(order[name]) for name in ("word", "message", "shift", "cut")}
        fields = {"asked": Cat(asked), "was_negative": was_negative, **notes}
        cell = pipe.take(order["cell"])
        store = Store("waiting", len(Cat(fields.values())), 1 << len(cell))
        store.write(self.m, cell, Cat(fields.values()), ~pipe.take(order["skips"]))
        word = store.read(writing, writing.take(order["written_cell"]))
        word, found = writing.hold("waited", word), {}
        assert writing.depth - order["word"].depth == WRITE_LEAD
        for name, value in fields.items():
            found[name], word = word[: len(value)], word[len(value) :]
        return found

    def _compare(
        self, pipe: Pipeline, order: Mapping[str, Carried], asked: Sequence[Value], was_negative: Value
    ) -> tuple[list[nodes.Least], Value]:
        """The checks of a step, and whether each fails on the totals that it read."""
        m, bits, offset = self.m, self.shape.size_bits, self.code.decoder.offset
        before = pipe.fork(back=1)
        skips = self._spread(pipe, "skipping", before.take(order["skips"]), 3)
        skips[0] |= pipe.take(order["cut"])
        sizes = [nodes.size_of(m, value, bits, offset) for value in asked]
        if any(checks.is_tie for checks in self.shape.iteration):
            ties = self._spread(pipe, "tying", before.take(order["tie"]), bits)
            sizes = [Mux(tie, nodes.size_of(m, value, bits, 0), size) for tie, value, size in zip(ties, asked, sizes)]
        place = self._spread(pipe, "place", pipe.take(order["cell"])[: self.schedule.place_bits], 1)
        last = self._spread(pipe, "restarting", pipe.take(order["restarts"]), 2 * bits)

        stage, checks, fails = pipe.stage(), [], []
        for lane, (value, skip) in enumerate(zip(asked, skips)):
            size = nodes.hold_size(stage, "size_inverse", sizes[lane], fill=skip)
            negative, decision = stage.hold("signs", Cat(value[-1], was_negative[lane]), clear=skip)
            checks.append(nodes.follow_check(m, size, negative, place[lane], last=last[lane]))
            fails.append(nodes.follow_parity(m, "parity", decision, last=last[lane]))
        pipe.extend(1)
        self._messages.keep_checks(pipe, order, checks)
        return checks, Cat(fails)

    def _answer(
        self,
        pipe: Pipeline,
        order: Mapping[str, Carried],
        waited: Mapping[str, Value],
        checks: Sequence[nodes.Least],
        fails: Value,
        loading: Loading,
        has_room: Value,
    ) -> Decisions:
        m, before = self.m, pipe.fork(back=1)
        _, _, _, *valid = self._while_running("writing", self._write_order, WRITE_LEAD + 7)
        edge = {name: pipe.carry(name, value) for name, value in waited.items()}
        failing = pipe.fork()
        failing_checks = failing.carry("check_fails", _any(failing, "fails", fails, stages=4))

        places = self._spread(pipe, "answered", before.take(order["written_cell"])[: self.schedule.place_bits], 1)
        mute = self._spread(pipe, "muting", before.take(order["mute"]), 2)
        mute[0] |= waited["cut"]
        stage, answers = pipe.stage(), []
        for lane, (check, asked) in enumerate(zip(checks, by_lane(waited["asked"], self.lanes))):
            message = nodes.answer(check, places[lane], named(m, "answer_sign", check.negative ^ asked[-1]))
            answers.append(stage.hold("answer", message, clear=mute[lane]))
        self._messages.keep_answers(m, pipe.take(edge["message"]), answers, valid[1])

        asked, stage = by_lane(pipe.take(edge["asked"]), self.lanes), pipe.stage()
        totals = [stage.hold("total", nodes.plus(value, message)) for value, message in zip(asked, answers)]
        m.d.comb += self._new_totals.eq(Cat(totals))
        self._write(pipe, loading, has_room, address=pipe.take(edge["word"]), coming=valid[1], valid=valid[2])

        signs = pipe.carry("decided", Cat(total[-1] for total in totals))
        changes = pipe.hold("changes", pipe.take(signs) ^ pipe.take(edge["was_negative"]))
        changed = _any(pipe, "changed", changes, stages=2)
        is_unsettled = changed | pipe.take(failing_checks)
        self._judge(is_unsettled, valid=valid[5], closes=pipe.take(order["closes"]), mute=pipe.take(order["mute"]))
        is_message = at_most(pipe.take(edge["word"]), self.shape.message_words - 1)
        is_kept = valid[6] & pipe.hold("is_message", is_message)
        return Decisions(is_kept, pipe.take(edge["word"]), pipe.take(signs), pipe.take(edge["shift"]))

    def _write(
        self, pipe: Pipeline, loading: Loading, has_room: Value, *, address: Value, coming: Value, valid: Value
    ) -> None:
        """The port of the totals, in whose free clocks the next block is loaded. Starts that when all is ready."""
        m, idle, bank = self.m, self._idle, self._bank
        loaded, was_void = Signal(name="loaded"), register(1, "next_is_void")
        m.d.comb += self.takes.eq(~loaded & (~valid if len(bank) else idle))
        loads, starts = named(m, "loads", loading.valid & self.takes), named(m, "starts", idle & loaded & has_room)
        m.d.sync += [loaded.eq((loaded & ~starts) | (loads & loading.last)), idle.eq(self.stop | (idle & ~starts))]
        with m.If(~loaded):
            m.d.sync += was_void.eq(loading.is_void)
        self._is_void = Stage(m, idle).hold("is_void", was_void)
        if len(bank):
            m.d.sync += bank.eq(bank ^ starts)

        own = self._spread(pipe, "is_own", coming & ~self.stop, self.bits)
        lanes = map(Mux, own, by_lane(self._new_totals, self.lanes), by_lane(loading.word, self.lanes))
        stage = pipe.fork().stage()
        place = stage.hold("written_address", Mux(valid, Cat(bank, address), Cat(~bank, loading.address)))
        self._totals.write(m, place, stage.hold("written", Cat(lanes)), stage.hold("writes", valid | loads, reset=True))

    def _judge(self, is_unsettled: Value, *, valid: Value, closes: Value, mute: Value) -> None:
        """Stops after an iteration in which every check held and no sign changed, or else after the testing pass."""
        m = self.m
        was_unsettled, iterations = register(1, "was_unsettled"), register(len(self.status) - 1, "iterations")
        unsettled, ends = (
            named(m, "unsettled", was_unsettled | (valid & is_unsettled)),
            named(m, "ends", valid & closes),
        )
        m.d.sync += was_unsettled.eq(unsettled & ~ends & ~self._idle)
        m.d.sync += self.stop.eq(ends & (mute | ~unsettled) & ~self.stop)
        with m.If(self._idle):
            m.d.sync += iterations.eq(0)
        with m.Elif(ends & ~mute):
            can_overflow = self.code.iterations >> len(iterations)
            m.d.sync += iterations.eq(iterations + (~iterations.all() if can_overflow else 1))
        failed = Pipeline(m).hold("failed", unsettled)
        m.d.comb += self.status.eq(Mux(self._is_void, 1, Cat(failed, iterations)))


def _any(pipe: Pipeline, name: str, bits: Value, *, stages: int) -> Value:
    """Whether any bit is set, so many stages later."""
    for left in reversed(range(stages)):
        size = _GROUP if left else len(bits)
        bits = pipe.hold(f"any_{name}", Cat(bits[start : start + size].any() for start in range(0, len(bits), size)))
    return bits
