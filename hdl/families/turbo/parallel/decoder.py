"""The parallel turbo decoder. The model's `Decoder` with `parallel` defines its result.

input buffer --> a priori adders --> read crossbar --> segment overlap --> SISO array --> extrinsic units
     ^                  ^                                                      |                |
address generator       '---------------- extrinsic RAM <-- write crossbar <---|----------------'
     ^                                                            v            v
controller <---------------------------------------------- output buffer   stopping rule
"""

from dataclasses import replace

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout, View

from fecgen.model import InputError, Turbo, parse_code
from fecgen.model.families.turbo.interleavers import Qpp

from ....options import Options
from ....parts.logic import instance, named
from ....parts.memory import ram
from ....parts.pipeline import Carried, Pipeline
from ....parts.streams import join_streams
from ....stream_cores import IterativeDecoder
from ..extrinsic import ExtrinsicUnit, extrinsic_word, saturated
from ..metrics import Metrics
from ..siso import window_time
from ..sizes import BlockSizes
from .buffers import BankedInputBuffer, BankedOutputBuffer, row_symbols
from .exchange import Crossbar, SegmentOverlap, SegmentStoppingRule
from .schedule import PassCounter, SegmentAddressGenerator, SegmentController, place_layout
from .sisos import SisoArray, in_lanes


def parallel_decoder(code: Turbo, options: Options) -> "ParallelTurboDecoder":
    """`--parallel` stands for the key of that name, and makes a beat one step of the trellis by default."""
    if asked := options["parallel"]:
        if code.decoder.parallel not in (1, asked):
            raise InputError(f"the code has parallel={code.decoder.parallel}, so leave out --parallel {asked}")
        settings = str(code).replace(f",parallel={asked}", "")
        split = parse_code(f"{settings},parallel={asked}")
        assert isinstance(split, Turbo)
        code = split
        options = replace(options, width=options.width or row_symbols(code))
    if options["variable"]:
        raise InputError("parallel SISO decoders take one size of block, so leave out --variable")
    if not isinstance(code.interleaver, Qpp):
        raise InputError("parallel SISO decoders need a contention-free interleaver, which is that of LTE or any qpp")
    if not code.layout.kept.all():
        raise InputError("parallel SISO decoders take no puncture; send them an LLR of 0 for each punctured bit")
    return ParallelTurboDecoder(code, options)


class ParallelTurboDecoder(IterativeDecoder):
    """Rate and latency: two passes through a segment for each iteration, and one more."""

    code: Turbo
    purpose = "Decodes all segments of a block at once, while the next block is loaded and the one before is sent."

    def __init__(self, code: Turbo, options: Options) -> None:
        super().__init__(code, options)
        self.metrics = Metrics(code.decoder)
        self.count = code.decoder.parallel
        _ = self.latency  # Building the units also sets the period.

    def build(self, m: Module) -> int:
        code = self.code
        status = self.o.payload.user.shape()
        half = Signal()
        first_pass = Signal()
        input_buffer = instance(m, "input_buffer", BankedInputBuffer(code, self.i.payload.shape(), self.lanes_i))
        join_streams(m, self.i, input_buffer.i)

        pipe = Pipeline(m)
        running = Signal()
        controller_time = Signal(window_time(code.window))
        time = pipe.carry("time", controller_time)
        counter = instance(m, "pass_counter", PassCounter(code), running=running)
        generator = pipe.through("address_generator", SegmentAddressGenerator(code), running=running, interleaves=half)
        phase = pipe.carry("phase", counter.phase, reset=True)
        place = pipe.carry("place", generator.place)
        stored = Signal(StructLayout({"enable": 1, "row": range(code.decoder.segment), "words": self._words}))
        llrs, old_decisions = self._read(pipe, input_buffer, stored, phase, place, half=half, first_pass=first_pass)

        # The half-iteration.
        overlap = SegmentOverlap(code, input_buffer.block.tail.shape())
        pipe.through(
            "segment_overlap", overlap, phase=pipe.take(phase), half=half, tail=input_buffer.block.tail, i=llrs
        )
        tag = StructLayout({"in_segment": 1, "old_decisions": self.count, "place": place_layout(code)})
        step_tag = Cat(pipe.take_fields(phase).in_segment, pipe.take(old_decisions), pipe.take(place))
        inputs = {"time": pipe.take(time), "idle": ~pipe.take_fields(phase).as_value().any(), "tag_i": step_tag}
        sisos = pipe.through("siso_array", SisoArray(self.metrics, tag), llrs=overlap.o, **inputs)
        to_result = pipe.depth

        is_warm = Signal()
        is_result = named(m, "is_result", sisos.tag_o.in_segment & is_warm)
        writes = pipe.carry("writes", is_result, reset=True)
        written = pipe.carry("written", sisos.tag_o.place)
        inputs = {"posterior": list(sisos.posteriors), "systematic": list(sisos.systematic)}
        units = in_lanes(pipe, "extrinsic_unit", lambda: ExtrinsicUnit(code, self.metrics.bits), **inputs)
        words = pipe.hold("extrinsic_words", Cat(unit.o for unit in units))
        crossbar = Crossbar(extrinsic_word(code), self.count, to_banks=True)
        pipe.through("write_crossbar", crossbar, banks=pipe.take_fields(written).banks, i=words)
        m.d.comb += stored.eq(Cat(pipe.take(writes), pipe.take_fields(written).row, crossbar.o))

        # Starting and stopping a block.
        to_store = pipe.depth - to_result
        controller = SegmentController(BlockSizes(code), status, to_result=to_result, to_store=to_store)
        instance(m, "controller", controller, has_block=input_buffer.has_block, truncated=input_buffer.block.truncated)
        rule = SegmentStoppingRule(code, self.metrics.bits)
        instance(m, "stopping_rule", rule, half=half, first_pass=first_pass, posteriors=sisos.posteriors)
        decisions = Cat(stored.enable & half, stored.row, (word.decision for word in stored.words))
        output_buffer = BankedOutputBuffer(code, self.lanes, status)
        instance(m, "output_buffer", output_buffer, write=decisions, status=controller.status, stop=controller.stop)
        m.d.comb += [
            Cat(half, first_pass).eq(Cat(controller.half, controller.first_pass)),
            Cat(running, is_warm, controller_time).eq(Cat(controller.running, controller.is_warm, controller.time)),
            rule.checks.eq(sisos.tag_i.in_segment),
            rule.read_decisions.eq(sisos.tag_i.old_decisions),
            rule.compares.eq(is_result),
            rule.old_decisions.eq(sisos.tag_o.old_decisions),
            controller.converged.eq(rule.converged),
            controller.second_may_start.eq(output_buffer.has_room),
            input_buffer.release.eq(controller.stop),
        ]
        join_streams(m, output_buffer.o, self.o, user=output_buffer.o.payload.status)

        self._set_period(max(controller.clocks, input_buffer.clocks + code.window, code.k + 1))
        until_start = 6 + max(input_buffer.clocks, controller.warm_up_clocks) + controller.latency
        return until_start + controller.clocks + output_buffer.latency

    @property
    def _words(self) -> ArrayLayout:
        return ArrayLayout(extrinsic_word(self.code), self.count)

    def _read(
        self,
        pipe: Pipeline,
        channel: BankedInputBuffer,
        stored: View,
        phase: Carried,
        place: Carried,
        *,
        half: Value,
        first_pass: Value,
    ) -> tuple[Value, Carried]:
        """The LLRs of each lane before and within its segment, and the decisions of the pass before."""
        m = pipe.m
        code = self.code
        segment = code.decoder.segment
        # The parities are in the natural order, so before its segment a lane has the last ones of the bank before.
        parity_row = Signal(range(segment))
        is_active = pipe.take_fields(phase).as_value().any()
        m.d.sync += parity_row.eq(
            Mux(is_active, Mux(parity_row == segment - 1, 0, parity_row + 1), segment - code.window)
        )
        row = pipe.take_fields(place).row
        stage = pipe.stage()
        row = stage.hold("read_row", row)
        m.d.comb += [channel.systematic_row.eq(row), channel.parity_row.eq(stage.hold("read_parity_row", parity_row))]
        write = (stored.row, stored.words, stored.enable)
        word = ram(m, "extrinsic_ram", self._words.size, segment, write=write, read=(row, pipe.stage().advance))
        a_priori = self._words(pipe.hold("extrinsic_word", word))

        stage = pipe.stage()
        a_priori = self._words(stage.hold("a_priori", a_priori, clear=first_pass))
        systematic = channel.systematic.shape()(stage.hold("systematic", channel.systematic))
        parities = stage.hold("own_parities", Cat(Mux(half, both[1], both[0]) for both in channel.parities))
        size = len(parities) // self.count
        is_before = pipe.take_fields(phase).before
        stage = pipe.stage()
        parities = pipe.carry(
            "parities", stage.hold("lane_parities", Mux(is_before, parities.rotate_left(size), parities))
        )
        totals = [stage.hold("total", llr.as_signed() + it.llr) for llr, it in zip(systematic, a_priori)]
        decisions = stage.hold("bank_decisions", Cat(it.decision for it in a_priori))
        words = pipe.hold(
            "bank_words", Cat(Cat(saturated(total, code.soft + 1), bit) for total, bit in zip(totals, decisions))
        )
        crossbar = Crossbar(extrinsic_word(code), self.count, to_banks=False)
        pipe.through("read_crossbar", crossbar, banks=pipe.take_fields(place).banks, i=words)
        llrs = Cat(Cat(word.llr, pipe.take(parities).word_select(lane, size)) for lane, word in enumerate(crossbar.o))
        return llrs, pipe.carry("old_decisions", Cat(word.decision for word in crossbar.o))
