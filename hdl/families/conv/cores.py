"""The encoder and the Viterbi decoder of a convolutional code."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import InputError
from fecgen.model.algebra.numbers import ceil_div, nearest
from fecgen.model.decoders.viterbi import Trellis
from fecgen.model.errors import check_range
from fecgen.model.families.conv import Convolutional
from fecgen.model.families.conv.code import lead

from ... import soft
from ...export.netlist import Port
from ...frame_cores import FrameCore
from ...options import PARALLEL, Option, Options
from ...parts.buffers.packing import compacted, packed, puncturing_pattern
from ...parts.buffers.padders import with_tail
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, join_streams, new_stream
from ...registry import offer
from . import wrap_around
from .depuncturer import Depuncturer
from .folded_metrics import step_clocks
from .message_extractor import MessageExtractor, step_sideband
from .radix_4 import PairExtractor, Radix4Viterbi, even_tail
from .viterbi import Viterbi

MAX_LONGEST = 1 << 16
MAX_COUNT_BITS = 30
_LONGEST = Option("longest", "Message bits in the longest tail-biting frame.", 1024)
_COUNT = Option("count_bits", "Bits of tuser in which a Viterbi decoder counts the symbols that it corrects.", 0)
_RADIX = Option("radix", "With 4, a Viterbi decoder takes two steps of the trellis in a clock.", 2, choices=(2, 4))


class ConvolutionalCore(FrameCore):
    code: Convolutional
    #: The steps of the cyclic prefix and suffix that it gives a tail-biting frame.
    prefix = suffix = 0
    #: The clocks for each step.
    step_clocks = 1

    def __init__(self, code: Convolutional, options: Options, lanes_i: Lanes, lanes_o: Lanes, *, most: int = 0) -> None:
        self.longest: int = options["longest"]
        check_range("--longest", self.longest, 2, MAX_LONGEST)
        if "longest" in options.changed() and not code.tail_biting:
            raise InputError("only a tail-biting frame has to be stored, so the others take no --longest")
        super().__init__(
            code,
            options,
            lanes_i,
            lanes_o,
            keep=code.punctured or lanes_i.count > len(code.trellis.generators),
            most=most,
        )
        self.latency_is_bound = code.tail_biting or self.role == "decoder"
        self.bits_per_clock = float(1 / code.rate / self.step_clocks)
        if code.tail_biting:
            self.bits_per_clock = code.coded_length(self.longest) / self.pace(self.longest)

    def ports(self) -> list[Port]:
        if not self.code.tail_biting:
            return super().ports()
        return [replace(it, description="ends a frame") if it.name == "s_axis_tlast" else it for it in super().ports()]

    def pace(self, length: int) -> int:
        """The clocks for each of many frames of this length."""
        if self.code.tail_biting:
            steps = lead(length, self.prefix) + length + self.suffix + self._pause()
            return steps * self.step_clocks + wrap_around.PAUSE
        return (length + self.code.tail + self._pause()) * self.step_clocks

    def clocks(self, length: int) -> int:
        """A tail-biting frame may have to come in whole while the core has no other to work on."""
        return self.pace(length) + (length + wrap_around.LATENCY if self.code.tail_biting else 0)

    def notes(self) -> list[str]:
        if not self.code.tail_biting:
            return super().notes()
        more = self.pace(self.longest) - self.longest * self.step_clocks
        limit = f"A frame has up to {self.longest:,} message bits, and takes {more} clocks more than its bits do."
        return [*super().notes(), f"{limit} A longer one is cut there."]

    def _pause(self) -> int:
        raise NotImplementedError

    def _wrapped_around(self, pipe: Pipeline, steps: Stream) -> Stream:
        sizes = {"longest": self.longest, "prefix": self.prefix, "suffix": self.suffix}
        return pipe.stream("wrap_around_buffer", wrap_around.WrapAroundBuffer(steps.payload.shape(), **sizes), steps)


@offer(Convolutional, "encoder", takes=("pipeline", _LONGEST))
class ConvolutionalEncoder(ConvolutionalCore):
    """Rate: a message bit in every clock."""

    role = "encoder"
    purpose = "A shift register with one sum of taps for each generator."

    def __init__(self, code: Convolutional, options: Options) -> None:
        self.prefix = code.trellis.memory
        self.long_frame = len(code.trellis.generators)
        super().__init__(code, options, Lanes(1), Lanes(1, len(code.trellis.generators)))

    def _pause(self) -> int:
        """The bits that are left over at the end of a punctured frame take a beat of their own."""
        return 1 if self.code.punctured else 0

    def build(self, m: Module) -> int:
        code = self.code
        count = self.lanes_o.count
        steps = new_stream(count, "steps", keep=count if code.punctured else 0)
        pipe = Pipeline(m, steps.ready) if code.punctured else Pipeline.into(m, steps)
        source = pipe.buffer(self.i, wanted=self.options.pipeline)
        i = self._wrapped_around(pipe, source) if code.tail_biting else with_tail(m, source, code.tail)
        m.d.comb += i.ready.eq(pipe.advance)
        valid = named(m, "sends", i.valid & i.payload.wrap.in_frame if code.tail_biting else i.valid)

        branch = encoder_register(m, code.trellis, i, is_message=source.ready)
        outputs = [(branch & g).xor() ^ flip for g, flip in zip(code.trellis.generators, code.inverted.tolist())]
        if not code.punctured:
            pipe.send(steps, valid=valid, data=self.lanes_o.join(outputs), last=i.payload.last)
            join_streams(m, steps, self.o)
            return pipe.depth

        flags = puncturing_pattern(m, code.kept, step=valid & pipe.advance, last=i.payload.last)
        data, keep = compacted(m, "kept", outputs, flags)
        pipe.send(steps, valid=valid, data=data, keep=keep, last=i.payload.last)
        join_streams(m, packed(m, steps, self.lanes_o), self.o)
        to_first_beat = next(more for more in range(1, count + 1) if code.coded_length(more - code.tail) >= count)
        return pipe.depth + to_first_beat


def encoder_register(m: Module, trellis: Trellis, i: Stream, *, is_message: Value) -> Value:
    """The branch. During the tail, the input is the feedback, so zeros enter."""
    state = Signal(trellis.memory)
    feedback = (state & trellis.feedback).xor() & is_message if trellis.feedback else 0
    branch = named(m, "branch", Cat(state, i.payload.data ^ feedback))
    with m.If(i.valid & i.ready):
        m.d.sync += state.eq(Mux(i.payload.last, 0, branch[1:]))
    return branch


@offer(Convolutional, "decoder", takes=("pipeline", _LONGEST, _COUNT, PARALLEL, _RADIX))
def decoder(code: Convolutional, options: Options) -> ConvolutionalCore:
    code.check_trellis("a Viterbi decoder")
    return (Radix4Decoder if options["radix"] == 4 else ViterbiDecoder)(code, options)


class ViterbiDecoder(ConvolutionalCore):
    """Rate: a step in every clock, frame after frame, if it has an add-compare-select unit for each state."""

    role = "decoder"
    purpose = "Decodes by the Viterbi algorithm, and takes the message out of the best path."
    port_notes: ClassVar[Mapping[str, str]] = {
        **FrameCore.port_notes,
        "s_axis_tdata": "a symbol for each generator; the first is highest if they are hard, and lowest if soft",
        "s_axis_tlast": "ends a frame, all of which then comes out; tie it low for an endless one",
        "m_axis_tuser": "valid with tlast; a frame fails if it is too short, or if a tail-biting path does not close",
    }

    def __init__(self, code: Convolutional, options: Options) -> None:
        states = code.trellis.states
        self.units: int = options["parallel"] or states
        if self.units < 1 or states % self.units:
            closest = nearest(self.units, range(1, states + 1), lambda units: states % units == 0)
            raise InputError(f"--parallel must divide the {states} states; the nearest is --parallel {closest}")
        self.step_clocks = step_clocks(code, self.units)
        self.count_bits: int = options["count_bits"]
        check_range("--count-bits", self.count_bits, 0, MAX_COUNT_BITS)
        self.prefix = self.suffix = code.traceback
        lanes = Lanes(code.soft, len(code.trellis.generators))
        super().__init__(code, options, lanes, Lanes(1), most=(1 << self.count_bits) - 1)

    def _pause(self) -> int:
        """The flushing steps of a frame without a tail."""
        return self.code.trellis.memory - self.code.tail

    def build(self, m: Module) -> int:
        code = self.code
        lanes = self.lanes_i
        pipe = Pipeline(m)
        steps = pipe.buffer(self.i, wanted=self.options.pipeline)
        if code.punctured:
            steps = pipe.stream("depuncturer", Depuncturer(code.kept, lanes), steps)
        if code.tail_biting:
            steps = self._wrapped_around(pipe, steps)

        keep = steps.payload.keep if code.punctured else Const((1 << lanes.count) - 1)
        sideband = [steps.payload.wrap] if code.tail_biting else []
        if self.count_bits:
            symbols = lanes.split(steps.payload.data)
            sideband.append(Cat(symbol[-1] ^ inverted for symbol, inverted in zip(symbols, code.inverted.tolist())))
            sideband.append(keep & Cat(soft.has_sign(code.soft_form, symbol) for symbol in symbols))
        layout = step_sideband(code, counts_errors=self.count_bits > 0)
        viterbi = Viterbi(code, lanes, self.target, sideband=layout, units=self.units)
        path = pipe.stream("viterbi", viterbi, steps, keep=keep, sideband=Cat(sideband))

        message = pipe.stream("message_extractor", MessageExtractor(code, self.count_bits), path)
        message = pipe.buffer(message, name="output_skid")
        join_streams(m, message, self.o, user=message.payload.status)
        return pipe.depth + (self.step_clocks - 1) * self._steps_before_output()

    def _steps_before_output(self) -> int:
        """Those that the units around the Viterbi algorithm count as a clock each."""
        code = self.code
        return 2 * self.prefix + code.trellis.memory if code.tail_biting else 0


class Radix4Decoder(ConvolutionalCore):
    """Rate: two steps in every clock. A frame takes up to a clock more than its steps do."""

    role = "decoder"
    _has_partial_message = True
    purpose = "Decodes two steps at a time by the Viterbi algorithm, and takes the message out of the best path."
    port_notes: ClassVar[Mapping[str, str]] = {
        **ViterbiDecoder.port_notes,
        "s_axis_tdata": "the symbols of two steps; the first is highest if they are hard, and lowest if soft",
        "m_axis_tdata": "two bits of the message, the first highest",
        "m_axis_tkeep": "the message bits of a frame's last beat, bit 0 for the first",
        "m_axis_tuser": "valid with tlast; a frame fails if it is too short",
    }

    def __init__(self, code: Convolutional, options: Options) -> None:
        if options["parallel"] or options["count_bits"]:
            raise InputError("--radix 4 has a unit for each state and no counter, so no --parallel or --count-bits")
        if code.tail_biting or code.trellis.memory < 2:
            raise InputError("--radix 4 needs a code with K of 3 or more that is not tail-biting")
        super().__init__(code, options, Lanes(code.soft, 2 * len(code.trellis.generators)), Lanes(1, 2))
        self.bits_per_clock *= 2

    def pace(self, length: int) -> int:
        return ceil_div(length + even_tail(self.code), 2)

    def build(self, m: Module) -> int:
        code = self.code
        pipe = Pipeline(m)
        steps = pipe.buffer(self.i, wanted=self.options.pipeline)
        if code.punctured:
            pairs = np.tile(code.kept, (1 + len(code.kept) % 2, 1)).reshape(-1, self.lanes_i.count)
            steps = pipe.buffer(pipe.stream("depuncturer", Depuncturer(pairs, self.lanes_i), steps), name="step_skid")
        keep = steps.payload.keep if code.punctured else Mux(steps.payload.last, steps.payload.keep | 1, -1)
        path = pipe.stream("viterbi", Radix4Viterbi(code, self.lanes_i, self.target), steps, keep=keep)
        message = pipe.buffer(pipe.stream("message_extractor", PairExtractor(code), path), name="output_skid")
        join_streams(m, message, self.o, user=message.payload.status)
        return pipe.depth
