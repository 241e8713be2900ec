"""When the decoder reads and writes each word. It does the same in every iteration, so nothing is decided as it runs.

In each clock, a *slot*, it may read one word and write one. The checks of a step are answered once all their words
are in, and the next step may read a word only when its new totals are there. So the words that are needed soonest are
written first, and those that are there last are read last. The order within a step changes no result.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

from .shape import Checks, Shape

#: A word whose answer is chosen in slot w can be read from memory in slot w + 4, or in w - 1 by the bypass.
_BY_MEMORY, _BY_BYPASS = 4, -1
#: Slots by which the order to write comes before the answer is chosen.
WRITE_LEAD = 3
#: The bypass must save more than this share of the slots.
_WORTH_A_BYPASS = 0.08
_LEVELS_IN_A_STAGE = 3


class _Timed(NamedTuple):
    """A step, with the slots in which each of its edges is read and answered."""

    checks: Checks
    reads: list[int]
    writes: list[int]


@dataclass
class _Past:
    """The first free slots, and when each word and each message was last written."""

    read: int = 0
    write: int = 0
    words: dict[int, int] = field(default_factory=lambda: defaultdict(lambda: -_BY_MEMORY - 1))
    messages: dict[int, int] = field(default_factory=lambda: defaultdict(lambda: -_BY_MEMORY - 1))


@dataclass(frozen=True)
class Schedule:
    shape: Shape
    #: New totals can go straight back into the rotator.
    has_bypass: bool

    @classmethod
    def of(cls, shape: Shape) -> "Schedule":
        plain = cls(shape, has_bypass=False)
        if plain.reads >= plain.period * (1 - _WORTH_A_BYPASS):
            return plain
        bypassed = cls(shape, has_bypass=True)
        return bypassed if bypassed.period < plain.period * (1 - _WORTH_A_BYPASS) else plain

    @property
    def levels(self) -> int:
        """Of multiplexers: the bypass, and those of the rotator."""
        return (self.shape.lanes - 1).bit_length() + self.has_bypass

    @property
    def rotator_stages(self) -> int:
        return max(1, -(-self.levels // _LEVELS_IN_A_STAGE))

    @property
    def answer_delay(self) -> int:
        """Slots from a step's last read to its first answer: three to fetch, and one each to subtract, to take the
        size, and to compare."""
        return 6 + self.rotator_stages

    @property
    def store_delay(self) -> int:
        """Slots from the read of an edge to its own answer, for which its values must pass through a memory."""
        return 5 + self.rotator_stages + WRITE_LEAD

    @property
    def reads(self) -> int:
        return sum(len(checks.edges) for checks in self.shape.iteration)

    @property
    def place_bits(self) -> int:
        return max(1, (max(len(checks.edges) for checks in self.shape.iteration) - 1).bit_length())

    @cached_property
    def period(self) -> int:
        """The slots of an iteration."""
        return next(filter(self._repeats_after, count(max(self._timed[-1].reads) + 1)))

    @property
    def last_write(self) -> int:
        """The slot in which an iteration's last answer is chosen."""
        return max(self._timed[-1].writes)

    @property
    def longest_run_of_writes(self) -> int:
        is_free = [not slot.get("writes") for slot in self.slots]
        free = [slot for slot, flag in enumerate(is_free) if flag]
        return max(b - a - 1 for a, b in pairwise([*free, free[0] + self.period]))

    @cached_property
    def slots(self) -> list[dict[str, int]]:
        """The program. A *cell* is where the values of an edge wait: its place in the step, and a bank."""
        shape, timed, period = self.shape, self._timed, self.period
        slots: list[dict[str, int]] = [{} for _ in range(period)]
        before = self._before(period)
        shifts = {edge.word: edge.shift for step in timed for edge in step.checks.edges}
        words, messages = set[int](), set[int]()
        for number, (checks, reads, writes) in enumerate(timed):
            bank = 2 if number == len(timed) - 1 and number % 2 == 0 else number % 2
            for place, (edge, read, write) in enumerate(zip(checks.edges, reads, writes)):
                cell, is_fresh = bank << self.place_bits | place, edge.word not in words
                slots[read] |= {
                    "reads": 1,
                    "last": read == max(reads),
                    "tie": checks.is_tie,
                    "cut": edge.is_cut,
                    "word": edge.word,
                    "cell": cell,
                    "message": edge.message,
                    "checks": checks.number,
                    "shift": edge.shift,
                    "turn": (edge.shift - shifts[edge.word]) % shape.lanes,
                    "fresh": is_fresh,
                    "blank": is_fresh and edge.word >= shape.loaded_words,
                    "again": edge.message in messages,
                    "bypass": read == before.words[edge.word] + _BY_BYPASS,
                }
                late, slot = divmod(write - WRITE_LEAD, period)
                slots[slot] |= {"writes": 1, "late": late, "written_cell": cell, "closes": write == self.last_write}
                before.words[edge.word], shifts[edge.word] = write, edge.shift
                words.add(edge.word)
                messages.add(edge.message)
        return slots

    @cached_property
    def _timed(self) -> list[_Timed]:
        """The third of three iterations, by when the pattern has settled."""
        steps, past = self.shape.iteration, _Past()
        urgencies = _next_uses(steps)
        for _ in range(3):
            timed = [self._time(checks, urgency, past) for checks, urgency in zip(steps, urgencies)]
        start = min(timed[0].reads)
        return [_Timed(it.checks, [r - start for r in it.reads], [w - start for w in it.writes]) for it in timed]

    def _time(self, checks: Checks, urgency: Sequence[int], past: _Past) -> _Timed:
        """Each slot goes to the most urgent edge that can have it."""
        edges = checks.edges
        reads, writes = [0] * len(edges), [0] * len(edges)
        waiting = sorted(range(len(edges)), key=urgency.__getitem__)
        # The answers of the step before must all be chosen when this one's take their place.
        slot = max(past.read, past.write - self.answer_delay - len(edges) + 1)
        while waiting:
            able = [place for place in waiting if self._can_read(edges[place].word, edges[place].message, slot, past)]
            if able:
                place = min(able, key=lambda it: slot != past.words[edges[it].word] + _BY_BYPASS)
                reads[place] = slot
                waiting.remove(place)
            slot += 1
        past.read, slot = slot, slot - 1 + self.answer_delay
        waiting = sorted(range(len(edges)), key=lambda place: (urgency[place], reads[place]))
        while waiting:
            for place in [it for it in waiting if reads[it] + self.store_delay <= slot][:1]:
                writes[place] = past.words[edges[place].word] = past.messages[edges[place].message] = slot
                waiting.remove(place)
            slot += 1
        past.write = slot
        return _Timed(checks, reads, writes)

    def _can_read(self, word: int, message: int, slot: int, past: _Past) -> bool:
        age = slot - past.words[word]
        has_word = age >= _BY_MEMORY or (self.has_bypass and age == _BY_BYPASS)
        return has_word and slot - past.messages[message] >= _BY_MEMORY

    def _before(self, period: int) -> _Past:
        """What an iteration leaves to the next, in the slots of that."""
        past = _Past(write=self.last_write + 1 - period)
        for checks, _, writes in self._timed:
            for edge, write in zip(checks.edges, writes):
                past.words[edge.word] = past.messages[edge.message] = write - period
        return past

    def _repeats_after(self, period: int) -> bool:
        past = self._before(period)
        if max(self._timed[0].reads) + self.answer_delay < past.write or self.last_write - WRITE_LEAD >= 2 * period:
            return False
        # A decoder that is loaded between its own writes needs a free slot.
        if self.shape.is_unfolded and period == self.reads:
            return False
        for checks, reads, writes in self._timed:
            for edge, read, write in zip(checks.edges, reads, writes):
                if not self._can_read(edge.word, edge.message, read, past):
                    return False
                past.words[edge.word] = past.messages[edge.message] = write
        return True


def _next_uses(steps: Sequence[Checks]) -> list[list[int]]:
    """For each edge, how many steps later its word is read again."""
    upcoming: dict[int, int] = {}
    found = []
    for number in reversed(range(2 * len(steps))):
        words = [edge.word for edge in steps[number % len(steps)].edges]
        if number < len(steps):
            found.append([upcoming[word] - number for word in words])
        upcoming |= dict.fromkeys(words, number)
    return found[::-1]
