"""What `identify` finds, and how it chooses among the codes that fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import floor
from typing import Any

from ..codes.code import Code
from .evidence import CERTAIN, PLAUSIBLE
from .views import View, is_telling

_MOST_NAMED = 8


@dataclass(frozen=True)
class Match:
    #: A code string, ready for use: a preset's name where there is one.
    code: str
    canonical: str
    #: The check bits that came out right, less those that a search this wide could hit by chance.
    #: Random data would match with a probability of at most 2^-evidence.
    evidence: int
    note: str = ""
    #: The samples, or sectors, that are no words of this code. The first is 1.
    bad_samples: tuple[int, ...] = ()
    #: If not 0, the samples were split into sectors of so many bytes, padding included.
    sector_bytes: int = 0
    #: Bytes at the end of each sample that are no part of the code.
    pad_bytes: int = 0
    #: If not 1, the code runs over little-endian words of so many bytes.
    word_bytes: int = 1


@dataclass(frozen=True)
class Identification:
    #: The best first.
    matches: list[Match]
    #: The samples single out the first match, or the presets that share them. If not, `advice` says what would help.
    decided: bool
    advice: str
    #: For one short sequence of bits that no code fits: the `length` and `connection` polynomial of its shortest LFSR,
    #: and whether the sequence is long enough to have `confirmed` that.
    shortest_lfsr: dict[str, Any] | None = None


@dataclass(frozen=True)
class Candidate:
    """A code that fits a view. Words are known by their place in it."""

    name: str
    code: Code
    view: View
    evidence: float
    notes: tuple[str, ...] = ()
    #: The words that do not fit, each with its number of wrong symbols, or 0 if that is unknown.
    bad: Mapping[int, int] = field(default_factory=dict)
    #: It is a preset, and no search or mask was needed.
    is_preset: bool = False
    #: Bits by which it is likelier than its evidence says.
    favour: float = 0
    #: Where the words belong to presets that differ in their masks: each of those with its words.
    shares: Sequence[tuple[str, Code, Sequence[int]]] = ()
    init_is_open: bool = False
    #: It is a bare sum of symbols, as tables and counters have too.
    is_checksum: bool = False

    @property
    def merit(self) -> float:
        return self.evidence + self.view.constant_bits + self.favour

    @property
    def is_listed(self) -> bool:
        if self.is_preset:
            return self.evidence >= (CERTAIN if self.bad or self.view.notes else PLAUSIBLE)
        tolerated = 0 if self.is_checksum else len(self.view.telling) // 3
        return self.evidence >= CERTAIN and self.damaged <= tolerated

    @property
    def damaged(self) -> int:
        return len(self.bad.keys() & self.view.telling)


@dataclass(frozen=True)
class Samples:
    """Which of the user's samples each word stands for."""

    numbers: Sequence[Sequence[int]]
    sector_bytes: int = 0
    note: str = ""

    def numbers_of(self, words: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted(number for word in words for number in self.numbers[word]))

    def named(self, words: Iterable[int]) -> str:
        numbers = self.numbers_of(words)
        more = f" and {len(numbers) - _MOST_NAMED} more" if numbers[_MOST_NAMED:] else ""
        noun = ("sector" if self.sector_bytes else "sample") + ("s" if numbers[1:] else "")
        return f"{noun} {', '.join(map(str, numbers[:_MOST_NAMED]))}{more}"


def conclude(found: Iterable[tuple[Candidate, Samples]]) -> Identification:
    ranked = sorted(found, key=lambda pair: -pair[0].merit)
    listed = [pair for pair in ranked if pair[0].is_listed]
    if not listed:
        return Identification([], False, _why_none([it for it, _ in ranked]))
    best = listed[0][0]
    rivals: dict[Code, tuple[Candidate, Samples]] = {}
    for candidate, samples in ranked[ranked.index(listed[0]) :]:
        # A code that fits far better explains the weaker matches too: they contain it, or are chance.
        is_close = candidate.merit > best.merit - CERTAIN and candidate.evidence >= PLAUSIBLE
        if is_close and candidate.damaged <= best.damaged:
            rivals.setdefault(candidate.code, (candidate, samples))
    matches = [match for pair in rivals.values() for match in _matches(*pair)]
    if all(candidate.init_is_open for candidate, _ in rivals.values()):
        advice = "Too few samples to decide: init and xorout can be told apart only with a sample of another length."
    elif len(rivals) > 1 or best.evidence < CERTAIN:
        advice = "Too few samples to decide: add some with other contents."
    else:
        advice = ""
    return Identification(matches, not advice, advice)


def _why_none(candidates: Sequence[Candidate]) -> str:
    weak = [it.name for it in candidates if it.is_preset and not it.bad and not it.view.notes and it.evidence > -3]
    if weak:
        return f"Too few samples to decide: {' or '.join(dict.fromkeys(weak))} would fit, but that may well be chance."
    return (
        "No code fits, or the samples are too few to tell. Most must be free of errors, and a CRC outside the "
        "catalogue or a code with few check symbols takes four or more different ones."
    )


def _matches(candidate: Candidate, samples: Samples) -> list[Match]:
    view = candidate.view
    matches = []
    for name, code, words in candidate.shares or [(candidate.name, candidate.code, ())]:
        share = f"only {samples.named(words)}" if words else ""
        notes = (share, samples.note, *view.notes, *candidate.notes, *_faults(candidate, samples))
        match = Match(
            code=name,
            canonical=str(code),
            evidence=floor(candidate.evidence),
            note="; ".join(filter(None, notes)),
            bad_samples=samples.numbers_of(candidate.bad),
            sector_bytes=samples.sector_bytes,
            pad_bytes=view.pad_bytes,
            word_bytes=view.word_bytes,
        )
        matches.append(match)
    return matches


def _faults(candidate: Candidate, samples: Samples) -> list[str]:
    symbol = "bit" if candidate.view.symbol_bits == 1 else "symbol"
    kinds: dict[str, list[int]] = {}
    for word, errors in sorted(candidate.bad.items()):
        if not is_telling(candidate.view.words[word]):
            kind = "only a blank"
        elif errors:
            kind = f"{errors} wrong {symbol}s" if errors > 1 else f"one wrong {symbol}"
        else:
            kind = "a failed check"
        kinds.setdefault(kind, []).append(word)
    return [f"{kind} in {samples.named(words)}" for kind, words in kinds.items()]
