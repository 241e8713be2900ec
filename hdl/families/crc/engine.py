"""The CRC engine: beats in, and after each the CRC of the message so far."""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.hdl import Const, Module, Value
from amaranth.lib.wiring import In, Out

from fecgen.model import Crc, InputError, InternetChecksum

from ...core import Core
from ...options import Options
from ...parts.lanes import Lanes
from ...parts.pipeline import Pipeline
from .beats import Beats
from .calculator import crc_so_far
from .packets import Beat


class PacketEngine(Core):
    """Takes a beat in every clock, and a new message may start in any of them.

    Latency: 1 clock; more with `--keep` or `--pipeline`. `crc_o` holds until the next beat has come through.
    """

    role = "engine"
    holds_outputs = True
    code: Crc | InternetChecksum

    port_notes: ClassVar[Mapping[str, str]] = {
        "first_i": "this beat starts a message",
        "keep_i": "a bit for each byte; only the last beat of a message may leave out bytes, from the top",
        "crc_o": "the finished CRC of the message up to a beat",
        "valid_o": "that beat's valid_i",
    }

    def __init__(self, code: Crc | InternetChecksum, options: Options) -> None:
        self.beats = beats = Beats.of_width(code, options.width)
        if options.keep and beats.width % 8:
            raise InputError(f"--keep enables bytes, so it needs a --width that is a multiple of 8, not {beats.width}")
        inputs = {"data_i": In(beats.width), "valid_i": In(1), "first_i": In(1)}
        inputs |= {"keep_i": In(beats.lanes)} if options.keep else {}
        super().__init__(code, options, {**inputs, "crc_o": Out(code.width), "valid_o": Out(1)})
        self.bits_per_clock = beats.width

    def notes(self) -> list[str]:
        return [] if self.options.big_endian else [self.beats.note]

    def symbol_ports(self) -> dict[str, Lanes]:
        return {"data_i": self.beats.bits}

    def flag_ports(self) -> dict[str, int]:
        return {"keep_i": self.beats.lanes} if self.options.keep else {}

    def value(self, pipe: Pipeline, beat: Beat) -> Value:
        """`crc_o`, some stages on."""
        raise NotImplementedError

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        keep = self.keep_i if self.options.keep else self.beats.all_lanes
        valid = pipe.carry("valid", self.valid_i, reset=True)
        m.d.comb += self.crc_o.eq(self.value(pipe, Beat(self.valid_i, self.data_i, keep, Const(0))))
        m.d.comb += self.valid_o.eq(pipe.take(valid))
        return pipe.depth


class CrcEngine(PacketEngine):
    purpose = "Divides the message by g(x) a beat at a time, and shows the CRC after each."
    code: Crc

    def value(self, pipe: Pipeline, beat: Beat) -> Value:
        options = {"has_keep": self.options.keep, "pipelined": self.options.pipeline}
        return crc_so_far(pipe, self.beats, self.target, beat, first=self.first_i, **options)
