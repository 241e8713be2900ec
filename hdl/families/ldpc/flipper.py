"""Bit flipping on all bits at once, for small codes."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import InputError, Ldpc
from fecgen.model.families.ldpc.decoding import sent_graph

from ...options import Options
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import BeatCounter, buffered, join_streams
from .decoders import LdpcDecoder
from .messages import by_lane

MAX_BITS = 1024
#: The clocks of an iteration: the checks, the counts, the highest count, and the flips.
_CLOCKS = 4


class Flipper(LdpcDecoder):
    """Three registers hold three blocks: one that is shifted in, one that is decoded, and one that is shifted out."""

    purpose = "Counts the failed checks of every bit, and flips the bits that have the most."
    model_algorithm = "bit-flip"

    def __init__(self, code: Ldpc, options: Options) -> None:
        super().__init__(code, options)
        if code.n > MAX_BITS:
            raise InputError(
                f"bit flipping has logic for every bit, up to a limit of {MAX_BITS:,}, and {code.title} has more; "
                "use min-sum, with llr of 2 or more"
            )
        self._decoding = _CLOCKS * (code.iterations + 1) + 2
        self._set_period(max(self.lanes.beats(code.n) + 2, self._decoding))

    def build(self, m: Module) -> int:
        code, frame = self.code, self.code.frame
        idle, done = Signal(init=1, name="idle"), Signal(name="done")
        received, is_whole, was_cut_off = self._gather(m, self._whole_blocks(m), taken=idle)
        word = register(len(frame.sent), "word")
        iterations = register(range(code.iterations + 1), "iterations")
        phase = Signal(_CLOCKS, name="phase")
        flips, failed = self._flips(Pipeline(m), word)

        stops = named(m, "stops", phase[-1] & (~failed | (iterations == code.iterations)))
        goes_on = named(m, "goes_on", phase[-1] & ~stops)
        with m.If(idle):
            m.d.sync += [word.eq(received), iterations.eq(0)]
        with m.Elif(goes_on):
            m.d.sync += [word.eq(word ^ flips), iterations.eq(iterations + 1)]
        count = Mux(iterations[code.iteration_bits :].any(), self.most_counted, iterations)[: code.iteration_bits]
        status = Mux(Stage(m, idle).hold("is_cut_off", was_cut_off), 1, Cat(failed, count))
        places = {position: place for place, position in enumerate(frame.sent.tolist())}
        is_free = self._send(m, Cat(word[places[position]] for position in frame.message.tolist()), status, done)
        m.d.sync += phase.eq(Cat((idle & is_whole) | goes_on, phase))
        m.d.sync += [done.eq(stops | (done & ~is_free)), idle.eq(Mux(idle, ~is_whole, done & is_free))]
        return self.lanes.beats(code.n) + self._decoding + 4

    def _gather(self, m: Module, beats: Any, *, taken: Value) -> tuple[Value, Value, Value]:
        """The hard decisions of a block, whether they are all there, and whether it was cut off."""
        count = self.lanes.beats(self.code.n)
        received, is_whole = register(count * self.lanes.count, "received"), Signal(name="is_whole")
        step = named(m, "step", beats.valid & ~is_whole)
        symbols = by_lane(beats.payload.data, self.lanes.count)
        with m.If(step):
            m.d.sync += received.eq(Cat(received, *(symbol[-1] for symbol in symbols))[-len(received) :])
        m.d.sync += is_whole.eq(Mux(is_whole, ~taken, step & BeatCounter(m, count, step=step).full))
        m.d.comb += beats.ready.eq(~is_whole)
        return received, is_whole, Stage(m, step).hold("was_cut_off", beats.payload.user)

    def _flips(self, pipe: Pipeline, word: Value) -> tuple[Value, Value]:
        """Three clocks after the word: the bits that are in the most failed checks, and whether any check fails."""
        graph = sent_graph(self.code.matrix.graph, self.code.frame)
        syndromes = pipe.hold("syndromes", Cat(Cat(word[bit] for bit in check).xor() for check in graph.checks))
        stage, most = pipe.stage(), int(graph.variable_degrees.max())
        counts = [
            stage.hold("count", _in_unary(pipe.m, [syndromes[it] for it in checks])) for checks in graph.checks_on
        ]
        highest = pipe.hold("highest", Cat(Cat(count[i : i + 1] for count in counts).any() for i in range(most)))
        return named(pipe.m, "flips", Cat(~(highest & ~(count | Const(0, most))).any() for count in counts)), highest[0]

    def _send(self, m: Module, message: Value, status: Value, done: Value) -> Value:
        """Returns whether the register is free, in which case it takes the message."""
        o, width = self.o.signature.create(path=("message",)), self.lanes.count
        sent = buffered(m, o, "outlet")
        join_streams(m, sent, self.o, data=self.lanes.join(list(sent.payload.data)))
        rest = register(self.lanes.beats(len(message)) * width, "rest")
        beat = BeatCounter(m, self.lanes.beats(len(message)), step=o.valid & o.ready, name="sent")
        with m.If(~o.valid):
            m.d.sync += rest.eq(message)
        with m.Elif(o.ready):
            m.d.sync += rest.eq(rest[width:])
        m.d.sync += o.valid.eq(Mux(o.valid, ~(o.ready & beat.full), done))
        m.d.comb += [o.payload.data.eq(rest), o.payload.last.eq(beat.full)]
        m.d.comb += o.payload.user.eq(Stage(m, ~o.valid).hold("status", status))
        return ~o.valid


def _in_unary(m: Module, bits: Sequence[Value]) -> Value:
    """Bit i: more than i of them are set."""
    count: Value = bits[0]
    for bit in bits[1:]:
        count = named(m, "counting", Cat(count, 0) | (Cat(1, count) & bit.replicate(len(count) + 1)))
    return count
