# amaranth: UnusedElaboratable=no
"""The Green machine: a fast Hadamard transform on a stream, and a search for its peak.

symbols --> butterfly stages, from distance n/2 down to 1 --> peak detector --> message
"""

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.data import StructLayout
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from fecgen.model import Decoded, FixedLengthCode, InputError
from fecgen.model.codes.soft import Llr

from ...options import Options
from ...parts.buffers.fifos import SidebandFifo, sideband_fifo
from ...parts.buffers.padders import ZeroPadder, zero_padder
from ...parts.buffers.width_converters import downsized
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import join_streams, new_stream
from ...stream_cores import StreamDecoder

MAX_LENGTH = 1024


def _value(bits: int) -> StructLayout:
    return StructLayout({"valid": 1, "value": signed(bits)})


class ButterflyStage(TimedComponent):
    """Rate: a value in every clock. Latency: `distance` values, and 1 clock.

    Of 2 `distance` values, the first half waits for the second. The sums go on, and the differences follow them. They
    do so while the next values take their places, or if none come.
    """

    def __init__(self, bits: int, distance: int) -> None:
        self.distance = distance
        self.variant = str(distance)
        self.purpose = f"Adds and subtracts values that are {distance} apart."
        super().__init__({"advance": In(1), "i": In(_value(bits)), "o": Out(_value(bits + 1))})

    def build(self, m: Module) -> int:
        width = len(self.o.value)
        taken = Signal(self.distance.bit_length())
        sent = Signal.like(taken)
        step = named(m, "step", self.advance & self.i.valid)
        in_second_half = taken[-1]
        is_draining = sent[-1]
        # A difference, or the partner of what comes in.
        oldest = Signal(signed(width))
        stored = named(m, "stored", Mux(in_second_half, oldest - self.i.value, self.i.value)[:width])
        if self.distance == 1:
            m.d.comb += oldest.eq(Stage(m, step).hold("store", stored))
        else:
            m.submodules.store = store = Memory(shape=width, depth=self.distance, init=[])
            writer = store.write_port()
            reader = store.read_port(domain="comb")
            m.d.comb += [writer.addr.eq(taken[:-1]), writer.data.eq(stored), writer.en.eq(step)]
            m.d.comb += [reader.addr.eq(sent[:-1]), oldest.eq(reader.data)]
        sends = named(m, "sends", is_draining | (self.i.valid & in_second_half))
        with m.If(step):
            m.d.sync += taken.eq(taken + 1)
        with m.If(self.advance & sends):
            m.d.sync += sent.eq(sent + 1)
        stage = Stage(m, self.advance)
        m.d.comb += self.o.valid.eq(stage.hold("is_valid", sends, reset=True))
        m.d.comb += self.o.value.eq(stage.hold("result", (oldest + Mux(is_draining, 0, self.i.value))[:width]))
        return self.distance + 1


class PeakDetector(TimedComponent):
    """Rate: a value in every clock. Latency: 2 clocks from a block's last. `message` is the sign and the index."""

    purpose = "Keeps the index and the sign of the largest correlation."

    def __init__(self, bits: int, length: int) -> None:
        self.length = length
        peak = StructLayout({"valid": 1, "magnitude": bits - 1, "message": length.bit_length(), "is_tied": 1})
        super().__init__({"advance": In(1), "i": In(_value(bits)), "o": Out(peak)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        stage = pipe.stage()
        valid = stage.hold("is_valid", self.i.valid, reset=True)
        magnitude = stage.hold("magnitude", abs(self.i.value)[:-1])
        sign = stage.hold("sign", self.i.value[-1])
        step = named(m, "step", self.advance & valid)
        position = beat_counter(m, self.length, step=step, name="position")
        is_first = Signal(init=1)
        best = register(len(magnitude), "best")
        message = register(len(self.o.message), "best_message")
        is_tied = register(1, "tied")
        with m.If(step):
            m.d.sync += is_first.eq(position.full)
            with m.If(is_first | (magnitude > best)):
                m.d.sync += [best.eq(magnitude), message.eq(Cat(position.index, sign)), is_tied.eq(0)]
            with m.Elif(magnitude == best):
                m.d.sync += is_tied.eq(1)
        is_known = pipe.stage().hold("is_known", valid & position.full, reset=True)
        m.d.comb += self.o.eq(Cat(is_known, best, message, is_tied))
        return pipe.depth


class GreenMachine(StreamDecoder):
    """Rate: a symbol in every clock. Latency: two blocks. Each of m stages has one adder and one subtracter."""

    purpose = "Correlates each word with all codewords by a fast Hadamard transform, and picks the best."
    model_algorithm = "hadamard"
    holds_status = True

    def __init__(self, code: FixedLengthCode, options: Options) -> None:
        if code.n > MAX_LENGTH:
            raise InputError(f"n={code.n:,} is above the limit of {MAX_LENGTH:,} bits for a Green machine")
        super().__init__(code, options, Lanes(1), most=code.correctable.most if code.soft == 1 else 0)

    def status(self, result: Decoded) -> int:
        return super().status(result) if self.most else result.failed * 1

    def notes(self) -> list[str]:
        return [self.soft_form.note()] if self.soft > 1 else []

    def build(self, m: Module) -> int:
        code = self.code
        results = new_stream(code.k, "results", status=self.o.payload.user.shape())
        pipe = Pipeline(m, results.ready)
        padder = zero_padder(m, self.i, code.n)
        m.d.comb += padder.o.ready.eq(pipe.advance)
        uncorrected = self._uncorrected(m, padder)

        stage = pipe.stage()
        value = stage.hold("value", self._signed(padder.o.payload.data))
        values = _value(len(value))(Cat(stage.hold("valid", padder.o.valid, reset=True), value))
        for level in reversed(range(code.k - 1)):
            values = pipe.through(f"butterfly_{level}", ButterflyStage(len(values.value), 1 << level), i=values).o
        peak = pipe.through("peak_detector", PeakDetector(len(values.value), code.n), i=values).o

        # Each hard error takes 2 off the peak.
        errors = named(m, "errors", (code.n - peak.magnitude)[1 : code.k]) if self.soft == 1 else Const(0, 0)
        is_too_far = errors[self.most.bit_length() :].any() if self.soft == 1 else peak.is_tied
        failed = named(m, "failed", uncorrected.r_data.truncated | is_too_far)
        m.d.comb += [
            uncorrected.r_en.eq(peak.valid & pipe.advance),
            results.valid.eq(peak.valid),
            results.payload.data.eq(Mux(failed, uncorrected.r_data.message, peak.message)),
            results.payload.last.eq(1),
            results.payload.status.eq(Mux(failed, 1, errors << 1)),
        ]
        results = pipe.buffer(results, name="result_skid")
        bits = pipe.buffer(downsized(m, results, list(results.payload.data)[::-1]), name="output_skid")
        join_streams(m, bits, self.o, user=bits.payload.status)
        # The peak is known with the last correlation.
        return pipe.depth + code.n - 1

    def _signed(self, symbol: Value) -> Value:
        """As `signed_values` of the model."""
        if isinstance(self.soft_form, Llr):
            return Cat(symbol[0] | (symbol == self.soft_form.half), symbol[1:]).as_signed()
        return Cat(1, ~symbol[:-1], symbol[-1]).as_signed()

    def _uncorrected(self, m: Module, padder: ZeroPadder) -> SidebandFifo:
        """For each block, the message that its hard decisions spell as they are, and whether it was cut off."""
        code = self.code
        step = padder.o.valid & padder.o.ready
        places = np.flatnonzero(code.messages_in(np.eye(code.n, dtype=np.uint8)).any(axis=1)).tolist()
        decisions = register(code.k, "decisions")
        with m.If(step & Cat(padder.index == place for place in places).any()):
            m.d.sync += decisions.eq(Cat(decisions[1:], padder.o.payload.data[-1]))
        entry = Cat(decisions[1:] ^ decisions[0].replicate(code.k - 1), decisions[0], padder.is_padding)
        layout = StructLayout({"message": code.k, "truncated": 1})
        depth = 2 + (code.k + 3) // code.n
        return sideband_fifo(m, "uncorrected_fifo", layout, depth, w_en=step & padder.full, w_data=entry)
