"""A link's decoders one after the other, and the status at their end."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import Field
from ...codes.frame import Frame
from ...codes.streams import Stream, Tally, join, rechunk, rows
from .joining import Joined
from .line import MarkerLine, PacketLine
from .search.packet_search import Lock, Packet
from .stages import Run, erasure_flags, without_flags


def decoded(joined: Joined, stream: Stream, run: Run) -> Stream:
    """The message, with its erasure flags."""
    for stage in reversed(joined.stages):
        stream = stage.decode(stream, run)
    return stream


def decode_transmission(joined: Joined, stream: Stream, tally: Tally, field: Field) -> Iterator[Array]:
    """For a link without a marker. A block has failed if any of its symbols is flagged."""
    run = Run(counted=joined.counted)
    message = decoded(joined, stream, run)
    blocks = tally.blocks
    length = 0
    failed = False
    for symbols in rows(message, joined.block) if joined.block else message:
        if run.too_short:
            break
        flags = erasure_flags(symbols)
        if joined.block:
            counts = [run.counts.popleft() if run.counted else 0 for _ in symbols]
            tally.record(np.array(counts), np.asarray(flags.any(axis=1)), symbols.shape[1])
        if joined.flags_symbols:
            tally.flag(length + np.flatnonzero(flags))
        length = length + symbols.size
        failed = failed or bool(flags.any())
        yield without_flags(symbols).ravel().astype(field.arrays.dtype)
    if tally.blocks == blocks:
        tally.record_one(failed=failed or not length, length=length)
    if not run.counted:
        tally.corrected += run.corrected


def find_frames(joined: Joined, stream: Stream, field: Field) -> Iterator[Frame]:
    line = joined.line
    assert line is not None
    frames = _frames(joined, line, stream) if isinstance(line, MarkerLine) else _packets(joined, line, stream)
    return (replace(frame, data=without_flags(frame.data).astype(field.arrays.dtype)) for frame in frames)


def _frames(joined: Joined, line: MarkerLine, stream: Stream) -> Iterator[Frame]:
    found = line.frames(stream)
    while frames := list(islice(found, joined.frames_at_once)):
        whole = [frame.data for frame in frames if not frame.cut_off]
        run = Run(counted=joined.counted)
        messages = iter(join(decoded(joined, whole, run)).reshape(len(whole), -1) if whole else ())
        for frame in frames:
            if frame.cut_off:
                yield replace(frame, data=frame.data[:0])
            else:
                data = next(messages)
                corrected = run.counts.popleft() if run.counted else run.corrected
                stuck = _is_stuck(frame.data, joined.most_repeats)
                yield Frame(frame.position, data, 0 if stuck else corrected, stuck or bool(erasure_flags(data).any()))


def _is_stuck(bits: Array, most_repeats: int | None) -> bool:
    return most_repeats is not None and int((np.diff(np.packbits(bits)) == 0).sum()) > most_repeats


def _packets(joined: Joined, line: PacketLine, stream: Stream) -> Iterator[Frame]:
    """Where the lock is lost, the packets that were still in the deinterleaver count as one that has failed."""
    events = line.events(stream)
    for lock in events:
        assert isinstance(lock, Lock)
        locked = _Locked(events)
        run = Run(lock.phase, joined.counted)
        for data in rechunk(decoded(joined, locked, run), joined.frame):
            if len(data) == joined.frame:
                yield Frame(locked.positions.popleft(), data, run.counts.popleft(), bool(erasure_flags(data).any()))
        if locked.lost:
            position = locked.positions[0] if locked.positions else locked.latest
            yield Frame(position, np.zeros(0, np.uint8), failed=True, cut_off=True)


class _Locked:
    """The packets up to the end of a lock, as a stream."""

    def __init__(self, events: Iterator[Lock | Packet | None]) -> None:
        self._events = events
        #: Of the packets that have not come out yet.
        self.positions: deque[int] = deque()
        self.latest = 0
        self.lost = False

    def __iter__(self) -> Iterator[Array]:
        for event in self._events:
            if not isinstance(event, Packet):
                self.lost = True
                return
            self.latest = event.position
            self.positions.append(event.position)
            yield event.data
