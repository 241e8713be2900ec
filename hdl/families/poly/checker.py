"""The checker of a test pattern. `PrbsChecker` in the model says what it does."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from fecgen.model import InputError
from fecgen.model.families.poly import Circuits
from fecgen.model.families.prbs_checker import COUNT_BITS, PrbsChecker

from ...core import Core
from ...options import Options
from ...parts.counting import count_ones
from ...parts.lanes import Lanes
from ...parts.logic import at_most, named, reaches, register
from ...parts.pipeline import Carried, Pipeline
from ...parts.polynomial.bit_filters import feed_back, feed_forward, latest
from ...parts.polynomial.shift_registers import lanes_of
from ...registry import offer


@offer(Circuits, "checker", takes=("width",))
class PrbsCheckerCore(Core):
    """No result goes back to an earlier stage, so it is a plain pipeline, and gaps between beats change nothing."""

    role = "checker"
    holds_outputs = clears_outputs = True
    purpose = "Locks onto the pattern, and counts the bits that differ from it."
    code: Circuits

    port_notes: ClassVar[Mapping[str, str]] = {
        "first_i": "this beat starts a new test, with no lock and no errors; may be tied low",
        "errors_o": "the wrong bits so far, each counted once; it wraps",
        "inverted_o": "it is locked, and the pattern is inverted",
        "valid_o": "that beat's valid_i",
    }

    def __init__(self, code: Circuits, options: Options) -> None:
        if code.field.q != 2:
            raise InputError(f"a checker counts wrong bits, so it needs a sequence over GF(2), not {code.field}")
        code.check_sequence()
        self.lanes = lanes_of(code.field, options)
        self.model = PrbsChecker(code.generator, self.lanes.count)
        inputs = {"data_i": In(self.lanes.width), "valid_i": In(1), "first_i": In(1)}
        outputs = {"errors_o": Out(COUNT_BITS), "locked_o": Out(1), "inverted_o": Out(1), "valid_o": Out(1)}
        super().__init__(code, options, inputs | outputs)
        self.bits_per_clock = self.lanes.width

    def symbol_ports(self) -> dict[str, Lanes]:
        return {"data_i": self.lanes}

    def notes(self) -> list[str]:
        model = self.model
        width = self.lanes.width
        lock = (
            f"It locks after {model.run * width} bits that continue the pattern, at any phase, and loses the lock when "
            f"{model.limit} bits in a window of {model.window * width} are wrong."
        )
        return [lock, *self.code.standard_notes(with_advice=False)]

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        valid = pipe.carry("valid", self.valid_i, reset=True)
        first = pipe.carry("first", self.first_i)
        syndromes, line = self._syndromes(pipe)
        waiting = pipe.carry("syndromes", syndromes)
        clean, polarity = self._find_run(pipe, syndromes, line, valid, first)
        cleaned = pipe.carry("clean", clean)
        wrong, inverted = self._divide(pipe, pipe.take(waiting), pipe.take(valid), clean, polarity)
        carried = pipe.carry("inverted", inverted)
        count = count_ones(pipe, "count", wrong)
        locked, counted = self._keep_lock(pipe, count, pipe.take(valid), pipe.take(first), pipe.take(cleaned))

        total = Signal(COUNT_BITS)
        starts = pipe.take(first)
        inverted = pipe.take(carried)
        last = pipe.stage(enable=pipe.take(valid))
        with m.If(last.advance):
            m.d.sync += total.eq(total + counted)
            with m.If(starts):
                m.d.sync += total.eq(0)
        m.d.comb += [
            self.errors_o.eq(total),
            self.locked_o.eq(last.hold("out_locked", locked, reset=True)),
            self.inverted_o.eq(last.hold("out_inverted", Mux(locked, inverted, 0), reset=True)),
            self.valid_o.eq(pipe.take(valid)),
        ]
        return pipe.depth

    def _syndromes(self, pipe: Pipeline) -> tuple[Value, Value]:
        """The syndromes of a beat, first bit lowest, and the last bits that came in."""
        m = pipe.m
        bits = named(pipe.m, "bits", Cat(self.lanes.split(self.data_i)))
        line = Signal(self.code.generator.degree)
        kept = named(m, "kept", Mux(self.first_i, 0, line))
        with m.If(self.valid_i):
            m.d.sync += line.eq(latest(kept, bits))
        return pipe.hold("syndromes", feed_forward(m, "sums", bits, kept, self.model.delays)), line

    def _find_run(
        self, pipe: Pipeline, syndromes: Value, line: Value, valid: Carried, first: Carried
    ) -> tuple[Value, Value]:
        """Whether a beat ends a run that proves the pattern, and its polarity."""
        m = pipe.m
        model = self.model
        polarity = pipe.carry("polarity", syndromes[0])
        beside = pipe.fork()
        stuck = beside.carry("stuck", _all_equal(beside, "stuck", Cat(syndromes[0], line)))
        quiet = pipe.carry(
            "quiet", _all_equal(pipe, "quiet", syndromes if model.sees_polarity else Cat(syndromes, False))
        )
        pipe.wait_for(stuck)

        # The quiet beats in a row before this one, of one polarity. They are counted up to all but the last of a run.
        step = pipe.take(valid)
        now = pipe.take(polarity)
        is_quiet = pipe.take(quiet)
        clean = is_quiet & ~pipe.take(stuck)
        if model.run > 1:
            length = Signal(range(model.run), name="run")
            before = Signal(name="polarity_before")
            goes_on = named(m, "goes_on", ~pipe.take(first) & (now == before))
            is_full = named(m, "run_full", reaches(length, model.run - 1))
            with m.If(step):
                m.d.sync += [before.eq(now), length.eq(Mux(is_quiet, Mux(goes_on, length + ~is_full, 1), 0))]
            clean &= goes_on & is_full
        clean = pipe.hold("clean", clean)
        return clean, pipe.take(polarity)

    def _divide(
        self, pipe: Pipeline, syndromes: Value, step: Value, clean: Value, polarity: Value
    ) -> tuple[Value, Value]:
        """The wrong bits of a beat, and the polarity. Both mean nothing before the first clean beat."""
        m = pipe.m
        past = register(self.code.generator.degree, "past_errors")
        inverted = register(1, "inverted")
        errors = feed_back(m, "errors", syndromes ^ inverted.replicate(len(syndromes)), past, self.model.delays)
        wrong = pipe.stage(enable=step).hold("wrong", errors, clear=clean)
        with m.If(step):
            m.d.sync += past.eq(latest(past, errors))
            with m.If(clean):
                m.d.sync += [past.eq(0), inverted.eq(polarity)]
        return wrong, inverted

    def _keep_lock(self, pipe: Pipeline, count: Value, step: Value, first: Value, clean: Value) -> tuple[Value, Value]:
        """The lock after a beat, and the errors that the beat adds."""
        m = pipe.m
        model = self.model
        locked = Signal()
        counts = named(m, "counts", locked & ~first)
        in_window = count
        if model.window > 1:
            recent = register(range(model.limit), "recent")
            age = register(range(model.window), "age")
            in_window = named(m, "in_window", recent + count)
            with m.If(step):
                m.d.sync += [recent.eq(in_window), age.eq(age + 1)]
                with m.If(clean | reaches(age, model.window - 1)):
                    m.d.sync += [recent.eq(0), age.eq(0)]
        with m.If(step):
            m.d.sync += locked.eq(clean | Mux(counts, at_most(in_window, model.limit - 1), 0))
        return locked, pipe.hold("counted", count, clear=~counts)


def _all_equal(pipe: Pipeline, name: str, bits: Value) -> Value:
    """The first stage compares four bits to a LUT, of which it shares one with the next. Later ones take 16."""
    groups = [bits[start : start + 4] for start in range(0, max(1, len(bits) - 1), 3)]
    flags: Sequence[Value] = [group.all() | ~group.any() for group in groups]
    size = 1
    while True:
        flags = list(
            pipe.hold(f"{name}_groups", Cat(Cat(flags[i : i + size]).all() for i in range(0, len(flags), size)))
        )
        if len(flags) == 1:
            return flags[0]
        size = 16
