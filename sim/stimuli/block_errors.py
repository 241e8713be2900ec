"""Messages and damaged codewords that reach the corners of a block decoder."""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fecgen.model import FixedLengthCode


@dataclass(frozen=True)
class Received:
    label: str
    word: list[int]
    erasures: Sequence[int] = ()


def random_symbols(code: FixedLengthCode, rng: random.Random, length: int) -> list[int]:
    return rng.choices(range(code.field.q), k=length)


def messages(code: FixedLengthCode, rng: random.Random) -> Iterator[tuple[str, list[int]]]:
    yield "all zeros", [0] * code.k
    yield "the highest symbol throughout", [code.field.q - 1] * code.k
    yield "only the first symbol set", [1] + [0] * (code.k - 1)
    yield "only the last symbol set", [0] * (code.k - 1) + [1]
    for _ in range(12):
        yield "a random message", random_symbols(code, rng, code.k)


def damage(code: FixedLengthCode, rng: random.Random, word: Sequence[int], positions: Iterable[int]) -> list[int]:
    """`word` with another symbol at each of `positions`."""
    damaged = list(word)
    for position in positions:
        damaged[position] = code.field.add(damaged[position], rng.randrange(1, code.field.q))
    return damaged


def _spread(rng: random.Random, most: int, count: int) -> list[int]:
    """0 to `most`; if those are more than `count`, both ends and a sample of the rest."""
    if most < count:
        return list(range(most + 1))
    return [0, 1, *rng.sample(range(2, most - 1), count - 4), most - 1, most]


def received_words(code: FixedLengthCode, rng: random.Random, *, erasures: bool = False) -> Iterator[Received]:
    """Full-length words: within the radius, on its edge and beyond it."""
    patterns = code.correctable
    n = code.n
    k = code.k
    t = patterns.anywhere

    def hit(label: str, positions: Iterable[int]) -> Received:
        return Received(label, damage(code, rng, code.encode(random_symbols(code, rng, k)), positions))

    for weight in [*_spread(rng, t, 17), t + 1, t + 1, t + 2, 2 * t + 1]:
        yield hit(f"{min(weight, n)} errors", rng.sample(range(n), min(weight, n)))
    yield hit("an error in the first symbol", [0])
    yield hit("an error in the last symbol", [n - 1])
    yield hit("errors on both sides of the start of the parity", {k - 1, min(k, n - 1)})
    yield hit("errors in the parity only", rng.sample(range(k, n), min(t, n - k)))
    if patterns.most > t:
        yield hit(f"{patterns.most} errors that it corrects", patterns.heaviest(rng))
    for length in (patterns.burst, min(patterns.burst + 1, n)):
        for start in (0, rng.randint(0, n - length), n - length):
            yield hit(f"a burst of {length} from position {start}", range(start, start + length))
    yield Received("noise", random_symbols(code, rng, n))
    yield Received("all zeros", [0] * n)

    # The codewords of two neighbouring messages differ in few places. Go most of the way to the wrong one.
    message = random_symbols(code, rng, k)
    sent = code.encode(message)
    other = code.encode(damage(code, rng, message, [rng.randrange(k)]))
    differences = [i for i in range(n) if sent[i] != other[i]]
    kept = rng.sample(differences, min(t, len(differences)))
    yield Received("a miscorrection", [sent[i] if i in kept else other[i] for i in range(n)])

    if erasures:
        limit = patterns.erasures
        for count in [*_spread(rng, limit, 7), limit + 1, n]:
            for extra in (0, 1) if count <= limit else (0,):
                yield with_erasures(code, rng, n, count, max(0, limit - count) // 2 + extra)
        yield Received("false erasures only", code.encode(message), rng.sample(range(n), limit))
        yield Received("too many false erasures", code.encode(message), rng.sample(range(n), limit + 1))
        yield Received("erasures at both ends", damage(code, rng, sent, {0, n - 1}), sorted({0, n - 1}))


def with_erasures(code: FixedLengthCode, rng: random.Random, length: int, erased: int, errors: int) -> Received:
    """A word of `length` symbols with errors and erasures. About a quarter of the erased symbols are right."""
    places = rng.sample(range(length), min(erased + errors, length))
    wrong = [place for place in places[:erased] if rng.random() < 0.75] + places[erased:]
    codeword = code.encode(random_symbols(code, rng, length - (code.n - code.k)))
    label = f"{len(places[:erased])} erasures and {len(places[erased:])} errors in {length} symbols"
    return Received(label, damage(code, rng, codeword, wrong), places[:erased])


def short_words(code: FixedLengthCode, rng: random.Random, *, erasures: bool = False) -> Iterator[Received]:
    """Words of the code shortened further, down to one message symbol."""
    parity = code.n - code.k
    t = code.correctable.anywhere
    limit = code.correctable.erasures if erasures else 2 * t
    if code.k == 1:
        return
    for length in (parity + 1, code.n - 1, *(rng.randint(parity + 1, code.n - 1) for _ in range(2))):
        erased = rng.randint(0, limit) if erasures else 0
        yield with_erasures(code, rng, length, erased, (limit - erased) // 2)
    yield with_erasures(code, rng, rng.randint(parity + 1, code.n - 1), 0, t + 1)
    length = rng.randint(parity + 1, code.n - 1)
    longer = code.encode([1, *random_symbols(code, rng, length - parity)])
    yield Received("an error in the shortened part", longer[1:])


def with_reliabilities(rng: random.Random, bits: Sequence[int], levels: int) -> list[int]:
    """Bits as soft symbols of so many levels, each with a confidence of its own."""
    return [bit * (levels - 1) ^ rng.randrange(levels // 2) for bit in bits]


def soft_words(code: FixedLengthCode, rng: random.Random, hard: Received) -> Iterator[Received]:
    """A word of bits as soft symbols: all of them saturated, and with random reliabilities."""
    yield replace(hard, word=code.sure_symbols(np.array(hard.word)).tolist())
    yield replace(hard, label=f"{hard.label}, soft", word=with_reliabilities(rng, hard.word, code.received.q))
