# amaranth: UnusedElaboratable=no
"""The Green machine: a Hadamard transform on a stream, and a search for its peak."""

from typing import Any, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from fecgen.model import Decoded, FixedLengthCode, InputError
from fecgen.model.codes.soft import Llr

from ...options import Options
from ...parts.buffers.adapters import one_by_one
from ...parts.buffers.padders import zero_padder
from ...parts.buffers.queues import Notes
from ...parts.component import Section
from ...parts.counters import BeatCounter, beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.pipeline import Stage
from ...parts.streams import buffered, join_streams, new_stream
from ...stream_cores import StreamDecoder

MAX_LENGTH = 1024


class _Values(NamedTuple):
    valid: Value
    value: Value


class _Peak(NamedTuple):
    #: High for one step, after the last value of a block.
    is_known: Value
    size: Value
    #: The constant above the place.
    message: Value
    is_tied: Value


def _butterflies(stage: Stage, given: _Values, distance: int) -> _Values:
    """Of 2 `distance` values, the first half waits for the second. The sums go on, and the differences follow them.

    They do so while the next values take their places, or if none come.
    """
    m, width, bits = stage.m, len(given.value) + 1, distance.bit_length() - 1
    count, left = Signal(bits + 1, name="came"), Signal(bits + 1, name="left")
    step, is_second, is_draining = named(m, "step", stage.advance & given.valid), count[-1], left[-1]
    # A difference, or the partner of what comes in.
    oldest = Signal(signed(width), name="oldest")
    kept = named(m, "kept", Mux(is_second, oldest - given.value, given.value)[:width])
    if distance == 1:
        m.d.comb += oldest.eq(Stage(m, step).hold("store", kept))
    else:
        m.submodules.store = store = Memory(shape=width, depth=distance, init=[])
        writer, reader = store.write_port(), store.read_port(domain="comb")
        m.d.comb += [writer.addr.eq(count[:-1]), writer.data.eq(kept), writer.en.eq(step)]
        m.d.comb += [reader.addr.eq(left[:-1]), oldest.eq(reader.data)]
    sends = named(m, "sends", is_draining | (given.valid & is_second))
    with m.If(step):
        m.d.sync += count.eq(count + 1)
    with m.If(stage.advance & sends):
        m.d.sync += left.eq(left + 1)
    result = (oldest + Mux(is_draining, 0, given.value))[:width].as_signed()
    return _Values(stage.hold("valid", sends, reset=True), stage.hold("value", result))


def _peak(stage: Stage, given: _Values, length: int) -> _Peak:
    m, is_negative = stage.m, given.value[-1]
    valid = stage.hold("size_valid", given.valid, reset=True)
    size, sign = stage.hold("size", abs(given.value)[:-1]), stage.hold("sign", is_negative)
    step = named(m, "compares", stage.advance & valid)
    place = beat_counter(m, length, step=step, name="place")
    is_first = Signal(init=1, name="is_first")
    best, message, is_tied = register(len(size), "best"), register(len(place.index) + 1, "message"), register(1, "tied")
    with m.If(step):
        m.d.sync += is_first.eq(place.full)
        with m.If(is_first | (size > best)):
            m.d.sync += [best.eq(size), message.eq(Cat(place.index, sign)), is_tied.eq(0)]
        with m.Elif(size == best):
            m.d.sync += is_tied.eq(1)
    return _Peak(stage.hold("is_known", valid & place.full, reset=True), best, message, is_tied)


class GreenMachine(StreamDecoder):
    """Each of m stages has one adder and one subtracter. Latency: two blocks. Rate: a symbol in every clock."""

    purpose = "Correlates each word with all codewords by a fast Hadamard transform, and picks the best."
    model_algorithm = "hadamard"
    holds_status = True

    def __init__(self, code: FixedLengthCode, options: Options) -> None:
        if code.n > MAX_LENGTH:
            raise InputError(f"n={code.n:,} is above the limit of {MAX_LENGTH:,} bits for a Green machine")
        super().__init__(code, options, Lanes(1), most=code.correctable.most if code.soft == 1 else 0)

    def status(self, result: Decoded[Any]) -> Any:
        return super().status(result) if self.most else result.failed * 1

    def notes(self) -> list[str]:
        return [self.soft_form.note()] if self.soft > 1 else []

    def build(self, m: Module) -> int:
        code = self.code
        results = new_stream(code.k, "results", user=len(Value.cast(self.o.payload.user)))
        advance = results.ready
        padder = zero_padder(m, self.i, code.n)
        symbols = padder.o
        filling = padder.is_padding
        m.d.comb += symbols.ready.eq(advance)
        plain = self._plain(m, symbols.payload.data[-1], padder, filling, step=symbols.valid & advance)

        stage = Stage(m, advance)
        values = _Values(
            stage.hold("valid", symbols.valid, reset=True), stage.hold("value", self._signed(symbols.payload.data))
        )
        for level in reversed(range(code.k - 1)):
            m.submodules[f"stage_{level}"] = section = Section(
                f"Adds and subtracts values that are {1 << level} apart."
            )
            values = _butterflies(Stage(section.m, advance), values, 1 << level)
        m.submodules.search = section = Section("Keeps the place and the sign of the largest correlation.")
        peak = _peak(Stage(section.m, advance), values, code.n)

        m.d.comb += plain.take.eq(peak.is_known & advance)
        failed, count = self._verdict(m, peak, is_cut=plain.first[-1])
        m.d.comb += [
            results.valid.eq(peak.is_known),
            results.payload.data.eq(Mux(failed, plain.first[:-1], peak.message)),
            results.payload.last.eq(1),
            results.payload.user.eq(Mux(failed, 1, count << 1)),
        ]
        results = buffered(m, results, "result")
        join_streams(m, buffered(m, one_by_one(m, results, list(results.payload.data)[::-1]), "outlet"), self.o)
        return 2 * code.n + code.k + 2

    def _signed(self, symbol: Value) -> Value:
        """As `signed_values` of the model."""
        if isinstance(self.soft_form, Llr):
            return Cat(symbol[0] | (symbol == self.soft_form.half), symbol[1:]).as_signed()
        return Cat(1, ~symbol[:-1], symbol[-1]).as_signed()

    def _plain(self, m: Module, bit: Value, beat: BeatCounter, filling: Value, *, step: Value) -> Notes:
        """For each block, whether it was cut off, above the message that its hard decisions spell with no vote."""
        code = self.code
        places = np.flatnonzero(code.messages_in(np.eye(code.n, dtype=np.uint8)).any(axis=1)).tolist()
        taken = register(code.k, "taken")
        with m.If(step & Cat(beat.index == place for place in places).any()):
            m.d.sync += taken.eq(Cat(taken[1:], bit))
        notes = Notes(m, "plain", code.k + 1, 2 + (code.k + 3) // code.n)
        m.d.comb += notes.put.eq(step & beat.full)
        m.d.comb += notes.given.eq(Cat(taken[1:] ^ taken[0].replicate(code.k - 1), taken[0], filling))
        return notes

    def _verdict(self, m: Module, peak: _Peak, *, is_cut: Value) -> tuple[Value, Any]:
        """Whether the block has failed, and its errors. Each hard error takes 2 off the peak."""
        if self.soft > 1:
            return named(m, "failed", is_cut | peak.is_tied), 0
        errors = named(m, "errors", (self.code.n - peak.size)[1 : self.code.k])
        return named(m, "failed", is_cut | errors[self.most.bit_length() :].any()), errors
