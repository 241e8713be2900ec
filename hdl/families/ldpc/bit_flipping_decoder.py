"""Bit flipping on all variable nodes at once, for short codes. The model's `bit_flipping` defines the result.

block padder --> deserializer --> bit flipper (with its flip selector) --> serializer
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.model import InputError, Ldpc
from fecgen.model.decoders.iterative.tanner import Tanner
from fecgen.model.families.ldpc.decoding import sent_graph

from ...options import Options
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import SkidBuffer, beat_layout, join_streams
from ...stream_cores import IterativeDecoder
from .block_padder import BlockPadder, padded_beat

MAX_BITS = 1024
#: The clocks of an iteration: the syndrome, the counts, the highest count, and the flips.
_CLOCKS = 4


def _received(bits: int) -> stream.Signature:
    return stream.Signature(data.StructLayout({"bits": bits, "cut_off": 1}))


def _decoded(bits: int, status: data.StructLayout) -> stream.Signature:
    return stream.Signature(data.StructLayout({"message": bits, "status": status}))


class Deserializer(TimedComponent):
    """Rate: a beat in every clock, and one clock more for each block. Latency: 1 clock from the last beat."""

    purpose = "Shifts the hard decisions of a block into a register."
    i: stream.Interface
    o: stream.Interface

    def __init__(self, lanes: Lanes, length: int) -> None:
        self.lanes = lanes
        self.beats = lanes.beats(length)
        super().__init__({"i": In(stream.Signature(padded_beat(lanes.width))), "o": Out(_received(length))})

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        takes = named(m, "takes", i.valid & i.ready)
        beat = beat_counter(m, self.beats, step=takes)
        signs = Cat(llr[-1] for llr in data.ArrayLayout(self.lanes.bits, self.lanes.count)(i.payload.data))
        received = register(self.beats * self.lanes.count, "received")
        with m.If(takes):
            m.d.sync += received.eq(Cat(received, signs)[-len(received) :])
        m.d.sync += o.valid.eq(Mux(o.valid, ~o.ready, takes & beat.full))
        m.d.comb += [
            i.ready.eq(~o.valid),
            o.payload.bits.eq(received),
            o.payload.cut_off.eq(Stage(m, takes).hold("is_padding", i.payload.padding)),
        ]
        return 1


class FlipSelector(TimedComponent):
    """Latency: 3 clocks, for which `word` must stay the same. Rate: a word in as many clocks."""

    purpose = "Computes the syndrome, and selects the bits that are in the most unsatisfied parity checks."
    word: Signal
    flips: Signal
    failed: Signal

    def __init__(self, graph: Tanner) -> None:
        self.graph = graph
        super().__init__({"word": In(graph.variables), "flips": Out(graph.variables), "failed": Out(1)})

    def build(self, m: Module) -> int:
        graph = self.graph
        pipe = Pipeline(m)
        syndrome = pipe.hold("syndrome", Cat(Cat(self.word[bit] for bit in check).xor() for check in graph.checks))
        stage = pipe.stage()
        counts = [
            stage.hold(f"unsatisfied_{bit}", _thermometer(m, f"count_{bit}", [syndrome[check] for check in checks]))
            for bit, checks in enumerate(graph.checks_on)
        ]
        max_degree = int(graph.variable_degrees.max())
        levels = (Cat(count[level : level + 1] for count in counts) for level in range(max_degree))
        highest = pipe.hold("highest_count", Cat(level.any() for level in levels))
        is_below_highest = ((highest & ~(count | Const(0, max_degree))).any() for count in counts)
        m.d.comb += self.flips.eq(~Cat(is_below_highest))
        m.d.comb += self.failed.eq(highest[0])
        return pipe.depth


def _thermometer(m: Module, name: str, bits: Sequence[Value]) -> Value:
    """Bit i of the result says that more than i of the bits are set."""
    count: Value = bits[0]
    for bit in bits[1:]:
        incremented = Cat(1, count) & bit.replicate(len(count) + 1)
        count = named(m, f"{name}_of_{len(incremented)}", Cat(count, 0) | incremented)
    return count


class BitFlipper(TimedComponent):
    """Latency: 4 clocks for each iteration, and 5 more. Rate: a block in one clock more than that."""

    purpose = "Flips the selected bits of its word until the syndrome is zero, or the iterations are used up."
    i: stream.Interface
    o: stream.Interface

    def __init__(self, code: Ldpc, status: data.StructLayout, *, has_limit: bool = False) -> None:
        """If it `has_limit`, the most iterations of a block are on `limit`."""
        self.code = code
        self.has_limit = has_limit
        limit = {"limit": In(range(code.iterations + 1))} if has_limit else {}
        super().__init__({"i": In(_received(len(code.frame.sent))), "o": Out(_decoded(code.k, status)), **limit})

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        frame = self.code.frame
        m.submodules.selector = selector = FlipSelector(sent_graph(self.code.matrix.graph, frame))
        word = register(len(frame.sent), "word")
        iterations = register(range(self.code.iterations + 1), "iterations")
        m.d.comb += selector.word.eq(word)

        # The states are one-hot, since each enables a flip-flop for every bit of the word.
        is_idle = Signal(init=1)
        phase = Signal(_CLOCKS)
        is_final = ~selector.failed | (iterations == (self.limit if self.has_limit else self.code.iterations))
        stops = named(m, "stops", phase[-1] & is_final)
        flips = named(m, "flips", phase[-1] & ~stops)
        m.d.sync += phase.eq(Cat((is_idle & i.valid) | flips, phase[:-1]))
        m.d.sync += o.valid.eq(stops | (o.valid & ~o.ready))
        m.d.sync += is_idle.eq(Mux(is_idle, ~i.valid, o.valid & o.ready))
        m.d.comb += i.ready.eq(is_idle)
        with m.If(is_idle):
            m.d.sync += [word.eq(i.payload.bits), iterations.eq(0)]
        with m.Elif(flips):
            m.d.sync += [word.eq(word ^ selector.flips), iterations.eq(iterations + 1)]

        count_bits = len(o.payload.status.iterations)
        saturated = Mux(iterations[count_bits:].any(), (1 << count_bits) - 1, iterations[:count_bits])
        is_cut_off = Stage(m, is_idle).hold("is_cut_off", i.payload.cut_off)
        places = {position: place for place, position in enumerate(frame.sent.tolist())}
        m.d.comb += [
            o.payload.message.eq(Cat(word[places[position]] for position in frame.message.tolist())),
            o.payload.status.failed.eq(selector.failed | is_cut_off),
            o.payload.status.iterations.eq(Mux(is_cut_off, 0, saturated)),
        ]
        return _CLOCKS * (self.code.iterations + 1) + 1


class Serializer(TimedComponent):
    """Rate: a beat in every clock, and one clock more for each block. Latency: 1 clock. The first bit is lowest."""

    purpose = "Shifts the message out of a register."
    i: stream.Interface
    o: stream.Interface

    def __init__(self, lanes: Lanes, length: int, status: data.StructLayout) -> None:
        self.width = lanes.count
        self.beats = lanes.beats(length)
        beats = stream.Signature(beat_layout(lanes.width, user=status))
        super().__init__({"i": In(_decoded(length, status)), "o": Out(beats)})

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        remaining = register(self.beats * self.width, "remaining")
        beat = beat_counter(m, self.beats, step=o.valid & o.ready)
        with m.If(i.ready):
            m.d.sync += remaining.eq(i.payload.message)
        with m.Elif(o.ready):
            m.d.sync += remaining.eq(remaining[self.width :])
        m.d.sync += o.valid.eq(Mux(o.valid, ~(o.ready & beat.full), i.valid))
        m.d.comb += [
            i.ready.eq(~o.valid),
            o.payload.data.eq(remaining),
            o.payload.last.eq(beat.full),
            o.payload.user.eq(Stage(m, i.ready).hold("status", i.payload.status)),
        ]
        return 1


class BitFlippingDecoder(IterativeDecoder):
    """Rate: that of the slowest unit. Latency: the beats of a block, 4 clocks for each iteration, and 9 more."""

    purpose = "Decodes by bit flipping, while the next block is shifted in and the one before is shifted out."
    model_algorithm = "bit-flip"
    code: Ldpc

    def __init__(self, code: Ldpc, options: Options, *, has_limit: bool = False) -> None:
        super().__init__(code, options, has_limit=has_limit)
        if code.n > MAX_BITS:
            raise InputError(
                f"bit flipping has logic for every bit, up to a limit of {MAX_BITS:,}, and {code.title} has more; "
                "use min-sum, with llr of 2 or more"
            )
        decoding = _CLOCKS * (code.iterations + 1) + 2
        self._set_period(max(self.lanes.beats(code.n) + 2, decoding))

    def build(self, m: Module) -> int:
        code = self.code
        status = self.o.payload.user.shape()
        m.submodules.block_padder = padder = BlockPadder(self.lanes_i, code.n)
        m.submodules.deserializer = deserializer = Deserializer(self.lanes_i, code.n)
        m.submodules.bit_flipper = flipper = BitFlipper(code, status, has_limit=self.has_limit)
        m.submodules.serializer = serializer = Serializer(self.lanes, code.k, status)
        m.submodules.output_skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, wiring.flipped(self.i), padder.i)
        wiring.connect(m, padder.o, deserializer.i)
        # The tail is dropped here.
        join_streams(m, deserializer.o, flipper.i)
        wiring.connect(m, flipper.o, serializer.i)
        wiring.connect(m, serializer.o, skid.i)
        join_streams(m, skid.o, self.o, data=self.lanes.join(list(skid.o.payload.data)))
        if self.has_limit:
            m.d.comb += [flipper.limit.eq(self.limit), self.stops.eq(flipper.o.valid & flipper.o.ready)]
        units = (padder, deserializer, flipper, serializer, skid)
        return self.lanes.beats(code.n) - 1 + sum(unit.latency for unit in units)
