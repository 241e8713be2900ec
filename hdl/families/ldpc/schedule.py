"""When the layered decoder reads and writes each word. All iterations are alike, so nothing is decided at run time.

In each clock, a *slot*, the decoder may read one word of posterior LLRs and write one. A sublayer is written back once
all its words are in, and the next may read a word only when that is up to date. So the words that are needed soonest
are written first, and those that are ready last are read last. The order within a sublayer changes no result.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

from fecgen.model.algebra.numbers import ceil_div

from .folding import Edge, Folding, Sublayer

#: A word whose messages are selected in slot w can be read from the RAM from slot w + 4, or bypassed in slot w - 1.
_BY_MEMORY = 4
_BY_BYPASS = -1
#: The bypass must save more than this share of the slots.
_WORTH_A_BYPASS = 0.08
LEVELS_IN_A_STAGE = 3


def shifter_stages(lanes: int, *, has_bypass: bool) -> int:
    """There is a level of multiplexers for the bypass, and one for each bit of the shift."""
    return max(1, ceil_div((lanes - 1).bit_length() + has_bypass, LEVELS_IN_A_STAGE))


class ReadStages(NamedTuple):
    """The clocks from a read command until the stages of the datapath work on its edge."""

    shift: int
    subtract: int
    magnitude: int
    compare: int
    #: After the last edge of a sublayer, its minima are there.
    minima: int

    @classmethod
    def after(cls, shifting: int) -> "ReadStages":
        """For a cyclic shifter of so many stages."""
        shift = 3
        subtract = shift + shifting
        return cls(shift, subtract, magnitude=subtract + 1, compare=subtract + 2, minima=subtract + 3)


class WriteStages(NamedTuple):
    """The same for a write command."""

    select: int = 3
    add: int = 4
    write_back: int = 5
    stopping_rule: int = 8
    decision: int = 9


WRITE_STAGES = WriteStages()


class Slot(NamedTuple):
    """An entry of the schedule ROM: the edge that is read, and the edge that is written back."""

    reads: bool = False
    #: As in `Edge`.
    word: int = 0
    shift: int = 0
    cut: bool = False
    message_address: int = 0
    #: As in `Sublayer`.
    sublayer: int = 0
    equality: bool = False
    #: No edge of its sublayer is read later.
    last: bool = False
    #: Its address in the edge buffer: a bank, and below that its position in the sublayer.
    read_entry: int = 0
    #: The shift, less that with which the word was last written.
    relative_shift: int = 0
    #: The word comes by the bypass.
    bypass: bool = False
    #: No earlier slot of an iteration reads the word.
    first_use: bool = False
    #: That is so, and the word has no channel LLRs: it is punctured, or a copy.
    not_loaded: bool = False
    #: An earlier slot of the same iteration has written its messages.
    repeated: bool = False

    writes: bool = False
    write_entry: int = 0
    #: The edge was read in the iteration before.
    late: bool = False
    #: It is the last write of its iteration.
    ends_iteration: bool = False


class _Timed(NamedTuple):
    """A sublayer, with the slots in which each of its edges is read, and in which its messages are selected."""

    sublayer: Sublayer
    reads: list[int]
    writes: list[int]


@dataclass
class _Past:
    """The first free slots, and when each word and each message was last written."""

    read: int = 0
    write: int = 0
    words: dict[int, int] = field(default_factory=lambda: defaultdict(lambda: -_BY_MEMORY - 1))
    messages: dict[int, int] = field(default_factory=lambda: defaultdict(lambda: -_BY_MEMORY - 1))

    def record_write(self, edge: Edge, slot: int) -> None:
        self.words[edge.word] = slot
        self.messages[edge.message_address] = slot


@dataclass(frozen=True)
class Schedule:
    folding: Folding
    #: New posterior LLRs can go straight back into the cyclic shifter.
    has_bypass: bool

    @classmethod
    def of(cls, folding: Folding) -> "Schedule":
        plain = cls(folding, has_bypass=False)
        if plain.reads >= plain.period * (1 - _WORTH_A_BYPASS):
            return plain
        bypassed = cls(folding, has_bypass=True)
        return bypassed if bypassed.period < plain.period * (1 - _WORTH_A_BYPASS) else plain

    @cached_property
    def read_stages(self) -> ReadStages:
        return ReadStages.after(shifter_stages(self.folding.lanes, has_bypass=self.has_bypass))

    @property
    def _buffer_delay(self) -> int:
        """The fewest slots from the read of an edge to the selection of its messages, through the edge buffer."""
        return self.read_stages.magnitude + 1 + WRITE_STAGES.select

    @property
    def reads(self) -> int:
        return len(self.folding.edges)

    @property
    def position_bits(self) -> int:
        """For the position of an edge in its sublayer."""
        return max(1, (max(len(sublayer.edges) for sublayer in self.folding.sublayers) - 1).bit_length())

    @cached_property
    def period(self) -> int:
        """The slots of an iteration."""
        return next(filter(self._repeats_after, count(max(self._timed[-1].reads) + 1)))

    @property
    def last_write(self) -> int:
        """The slot in which an iteration's last messages are selected."""
        return max(self._timed[-1].writes)

    @property
    def longest_run_of_writes(self) -> int:
        free = [number for number, slot in enumerate(self.slots) if not slot.writes]
        return max(b - a - 1 for a, b in pairwise([*free, free[0] + self.period]))

    @cached_property
    def slots(self) -> list[Slot]:
        """The contents of the schedule ROM."""
        slots = [Slot()] * self.period
        written = self._before(self.period).words
        shifts = {edge.word: edge.shift for edge in self.folding.edges}
        used_words = set[int]()
        used_messages = set[int]()
        for number, (sublayer, reads, writes) in enumerate(self._timed):
            for position, (edge, read, write) in enumerate(zip(sublayer.edges, reads, writes)):
                entry = self._buffer_bank(number) << self.position_bits | position
                is_first_use = edge.word not in used_words
                slots[read] = slots[read]._replace(
                    reads=True,
                    word=edge.word,
                    shift=edge.shift,
                    cut=edge.is_cut,
                    message_address=edge.message_address,
                    sublayer=sublayer.number,
                    equality=sublayer.is_equality,
                    last=read == max(reads),
                    read_entry=entry,
                    relative_shift=(edge.shift - shifts[edge.word]) % self.folding.lanes,
                    bypass=read == written[edge.word] + _BY_BYPASS,
                    first_use=is_first_use,
                    not_loaded=is_first_use and edge.word >= self.folding.loaded_words,
                    repeated=edge.message_address in used_messages,
                )
                late, command = divmod(write - WRITE_STAGES.select, self.period)
                slots[command] = slots[command]._replace(
                    writes=True, write_entry=entry, late=bool(late), ends_iteration=write == self.last_write
                )
                written[edge.word] = write
                shifts[edge.word] = edge.shift
                used_words.add(edge.word)
                used_messages.add(edge.message_address)
        return slots

    def _buffer_bank(self, number: int) -> int:
        """Sublayers alternate between two banks of the edge buffer. If their count is odd, the last has a third."""
        is_last = number == len(self._timed) - 1
        return 2 if is_last and number % 2 == 0 else number % 2

    @cached_property
    def _timed(self) -> list[_Timed]:
        """The third of three iterations, by when the pattern has settled."""
        sublayers = self.folding.sublayers
        past = _Past()
        urgencies = _next_uses(sublayers)
        for _ in range(3):
            timed = [self._time(sublayer, urgency, past) for sublayer, urgency in zip(sublayers, urgencies)]
        start = min(timed[0].reads)
        return [_Timed(it.sublayer, [r - start for r in it.reads], [w - start for w in it.writes]) for it in timed]

    def _time(self, sublayer: Sublayer, urgency: Sequence[int], past: _Past) -> _Timed:
        """Each slot goes to the most urgent edge that can have it."""
        edges = sublayer.edges
        reads = [0] * len(edges)
        writes = [0] * len(edges)
        waiting = sorted(range(len(edges)), key=urgency.__getitem__)
        # The messages of the sublayer before must all be selected when this one's minima replace its own.
        slot = max(past.read, past.write - self.read_stages.minima - len(edges) + 1)
        while waiting:
            able = [position for position in waiting if self._can_read(edges[position], slot, past)]
            if able:
                position = min(able, key=lambda it: slot != past.words[edges[it].word] + _BY_BYPASS)
                reads[position] = slot
                waiting.remove(position)
            slot += 1
        past.read = slot

        slot += self.read_stages.minima - 1
        waiting = sorted(range(len(edges)), key=lambda position: (urgency[position], reads[position]))
        while waiting:
            if able := [position for position in waiting if reads[position] + self._buffer_delay <= slot]:
                position = able[0]
                writes[position] = slot
                past.record_write(edges[position], slot)
                waiting.remove(position)
            slot += 1
        past.write = slot
        return _Timed(sublayer, reads, writes)

    def _can_read(self, edge: Edge, slot: int, past: _Past) -> bool:
        age = slot - past.words[edge.word]
        has_word = age >= _BY_MEMORY or (self.has_bypass and age == _BY_BYPASS)
        return has_word and slot - past.messages[edge.message_address] >= _BY_MEMORY

    def _before(self, period: int) -> _Past:
        """What an iteration leaves to the next, in the slots of that."""
        past = _Past(write=self.last_write + 1 - period)
        for sublayer, _, writes in self._timed:
            for edge, write in zip(sublayer.edges, writes):
                past.record_write(edge, write - period)
        return past

    def _repeats_after(self, period: int) -> bool:
        past = self._before(period)
        if max(self._timed[0].reads) + self.read_stages.minima < past.write:
            return False
        # A write may be late by one iteration at the most.
        if self.last_write - WRITE_STAGES.select >= 2 * period:
            return False
        # A decoder that is loaded between its own writes needs a free slot.
        if self.folding.is_unfolded and period == self.reads:
            return False
        for sublayer, reads, writes in self._timed:
            for edge, read, write in zip(sublayer.edges, reads, writes):
                if not self._can_read(edge, read, past):
                    return False
                past.record_write(edge, write)
        return True


def _next_uses(sublayers: Sequence[Sublayer]) -> list[list[int]]:
    """For each edge, how many sublayers later its word is read again."""
    upcoming: dict[int, int] = {}
    found = []
    for number in reversed(range(2 * len(sublayers))):
        words = [edge.word for edge in sublayers[number % len(sublayers)].edges]
        if number < len(sublayers):
            found.append([upcoming[word] - number for word in words])
        upcoming |= dict.fromkeys(words, number)
    return found[::-1]
