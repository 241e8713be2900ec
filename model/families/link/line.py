"""The end of a link from its marker to the wire, whose receiver starts anywhere in a stream."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...algebra.arrays import Array
from ...codes.code import Code
from ...codes.frame import Frame
from ...codes.soft import Soft
from ...codes.streams import Stream, Tally, join, rows, with_ending
from ...errors import InputError
from ..conv import Convolutional
from ..sync import Sync
from .running_stages import Trellis, Whitening
from .search.marker_search import STEPS, Found, MarkerSearch
from .search.packet_search import Lock, Packet, PacketSearch
from .search.phase_search import PhaseSearch
from .search.rotation_search import RotationSearch
from .stages import Stage
from .transport import SYNC_BYTE, PacketSync

#: The longest period of puncturing whose phase is searched for, in symbols.
MAX_PERIOD = 16


class Line(ABC):
    """A marker, any self-synchronising scramblers, and at most one convolutional code."""

    #: In a symbol that it takes.
    bits: int
    sync: Code

    def __init__(self, stages: list[Stage]) -> None:
        self.stages = stages
        self.scramblers = [stage.code for stage in stages if isinstance(stage, Whitening)]
        #: The convolutional code as the receiver sees it: it has no tail, since a capture may end anywhere.
        self.code: Convolutional | None = None
        for stage in stages:
            if not stage.starts_anywhere:
                raise InputError(
                    f"{stage.code.title} cannot follow the marker, since its decoder must know where a frame starts; "
                    "put it before the marker"
                )
            if self.code:
                raise InputError(f"after a marker the convolutional code comes last, and {stage.code.title} follows it")
            if isinstance(stage, Trellis):
                self.code = _endless(stage.code)
        self.mask = stages[-1].form.mask if stages else 0

    @abstractmethod
    def marked_length(self, symbols: int) -> int:
        """The bits for so many symbols, with their markers."""

    @abstractmethod
    def with_markers(self, stream: Stream) -> Stream: ...

    @abstractmethod
    def transmissions(self, stream: Stream) -> list[Array]:
        """What is found in a short stream, in the pieces that the stages before the marker decode apart."""

    def length(self, symbols: int) -> int:
        length = self.marked_length(symbols)
        for stage in self.stages:
            length = stage.length(length)
        return length

    def encode(self, stream: Stream) -> Stream:
        stream = self.with_markers(stream)
        for stage in self.stages:
            stream = stage.encode(stream)
        return stream

    def as_offset_binary(self, stream: Stream) -> Stream:
        """The searches know plain soft symbols only. Log-likelihood ratios become those, half a step off."""
        return (symbols ^ self.mask for symbols in stream) if self.mask else stream

    def decoded(self, stream: Stream) -> Stream:
        """The bits of symbols that are aligned."""
        for code in [*filter(None, [self.code]), *reversed(self.scramblers)]:
            stream = code.decode_stream(stream, Tally())
        return stream


class Bits:
    """The bits of a line whose phase is searched for, and where each of them was on the wire."""

    def __init__(self, line: Line, stream: Stream) -> None:
        self._code = line.code
        self._shifts = deque([(0, 0)])
        stream = line.as_offset_binary(stream)
        self.stream = line.decoded(PhaseSearch(line.code).aligned(stream, self._shifts) if line.code else stream)

    def position(self, bit: int) -> int:
        """To be asked in rising order."""
        symbol = self._code.coded_length(bit) if self._code else bit
        while len(self._shifts) > 1 and self._shifts[1][0] <= symbol:
            self._shifts.popleft()
        return symbol + self._shifts[0][1]


class MarkerLine(Line):
    """Each frame stands alone behind its marker."""

    bits = 1
    sync: Sync

    def __init__(self, sync: Sync, stages: list[Stage], form: Soft | None = None) -> None:
        """With a `form`, the marker lies bare on the wire, and the frames are found in any phase rotation."""
        super().__init__(stages)
        self.sync = sync
        self.rotation_search = RotationSearch(sync, form) if form else None

    @property
    def search(self) -> MarkerSearch | None:
        """The search for the marker among the coded symbols, where enough of those are known."""
        code = self.code
        marker = self.sync.marker
        if not code or code.punctured or len(marker) < code.trellis.memory + STEPS:
            return None
        if self.scramblers:
            inverts_all = all(generator.bit_count() % 2 for generator in code.trellis.generators)
            if not inverts_all or [it.registers(decoding=True)[0].length for it in self.scramblers] != [1]:
                return None
            marker = join(self.scramblers[0].encode_stream([marker]))
        pattern = join(code.encode_stream([marker])).reshape(-1, 2)[-STEPS:]
        return MarkerSearch(code, pattern, len(marker) + self.sync.length, differential=bool(self.scramblers))

    def marked_length(self, symbols: int) -> int:
        return self.sync.coded_length(symbols)

    def with_markers(self, stream: Stream) -> Stream:
        return self.sync.encode_stream(stream)

    def transmissions(self, stream: Stream) -> list[Array]:
        return [frame.data for frame in self.frames(stream) if not frame.cut_off]

    def frames(self, stream: Stream) -> Iterator[Frame]:
        if search := self.search:
            return self._behind_coded_markers(search, stream)
        if self.rotation_search:
            return self.rotation_search.frames(stream)
        bits = Bits(self, stream)
        frames = self.sync.soft_frames(bits.stream, Soft())
        return (replace(frame, position=bits.position(frame.position)) for frame in frames)

    def _behind_coded_markers(self, search: MarkerSearch, stream: Stream) -> Iterator[Frame]:
        found: deque[Found] = deque()
        held = np.zeros(0, np.uint8)
        first = 0
        for part, is_last in with_ending(self.decoded(search.aligned(self.as_offset_binary(stream), found))):
            held = np.concatenate([held, part])
            while found and ((end := found[0].step + STEPS + self.sync.length) <= first + len(held) or is_last):
                step, alignment = found.popleft()
                position = 2 * (step + STEPS - len(self.sync.word)) + alignment.odd
                cut_off = end > (found[0].step if found else first + len(held))
                yield Frame(position, held[step + STEPS - first : end - first], cut_off=cut_off)
            done = min(len(held), found[0].step - first) if found else len(held)
            held = held[done:]
            first = first + done


class PacketLine(Line):
    """Packets follow each other with no gap, and the stages before the marker run on through them."""

    bits = 8
    sync: PacketSync

    def __init__(self, sync: PacketSync, stages: list[Stage]) -> None:
        super().__init__(stages)
        self.sync = sync

    def marked_length(self, symbols: int) -> int:
        return 8 * symbols

    def with_markers(self, stream: Stream) -> Iterator[Array]:
        """The sync bytes are there already, except in the zeros that flush an interleaver."""
        count = 0
        for packets in rows(stream, self.sync.packet):
            wanted = SYNC_BYTE ^ 0xFF * self.sync.inverts(count + np.arange(len(packets)))
            if ((packets[:, 0] != wanted) & (packets[:, 0] != 0)).any():
                raise InputError(f"the stages before {self.sync} do not leave the sync bytes as it expects them")
            count += len(packets)
            yield np.unpackbits(np.column_stack([wanted, packets[:, 1:]]).astype(np.uint8))

    def transmissions(self, stream: Stream) -> list[Array]:
        runs = groupby(self.events(stream), key=lambda event: isinstance(event, Packet))
        return [
            join(event.data for event in events if isinstance(event, Packet))
            for are_packets, events in runs
            if are_packets
        ]

    def events(self, stream: Stream) -> Iterator[Lock | Packet | None]:
        """Those of `PacketSearch`, with positions on the wire."""
        bits = Bits(self, stream)
        for event in PacketSearch(self.sync).events(bits.stream):
            yield event and event._replace(position=bits.position(event.position))


def _endless(code: Convolutional) -> Convolutional:
    if len(code.trellis.generators) != 2:
        raise InputError(f"a receiver finds the pairing of two generators only, and {code.title} has more")
    if code.trellis.feedback:
        raise InputError(f"a receiver finds the phase of a code without feedback only, and {code.title} has one")
    if PhaseSearch(code).period > MAX_PERIOD:
        raise InputError(f"a receiver finds the phase of up to {MAX_PERIOD} symbols, and this puncturing has more")
    endless = code.with_form(Soft(code.soft))
    endless.terminated = False
    return endless
