"""The transmitter and the receiver of the DATA field of IEEE 802.11a.

PSDU --> packet builder --> convolutional encoder --> segmenter --> interleaver --> to the mapper
"""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any, ClassVar

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model import ModeSet
from fecgen.model.algebra import gf2
from fecgen.model.families.channels.wifi_ofdm import (
    MAX_LENGTH,
    SEED_BITS,
    SERVICE_BITS,
    TAIL_BITS,
    TAPS,
    WifiOfdm,
    seed_before,
)

from ...modes.calculator import Calculation
from ...modes.configuration import Configuration
from ...modes.core import ModeTable
from ...options import Options
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import Stream, StreamStage, beat_layout, join_streams
from .core import ChannelCore, coded_lanes, distinct, inner_core, offer_channel
from .stages.blocks import Segmenter, block_layout, countdown, like, through_cores
from .stages.interleavers import OfdmInterleaver

#: The convolutional cores take the two outputs of a step at once.
_PAIR = 2
_STATUS = StructLayout({"failed": 1, "seed": SEED_BITS})


def _feedback(cells: Value) -> Value:
    return cells[TAPS[0]] ^ cells[TAPS[1]]


class PacketBuilder(StreamStage):
    """Rate: a bit in every clock, and 1 clock between two packets. Latency: 2 clocks."""

    purpose = "Sends the SERVICE field, the PSDU, the tail and the pad, and scrambles all of them but the tail."

    def __init__(self, config: Configuration) -> None:
        self.configuration = config
        super().__init__(block_layout(8, config), block_layout(1, config))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        step = Signal()
        ends_symbol = Signal()
        bit = Signal(range(SERVICE_BITS))
        ends_byte = named(m, "ends_byte", bit[:3].all())
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(i.valid & pipe.advance):
                m.next = "SERVICE"
            with m.State("SERVICE"), m.If(step & bit.all()):
                m.next = "PSDU"
            with m.State("PSDU"), m.If(step & ends_byte & i.payload.last):
                m.next = "TAIL"
            # A symbol has a multiple of 4 bits, so it never ends with the tail.
            with m.State("TAIL"), m.If(step & (bit[:3] == TAIL_BITS - 1)):
                m.next = "PAD"
            with m.State("PAD"), m.If(step & ends_symbol):
                m.next = "IDLE"
        is_idle, in_psdu, in_tail, in_pad = map(fsm.ongoing, ("IDLE", "PSDU", "TAIL", "PAD"))
        valid = named(m, "valid", ~is_idle & (i.valid | ~in_psdu))
        m.d.comb += [step.eq(valid & pipe.advance), i.ready.eq(pipe.advance & in_psdu & ends_byte)]

        given = self.configuration.read(i.payload.config)
        config = Stage(m, is_idle & pipe.advance).hold_fields("packet_config", i.payload.config)
        data_bits = Mux(is_idle, given["data_bits"], self.configuration.read(config)["data_bits"])
        m.d.comb += ends_symbol.eq(countdown(m, "symbol", data_bits, load=is_idle | (step & ends_symbol), step=step))
        cells = register(SEED_BITS, "scrambler")
        with m.If(is_idle):
            m.d.sync += [cells.eq(given["seed"]), bit.eq(0)]
        with m.Elif(step):
            m.d.sync += [cells.eq(Cat(_feedback(cells), cells)), bit.eq(bit + 1)]
        scrambled = _feedback(cells) ^ (in_psdu & i.payload.data.bit_select(bit[:3], 1))
        pipe.send(self.o, valid=valid, data=scrambled & ~in_tail, last=in_pad & ends_symbol)
        m.d.comb += self.o.payload.config.eq(config)
        return 1 + pipe.depth


class PacketReader(StreamStage):
    """Rate: a bit in every clock. Latency: the SERVICE field and a byte."""

    purpose = "Takes the first seven bits for the scrambler's state, checks the rest of SERVICE, and descrambles."

    def __init__(self) -> None:
        super().__init__(beat_layout(1), beat_layout(8, status=_STATUS))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        pipe = Pipeline.into(m, o)
        m.d.comb += i.ready.eq(pipe.advance)
        step = named(m, "step", i.valid & i.ready)
        bit = beat_counter(m, 8, step=step, name="bit_counter")
        # Bit 0 is set after the first seven bits, and the others after the first and the second byte.
        progress = Signal(3)
        cells = register(SEED_BITS, "scrambler")
        plain = named(m, "plain", i.payload.data ^ _feedback(cells))
        byte = register(8, "byte")
        status = Signal(_STATUS, reset_less=True)
        with m.If(step):
            m.d.sync += cells.eq(Cat(Mux(progress[0], _feedback(cells), i.payload.data), cells))
            m.d.sync += byte.eq(Cat(byte[1:], plain))
            with m.If(bit.index == SEED_BITS - 1):
                m.d.sync += progress[0].eq(1)
            with m.If(bit.full):
                m.d.sync += progress.eq(Mux(i.payload.last, 0, Cat(1, progress)))
            with m.If(~progress[1]):
                m.d.sync += [status.seed.eq(_seed(cells)), status.failed.eq(plain | ~cells.any())]
            with m.Elif(~progress[2]):
                m.d.sync += status.failed.eq(status.failed | plain)
        pipe.send(o, valid=i.valid & bit.full & progress[2], last=i.payload.last)
        m.d.comb += [o.payload.data.eq(byte), o.payload.status.eq(status)]
        return SERVICE_BITS + 8


def _seed(cells: Value) -> Value:
    """The state seven steps before, which is a linear function of the present one."""
    seeds = [seed_before(np.array(gf2.to_bits(1 << cell, SEED_BITS))) for cell in range(SEED_BITS)]
    return Cat((cells & mask).xor() for mask in gf2.transpose(seeds, SEED_BITS))


class _WifiOfdm(ChannelCore):
    table: ModeTable[WifiOfdm]
    interleaver: OfdmInterleaver

    def _measure(self, modes: ModeSet, options: Options, *, in_table: int) -> list[dict[str, int]]:
        """Returns the fields that both directions have. The interleaver has so many bits `in_table` in each row."""
        self.table = table = ModeTable[WifiOfdm](modes, numbers=("seed", "length"))
        table.require_same("use of length", lambda code: "one" if code.block_symbols else "none")
        self.lanes = coded_lanes(options)
        self.rates = distinct(code.inner.rate for code in table.codes)
        self.sizes = distinct(code.bits_per_carrier for code in table.codes)
        first_rows = [0, *accumulate(48 * size // in_table for size in self.sizes)]
        return [
            {"rate": self.rates.index(code.inner.rate), "symbol_bits": code.coded_bits}
            | {"first_row": first_rows[self.sizes.index(code.bits_per_carrier)]}
            for code in table.codes
        ]

    def _set_rate(self) -> None:
        """That of the longest packet."""
        length = self.table.highest.get("length", MAX_LENGTH)
        longest = (self.table.at(mode, length=min(length, MAX_LENGTH)) for mode in self.table.listed)
        self.rated = min(filter(None, longest), key=lambda code: self.coded_bits(code) / self.clocks(code))
        self.set_rate()

    def coded_bits(self, code: WifiOfdm) -> int:
        return code.coded_length(code.block_symbols or MAX_LENGTH)

    def _symbols(self, code: WifiOfdm) -> int:
        return self.coded_bits(code) // code.coded_bits


@offer_channel(WifiOfdm, "encoder", "width")
class Transmitter(_WifiOfdm):
    role = "encoder"
    purpose = "Scrambles a PSDU with its SERVICE field, tail and pad, encodes it, and interleaves each OFDM symbol."
    port_notes: ClassVar[Mapping[str, str]] = {
        **ChannelCore.port_notes,
        "s_axis_tdata": "a byte of the PSDU, as the MAC has it",
        "s_axis_tlast": "the last byte of the PSDU",
    }

    def __init__(self, modes: ModeSet, options: Options) -> None:
        rows = self._measure(modes, options, in_table=coded_lanes(options).count)
        table = self.table
        self.pads = bool(table.first.block_symbols)
        for row, code in zip(rows, table.codes):
            row |= {"seed": code.seed, "data_bits": code.data_bits, "block_beats": code.coded_bits // _PAIR}
            row |= {"beats": code.block_symbols} if self.pads else {}
        numbers = {{"length": "beats"}.get(key, key): most for key, most in table.highest.items()}
        config = Configuration(rows, numbers)
        self.encoder = inner_core(
            [f"wifi-conv:rate={rate},terminated=false" for rate in self.rates], "encoder", options
        )
        self.interleaver = OfdmInterleaver(config, Lanes(1, _PAIR), self.lanes, self.sizes, is_inverse=False)
        super().__init__(table, options, config, Lanes(8), self.lanes)
        self._set_rate()
        self.period = self.period if self.pads else None

    def derive(self, pipe: Pipeline, fields: Mapping[str, Any]) -> Mapping[str, Any]:
        derived = {"beats": fields["length"]} if "length" in self.table.numbers else {}
        return derived | {"is_mode": pipe.carry("is_allowed", _is_allowed(self.table, pipe, fields))}

    def stage_clocks(self, code: WifiOfdm) -> Mapping[str, int]:
        symbols = self._symbols(code)
        interleaving = self.interleaver.clocks(code.coded_bits, self.lanes.beats(code.coded_bits))
        return {"convolutional encoder": symbols * (code.data_bits + 8) + 24, "interleaver": symbols * interleaving}

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        bits = pipe.stream("packet_builder", PacketBuilder(self.config), self.packets(m, blocks))
        ports = {"id": self.config.read(bits.payload.config)["rate"]}
        coded, _ = through_cores(pipe, "convolutional_encoder", [(self.encoder, ports)], bits, is_streaming=True)
        symbols = pipe.stream("segmenter", Segmenter(_PAIR, self.config), coded)
        pipe.extend(max(code.data_bits for code in self.table.codes))
        symbols = pipe.stream("interleaver", self.interleaver, symbols)
        packets = like(symbols, "coded_packets")
        join_streams(m, symbols, packets, last=symbols.payload.last & symbols.payload.final)
        return packets


def _is_allowed(table: ModeTable[WifiOfdm], pipe: Pipeline, fields: Mapping[str, Any]) -> Value:
    return _within_limits({key: pipe.take(fields[key]) for key in table.numbers})


def _within_limits(numbers: Mapping[str, Value]) -> Value:
    """A range may go beyond what the standard allows."""
    bits = {"seed": SEED_BITS, "length": MAX_LENGTH.bit_length()}
    return Cat(value.any() & ~value[bits[key] :].any() for key, value in numbers.items()).all()


@offer_channel(WifiOfdm, "decoder", "width")
class Receiver(_WifiOfdm):
    """The Viterbi decoder gets a packet only up to its tail."""

    role = "decoder"
    purpose = "Deinterleaves each OFDM symbol, decodes the packet, recovers the scrambler's seed, and descrambles."
    port_notes: ClassVar[Mapping[str, str]] = {
        **ChannelCore.port_notes,
        "m_axis_tdata": "a byte of the PSDU, as the MAC has it",
    }

    def __init__(self, modes: ModeSet, options: Options) -> None:
        rows = self._measure(modes, options, in_table=_PAIR)
        table = self.table
        first = table.first
        table.require_same("soft symbols", lambda code: code.soft_form.setting())
        self.soft = first.soft_form.bits
        lanes = Lanes(self.soft, self.lanes.count)
        for row, code in zip(rows, table.codes):
            row |= {"block_beats": lanes.beats(code.coded_bits), "length": code.required_length()}
            row |= {"period": code.inner.rate.numerator}
        if table.numbers:
            self.given = Configuration(rows, table.highest)
            length = min(MAX_LENGTH, table.highest.get("length") or max(row["length"] for row in rows))
            beats = max(lanes.beats(WifiOfdm(mbps=code.mbps).coded_length(length)) for code in table.codes)
            config = Configuration(rows, {"beats": beats, "final_bits": max(row["symbol_bits"] for row in rows)})
        else:
            config = Configuration([row | self._lengths(code) for row, code in zip(rows, table.codes)])
        inner = distinct(str(code.inner) for code in table.codes)
        self.decoder = inner_core(inner, "decoder", options)
        self.interleaver = OfdmInterleaver(config, lanes, Lanes(self.soft, _PAIR), self.sizes, is_inverse=True)
        super().__init__(table, options, config, lanes, Lanes(8), o={"user": _STATUS})
        self._set_rate()

    def _lengths(self, code: WifiOfdm) -> dict[str, int]:
        sent = code.inner.coded_length(SERVICE_BITS + 8 * code.block_symbols)
        return {"beats": self.lanes.beats(self.coded_bits(code)), "final_bits": (sent - 1) % code.coded_bits + 1}

    def calculate(self, steps: Calculation, given: Mapping[str, Value]) -> Mapping[str, Value]:
        """Each step of the trellis sends a bit, and the first of each `period` another."""
        trellis = steps.hold("trellis_steps", Cat(Const(0, 3), given["length"]) + (SERVICE_BITS + TAIL_BITS - 1))
        periods, _ = steps.divide("period_divider", trellis, given["period"])
        last_sent = steps.hold("last_sent", trellis + periods + 1)
        _, last_in_symbol = steps.divide("symbol_divider", last_sent, given["symbol_bits"])
        coded = steps.hold("coded_bits", steps.hold("last_symbol", last_sent - last_in_symbol) + given["symbol_bits"])
        lengths = {"beats": coded[self.lanes.count.bit_length() - 1 :], "final_bits": last_in_symbol + 1}
        return {**given, **lengths, "is_mode": _within_limits({key: given[key] for key in self.table.numbers})}

    def stage_clocks(self, code: WifiOfdm) -> Mapping[str, int]:
        symbols = self._symbols(code)
        # The Viterbi decoder holds the deinterleaver up, and takes a step in a clock.
        decoding = self.interleaver.clocks(code.coded_bits, code.data_bits + 4)
        start = self.decoder.least_clocks + self.selector_clocks
        return {"deinterleaver" if self.lanes.count == 1 else "Viterbi decoder": symbols * decoding + start}

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        symbols = pipe.stream("segmenter", Segmenter(self.lanes_i.width, self.config), self.packets(m, blocks))
        pairs = pipe.stream("deinterleaver", self.interleaver, symbols)
        config = self.config.read(pairs.payload.config)
        last = named(m, "ends_packet", pairs.payload.last & pairs.payload.final)
        keep = Cat(1, ~(last & config["final_bits"][0]))
        bits = pipe.stream("viterbi_decoder", self.decoder, pairs, last=last, keep=keep, id=config["rate"])
        # The decoder's own latency is for a step in every clock.
        pipe.extend(2 * self.decoder.latency)
        return pipe.stream("packet_reader", PacketReader(), bits)
