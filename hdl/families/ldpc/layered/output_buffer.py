"""The output buffer, which sends the message of one block while the next is being decoded."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.buffers.fifos import sideband_fifo
from ....parts.buffers.output_fifo import OutputFifo
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import named
from ....parts.pipeline import Pipeline
from ....parts.shifting import shifted
from ....parts.steps.gearbox import give_steps
from ....parts.steps.segments import BlockLayout, StepSequencer
from ....parts.streams import beat_layout
from ..payloads import Payloads
from .address_generator import AddressGenerator


class OutputBuffer(TimedComponent):
    """Rate: a step of `block_layout` in every clock. Latency: 10 to 20 clocks from `stop` to a beat of the first step.

    `write` comes with `decisions`, of which lane k is that of lane k + `shift` of the word. `stop` comes with the
    `status` and the last write of a block, and changes the bank. The message leaves in the order of its columns.
    """

    purpose = "Keeps the hard decisions of two blocks, and sends the message of one while the other is being decoded."
    write: data.View
    decisions: Signal
    stop: Signal
    status: data.View
    has_room: Signal
    o: stream.Interface

    def __init__(self, payloads: Payloads, lanes: Lanes) -> None:
        self.payloads = payloads
        self.lanes = lanes
        self.block_layout = payloads.folding.output_steps(lanes.count)
        super().__init__(
            {
                "write": In(payloads.decision_write),
                "decisions": In(payloads.lanes),
                "stop": In(1),
                "status": In(payloads.status),
                "has_room": Out(1),
                "o": Out(stream.Signature(beat_layout(lanes.width, user=payloads.status))),
            }
        )

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        issues = Signal()
        step = pipe.through("sequencer", StepSequencer(self.block_layout), go=issues)
        ends_block = named(m, "ends_block", step.valid & step.o.last)

        inputs = {"w_en": self.stop, "w_data": self.status, "r_en": ends_block}
        statuses = sideband_fifo(m, "status_fifo", self.status.shape(), 2, **inputs)
        m.d.comb += self.has_room.eq(statuses.w_rdy)
        with m.FSM(name="sender") as fsm:
            with m.State("IDLE"), m.If(statuses.r_rdy):
                m.next = "ISSUING"
            with m.State("ISSUING"), m.If(step.finishing):
                m.next = "FINISHING"
            with m.State("FINISHING"), m.If(ends_block):
                m.next = "IDLE"

        write_bank = Signal()
        read_bank = Signal()
        m.d.sync += write_bank.eq(write_bank ^ self.stop)
        m.d.sync += read_bank.eq(read_bank ^ ends_block)
        m.submodules.addresses = addresses = AddressGenerator(self.payloads.folding, self.block_layout.lanes)
        m.d.comb += [addresses.step.eq(step.valid), addresses.restart.eq(fsm.ongoing("IDLE"))]

        # Each word of a row has a RAM of its own, so that all can be read at once.
        rams = [DecisionRam(self.payloads, addresses) for _ in range(addresses.words_per_row)]
        select_bits = (len(rams) - 1).bit_length()
        for number, ram in enumerate(rams):
            m.submodules[f"ram_{number}"] = ram
            is_selected = self.write.word[:select_bits] == number if select_bits else 1
            m.d.comb += [
                ram.write.valid.eq(self.write.valid & is_selected),
                ram.write.address.eq(Cat(write_bank, self.write.word[select_bits:])),
                ram.write.shift.eq(self.write.shift),
                ram.write.decisions.eq(self.decisions),
                ram.read_address.eq(Cat(read_bank, addresses.row)),
                ram.read_lane.eq(addresses.lane),
            ]

        # The rest of a step waits for its bits.
        clocks = rams[0].latency
        lead = pipe.depth + clocks
        m.submodules.packer = packer = BeatPacker(self.block_layout, self.lanes, self.status.shape(), lead=lead)
        valid_delay = Signal(clocks)
        m.d.sync += valid_delay.eq(Cat(step.valid, valid_delay[:-1]))
        m.d.comb += [
            issues.eq(fsm.ongoing("ISSUING") & packer.has_room),
            packer.i.valid.eq(valid_delay[-1]),
            packer.i.bits.eq(Cat(ram.bits for ram in rams)),
            packer.i.count.eq(delay(m, "count_delay", step.o.given, clocks)),
            packer.i.last.eq(delay(m, "last_delay", step.o.last, clocks)),
            packer.i.status.eq(delay(m, "status_delay", statuses.r_data, clocks)),
        ]
        wiring.connect(m, packer.o, wiring.flipped(self.o))
        # The status takes a clock through its FIFO, and another to change the state.
        return 2 + lead + packer.latency


class DecisionRam(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 3 clocks with one lane, and otherwise 7 or more."""

    purpose = "Keeps words of hard decisions as they are shifted, and picks the bits from a given lane on."
    write: data.View
    read_address: Signal
    read_lane: Signal
    bits: Signal

    def __init__(self, payloads: Payloads, addresses: AddressGenerator) -> None:
        self.lanes = payloads.lanes
        self.depth = 2 * payloads.folding.message_words // addresses.words_per_row
        self.entry = data.StructLayout({"decisions": self.lanes, "shift": payloads.slot["shift"].shape})
        address = range(max(2, self.depth))
        super().__init__(
            {
                "write": In(data.StructLayout({"valid": 1, "address": address, **self.entry.members})),
                "read_address": In(address),
                "read_lane": In(addresses.lane.shape()),
                "bits": Out(addresses.lanes_per_step),
            }
        )

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        write = (self.write.address, Cat(self.write.decisions, self.write.shift), self.write.valid)
        stored = registered_ram(
            m, "decision_ram", self.depth, write=write, read=pipe.hold("address", self.read_address)
        )
        pipe.extend(READ_LATENCY)
        if self.lanes == 1:
            m.d.comb += self.bits.eq(self.entry(stored).decisions)
            return pipe.depth

        # The first bit lies at (lane - shift) modulo the number of lanes.
        entry = self.entry(pipe.hold("entry", stored))
        lane = delay(m, "lane_delay", self.read_lane, pipe.depth)
        difference = pipe.hold("difference", lane - entry.shift)
        wrapped = Mux(difference[-1], difference + self.lanes, difference)
        first = pipe.hold("first_lane", wrapped[: len(self.read_lane)])
        decisions = delay(m, "decision_delay", entry.decisions, 2)
        ring = Cat(decisions, decisions[: len(self.bits) - 1])
        m.d.comb += self.bits.eq(shifted(pipe, ring, first, 1))
        return pipe.depth


class BeatPacker(TimedComponent):
    """Rate: a step in every clock. Latency: 3 clocks, and up to 3 more to realign steps.

    Steps cannot be stalled. A step may come `lead` clocks after each clock in which `has_room` is high.
    """

    purpose = "Packs the message bits of the steps into beats, and queues those that are under way at a stall."
    i: data.View
    has_room: Signal
    o: stream.Interface

    def __init__(self, block_layout: BlockLayout, lanes: Lanes, status: data.StructLayout, *, lead: int) -> None:
        self.block_layout = block_layout
        self.lanes = lanes
        self.lead = lead
        count = range(block_layout.lanes // block_layout.unit + 1)
        step = data.StructLayout({"valid": 1, "bits": block_layout.lanes, "count": count, "last": 1, "status": status})
        beats = stream.Signature(beat_layout(lanes.width, user=status))
        super().__init__({"i": In(step), "has_room": Out(1), "o": Out(beats)})

    def build(self, m: Module) -> int:
        step = self.i
        pipe = Pipeline(m, depth=self.lead)
        bits = Mux(step.count.any(), step.bits, 0)
        status = {"user": pipe.carry("status", step.status.as_value())}
        valid, beat = give_steps(
            pipe, self.block_layout, bits, valid=step.valid, given=step.count, last=step.last, along=status
        )

        stage = pipe.stage()
        # There is room for a beat that the packing may add, and for a free word, which spares the write enable.
        fifo = OutputFifo(self.o.payload.shape(), in_flight=pipe.depth + 2)
        beat["data"] = self.lanes.join(list(beat["data"]))
        m.d.comb += [fifo.i[name].eq(stage.hold(f"beat_{name}", value)) for name, value in beat.items()]
        pipe.through("output_fifo", fifo, write=valid, commit=stage.hold("beat_valid", valid, reset=True))
        m.d.comb += self.has_room.eq(fifo.has_room)
        wiring.connect(m, fifo.o, wiring.flipped(self.o))
        return pipe.depth - self.lead
