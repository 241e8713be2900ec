"""Cores for frames of any length."""

import random
from collections.abc import Mapping
from typing import ClassVar

from amaranth.lib.data import StructLayout

from fecgen.model.codes.frame import FrameCode
from fecgen.model.codes.soft import Soft

from .options import Options
from .parts.lanes import Lanes
from .parts.streams import beat_layout, status_layout
from .stream_cores import StreamCore


class FrameCore(StreamCore):
    """The encoder or decoder of a `FrameCode`. `verify` knows how to check any subclass.

    A subclass sets `role` to one of the two, and `bits_per_clock`.
    """

    code: FrameCode
    #: The fewest message symbols for which the stated latency holds.
    long_frame = 1
    #: A decoder's last beat may be a partial one, and has `keep`.
    _has_partial_message = False

    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "ends a frame and flushes the core; tie it low for an endless one",
        "s_axis_tkeep": "the symbols of a frame's last beat, bit 0 for the first",
        "m_axis_tkeep": "the symbols of a frame's last beat, bit 0 for the first",
        "m_axis_tuser": "valid with tlast",
    }

    def __init__(
        self,
        code: FrameCode,
        options: Options,
        lanes_i: Lanes,
        lanes_o: Lanes,
        *,
        keep: bool = False,
        most: int = 0,
        flags: bool = False,
        user: StructLayout | int = 0,
    ) -> None:
        """With `keep`, the last coded beat of a frame may be a partial one. A decoder counts up to `most` changes.

        With `flags`, it also says of each symbol whether that may be wrong. `user` is the sideband of an encoder.
        """
        self.lanes_i = lanes_i
        self.lanes_o = lanes_o
        if self.role == "decoder":
            self.soft = code.received.bits // code.sent.bits
            i = beat_layout(lanes_i.width, keep=lanes_i.count if keep else 0)
            status = status_layout(most).members | ({"flagged": 1} if flags else {})
            o = beat_layout(lanes_o.width, keep=lanes_o.count * self._has_partial_message, user=StructLayout(status))
        else:
            i = beat_layout(lanes_i.width)
            o = beat_layout(lanes_o.width, keep=lanes_o.count if keep else 0, user=user)
        self.has_keep = keep
        super().__init__(code, options, i=i, o=o)

    @property
    def soft_form(self) -> Soft:
        return self.code.soft_form if self.role == "decoder" else Soft()

    def notes(self) -> list[str]:
        return [self.soft_form.note()] if self.soft > 1 else []

    def symbol_ports(self) -> dict[str, Lanes]:
        return {"s_axis_tdata": self.lanes_i, "m_axis_tdata": self.lanes_o}

    def clocks(self, length: int) -> int:
        """The most clocks from the start of a frame of `length` message symbols to the start of the next."""
        raise NotImplementedError

    # These three are part of the public interface, so they stay as methods. The stimulus itself is in `sim/`.

    def message(self, rng: random.Random, length: int) -> list[int]:
        """Any message of this length that the code takes, for `verify`."""
        from fecgen.sim.stimuli.families.frame_corners import message

        return message(self, rng, length)

    def corner_lengths(self, rng: random.Random) -> list[int]:
        """Lengths of message that reach the corners of this core, for `verify`. The last is the longest."""
        from fecgen.sim.stimuli.families.frame_corners import corner_lengths

        return corner_lengths(self, rng)

    def cut_off_beats(self, beats: int) -> list[int]:
        """After how many of the `beats` of a frame `verify` cuts a decoder's input off."""
        from fecgen.sim.stimuli.families.frame_corners import cut_off_beats

        return cut_off_beats(self, beats)
