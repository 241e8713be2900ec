"""Which slips of the hand a scheme misses, found by trying each in every place of its example."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

from .schemes import Scheme

#: Two characters, and whether the number is as valid with the one in place of the other.
_Trial = tuple[str, str, bool]
_KINDS = ("letters", "a digit and a letter", "digits")
_MOST_LISTED = 10


def _changed(number: str, changes: dict[int, str]) -> str:
    return "".join(changes.get(place, character) for place, character in enumerate(number))


def _singles(scheme: Scheme) -> Iterator[_Trial]:
    for place in range(len(scheme.example)):
        residues = {it: scheme.residue(_changed(scheme.example, {place: it})) for it in scheme.alphabet(place)}
        yield from ((a, b, residues[a] == residues[b]) for a, b in combinations(residues, 2))


def _swaps(scheme: Scheme, distance: int) -> Iterator[_Trial]:
    for left in range(len(scheme.example) - distance):
        right = left + distance
        for a, b in combinations([it for it in scheme.alphabet(left) if it in scheme.alphabet(right)], 2):
            one, other = (scheme.residue(_changed(scheme.example, {left: x, right: y})) for x, y in ((a, b), (b, a)))
            yield a, b, one == other


def _summary(trials: Iterable[_Trial]) -> dict[str, str]:
    by_kind: dict[str, list[_Trial]] = defaultdict(list)
    for a, b, is_missed in trials:
        by_kind[_KINDS[a.isdigit() + b.isdigit()]].append((a, b, is_missed))
    return {kind: _missed(by_kind[kind]) for kind in reversed(_KINDS) if kind in by_kind}


def _missed(trials: list[_Trial]) -> str:
    missed = [f"{a}/{b}" for a, b, is_missed in trials if is_missed]
    if len(missed) in (0, len(trials)):
        return "all" if missed else "none"
    pairs = sorted(set(missed))
    share = f"{len(missed) / len(trials):.1%}"
    return f"{' '.join(pairs)} ({share})" if len(pairs) <= _MOST_LISTED else f"{share} such as {' '.join(pairs[:3])}"


def missed_slips(scheme: Scheme) -> dict[str, dict[str, str]]:
    """For each kind of slip, and for digits and letters apart: none, all, or some pairs and their share."""
    return {
        "misses_single_errors": _summary(_singles(scheme)),
        "misses_swaps": _summary(_swaps(scheme, 1)),
        "misses_swaps_across_one": _summary(_swaps(scheme, 2)),
    }
