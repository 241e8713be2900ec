"""Convolutional codes, convolutional interleavers and links: frames of any length."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fecgen.hdl.frame_cores import FrameCore
from fecgen.hdl.parts.lanes import Lanes
from fecgen.hdl.parts.streams import has_field
from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.streams import Tally, join

from ..bench.plan import Case, Expected, Masked, masked
from .block_errors import with_reliabilities
from .blocks import FAILURE, expect, send
from .registry import stimulus


@dataclass
class _Log(Tally):
    """The length and the status of every block."""

    entries: list[tuple[int, int]] = field(default_factory=list)

    def flag(self, positions: Array) -> None:
        self.flagged += positions.tolist()

    def record(self, corrected: Array, failed: Array, length: int) -> None:
        super().record(corrected, failed, length)
        self.entries += [(length, int(count) << 1 | int(flag)) for count, flag in zip(corrected, failed)]


def _with_keep(core: FrameCore, port: str, beats: list[Any], lanes: Lanes, symbols: int) -> list[Any]:
    return [beat | {port: keep} for beat, keep in zip(beats, lanes.keeps(symbols))] if core.has_keep else beats


def encoder_case(core: FrameCore, label: str, message: Sequence[int]) -> Case:
    sent = join(core.code.encode_stream([np.array(message)])).tolist()
    outputs = _with_keep(core, "m_axis_tkeep", expect(core.lanes_o, sent), core.lanes_o, len(sent))
    return Case(label, send(core.lanes_i, message), outputs, _clocks(core, len(message)))


def decoder_case(core: FrameCore, label: str, received: Sequence[int]) -> Case:
    log = _Log()
    message = join(core.code.decode_stream([np.array(received)], log)).tolist()
    inputs = _with_keep(core, "s_axis_tkeep", send(core.lanes_i, received), core.lanes_i, len(received))
    fields = dict(core.o.payload.user.shape())
    # A count that has no room wraps around.
    status_mask = (2 << fields["corrected"].width) - 1 if "corrected" in fields else 1
    outputs: list[Expected] = []
    for length, status in log.entries:
        start = len(outputs) * core.lanes_o.count
        block = message[start : start + length]
        outputs += expect(core.lanes_o, block, status & status_mask) if block else [FAILURE]
    if has_field(core.o, "keep"):
        outputs = _with_keep(core, "m_axis_tkeep", outputs, core.lanes_o, max(1, len(message)))
    if "flagged" in fields and not message:
        outputs = [FAILURE | {"m_axis_tuser": Masked(1, 1)}]
    elif "flagged" in fields:
        _with_flags(outputs, set(log.flagged), fields["flagged"].offset)
    exact = core.code.coded_length(len(message)) == len(received)
    return Case(label, inputs, outputs, _clocks(core, len(message)) if exact else None)


def _with_flags(beats: list[Expected], flagged: set[int], place: int) -> None:
    for number, beat in enumerate(beats):
        value, mask = masked(beat.get("m_axis_tuser", Masked(0, 1 << place)))
        beat["m_axis_tuser"] = Masked(value | (number in flagged) << place, mask)


def _clocks(core: FrameCore, length: int) -> int | None:
    return core.clocks(length) if length >= core.long_frame else None


@stimulus.register
def frame_cases(core: FrameCore, rng: random.Random) -> list[Case]:
    code = core.code
    messages = [core.message(rng, length) for length in core.corner_lengths(rng)]
    if core.role == "encoder":
        return [encoder_case(core, f"a message of {len(message)} symbols", message) for message in messages]

    # Without `keep`, a frame is whole beats.
    unit = 1 if core.has_keep else core.lanes_i.count
    cases = []
    for message, rate in zip(messages, [0, 0.01, 0.06] * len(messages)):
        received = with_errors(code, rng, code.encode(message), rate)
        cases.append(decoder_case(core, f"{len(message)} symbols, {rate:.0%} of what is sent wrong", received))
    noise = rng.choices(range(code.received.q), k=code.coded_length(len(messages[-1])))
    cases.append(decoder_case(core, "noise, with its ties", noise))
    for length in core.cut_off_beats(len(noise) // unit):
        cases.append(decoder_case(core, f"cut off after {length * unit} symbols", noise[: length * unit]))
    return cases


def with_errors(code: Any, rng: random.Random, sent: Sequence[int], rate: float) -> list[int]:
    """`sent` with scattered errors. Soft symbols also lose confidence."""
    levels = code.received.q
    received = [symbol ^ rng.randrange(1, code.sent.q) if rng.random() < rate else symbol for symbol in sent]
    if levels == code.sent.q:
        return received
    mask = code.soft_form.mask
    return [symbol ^ mask for symbol in with_reliabilities(rng, received, levels)]
