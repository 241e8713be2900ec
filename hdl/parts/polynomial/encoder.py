"""The systematic encoder of any polynomial code: a shift register that divides by g(x)."""

from collections.abc import Sequence

from amaranth.hdl import Array, Module, Mux, Signal, Value

from fecgen.model import Poly
from fecgen.model.codes.block import PolynomialCode

from ...options import Options
from ...stream_cores import StreamEncoder, filled_up
from ..arithmetic import Arithmetic, arithmetic, check_field
from ..counters import PhaseCounter, StepTimer, beat_counter
from ..lanes import Lanes
from ..logic import enable, instance, named, registers
from ..pipeline import Pipeline, Stage
from ..xor import one_lut


class SystematicEncoder(StreamEncoder):
    """Passes the message on while dividing it by g(x), then shifts out the remainder.

    If the message does not fill its last beat, the divider works `lead` symbols behind the input, as if the
    message had so many zeros in front. It then finishes on a beat's boundary, and the first parity symbols
    fill the rest of that beat.

    Latency: 1 clock, or 2 with such a lead. Rate: a beat out in every clock.
    """

    purpose = "Passes the message on while a shift register divides it by g(x), then shifts out the remainder."
    code: PolynomialCode
    #: The registers lie before the taps, and not behind. That is faster at one symbol of many bits in a clock.
    holds_feedback = False

    def __init__(self, code: PolynomialCode, options: Options, lanes: Lanes) -> None:
        check_field(code.field)
        super().__init__(code, options, lanes)
        self.lead = -code.k % lanes.count
        self.takes_short_blocks = code.takes_short_words and lanes.count == 1

    def taps(self, ops: Arithmetic, feedback: Sequence[Value]) -> list[Signal]:
        """What a beat of feedback symbols adds to each cell, lowest cell first."""
        return ops.matrix("tap", tap_matrix(self.code.generator, len(feedback)), feedback)

    def build(self, m: Module) -> int:
        code = self.code
        lanes = self.lanes
        lead = self.lead
        ops = arithmetic(m, code.field, self.target)
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)
        symbols = lanes.split(i.payload.data)
        own = lanes.count - lead  # symbols of a beat that the divider takes at once

        flushing = Signal()
        advance = pipe.advance
        step = named(m, "step", advance & (flushing | i.valid))
        m.d.comb += i.ready.eq(advance & ~flushing)
        parity_beats = self.period - lanes.beats(code.k)
        masks = self._masks()
        if not parity_beats:
            message_ends = last = beat_counter(m, self.period, step=step, last=i.payload.last, name="message").ends
            mask = Mux(last, masks[0], 0)
        else:
            message = instance(m, "message", StepTimer(lanes.beats(code.k)), step=step, clear=flushing)
            counter = PhaseCounter(parity_beats) if any(masks) else StepTimer(parity_beats)
            parity = instance(m, "parity", counter, step=step, clear=~flushing)
            message_ends = named(m, "message_done", flushing | message.full | i.payload.last)
            last = flushing & parity.full
            with m.If(step):
                m.d.sync += flushing.eq(message_ends & ~last)
            of_parity = Array(masks[1:])[parity.index] if any(masks) else 0
            mask = Mux(flushing, of_parity, Mux(message_ends, masks[0], 0))

        # The cells hold minus the remainder, which is the parity. Shifting it out leaves them zero.
        cells = [Signal(lanes.bits, name=f"cell_{power}") for power in range(code.generator.degree)]
        top = [*reversed(cells), *[ops.zero] * lanes.count][: lanes.count]
        beat = [Mux(flushing, cell, symbol) for cell, symbol in zip(top[lead:], symbols)] + symbols[own:]
        inputs = [(flushing, symbol) for symbol in symbols[:own]]
        valid = flushing | i.valid
        if lead:
            held = registers(lanes.bits, "held", lanes.count)
            in_parity = Signal(init=1)
            with m.If(step):
                m.d.sync += [
                    in_parity.eq(message_ends),
                    *(cell.eq(symbol) for cell, symbol in zip(held, beat)),
                ]
            inputs = [(in_parity, symbol) for symbol in held[own:]] + inputs
            beat = held[:own] + [Mux(in_parity, cell, symbol) for cell, symbol in zip(top, held[own:])]
            stage = pipe.stage()
            valid = stage.hold("held_valid", valid, reset=True)
            last = stage.hold("held_last", last)
            mask = Stage(m, step).hold("held_mask", mask) if any(masks) else mask

        feedback = [
            named(m, f"feedback_{lane}", Mux(off, 0, ops.sub(symbol, cell)))
            for lane, ((off, symbol), cell) in enumerate(zip(inputs, top))
        ]
        if self.holds_feedback:
            will_flush = Mux(step, message_ends & ~last, flushing)
            self._divide_behind_registers(ops, cells, feedback[0], step=step, has_beat=i.valid, will_flush=will_flush)
        else:
            shifted = [None] * lanes.count + cells
            taps = self.taps(ops, feedback)
            updates = [tap if below is None else ops.add(below, tap) for below, tap in zip(shifted, taps)]
            with m.If(step):
                m.d.sync += [cell.eq(update) for cell, update in zip(cells, updates)]

        if code.extended:
            beat = append_check_symbol(m, ops, beat, (code.n - 1) % lanes.count, step=advance & valid, last=last)
        data = lanes.join(beat) ^ named(m, "mask", mask) if any(masks) else lanes.join(beat)
        pipe.send(self.o, valid=valid, data=data, last=last)
        return pipe.depth

    def _divide_behind_registers(
        self,
        ops: Arithmetic,
        cells: Sequence[Signal],
        feedback: Value,
        *,
        step: Value,
        has_beat: Value,
        will_flush: Value,
    ) -> None:
        """The registers hold the feedback and the shifted cells, and the taps follow them.

        An iCE40 resets a flip-flop only where it is enabled, which would put a second LUT into the enable of them all.
        So `rst` clears only the two that make the highest cell, and forces a step that clears the others.
        """
        m = ops.m
        was_reset = enable(m, "was_reset", 0)
        handshake = (self.o.ready, self.o.valid, has_beat, enable(m, "must_shift", will_flush))
        shifts = one_lut(m, "shifts", lambda ready, full, beat, must: (ready | ~full) & (beat | must), *handshake)
        stage = Stage(m, shifts)
        shifted = [stage.hold(f"shifted_{power}", Mux(was_reset, 0, cell)) for power, cell in enumerate(cells[:-2])]
        stage = Stage(m, step)
        shifted += [stage.hold("shifted_top", cell, clear=was_reset, reset=True) for cell in cells[-2:-1]]
        lowest, *taps = self.taps(ops, [stage.hold("held_feedback", feedback, reset=True)])
        m.d.comb += [cell.eq(value) for cell, value in zip(cells, [lowest, *map(ops.add, shifted, taps)])]

    def _masks(self) -> list[int]:
        """What `invert` XORs onto the last beat of the message, and onto each beat after it."""
        return self.lanes.pack(filled_up(self.code, self.lanes, self.code.offset.tolist()))[
            self.lanes.beats(self.code.k) - 1 :
        ]


def tap_matrix(generator: Poly, lanes: int) -> list[list[int]]:
    """Row i, column j: the coefficient of x^i in -(x^(r + lanes - 1 - j) mod g(x))."""
    columns = [-Poly.monomial(generator.field, generator.degree) % generator]
    while len(columns) < lanes:
        columns.insert(0, columns[0].shift(1) % generator)
    return [[column[power] for column in columns] for power in range(generator.degree)]


def append_check_symbol(
    m: Module, ops: Arithmetic, beat: Sequence[Value], lane: int, *, step: Value, last: Value
) -> list[Value]:
    """Extend a code: in its last beat, `lane` is free and gets the symbol that makes the word sum to zero."""
    symbols: list[Value] = [named(m, f"symbol_{i}", symbol) for i, symbol in enumerate(beat)]
    so_far = Signal(ops.field.bits)
    total = named(m, "total", ops.sum([so_far, *symbols]))
    with m.If(step):
        m.d.sync += so_far.eq(Mux(last, 0, total))
    symbols[lane] = Mux(last, ops.neg(total), symbols[lane])
    return symbols
