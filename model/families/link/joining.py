"""From codes in a row to stages that fit each other."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ...algebra.arrays import Array
from ...codes.code import Code
from ...codes.soft import Soft
from ...errors import InputError, note
from ..sync import MAX_FRAME_BITS, Sync
from .block_stages import Blocks
from .line import MarkerLine, PacketLine
from .running_stages import Whitening
from .stages import Arriving, Regroup, Stage, stage_of
from .transport import PACKET_BYTES, PacketSync

_SYMBOLS_AT_ONCE = 1 << 15
#: In bits. Every block of DVB-S2 is at least as large.
_LARGE_BLOCK = 3000


@dataclass(frozen=True)
class Part:
    """What stands between two bars."""

    code: Code
    trust: int | None = None

    def __str__(self) -> str:
        return str(self.code) if self.trust is None else f"{self.code},trust={self.trust}"


class _Ends(NamedTuple):
    """The bits of a stage's symbols on the side of the data and on that of the wire."""

    bits: int
    sent_bits: int
    bit_order: str


@dataclass(frozen=True)
class Joined:
    parts: Sequence[Part]
    #: The stages before any marker, with a `Regroup` wherever the symbols change their size.
    stages: list[Stage]
    line: MarkerLine | PacketLine | None
    #: The symbols of the message behind each marker; 0 without a line.
    frame: int
    #: How bits lie in a byte, at the ends that have bits.
    bit_order: str

    @property
    def form(self) -> Soft:
        """What the receiver takes for each bit of the wire."""
        every = [*self.stages, *(self.line.stages if self.line else ())]
        return max((stage.form for stage in every), key=lambda form: form.bits, default=Soft())

    @property
    def leading(self) -> Stage | None:
        """The stage that is nearest to the data, scramblers aside."""
        return next((stage for stage in self.stages if not stage.transparent), None)

    @property
    def block(self) -> int:
        """The symbols of the message that the receiver gives a status for; 0 for all of them."""
        if self.frame or not self.leading:
            return self.frame
        # A scrambler in front may take single bits where the leading stage has wider symbols.
        return self.leading.block * self.leading.bits // self.stages[0].bits

    def arriving(self, stage: Stage, length: int) -> int:
        """The symbols that a message of this length has when it comes to a stage."""
        return length_through(self.stages[: self.stages.index(stage)], length)

    def admitted(self, symbols: Array) -> Array:
        """Any symbols, changed into a message that the first stage takes."""
        return self.stages[0].admitted(symbols) if self.stages else symbols

    @property
    def flags_symbols(self) -> bool:
        """Whether an interleaver comes last in the receiver, so that a block may be wrong in part."""
        return bool(
            self.leading and self.leading.moves and not self.line and any(it.flags_failures for it in self.stages)
        )

    @property
    def most_repeats(self) -> int | None:
        """Of a scrambled frame's bytes, no more equal the one before; or else the line was stuck, as in a fade.

        That needs its own test, since the randomiser of CCSDS plus any constant is a Reed-Solomon codeword.
        """
        if not isinstance(self.line, MarkerLine) or len(self.stages) < 2 or self.stages[-1].bits != 8:
            return None
        scrambler = self.stages[-2]
        size = self.line.sync.length // 8
        return size // 2 if isinstance(scrambler, Whitening) and scrambler.code.sequences and size >= 32 else None

    @cached_property
    def frames_at_once(self) -> int:
        """How many frames behind markers may pass through the stages as one transmission, which is faster."""
        stages = self.stages
        afresh = (it.starts_afresh(length_through(stages[:place], self.frame)) for place, it in enumerate(stages))
        return max(1, _SYMBOLS_AT_ONCE // self.frame) if self.counted and all(afresh) else 1

    @cached_property
    def counted(self) -> Blocks | None:
        """The block code that has one block for each status, if there is one. Its corrections are reported."""
        for place, stage in enumerate(self.stages):
            if isinstance(stage, Blocks):
                one_frame = isinstance(self.line, MarkerLine)
                fits = length_through(self.stages[:place], self.frame) <= stage.block
                return stage if (fits if one_frame else stage is self.leading) else None
        return None


def join_parts(parts: Sequence[Part]) -> Joined:
    markers = [place for place, part in enumerate(parts) if isinstance(part.code, Sync | PacketSync)]
    if len(markers) > 1:
        raise InputError("a link has at most one marker, and this one has two sync stages")
    place = markers[0] if markers else len(parts)
    if trusted := [part for part in parts[place:] if part.trust is not None]:
        raise _no_trust(trusted[0].code)
    before = _stages(parts[:place], _message_bits(parts[:place]))
    after = _stages(parts[place + 1 :], 1)
    sync = parts[place].code if markers else None
    line = _line(sync, after)
    _check_neighbours(before, line)
    _note_misaligned_blocks(before)

    ends = [_Ends(stage.bits, stage.sent_bits, stage.bit_order) for stage in before]
    if line:
        ends.append(_Ends(line.bits, 1, line.sync.bit_order))
        ends += [_Ends(1, 1, stage.bit_order) for stage in after]
    orders = _bit_orders(ends)
    stages = _with_width_converters(before, ends, orders)

    frame = 0
    if isinstance(line, MarkerLine):
        frame = _frame(stages, line.sync)
        line = MarkerLine(line.sync.with_length(length_through(stages, frame)), after, _bare_form(before, after))
    elif line:
        frame = _packet(stages, line.sync)
    return Joined(parts, stages, line, frame, _outer_order(ends, orders))


def _with_width_converters(stages: Sequence[Stage], ends: Sequence[_Ends], orders: Sequence[str]) -> list[Stage]:
    """`ends` and `orders` go on beyond the stages if a marker follows them."""
    joined: list[Stage] = []
    for place, stage in enumerate(stages):
        joined.append(stage)
        sent = stage.sent_bits
        taken = ends[place + 1].bits if place + 1 < len(ends) else sent
        if sent == taken:
            continue
        if sent == 1:
            order = orders[place]
        elif taken == 1:
            order = orders[place + 1]
        else:
            order = "msb"
        joined.append(Regroup(sent, taken, order))
    return joined


def length_through(stages: Sequence[Stage], symbols: int) -> int:
    for stage in stages:
        symbols = stage.length(symbols)
    return symbols


def length_refusal(stages: Sequence[Stage], symbols: int) -> str | None:
    for stage in stages:
        if reason := stage.length_refusal(symbols):
            return reason
        symbols = stage.length(symbols)
    return None


def _message_bits(parts: Sequence[Part]) -> int:
    """Scramblers at the start take the symbols of what follows them."""
    stages = (stage_of(part.code, Arriving(1)) for part in parts)
    return next((stage.bits for stage in stages if not stage.transparent), 1)


def _stages(parts: Sequence[Part], bits: int) -> list[Stage]:
    stages: list[Stage] = []
    arriving = Arriving(bits)
    for part in parts:
        stage = stage_of(part.code, arriving)
        if part.trust is not None:
            if not isinstance(stage, Blocks):
                raise _no_trust(part.code)
            stage.limit_trust(part.trust)
        stages.append(stage)
        arriving = Arriving(stage.sent_bits, stage.sent_block * stage.sent_bits)
    return stages


def _no_trust(code: Code) -> InputError:
    return InputError(f"trust limits the corrections of a block code, and {code.title} is none")


def _line(sync: Code | None, stages: list[Stage]) -> MarkerLine | PacketLine | None:
    if isinstance(sync, Sync):
        return MarkerLine(sync, stages)
    return PacketLine(sync, stages) if isinstance(sync, PacketSync) else None


def _bare_form(before: Sequence[Stage], after: Sequence[Stage]) -> Soft | None:
    """The form of the symbols, where a soft or an iterative decoder gets them straight from behind a marker."""
    if after or not before:
        return None
    is_iterative = any(isinstance(stage, Blocks) and stage.code.guesses for stage in before)
    return before[-1].form if is_iterative or before[-1].form.bits > 1 else None


def _note_misaligned_blocks(stages: Sequence[Stage]) -> None:
    """Small blocks are often meant to divide larger ones, but two large ones that differ seldom belong together."""
    for outer, inner in pairwise(stage for stage in stages if not stage.transparent):
        if not (isinstance(outer, Blocks) and isinstance(inner, Blocks)):
            continue
        sent = outer.sent_block * outer.sent_bits
        taken = inner.block * inner.bits
        smaller, larger = sorted((sent, taken))
        if smaller != larger and (larger % smaller or smaller >= _LARGE_BLOCK):
            note(
                f"the blocks do not line up: a codeword of {outer.code.title} has {sent:,} bits, "
                f"and a message of {inner.code.title} has {taken:,}"
            )


def _check_neighbours(stages: list[Stage], line: MarkerLine | PacketLine | None) -> None:
    for place, stage in enumerate(stages):
        before = stages[:place]
        after = stages[place + 1 :]
        if reason := stage.refusal(before, after):
            raise InputError(f"{stage.code.title} does not fit here, as stage {place + 1}: {reason}")
        if stage.form.bits > 1:
            _pass_soft(stage, after, line)
        if isinstance(stage, Blocks) and stage.code.guesses:
            stage.flags_failures = not any(isinstance(other, Blocks) and not other.code.guesses for other in before)


def _pass_soft(stage: Stage, after: Sequence[Stage], line: MarkerLine | PacketLine | None) -> None:
    """Have all that lies between a soft decoder and the wire hand its symbols on."""
    harden = [other.code for other in after if not other.can_pass_soft]
    if line and (line.stages or isinstance(line, PacketLine)):
        harden.append(line.stages[0].code if line.stages else line.sync)
    if harden:
        raise InputError(
            f"{stage.code.title} takes soft symbols, and the decoder of {harden[0].title} gives hard ones; leave out "
            "soft or write llr=1, or let only additive scramblers, interleavers with m=1 and a last sync follow"
        )
    for other in after:
        other.form = stage.form


def _bit_orders(ends: Sequence[_Ends]) -> list[str]:
    """For each stage. Stages that hand single bits to each other share the first order that any of them asks for."""
    groups: list[list[str]] = []
    for place, (bits, _, order) in enumerate(ends):
        if not place or (ends[place - 1].sent_bits, bits) != (1, 1):
            groups.append([])
        groups[-1].append(order)
    return [next((order for order in group if order != "msb"), "msb") for group in groups for _ in group]


def _outer_order(ends: Sequence[_Ends], orders: Sequence[str]) -> str:
    outer = {order for bits, order in ((ends[0].bits, orders[0]), (ends[-1].sent_bits, orders[-1])) if bits == 1}
    if len(outer) > 1:
        raise InputError("both ends of this link are bits, so their stages need the same bit_order")
    return outer.pop() if outer else "msb"


def _frame(stages: list[Stage], sync: Sync) -> int:
    """The message that fills `length`; or without that, one block of the first block code."""
    first = next((place for place, stage in enumerate(stages) if stage.block), None)
    if sync.length or first is None:
        sync.require_length()
        front = stages
        wanted = sync.length
        what = f"sync:length={sync.length}"
    else:
        front = stages[:first]
        wanted = stages[first].block
        what = f"a block of {stages[first].code.title}"
    frame = max(1, bisect_left(range(MAX_FRAME_BITS + 1), wanted, key=lambda size: length_through(front, size)))
    if (filled := length_through(front, frame)) != wanted:
        raise InputError(f"no message fills {what} exactly; one of {frame:,} symbols makes {filled:,}, not {wanted:,}")
    if reason := length_refusal(stages, frame):
        raise InputError(f"a frame of {frame:,} symbols does not pass through this link: {reason}")
    return frame


def _packet(stages: list[Stage], sync: PacketSync) -> int:
    if not (stages and stages[0].keeps_failed):
        raise InputError("ts-sync finds the sync bytes of a transport stream, so the first stage must be mpeg-ts")
    if sum(stage.follows_phase for stage in stages) > 1:
        raise InputError("only one scrambler before ts-sync may work on groups of packets")
    one, two = (length_through(stages, count * PACKET_BYTES) for count in (1, 2))
    if two - one != sync.packet or one % sync.packet:
        raise InputError(f"the stages before ts-sync do not make whole packets of packet={sync.packet} bytes")
    return PACKET_BYTES
