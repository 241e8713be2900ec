"""Which CRC ends these packets: one from the catalogue, or one worked out from the samples."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from math import log2
from typing import Literal, NamedTuple

import numpy as np

from ..algebra import gf2
from ..algebra.numbers import ceil_div
from ..families.crc import Crc
from .crc_algebra import Packet, generators, starts_and_ends
from .evidence import CERTAIN, PRESET, SEARCH, USUAL, bad_samples, independent, is_majority, unusual
from .presets import as_crcs, presets
from .results import Candidate
from .views import WORD_BYTES, View, spread, subsets, swap_words, word_order_note

_ORDERS: tuple[Literal["big", "little"], ...] = ("big", "little")
_COMMON_SIZES = (2, 1, 4, 3, 8)
_MAX_SIZE = 16
_MAX_PACKETS = 12
_PROBES = 5
_PROBED_BYTES = 1 << 15


class _Layout(NamedTuple):
    """How a packet holds its message and a CRC of `size` bytes."""

    size: int
    order: Literal["big", "little"]
    word_bytes: int

    def split(self, packet: bytes) -> tuple[bytes, int] | None:
        message = packet[: -self.size]
        if not message or len(message) % self.word_bytes:
            return None
        if self.word_bytes > 1:
            message = swap_words(np.frombuffer(message, np.uint8), self.word_bytes).tobytes()
        return message, int.from_bytes(packet[-self.size :], self.order)

    @property
    def cost(self) -> float:
        return USUAL if self.word_bytes == 1 else unusual(len(WORD_BYTES))


def find_known_crcs(view: View, *, thorough: bool) -> Iterator[Candidate]:
    """Each is first tried on a few packets: the longer they are, the fewer."""
    size = view.lengths[0] * view.symbol_bits // 8
    affordable = (_PROBED_BYTES if thorough else _PROBED_BYTES // 32) // (size + 1)
    probes = spread(view.telling, min(_PROBES, max(1, affordable)))
    word_sizes = (1, *WORD_BYTES) if thorough or affordable > _PROBES else (1,)
    for name, code in presets("crc").items():
        assert isinstance(code, Crc)
        if view.symbol_bits == 1:
            yield from _in_bits(name, code, view, probes)
        else:
            yield from _in_bytes(name, code, view, probes, word_sizes)
    for name, (code, length) in as_crcs().items() if view.symbol_bits == 8 else ():
        for found in _in_bytes(str(code), code, view, view.telling if affordable > _PROBES else probes, (1,)):
            if any(len(view.words[i]) != length for i in view.telling if i not in found.bad):
                yield replace(found, notes=(f"the check of {name}, at any length", *found.notes))


def _in_bits(name: str, code: Crc, view: View, probes: Sequence[int]) -> Iterator[Candidate]:
    def fits(place: int) -> bool:
        word = view.words[place]
        if len(word) <= code.width:
            return False
        [packet] = gf2.from_array(word[None])
        running = code.start().shift_in(packet >> code.width, len(word) - code.width)
        return code.oriented(running.value) == packet % (1 << code.width)

    if any(map(fits, probes)):
        bad = [i for i in range(len(view.words)) if not fits(i)]
        for found in _weighed(name, code, view, bad, PRESET, "as fecgen sends it"):
            yield replace(found, favour=-1)  # a block code of just this length and generator comes first


def _in_bytes(
    name: str, code: Crc, view: View, probes: Sequence[int], word_sizes: Sequence[int]
) -> Iterator[Candidate]:
    size = ceil_div(code.width, 8)
    packets = [view.words[i].tobytes() for i in probes]
    for word_bytes in word_sizes:
        layout = _Layout(size, "big", word_bytes)
        parts = [(split[0], packet[-size:]) for packet in packets if (split := layout.split(packet))]
        if any(trailer in _trailers(code, message).values() for message, trailer in parts):
            yield from _laid_out(name, code, view, layout, PRESET)


def _trailers(code: Crc, message: bytes) -> dict[str, bytes]:
    """The ways in which the CRC of a message may follow it."""
    value = code.compute(message)
    size = ceil_div(code.width, 8)
    plain = {f"{order}-endian, unlike fecgen's encoder": value.to_bytes(size, order) for order in _ORDERS}
    return {"as fecgen sends it": _wire_bytes(code, value), **plain}


def _wire_bytes(code: Crc, value: int) -> bytes:
    """`Crc.wire_bytes`, without its cost in the usual case."""
    if code.width % 8 or code.refin != code.refout:
        return code.wire_bytes(value)
    return value.to_bytes(code.width // 8, "little" if code.refout else "big")


def _laid_out(name: str, code: Crc, view: View, layout: _Layout, cost: float) -> Iterator[Candidate]:
    """The code with the order of bytes that suits most packets."""
    fitting: dict[str, set[int]] = {}
    for i, word in enumerate(view.words):
        packet = word.tobytes()
        split = layout.split(packet)
        for way, trailer in _trailers(code, split[0]).items() if split else ():
            fitting.setdefault(way, set()).update([i] if packet.endswith(trailer) else [])
    way = max(fitting, key=lambda way: len(fitting[way]))
    bad = [i for i in range(len(view.words)) if i not in fitting[way]]
    # Two thirds for fecgen's order. Whole bytes have one other, and the rest two.
    others = 1 if code.width % 8 == 0 and code.refin == code.refout else 2
    cost += layout.cost + (log2(3 / 2) if way == next(iter(fitting)) else log2(3 * others))
    if layout.word_bytes > 1:
        view = replace(view.then(view.words, 0, word_order_note(layout.word_bytes)), word_bytes=layout.word_bytes)
        way = way.partition(",")[0]
    yield from _weighed(name, code, view, bad, cost, way)


def _weighed(name: str, code: Crc, view: View, bad: Sequence[int], cost: float, way: str) -> Iterator[Candidate]:
    clean = [view.words[i].tobytes() for i in view.telling if i not in bad]
    if is_majority(len(clean), view.telling):
        is_preset = code.preset is not None
        check_bits = ceil_div(code.width, view.symbol_bits) * view.symbol_bits  # with those that fill a byte
        evidence = (len(set(clean)) if is_preset else independent(clean)) * check_bits - cost - view.cost
        evidence -= bad_samples(len(view.telling) - len(clean), len(view.telling))
        yield Candidate(name, code, view, evidence, (f"the CRC stands {way}",), dict.fromkeys(bad, 0), is_preset)


def find_unknown_crcs(view: View, *, attempts: int) -> Iterator[Candidate]:
    """`attempts` bounds the number of common factors that are worked out. The likeliest layouts come first."""
    packets = sorted((word.tobytes() for word in view.probes(_MAX_PACKETS)), key=len)
    groups = dict.fromkeys([tuple(range(len(packets))), *_small_sets(packets)])

    @cache
    def polynomials(layout: _Layout, refin: bool, refout: bool) -> list[Packet | None]:
        return [_polynomial(layout, refin, refout, packet) for packet in packets]

    seen = set()
    for layout, refin, refout, group in _attempts(list(groups))[:attempts] if packets[2:] else ():
        width = 8 * layout.size
        every = polynomials(layout, refin, refout)
        chosen = [packet for i in group if (packet := every[i])]
        for generator in generators(chosen, width) if chosen[2:] else ():
            for init, xorout, guessed in _ends(chosen, list(filter(None, every)), generator):
                xorout = gf2.reverse(xorout, width) if refout else xorout
                poly = generator ^ 1 << width
                code = Crc(width=width, poly=poly, init=init, refin=refin, refout=refout, xorout=xorout)
                # Where x + 1 divides g(x), two pairs of init and xorout give the same CRC of every message.
                behaviour = (layout.word_bytes, poly, refin, refout, code.compute(b""), code.compute(b"\0"))
                if behaviour not in seen:
                    seen.add(behaviour)
                    yield from _worked_out(code, view, layout, guessed)


def _small_sets(packets: Sequence[bytes]) -> list[tuple[int, ...]]:
    """Three packets of one length are enough for g(x). Of different lengths it takes more."""
    sets = []
    for length in dict.fromkeys(map(len, packets)):
        alike = [i for i, packet in enumerate(packets) if len(packet) == length]
        sets += [tuple(alike[i] for i in three) for three in subsets(len(alike), 3, 6) if len(three) == 3]
    return sets if len(packets[0]) == len(packets[-1]) else [*sets, *subsets(len(packets), 5, 6)]


def _ends(chosen: Sequence[Packet], every: Sequence[Packet], generator: int) -> list[tuple[int, int, int]]:
    """`starts_and_ends`. If the chosen packets have one length, each of another is asked in turn."""
    fits = starts_and_ends(chosen, generator)
    if chosen[0].message_bits == chosen[-1].message_bits:
        for other in every:
            if other.message_bits != chosen[0].message_bits:
                fits += starts_and_ends([chosen[0], other], generator)
    return sorted(dict.fromkeys(fits), key=lambda fit: fit[2])


def _worked_out(code: Crc, view: View, layout: _Layout, guessed: int) -> Iterator[Candidate]:
    """`guessed` says how many of init and xorout are neither zeros nor ones."""
    size = USUAL + log2(len(_COMMON_SIZES)) if layout.size in _COMMON_SIZES else unusual(_MAX_SIZE)
    reflection = USUAL + 1 if code.refin == code.refout else unusual(2)
    cost = SEARCH + size + reflection + code.width - 1 + (3, 4, 2)[guessed] + guessed * code.width
    if len(view.telling) * code.width - cost < CERTAIN:
        return
    for candidate in _laid_out(str(code), code, view, layout, cost):
        lengths = [len(view.words[i]) for i in view.telling if i not in candidate.bad]
        others = len(lengths) - max(map(lengths.count, lengths))
        if guessed and not others:
            candidate = replace(candidate, notes=(*candidate.notes, "init is a guess"), init_is_open=True)
        elif guessed == 2 and others == 1:
            candidate = replace(candidate, notes=(*candidate.notes, "init rests on the one sample of another length"))
        yield replace(candidate, is_checksum=all(power % 8 == 0 for power in gf2.ones(code.poly)))


def _attempts(groups: Sequence[tuple[int, ...]]) -> list[tuple[_Layout, bool, bool, tuple[int, ...]]]:
    """Each layout and reflection with each set of packets. Only the likelier ones get more sets than the first."""
    attempts = []
    sizes = dict.fromkeys([*_COMMON_SIZES, *range(1, _MAX_SIZE + 1)])
    for size, refin, refout, order, words in product(sizes, (False, True), (False, True), _ORDERS, (1, *WORD_BYTES)):
        is_turned = (order == "little") != refout
        rarity = is_turned + 2 * (refin != refout) + 2 * (words > 1) + 3 * (size not in _COMMON_SIZES)
        if size > 1 or not is_turned:
            layout = _Layout(size, order, words)
            attempts += [(rarity, layout, refin, refout, groups[0])] if words == 1 or rarity <= 3 else []
            attempts += [(rarity + 1, layout, refin, refout, group) for group in groups[1:] if rarity <= 2]
    return [attempt[1:] for attempt in sorted(attempts, key=lambda attempt: attempt[0])]


def _polynomial(layout: _Layout, refin: bool, refout: bool, packet: bytes) -> Packet | None:
    if not (split := layout.split(packet)):
        return None
    message, crc = split
    width = 8 * layout.size
    bits = gf2.reverse(int.from_bytes(message, "little"), 8 * len(message)) if refin else int.from_bytes(message)
    return Packet(bits << width | (gf2.reverse(crc, width) if refout else crc), 8 * len(message))
