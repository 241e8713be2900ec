"""The shift-register-adder-accumulator encoder of a quasi-cyclic code. Any other code is one with z = 1.

message reader --> circulant multiplier --> parity accumulator --> codeword packer

The units form one pipeline, which moves whenever `advance` is high. A step has up to z bits of one column.
"""

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.model import Ldpc
from fecgen.model.algebra import gf2

from ...options import Options
from ...parts.buffers.padders import zero_padder
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.pipeline import Carried, Pipeline
from ...parts.polynomial.cyclic_product import cyclic_product
from ...parts.shifting import chosen
from ...parts.steps.gearbox import WARM_UP, give_steps, take_steps
from ...parts.steps.tables import looked_up
from ...parts.streams import beat_layout, buffered, join_streams, new_stream
from ...stream_cores import MAX_ITERATIVE_WIDTH, StreamEncoder
from .encoder_plan import EncoderPlan


def _coded_step(plan: EncoderPlan) -> data.StructLayout:
    """`count` says how many of the `bits` are transmitted, in the units of the plan's `block_layout`."""
    count = range(plan.lanes // plan.block_layout.unit + 1)
    return data.StructLayout({"valid": 1, "last": 1, "count": count, "bits": plan.lanes})


def _step(plan: EncoderPlan, **more: data.Layout | range) -> data.StructLayout:
    """The `bits` are those of the message. A step that `is_parity` fills the `used` lanes from a `choice` of taps."""
    choice = range(0 if plan.sums.is_interleaved else len(plan.taps))
    return data.StructLayout(
        {**_coded_step(plan).members, "is_parity": 1, "used": plan.lanes, "choice": choice, **more}
    )


def _message_step(plan: EncoderPlan) -> data.StructLayout:
    return _step(plan, row=range(max(2, len(plan.addends))))


def _product_step(plan: EncoderPlan) -> data.StructLayout:
    return _step(plan, products=data.ArrayLayout(plan.sums.z, plan.sums.registers))


def _carry_fields(pipe: Pipeline, step: data.View) -> dict[str, Carried]:
    return {name: pipe.carry(name, step[name], reset=name == "valid") for name, field in step.shape() if field.width}


class MessageReader(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks, up to 3 more to realign beats, and 3 more just after a reset."""

    purpose = "Counts through the steps of a block, and gives each step of the message its bits from the input."
    i: stream.Interface
    o: data.View
    advance: Signal

    def __init__(self, plan: EncoderPlan, lanes: Lanes) -> None:
        self.plan = plan
        self.lanes = lanes
        beats = stream.Signature(beat_layout(lanes.width))
        super().__init__({"i": In(beats), "o": Out(_message_step(plan)), "advance": In(1)})

    def build(self, m: Module) -> int:
        source = buffered(m, self.i, "input_skid")
        padder = zero_padder(m, source, self.lanes.beats(self.plan.code.k))
        padded = padder.o
        beats = new_stream(self.lanes.width, "beats", padding=1)
        join_streams(m, padded, beats, data=Cat(self.lanes.split(padded.payload.data)), padding=0)
        pipe, step = take_steps(m, self.plan.block_layout, beats, 1, self.advance)
        m.d.comb += [
            self.o[name].eq(step.get(name, 0)) for name in ("valid", "last", "is_parity", "used", "choice", "row")
        ]
        m.d.comb += self.o.count.eq(step["given"])
        m.d.comb += self.o.bits.eq(Mux(step["is_message"], step["symbols"] & step["used"], 0))
        return 1 + pipe.depth - WARM_UP


class CirculantMultiplier(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks, or 3 if a step has several bits."""

    purpose = "Looks up the circulants of the step's column, and multiplies them by its message bits."
    i: data.View
    o: data.View
    advance: Signal

    def __init__(self, plan: EncoderPlan) -> None:
        self.plan = plan
        super().__init__({"i": In(_message_step(plan)), "o": Out(_product_step(plan)), "advance": In(1)})

    def build(self, m: Module) -> int:
        plan = self.plan
        pipe = Pipeline(m, self.advance)
        fields = _carry_fields(pipe, self.i)
        first_rows = (gf2.from_array(addends[:, ::-1]) for addends in plan.addends)
        table = [{f"circulant_{number}": row for number, row in enumerate(rows)} for rows in first_rows]
        circulants = looked_up(pipe, "circulants", table, self.i.row)
        bits = pipe.take(fields["bits"])
        stage = pipe.stage(wanted=len(bits) > 1)
        products = []
        for (name, circulant), can_be_one in zip(circulants.items(), np.any(plan.addends, axis=0)):
            first_row = named(m, name, circulant | Const(0, plan.sums.z))
            product = cyclic_product(first_row, np.flatnonzero(can_be_one).tolist(), bits)
            products.append(stage.hold(f"{name}_product", product))
        m.d.comb += self.o.products.eq(Cat(products))
        m.d.comb += [self.o[name].eq(pipe.take(field)) for name, field in fields.items() if name != "row"]
        return pipe.depth


class ParityAccumulator(TimedComponent):
    """Rate: a step in every clock. Latency: 1 clock, 1 more if taps are summed, and 1 for each two bits of `choice`."""

    purpose = "Adds the products to cyclic shift registers, and after the message taps the parity from them."
    i: data.View
    o: data.View
    advance: Signal

    def __init__(self, plan: EncoderPlan) -> None:
        self.plan = plan
        super().__init__({"i": In(_product_step(plan)), "o": Out(_coded_step(plan)), "advance": In(1)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        fields = _carry_fields(pipe, self.i)
        accumulators, choice = self._accumulate(m)
        parity = self._tap(pipe, accumulators, choice)

        is_parity = pipe.take(fields["is_parity"])
        if self.plan.sums.accumulates:
            # The parity of a staircase is the running sum of the taps.
            carry = Signal()
            sums = (Cat(carry, parity[: lane + 1]).xor() for lane in range(len(parity)))
            parity = named(m, "running_sum", Cat(sums))
            is_last = pipe.take(fields["last"])
            with m.If(self.advance & pipe.take(fields["valid"])):
                m.d.sync += carry.eq(is_parity & ~is_last & parity[-1])
        bits = pipe.take(fields["bits"]) | Mux(is_parity, parity & pipe.take(fields["used"]), 0)
        is_transmitted = pipe.take(fields["count"]).any()
        m.d.comb += self.o.bits.eq(pipe.hold("coded_bits", Mux(is_transmitted, bits, 0)))
        m.d.comb += [self.o[name].eq(pipe.take(fields[name])) for name in ("valid", "last", "count")]
        return pipe.depth

    def _accumulate(self, m: Module) -> tuple[list[Signal], Value]:
        """The cyclic shift registers, and the choice of taps for this step."""
        step = self.i
        sums = self.plan.sums
        accumulators = [Signal(sums.z, name=f"accumulator_{number}") for number in range(sums.registers)]
        rotates = self.advance & step.valid
        choice = step.choice
        if sums.is_interleaved:
            # The registers stand still until each has given its bits.
            counts = rotates & (step.is_parity | step.last)
            phase = beat_counter(m, sums.registers, step=counts, last=step.last, name="phase")
            rotates &= ~step.is_parity | phase.ends
            choice = phase.index
        with m.If(named(m, "rotates", rotates)):
            for accumulator, product in zip(accumulators, step.products):
                m.d.sync += accumulator.eq(Mux(step.last, 0, accumulator.rotate_right(self.plan.lanes) ^ product))
        return accumulators, choice

    def _tap(self, pipe: Pipeline, accumulators: list[Signal], choice: Value) -> Value:
        """The sums of the chosen taps, some stages later."""
        plan = self.plan
        carried_choice = pipe.carry("tap_choice", choice)
        stage = pipe.stage(wanted=any(len(lanes[0]) > 1 for lanes in plan.taps))
        words = []
        for number, lanes in enumerate(plan.taps):
            tapped = (Cat(accumulators[row][bit % plan.sums.z] for row, bit in taps) for taps in lanes)
            words.append(stage.hold(f"tap_sums_{number}", Cat(bits.xor() for bits in tapped)))
        return chosen(pipe, "parity", words or [Const(0, plan.lanes)], pipe.take(carried_choice))


class CodewordPacker(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks, and up to 3 more to realign steps."""

    purpose = "Packs the transmitted bits of the steps into beats, and stalls the pipeline when the output does."
    i: data.View
    o: stream.Interface
    advance: Signal

    def __init__(self, plan: EncoderPlan, lanes: Lanes) -> None:
        self.block_layout = plan.block_layout
        self.lanes = lanes
        beats = stream.Signature(beat_layout(lanes.width))
        super().__init__({"i": In(_coded_step(plan)), "o": Out(beats), "advance": Out(1)})

    def build(self, m: Module) -> int:
        step = self.i
        beats = new_stream(self.lanes.width, "beats")
        m.d.comb += self.advance.eq(beats.ready)
        pipe = Pipeline(m, self.advance)
        valid, beat = give_steps(
            pipe, self.block_layout, step.bits, valid=step.valid, given=step.count, last=step.last, along={}
        )
        pipe.send(beats, valid=valid, data=self.lanes.join(list(beat["data"])), last=beat["last"])
        join_streams(m, pipe.buffer(beats, name="output_skid"), self.o)
        return pipe.depth


class Encoder(StreamEncoder):
    """Rate: a step in every clock, and a column of z bits is whole steps. Latency: the most is just after a reset."""

    purpose = "Adds the message to cyclic shift registers as it passes, and then taps the parity from them."
    code: Ldpc
    latency_is_bound = True

    def __init__(self, code: Ldpc, options: Options) -> None:
        super().__init__(code, options, Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH))
        self.plan = EncoderPlan(code, self.lanes.count)
        block_layout = self.plan.block_layout
        message_steps = sum(block_layout.steps_of(segment) for segment in block_layout.segments if segment.takes)
        self._set_period(max(block_layout.steps, message_steps + WARM_UP))

    def build(self, m: Module) -> int:
        m.submodules.message_reader = reader = MessageReader(self.plan, self.lanes)
        m.submodules.multiplier = multiplier = CirculantMultiplier(self.plan)
        m.submodules.accumulator = accumulator = ParityAccumulator(self.plan)
        m.submodules.packer = packer = CodewordPacker(self.plan, self.lanes)
        wiring.connect(m, wiring.flipped(self.i), reader.i)
        m.d.comb += [multiplier.i.eq(reader.o), accumulator.i.eq(multiplier.o), packer.i.eq(accumulator.o)]
        m.d.comb += [unit.advance.eq(packer.advance) for unit in (reader, multiplier, accumulator)]
        wiring.connect(m, packer.o, wiring.flipped(self.o))
        # After a reset, the first beat waits behind the skid buffer for the reader's counters.
        waiting = WARM_UP - 1
        units = (reader, multiplier, accumulator, packer)
        return waiting + sum(unit.latency for unit in units) + self.plan.steps_to_first_beat - 1
