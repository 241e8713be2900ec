"""The circular buffer of 3GPP's rate matching, in both directions.

The configuration has the `buffer_length`, the `start` in the buffer, and the `length` that is sent.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from fecgen.model.families.channels.lte_sch import TAIL_STEPS
from fecgen.model.families.channels.permutations import SUBBLOCK_COLUMNS

from .... import soft
from ....modes.blocks import beats_of, product
from ....parts.component import TimedComponent
from ....parts.logic import named, register
from ....parts.pipeline import Pipeline
from ....parts.steps.tables import looked_up
from .block_buffer import BlockBuffer, Reader
from .blocks import countdown

_COLUMN_BITS = 5
#: A code block is whole bytes, so the sub-block interleavers have one of so many numbers of dummy bits.
DUMMY_BITS = [-(8 * size + TAIL_STEPS) % len(SUBBLOCK_COLUMNS) for size in range(4)]


def dummy_kind(steps: Value) -> Value:
    """The index in `DUMMY_BITS`."""
    return steps[3:_COLUMN_BITS]


def dummies_up_to(dummies: int) -> list[tuple[int, int]]:
    """For each column in the order of sending, the dummy bits up to it: of the message, and of both parities.

    The second parity is shifted by a bit, so it has one dummy fewer in its first row.
    """
    message = accumulate(int(column < dummies) for column in SUBBLOCK_COLUMNS)
    parities = accumulate((column < dummies) + (column < dummies - 1) for column in SUBBLOCK_COLUMNS)
    return list(zip(message, parities))


def saturated(value: Value, bits: int) -> Value:
    """An LLR of more bits, with the largest magnitude that fits both ways."""
    most = (1 << bits - 1) - 1
    fits = value[bits - 1 :].all() | ~value[bits - 1 :].any()
    return Mux(fits, soft.symmetric(value[:bits]), Mux(value[-1], -most, most))[:bits]


class SubblockInterleaver(TimedComponent):
    """Rate: a `step` in every clock with `advance`. Latency: 6 clocks. `steps` counts those of the tails too.

    After `restart` comes the first bit of a codeword.
    """

    purpose = "Gives the place of each bit of a turbo codeword in LTE's circular buffer, without the dummy bits."

    def __init__(self, most_steps: int) -> None:
        self.most_steps = most_steps
        inputs = {"advance": In(1), "restart": In(1), "step": In(1), "steps": In(range(most_steps + 1))}
        super().__init__({**inputs, "place": Out(range(3 * most_steps))})

    def build(self, m: Module) -> int:
        stream = Signal(3, init=1)
        number = Signal(range(self.most_steps))
        with m.If(self.step):
            m.d.sync += [stream.eq(stream.rotate_left(1)), number.eq(number + stream[2])]
        with m.If(self.restart):
            m.d.sync += [stream.eq(1), number.eq(0)]

        # `steps` may change in the clock after a first step, so it is not used before the first stage.
        pipe = Pipeline(m, self.advance)
        kind = pipe.carry("stream", stream)
        number = pipe.hold("step_number", number)
        dummies = (-self.steps)[:_COLUMN_BITS]
        filled = pipe.hold("with_dummies", number + dummies - pipe.take(kind)[2])
        row = pipe.carry("row", filled[_COLUMN_BITS:])
        column = filled[:_COLUMN_BITS][::-1]
        counting = pipe.fork()
        table = [{"message": it, "parities": other} for count in DUMMY_BITS for it, other in dummies_up_to(count)]
        before = looked_up(counting, "dummies", table, Cat(column, dummy_kind(self.steps)))
        skipped = counting.carry("skipped", Mux(counting.take(kind)[0], before["message"], before["parities"]))
        rows = Pipeline(m).hold("rows", self.steps[_COLUMN_BITS:] + 1)
        index = product(pipe, "column_start", rows, column)
        index = pipe.hold("index", (index + pipe.take(row))[: len(filled)])
        is_message, _, is_second = pipe.take(kind)
        place = pipe.hold("interlaced", Mux(is_message, index, self.steps + Cat(is_second, index)))
        m.d.comb += self.place.eq(pipe.hold("without_dummies", place - pipe.take(skipped)))
        return pipe.depth


class RateMatcher(BlockBuffer):
    """Rate: a beat in and out in every clock, and about 15 clocks between two blocks. Latency: a codeword.

    If the configuration has `steps`, the codeword goes through LTE's sub-block interleavers.
    """

    purpose = "Keeps a codeword in a circular buffer, and sends so many bits from a start: it punctures or repeats."

    def place(self, pipe: Pipeline, config: Mapping[str, Value], *, step: Value, ends: Value, beat: Value) -> Value:
        if "steps" not in config:
            return beat
        unit = SubblockInterleaver(self.configuration.most["steps"])
        return pipe.through("subblock_interleaver", unit, step=step, restart=ends, steps=config["steps"]).place

    def read(self, reader: Reader) -> tuple[Value, Value, Sequence[Value]]:
        pipe = reader.pipe
        m = pipe.m
        config = reader.config
        lanes = self.lanes_o.count
        bits = len(config["buffer_length"])
        valid = pipe.carry("valid", reader.is_reading, reset=True)
        back = Pipeline(m).hold("back", (config["buffer_length"] - lanes)[:bits])
        indices: list[Value] = []
        for lane in range(lanes):
            first = Pipeline(m).hold(f"first_{lane}", (config["start"] + lane)[:bits])
            index = register(bits, f"index_{lane}")
            wrapped = named(m, f"wrapped_{lane}", index - back)
            with m.If(~reader.is_reading):
                m.d.sync += index.eq(Mux(first == config["buffer_length"], 0, first) if lane else first)
            with m.Elif(pipe.advance):
                m.d.sync += index.eq(Mux(wrapped[-1], index + lanes, wrapped))
            indices.append(index)
        is_last = reader.beats(config["length"][lanes.bit_length() - 1 :])
        symbols = reader.symbols(indices)
        return is_last, pipe.take(valid), symbols


class RateRecovery(BlockBuffer):
    """Rate: a beat in in every clock. A beat out takes a clock for each of the `laps` that went round the buffer.

    Latency: a block. It sends the codeword's first `positions`. With `steps`, it undoes the sub-block interleavers.
    """

    purpose = "Adds up the LLRs that were received for each bit of a codeword. That of a punctured bit is zero."

    def read(self, reader: Reader) -> tuple[Value, Value, Sequence[Value]]:
        pipe = reader.pipe
        m = pipe.m
        config = reader.config
        ends_beat = Signal()
        restarts = named(m, "restarts", ~reader.is_reading | (pipe.advance & ends_beat))
        m.d.comb += ends_beat.eq(countdown(m, "laps", config["laps"], load=restarts, step=pipe.advance))
        lap_start = register(len(config["length"]), "lap_start")
        with m.If(restarts):
            m.d.sync += lap_start.eq(0)
        with m.Elif(pipe.advance):
            m.d.sync += lap_start.eq(lap_start + config["buffer_length"])
        beats = Pipeline(m).hold("beats", beats_of(self.lanes_o, config["positions"]))
        is_last = named(m, "is_last_step", ends_beat & reader.beats(beats, step=ends_beat))
        valid = pipe.carry("valid", reader.is_reading & ends_beat, reset=True)
        is_adding = pipe.carry("is_adding", reader.is_reading & ~ends_beat, reset=True)
        offset = pipe.carry("offset", lap_start if self.configuration.most["laps"] > 1 else Const(0))

        places = self._places(reader, step=pipe.advance & ends_beat)
        length = config["buffer_length"]
        in_buffer = pipe.carry("in_buffer", Cat(place < length for place in places))
        stage = pipe.stage()
        distances = [stage.hold("distance", place - config["start"]) for place in places]
        stage = pipe.stage()
        in_lap = [stage.hold("in_lap", (it + Mux(it[-1], length, 0))[: len(length)]) for it in distances]
        earlier_laps = pipe.take(offset)
        stage = pipe.stage()
        indices = [stage.hold("index", it + earlier_laps) for it in in_lap]
        is_sent = pipe.carry("is_sent", pipe.take(in_buffer) & Cat(index < config["length"] for index in indices))
        symbols = reader.symbols(indices)

        flags = pipe.take(is_sent)
        stage = pipe.stage()
        llrs = [stage.hold("llr", soft.symmetric(it), clear=~flag).as_signed() for it, flag in zip(symbols, flags)]
        pipe.extend(1)
        sums = [self._sum(pipe, llr, is_continued=pipe.take(is_adding)) for llr in llrs]
        return is_last, pipe.take(valid), sums

    def _places(self, reader: Reader, *, step: Value) -> list[Value]:
        """In the circular buffer, for each lane."""
        pipe = reader.pipe
        config = reader.config
        if "steps" in config:
            unit = SubblockInterleaver(self.configuration.most["steps"])
            inputs = {"step": step, "restart": ~reader.is_reading, "steps": config["steps"]}
            return [pipe.through("subblock_interleaver", unit, **inputs).place]
        lane_bits = self.lanes_o.count.bit_length() - 1
        beat = register(max(1, len(config["positions"]) - lane_bits), "beat_number")
        with pipe.m.If(~reader.is_reading):
            pipe.m.d.sync += beat.eq(0)
        with pipe.m.Elif(step):
            pipe.m.d.sync += beat.eq(beat + 1)
        return [Cat(Const(lane, lane_bits), beat) for lane in range(self.lanes_o.count)]

    def _sum(self, pipe: Pipeline, llr: Value, *, is_continued: Value) -> Value:
        """It is wide enough never to overflow."""
        total = register(signed(len(llr) + (self.configuration.most["laps"] - 1).bit_length()), "sum")
        with pipe.m.If(pipe.advance):
            pipe.m.d.sync += total.eq(Mux(is_continued, total, 0) + llr)
        return saturated(total, len(llr)) if len(total) > len(llr) else total
