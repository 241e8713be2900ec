"""The convolutional encoder and the Viterbi decoder whose puncturing is chosen frame by frame."""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional, ModeSet
from fecgen.model.algebra import gf2

from ... import soft
from ...modes.configuration import Configuration
from ...modes.core import ModalCore, ModeTable
from ...options import Options
from ...parts.buffers.packing import compacted, packed
from ...parts.buffers.padders import with_tail
from ...parts.component import TimedComponent
from ...parts.lanes import Lanes
from ...parts.logic import instance, named
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import Stream, join_streams, new_stream, status_layout
from ...registry import offer
from .cores import ViterbiDecoder, encoder_register
from .depuncturer import Depuncturer
from .message_extractor import MessageExtractor
from .viterbi import Viterbi

MAX_PERIOD = 64
#: The clock in which a frame's pattern is loaded.
PAUSE = 1


class PuncturingPattern(TimedComponent):
    """Rate: a `step` in every clock. Latency: 1 clock from `load`. The 1 in `ends` marks a period's last step."""

    purpose = "Rotates the puncturing pattern of the frame, in rings whose length is its period."

    def __init__(self, outputs: int, period: int) -> None:
        self.outputs = outputs
        self.period = period
        inputs = {"load": In(1), "step": In(1), "patterns": In(outputs * period), "ends": In(period)}
        super().__init__({**inputs, "is_sent": Out(outputs)})

    def build(self, m: Module) -> int:
        ends = Stage(m, self.load).hold("period_ends", self.ends)
        for output in range(self.outputs):
            # A step without symbols would need no beat, so the rings must never hold one, even before the first frame.
            ring = Signal(self.period, init=1, name=f"pattern_{output}")
            with m.If(self.load):
                m.d.sync += ring.eq(self.patterns.word_select(output, self.period))
            with m.Elif(self.step):
                m.d.sync += ring.eq(Cat(Mux(end, ring[0], above) for end, above in zip(ends, ring.rotate_right(1))))
            m.d.comb += self.is_sent[output].eq(ring[0])
        return 1


class _ModalConvolutional(ModalCore):
    table: ModeTable[Convolutional]
    port_notes: ClassVar[Mapping[str, str]] = {**ViterbiDecoder.port_notes, **ModalCore.port_notes, "s_axis_tdata": ""}

    def _configure(self, modes: ModeSet) -> tuple[ModeTable[Convolutional], Configuration]:
        table = ModeTable[Convolutional](modes)
        table.require_same("generators", lambda code: "/".join(f"{it:o}" for it in code.trellis.generators))
        table.require_same("feedback", lambda code: f"{code.trellis.feedback:o}")
        table.require_same("constraint length", lambda code: code.trellis.constraint)
        table.require_same("terminated", lambda code: code.terminated)
        table.require("frames that are not tail-biting", lambda code: not code.tail_biting)
        table.require(f"a puncturing period of up to {MAX_PERIOD}", lambda code: len(code.kept) <= MAX_PERIOD)
        self._period = max(len(code.kept) for code in table.codes)
        self.bits_per_clock = float(min(1 / code.rate for code in table.codes))
        return table, Configuration(list(map(self._fields, table.codes)))

    def _fields(self, code: Convolutional) -> dict[str, int]:
        rows = (gf2.from_bits(row[::-1]) << output * self._period for output, row in enumerate(code.kept.T.tolist()))
        fields = {"patterns": sum(rows), "ends": 1 << len(code.kept) - 1}
        fields["inverted"] = gf2.from_bits(code.inverted.tolist()[::-1])
        return fields | ({"penultimate": code.traceback - 2} if self.role == "decoder" else {})

    def _start(self, m: Module, frames: Stream, ends: Value) -> tuple[Stream, PuncturingPattern, dict[str, Value]]:
        """Each frame waits a clock for its pattern and its configuration. Those hold until the step that `ends` it."""
        is_idle = Signal(init=1)
        m.d.sync += is_idle.eq(Mux(is_idle, ~frames.valid, ends))
        given = self.config.read(frames.payload.config)
        pattern = PuncturingPattern(len(self.table.first.trellis.generators), self._period)
        load = is_idle & frames.valid
        instance(m, "puncturing_pattern", pattern, load=load, patterns=given["patterns"], ends=given["ends"])
        config = given | {
            name: Stage(m, is_idle).hold(f"frame_{name}", given[name])
            for name in ("inverted", "penultimate")
            if name in self.config.layout.members
        }
        keep = {"keep": self.lanes_i.count} if self.role == "decoder" else {}
        beats = new_stream(self.lanes_i.width, "beats", **keep)
        join_streams(m, frames, beats)
        m.d.comb += [beats.valid.eq(frames.valid & ~is_idle), frames.ready.eq(beats.ready & ~is_idle)]
        return beats, pattern, config

    def notes(self) -> list[str]:
        pause = f"A frame takes {self.pause} clock{'s' * (self.pause > 1)} more than it has steps of the trellis."
        return [*super().notes(), f"{pause} The rate above is that of the most punctured mode."]


@offer(Convolutional, "encoder", modes=True)
class ModalEncoder(_ModalConvolutional):
    role = "encoder"
    purpose = "A shift register with one sum of taps for each generator, punctured as the mode of each frame says."
    #: The bits that are left over at the end of a frame may take a beat of their own.
    pause = PAUSE + 1

    def __init__(self, modes: ModeSet, options: Options) -> None:
        table, config = self._configure(modes)
        count = len(table.first.trellis.generators)
        super().__init__(table, options, config, Lanes(1), Lanes(1, count), o={"keep": count})

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        code = self.table.first
        count = self.lanes_o.count
        steps = new_stream(count, "steps", keep=count)
        ends = Signal()
        source, pattern, config = self._start(m, blocks, ends)
        bits = with_tail(m, source, code.tail)
        m.d.comb += [bits.ready.eq(steps.ready), pattern.step.eq(bits.valid & bits.ready)]
        m.d.comb += ends.eq(pattern.step & bits.payload.last)
        branch = encoder_register(m, code.trellis, bits, is_message=source.ready)
        outputs = Cat((branch & generator).xor() for generator in code.trellis.generators) ^ config["inverted"]
        data, keep = compacted(m, "kept", list(named(m, "outputs", outputs)[:count]), list(pattern.is_sent))
        Pipeline(m, steps.ready).send(steps, valid=bits.valid, data=data, keep=keep, last=bits.payload.last)
        pipe.extend(PAUSE + 1 + count)
        return packed(m, steps, self.lanes_o)


@offer(Convolutional, "decoder", modes=True)
class ModalDecoder(_ModalConvolutional):
    """A mode has the traceback depth of its single code."""

    role = "decoder"
    purpose = "Depunctures each frame as its mode says, and decodes it by the Viterbi algorithm."
    blocks_in_flight = 16
    port_notes: ClassVar[Mapping[str, str]] = {**ViterbiDecoder.port_notes, **ModalCore.port_notes}

    def __init__(self, modes: ModeSet, options: Options) -> None:
        table, config = self._configure(modes)
        code = table.first
        code.check_trellis("a Viterbi decoder")
        table.require_same("soft symbols", lambda it: it.soft_form.setting())
        self.soft = code.soft
        self.pause = PAUSE + code.trellis.memory - code.tail
        lanes = Lanes(code.soft, len(code.trellis.generators))
        super().__init__(table, options, config, lanes, Lanes(1), i={"keep": lanes.count}, o={"user": status_layout(0)})

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        lanes = self.lanes_i
        deepest = max(self.table.codes, key=lambda code: code.traceback)
        ends = Signal()
        beats, pattern, config = self._start(m, blocks, ends)
        steps = pipe.stream("depuncturer", depuncturer := Depuncturer(None, lanes), beats)
        m.d.comb += [depuncturer.wanted.eq(pattern.is_sent), pattern.step.eq(steps.valid & steps.ready)]
        m.d.comb += ends.eq(pattern.step & steps.payload.last)

        # The decoder is that of the deepest mode, so only the inversions in which the others differ are left to do.
        flips = config["inverted"] ^ self._fields(deepest)["inverted"]
        symbols = lanes.split(steps.payload.data)
        if "inverted" in self.config.layout.members:
            symbols = [soft.flipped(deepest.soft_form, it, where=(flips >> lane)[0]) for lane, it in enumerate(symbols)]
        depths = sorted({code.traceback for code in self.table.codes})
        viterbi = Viterbi(deepest, lanes, self.target, shallowest=depths[0])
        configured = new_stream(lanes.width, "configured", keep=lanes.count, penultimate=len(config["penultimate"]))
        join_streams(m, steps, configured, data=lanes.join(symbols), penultimate=config["penultimate"])
        path = pipe.stream("viterbi", viterbi, pipe.buffer(configured, name="step_skid"))
        pipe.extend(PAUSE)
        return pipe.stream("message_extractor", MessageExtractor(deepest, 0), path)
