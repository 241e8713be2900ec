"""The turbo decoder. One SISO decoder does the work of both constituent decoders in turn.

    input buffer ---------> a priori adder --> SISO decoder --+--> extrinsic unit --> extrinsic RAM --.
         ^                        ^                           +--> stopping rule                      |
         |                        |                           '--> output buffer                      |
    interleaver address           '-------------------------------------------------------------------'
    generator <-- controller

Three blocks are under way: one is loaded, one is decoded, and one is sent. The model's `Decoder` defines the result.
"""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.data import StructLayout

from fecgen.model import Turbo

from ...options import Options
from ...parts.logic import instance, named
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams
from ...stream_cores import IterativeDecoder
from .controller import Controller
from .extrinsic import APrioriAdder, ExtrinsicRam, ExtrinsicUnit, StoppingRule, extrinsic_word
from .input_buffer import InputBuffer
from .interleavers import address_generator
from .metrics import Metrics
from .output_buffer import OutputBuffer
from .siso import SisoDecoder
from .sizes import SIZE_NOTE, BlockSizes


class TurboDecoder(IterativeDecoder):
    """Rate and latency: two passes through the block for each iteration, and one more."""

    code: Turbo
    purpose = "Decodes by iterating max-log-MAP, while the next block is loaded and the one before is sent."
    port_notes: ClassVar[Mapping[str, str]] = {**IterativeDecoder.port_notes, **SIZE_NOTE}

    def __init__(self, sizes: BlockSizes, options: Options) -> None:
        self.sizes = sizes
        self.size_bits = sizes.user_bits
        super().__init__(sizes.code, options)
        _ = self.latency  # Building the units also sets the period.

    def build(self, m: Module) -> int:
        code = self.code
        layout = code.layout
        config = Signal(self.sizes.config)
        has_parity, variants = self.sizes.parity_sets(config)
        metrics = Metrics(code.decoder, {flags: it.decoder for flags, it in variants.items() if len(variants) > 1})
        status = self.o.payload.user.shape()
        # What must be known of a step when its result comes.
        tag = StructLayout({"in_block": 1, "old_decision": 1, "address": range(code.size)})
        input_buffer = instance(m, "input_buffer", InputBuffer(self.sizes, self.i.payload.shape(), self.lanes_i))
        interleaver = address_generator(self.sizes)
        extrinsic_ram = ExtrinsicRam(code)
        adder = APrioriAdder(code)
        siso = SisoDecoder(metrics, tag)
        extrinsic = ExtrinsicUnit(code, metrics.bits)
        to_result = 1 + sum(unit.latency for unit in (interleaver, extrinsic_ram, adder, siso))
        to_store = extrinsic.latency + extrinsic_ram.WRITE_LATENCY
        controller = Controller(self.sizes, status, to_result=to_result, to_store=to_store)
        half = controller.half
        m.d.sync += config.eq(input_buffer.block.config)
        join_streams(m, self.i, input_buffer.i)

        # The second decoder reads its bits in the interleaved order. Its tail may follow that of the first.
        pipe = Pipeline(m)
        time = pipe.carry("time", controller.time)
        idle = pipe.carry("idle", ~controller.running)
        in_block = pipe.carry("in_block", controller.in_block, reset=True)
        step = pipe.carry("step", controller.row)
        inputs = {"valid": controller.in_block & half, "idle": ~controller.running, "config": config}
        pipe.through("interleaver_address_generator", interleaver, **inputs)
        tail_offset = Mux(half & ~pipe.take(in_block), layout.memory, 0) if layout.takes_turns else 0
        row = named(m, "row", (pipe.take(step) + tail_offset)[: len(input_buffer.parity_read.row)])
        bit = Mux(half & pipe.take(in_block), interleaver.address, row)
        stage = pipe.stage()
        systematic_row = stage.hold("systematic_row", bit)
        address = pipe.carry("address", systematic_row[: tag["address"].width])
        is_active = ~pipe.take(idle)
        has_systematic = is_active & (pipe.take(in_block) | ~half | layout.has_systematic_tail(1))
        m.d.comb += input_buffer.systematic_read.eq(Cat(has_systematic, systematic_row))
        m.d.comb += input_buffer.parity_read.eq(Cat(is_active, stage.hold("parity_row", row)))
        has_a_priori = pipe.take(in_block) & ~controller.first_pass
        pipe.through("extrinsic_ram", extrinsic_ram, read_enable=has_a_priori, read_address=pipe.take(address))

        # The half-iteration.
        a_priori = extrinsic_word(code)(extrinsic_ram.read_data)
        old_decision = pipe.carry("old_decision", a_priori.decision)
        channel = {"systematic": input_buffer.systematic, "parities": input_buffer.parities, "has_parity": has_parity}
        pipe.through("a_priori_adder", adder, half=half, idle=pipe.take(idle), a_priori=a_priori.llr, **channel)
        step_tag = Cat(pipe.take(in_block), pipe.take(old_decision), pipe.take(address))
        pipe.through("siso_decoder", siso, time=pipe.take(time), idle=pipe.take(idle), llrs=adder.llrs, tag_i=step_tag)
        if metrics.variants:
            m.d.comb += siso.has_parity.eq(has_parity)
        is_result = named(m, "is_result", siso.tag_o.in_block & controller.is_warm)
        write_enable = pipe.carry("write_enable", is_result, reset=True)
        write_address = pipe.carry("write_address", siso.tag_o.address)
        pipe.through("extrinsic_unit", extrinsic, posterior=siso.posterior, systematic=siso.systematic)
        m.d.comb += extrinsic_ram.write.eq(Cat(pipe.take(write_enable), pipe.take(write_address), extrinsic.o))
        decisions = Cat(pipe.take(write_enable) & half, pipe.take(write_address), extrinsic.o.decision)

        # Starting and stopping a block.
        rule = StoppingRule(code, metrics.bits)
        instance(m, "stopping_rule", rule, half=half, first_pass=controller.first_pass, posterior=siso.posterior)
        m.d.comb += rule.polynomial.eq(self.sizes.crc_polynomial(config))
        output_buffer = OutputBuffer(self.sizes, self.lanes, status)
        instance(m, "output_buffer", output_buffer, write=decisions, status=controller.status, config=config)
        instance(m, "controller", controller, has_block=input_buffer.has_block, config=config)
        m.d.comb += [
            rule.checks.eq(siso.tag_i.in_block),
            rule.read_decision.eq(siso.tag_i.old_decision),
            rule.compares.eq(is_result),
            rule.old_decision.eq(siso.tag_o.old_decision),
            controller.converged.eq(rule.converged),
            controller.truncated.eq(input_buffer.block.truncated),
            controller.second_may_start.eq(interleaver.ready & ~output_buffer.busy),
            input_buffer.release.eq(controller.stop),
            output_buffer.stop.eq(controller.stop),
        ]
        join_streams(m, output_buffer.o, self.o, user=output_buffer.o.payload.status)

        self._slowest_units = controller, input_buffer
        self._set_period(self.clocks_of(code))
        until_start = 2 + max(input_buffer.clocks, controller.warm_up_clocks) + controller.latency
        return until_start + controller.clocks + output_buffer.latency

    def clocks_of(self, code: Turbo) -> int:
        """The period for blocks of one of its modes."""
        controller, input_buffer = self._slowest_units
        return max(controller.clocks_of(code), input_buffer.clocks_of(code) + code.window)
