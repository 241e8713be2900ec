"""From words or packets to the codes that could have made them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import gcd, log2

import numpy as np

from ..algebra.arrays import Array
from ..errors import InputError, check_range
from .bch import find_bch
from .crc import find_known_crcs, find_unknown_crcs
from .evidence import CERTAIN, USUAL, unusual
from .lfsr import MAX_SHORT_SEQUENCE, find_lfsr, with_shortest_lfsr
from .presets import find_block_presets
from .reed_solomon import find_reed_solomon
from .results import Candidate, Identification, Samples, conclude
from .views import View, as_bytes, bit_orders, reordered_bytes, unpadded, word_orders

MAX_SAMPLES = 256
MAX_SYMBOLS = 1 << 16
#: A sample of bytes may be longer, and is then only tried as sectors.
MAX_FILE_BYTES = 1 << 24

_MOST_FILES = 4
_SHORTEST_SECTOR = 3
_SHORTEST_SEARCHED_SECTOR = 8
_LONGEST_SECTOR = 4608
_PROBED_SECTORS = 9
_SEQUENCE_BYTES = 1 << 16
# What a search may spend on common factors, in steps of Euclid's algorithm on short polynomials.
_STEPS = 3_000_000
# Enough for four attempts at sectors of 2 KiB, in one order of bits.
_SECTOR_STEPS = 190_000


def identify(samples: Sequence[bytes | Sequence[int]], *, bits: int | None = None) -> Identification:
    """The codes of which most `samples` are words: CRCs, presets, Reed-Solomon and BCH codes. Or their LFSR.

    A sample is bytes or a list of symbols of `bits` bits. By default a list of only 0s and 1s is bits, and for
    any other list each size from the smallest possible up to a byte is tried. Bytes may be several equal sectors.

    >>> from fecgen.model import parse_code
    >>> identify([parse_code("dvb").encode(bytes(range(188)))]).matches[0].code
    'dvb'
    """
    check_range("the number of samples", len(samples), 1, MAX_SAMPLES)
    if bits is None and any(isinstance(sample, bytes | bytearray) for sample in samples):
        bits = 8
    check_range("bits", 1 if bits is None else bits, 1, 16)
    may_split = bits == 8 and len(samples) <= _MOST_FILES
    words = [_symbols(sample, bits or 16, MAX_FILE_BYTES if may_split else MAX_SYMBOLS) for sample in samples]
    least = max(1, int(max(word.max() for word in words)).bit_length())
    sizes = [bits] if bits else [1] if least == 1 else range(least, max(8, least) + 1)

    found: list[tuple[Candidate, Samples]] = []
    for size in sizes:
        typed = [word.astype(np.uint8 if size <= 8 else np.uint16, copy=False) for word in words]
        cost = log2(len(sizes))
        sequences = list(_sequences(View(typed, size, cost)))
        found += [(it, Samples([], note="with the samples joined" if words[1:] else "")) for it in sequences]
        # So regular a sequence lies in many codes of low rate, and cut into sectors in still more.
        is_regular = any(8 * it.evidence > 7 * sum(map(len, it.view.words)) for it in sequences)
        if max(map(len, typed)) <= MAX_SYMBOLS:
            view, numbers = _distinct(typed, size, cost + (USUAL if may_split else 0))
            found += [(it, Samples(numbers)) for it in _codes(view, effort=0 if is_regular else 1)]
        if may_split and not is_regular:
            found += _in_sectors(typed)
    conclusion = conclude(found)
    if conclusion.matches or list(sizes) != [1] or len(words) > 1 or len(words[0]) > MAX_SHORT_SEQUENCE:
        return conclusion
    return with_shortest_lfsr(conclusion, words[0].tolist())


def _symbols(sample: bytes | Sequence[int], bits: int, longest: int) -> Array:
    if isinstance(sample, str):
        raise InputError("a sample is bytes or a list of symbols, not text; for hex, use bytes.fromhex")
    check_range("the length of a sample", len(sample), 2, longest)
    is_bytes = isinstance(sample, bytes | bytearray)
    word = np.frombuffer(bytes(sample), np.uint8) if is_bytes else np.array([int(symbol) for symbol in sample])
    if word.min() < 0 or int(word.max()) >> bits:
        raise InputError(f"symbols of {bits} bits run from 0 to {2**bits - 1}")
    return word


def _distinct(words: Sequence[Array], size: int, cost: float) -> tuple[View, list[list[int]]]:
    """Each word once, and the numbers of the samples that it stands for."""
    numbers: dict[bytes, list[int]] = {}
    for number, word in enumerate(words, 1):
        numbers.setdefault(word.tobytes(), []).append(number)
    return View([words[same[0] - 1] for same in numbers.values()], size, cost), list(numbers.values())


def _sequences(view: View) -> Iterator[Candidate]:
    if view.symbol_bits == 1:
        yield from find_lfsr(view)
    elif view.symbol_bits == 8:
        joined = np.concatenate(list(view.words))
        note = f"in the first {_SEQUENCE_BYTES:,} bytes" if len(joined) > _SEQUENCE_BYTES else ""
        for ordered in word_orders(view.then([joined[:_SEQUENCE_BYTES]], 0, note)):
            for bits in bit_orders(ordered):
                yield from find_lfsr(bits)


def _codes(view: View, effort: float) -> Iterator[Candidate]:
    """With an `effort` below 1 the rarer things are left out, and with 0 all but the presets."""
    if not view.telling:
        return
    if view.symbol_bits == 8:
        paddings = list(unpadded(view))
        for padding in paddings:
            yield from _codes_in_bytes(padding, effort, _STEPS * effort / len(paddings))
        return
    yield from find_block_presets(view)
    if view.symbol_bits > 1:
        yield from find_reed_solomon(view, thorough=True)
        return
    view = view.then(view.words, USUAL)
    yield from find_known_crcs(view, thorough=True)
    if effort:
        yield from find_bch(view, attempts=_affordable(view, _STEPS / 4, 1, 10))
    for packed in as_bytes(view):
        yield from find_known_crcs(packed, thorough=True)
        yield from find_unknown_crcs(packed, attempts=_affordable(packed, _STEPS * effort, 0, 1000))


def _codes_in_bytes(view: View, effort: float, steps: float) -> Iterator[Candidate]:
    yield from find_known_crcs(view, thorough=effort == 1)
    yield from find_unknown_crcs(view, attempts=_affordable(view, steps, 0, 1000))
    orders = list(word_orders(view))
    for ordered in orders if effort == 1 else orders[:1]:
        is_usual = ordered.word_bytes == 1
        symbols = reordered_bytes(ordered)
        for reordered in symbols.values():
            yield from find_block_presets(reordered)
        # With its bits reversed, a Reed-Solomon code is one of the reciprocal polynomial, and so needs no search.
        if effort:
            yield from find_reed_solomon(symbols["msb"], thorough=effort == 1 and is_usual)
        if effort == 1 and is_usual:
            yield from find_reed_solomon(symbols["nibbles"], thorough=False)
        for bits in bit_orders(ordered):
            yield from find_block_presets(bits)
            if is_usual and effort:
                allowed = min(_SECTOR_STEPS, 3 * _STEPS * effort)
                yield from find_bch(bits, attempts=_affordable(bits, allowed, 1, 10 if effort == 1 else 4))
            elif attempts := _affordable(bits, steps / 48, 0, 10):
                yield from find_bch(bits, attempts=attempts)


def _affordable(view: View, steps: float, least: int, most: int) -> int:
    """How many common factors of such words these steps pay for. A step takes longer as the words grow."""
    bits = view.lengths[0] * view.symbol_bits if view.lengths else 0
    return max(least, min(most, int(steps / (100 + bits * (1 + bits / 10_000)))))


def _in_sectors(files: Sequence[Array]) -> Iterator[tuple[Candidate, Samples]]:
    """A few sectors of each size that divides the files tell which sizes deserve the whole search."""
    common = gcd(*map(len, files))
    shortest = _SHORTEST_SECTOR if len(files) == 1 else 2 * _SHORTEST_SEARCHED_SECTOR
    longest = min(_LONGEST_SECTOR, common, max(map(len, files)) // 2)
    sizes = [size for size in range(shortest, longest + 1) if common % size == 0]
    data = np.concatenate(list(files))
    changes = np.flatnonzero(data[1:] != data[:-1])
    for size in sizes:
        sectors = data.reshape(-1, size)
        filled = _filled_sectors(changes, size)
        view, _ = _distinct(list(sectors[filled[:MAX_SAMPLES]]), 8, unusual(len(sizes)))
        if len(view.words) < 2:
            continue
        probes = replace(view, words=view.probes(_PROBED_SECTORS))
        if not any(_warrants_sectors(it, size) for it in _codes(probes, effort=1 / (2 + len(sizes)))):
            continue
        end = filled[MAX_SAMPLES] if len(filled) > MAX_SAMPLES else len(sectors)
        view, numbers = _distinct(list(sectors[:end]), 8, view.cost)
        extent = f"{end:,}" if end == len(sectors) else f"the first {end:,} of {len(sectors):,}"
        samples = Samples(numbers, size, f"in {extent} sectors of {size:,} bytes")
        found = [it for it in _codes(view, effort=1) if it.is_listed and _warrants_sectors(it, size)]
        yield from ((it, samples) for it in found)
        # Codewords in a row make a longer codeword. But if blanks part them, they may be the ends of sectors.
        if found and 1 in np.diff(filled):
            return


def _filled_sectors(changes: Array, size: int) -> list[int]:
    """The first sectors that are not blank, one more than are used. After each of `changes` comes another byte."""
    filled: list[int] = []
    place = 0
    while len(filled) <= MAX_SAMPLES and place < len(changes):
        sector, offset = divmod(int(changes[place]), size)
        if offset < size - 1:
            filled.append(sector)
        place = int(np.searchsorted(changes, (sector + 1) * size))
    return filled


def _warrants_sectors(candidate: Candidate, size: int) -> bool:
    """Any table of numbers falls into short rows that obey some sum."""
    is_telling_size = candidate.is_preset or size >= _SHORTEST_SEARCHED_SECTOR
    return candidate.evidence >= CERTAIN and is_telling_size and not candidate.is_checksum
