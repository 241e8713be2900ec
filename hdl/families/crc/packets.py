"""What the CRC encoder and checker share: streams of packets."""

from typing import NamedTuple

from amaranth.hdl import ShapeLike, Value

from fecgen.model import Crc, InternetChecksum

from ...options import Options
from ...parts.lanes import Lanes
from ...parts.pipeline import Carried, Pipeline
from ...parts.streams import Stream, beat_layout
from ...stream_cores import StreamCore
from .beats import Beats

#: A wide beat is cut into slices, each with its own copy of the control signals.
LANES_IN_A_SLICE = 8


class Beat(NamedTuple):
    """The wires of a beat, somewhere along a pipeline."""

    valid: Value
    data: Value
    keep: Value
    last: Value

    def carried(self, pipe: Pipeline, name: str) -> "CarriedBeat":
        return CarriedBeat(
            pipe.carry(f"{name}_valid", self.valid, reset=True),
            pipe.carry(f"{name}_data", self.data),
            pipe.carry(f"{name}_keep", self.keep),
            pipe.carry(f"{name}_last", self.last),
        )


class CarriedBeat(NamedTuple):
    valid: Carried
    data: Carried
    keep: Carried
    last: Carried

    def at(self, pipe: Pipeline) -> Beat:
        """The beat at the present stage. The `keep` of a single lane is a constant, and needs no register."""
        keep = self.keep.copies[0]
        return Beat(
            pipe.take(self.valid),
            pipe.take(self.data),
            pipe.take(self.keep) if len(keep) > 1 else keep,
            pipe.take(self.last),
        )


class PacketCore(StreamCore):
    """A core for packets of any number of lanes, which end at `last`. It has `keep` if a beat has several."""

    code: Crc | InternetChecksum

    def __init__(self, code: Crc | InternetChecksum, options: Options, *, user: ShapeLike = 0) -> None:
        self.beats = beats = Beats.of_width(code, options.width)
        self.has_keep = beats.lanes > 1
        keep = beats.lanes * self.has_keep
        layouts = {"i": beat_layout(beats.width, keep=keep), "o": beat_layout(beats.width, keep=keep, user=user)}
        super().__init__(code, options, **layouts)
        self.bits_per_clock = beats.width

    def notes(self) -> list[str]:
        order = "lowest" if self.code.refout else "highest"
        padding = f", then {self.beats.padding} zeros to fill its last lane" if self.beats.padding else ""
        trailer = f"The CRC follows the message with its {order} bit first{padding}."
        return [trailer if self.options.big_endian or self.options.pad else f"{self.beats.note} {trailer}"]

    def symbol_ports(self) -> dict[str, Lanes]:
        return dict.fromkeys(("s_axis_tdata", "m_axis_tdata"), self.beats.bits)

    def offered(self, port: Stream) -> Beat:
        keep = port.payload.keep if self.has_keep else self.beats.all_lanes
        return Beat(port.valid, port.payload.data, keep, port.payload.last)

    def wide_members(self, data: Value, keep: Value) -> dict[str, Value]:
        """What of a payload is spread over the lanes."""
        return {"data": data} | ({"keep": keep} if self.has_keep else {})
