"""The engine, encoder and checker of a CRC or a checksum. Messages here are lists of bits, in whole lanes."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

from fecgen.hdl.families.crc.beats import Beats
from fecgen.hdl.families.crc.encoder import CrcEncoder
from fecgen.hdl.families.crc.engine import PacketEngine
from fecgen.hdl.families.crc.packet_checker import PacketChecker
from fecgen.hdl.families.crc.packets import PacketCore
from fecgen.model import Crc
from fecgen.model.algebra import gf2

from ...bench.plan import Beat, Case, Expected
from ..registry import stimulus


def _random_bits(rng: random.Random, length: int) -> list[int]:
    return gf2.to_bits(rng.getrandbits(length), length)


def _noisy(beats: Beats, bits: Sequence[int], rng: random.Random, *, null: bool) -> list[tuple[int, int]]:
    """Beats with their `keep`, and noise in the lanes that are not kept. `null` ends full ones with an empty one."""
    packed = beats.pack(bits)
    if not bits or (null and len(bits) % beats.width == 0):
        packed.append((0, 0))
    used = packed[-1][1].bit_length() * beats.lane
    return [*packed[:-1], (packed[-1][0] | rng.getrandbits(beats.width) >> used << used, packed[-1][1])]


def _messages(beats: Beats, rng: random.Random, *, keep: bool) -> Iterator[tuple[str, list[int], bool]]:
    """With every remainder in the last beat, and whether to end with an empty beat."""
    unit = beats.lane if keep else beats.width
    for bit in (0, 1):
        yield f"all {('zeros', 'ones')[bit]}", [bit] * 3 * beats.width, False
    for beat_count in (1, 1, 2, rng.randint(3, 12)):
        yield f"{beat_count} full beats", _random_bits(rng, beat_count * beats.width), False
    for length in (unit, *(rng.randint(1, 2 + beats.code.width // unit) * unit for _ in range(3))):
        yield f"a short message of {length} bits", _random_bits(rng, length), False
    if keep:
        for lanes in range(1, beats.lanes):
            length = rng.randint(0, 2) * beats.width + lanes * beats.lane
            yield f"{lanes} bytes in the last beat", _random_bits(rng, length), False
        yield "an empty last beat", _random_bits(rng, rng.randint(1, 2) * beats.width), True
        yield "an empty message", [], True


def engine_case(core: PacketEngine, label: str, bits: Sequence[int], rng: random.Random, *, null: bool = False) -> Case:
    beats = core.beats
    running = core.code.start()
    inputs: list[Beat] = []
    outputs: list[Expected] = []
    for i, (data, keep) in enumerate(_noisy(beats, bits, rng, null=null)):
        inputs.append({"data_i": data, "first_i": int(i == 0)} | ({"keep_i": keep} if core.options.keep else {}))
        outputs.append({"crc_o": running.update(_taken(beats, bits[i * beats.width : (i + 1) * beats.width])).value})
    unmarked = [inputs[0] | {"first_i": 0}, *inputs[1:]]
    return Case(label, inputs, outputs, len(inputs), after_reset=unmarked)


def _axis(core: PacketCore, side: str, packed: Sequence[tuple[int, int]]) -> list[Beat]:
    return [
        {f"{side}_axis_tdata": data, f"{side}_axis_tlast": int(i == len(packed))}
        | ({f"{side}_axis_tkeep": keep} if core.has_keep else {})
        for i, (data, keep) in enumerate(packed, 1)
    ]


def with_crc(beats: Beats, bits: Sequence[int]) -> list[int]:
    """The packet for a message."""
    packet = beats.code.encode(_taken(beats, bits))
    return (
        gf2.to_bits(int.from_bytes(packet), 8 * len(packet))
        if isinstance(packet, bytes)
        else [*packet, *[0] * beats.padding]
    )


def _taken(beats: Beats, bits: Sequence[int]) -> Any:
    """A CRC takes bits, and a checksum bytes."""
    return list(bits) if isinstance(beats.code, Crc) else gf2.from_bits(bits).to_bytes(len(bits) // 8)


def _has_failed(beats: Beats, bits: Sequence[int], message: Sequence[int]) -> bool:
    if isinstance(beats.code, Crc):
        return with_crc(beats, message) != list(bits)
    return bool(beats.code.decode(_taken(beats, bits)).failed)


def encoder_case(core: CrcEncoder, label: str, bits: Sequence[int], rng: random.Random, *, null: bool = False) -> Case:
    outputs: list[Expected] = [dict(beat) for beat in _axis(core, "m", core.beats.pack(with_crc(core.beats, bits)))]
    return Case(label, _axis(core, "s", _noisy(core.beats, bits, rng, null=null)), outputs, len(outputs))


def checker_case(
    core: PacketChecker, label: str, bits: Sequence[int], rng: random.Random, *, null: bool = False
) -> Case:
    beats = core.beats
    message = list(bits[: -beats.trailer * beats.lane])
    outputs: list[Expected] = [dict(beat) for beat in _axis(core, "m", beats.pack(message or [0] * beats.lane))]
    outputs[-1]["m_axis_tuser"] = int(not message or _has_failed(beats, bits, message))
    inputs = _axis(core, "s", _noisy(beats, bits, rng, null=null))
    # A packet that is too short comes out before the stated latency.
    return Case(label, inputs, outputs, len(inputs) if message else None)


@stimulus.register
def _engine(core: PacketEngine, rng: random.Random) -> list[Case]:
    messages = _messages(core.beats, rng, keep=core.options.keep)
    return [engine_case(core, label, bits, rng, null=null) for label, bits, null in messages]


@stimulus.register
def _encoder(core: CrcEncoder, rng: random.Random) -> list[Case]:
    messages = _messages(core.beats, rng, keep=core.has_keep)
    return [encoder_case(core, label, bits, rng, null=null) for label, bits, null in messages]


@stimulus.register
def _checker(core: PacketChecker, rng: random.Random) -> list[Case]:
    beats = core.beats
    cases = []
    trailer = beats.trailer * beats.lane

    def add(label: str, packet: Sequence[int]) -> None:
        cases.append(checker_case(core, label, packet, rng, null=core.has_keep and rng.random() < 0.5))

    for label, bits, _ in _messages(beats, rng, keep=core.has_keep):
        packet = with_crc(beats, bits)
        add(label, packet)
        place = rng.choice([0, len(packet) - 1, len(packet) - rng.randint(1, trailer), rng.randrange(len(packet))])
        packet[place] ^= 1
        add(f"{label}, with bit {place} wrong", packet)
    for label, packet in (_hidden_errors if isinstance(core.code, Crc) else _both_zeros)(beats, rng):
        add(label, packet)
    for lanes in sorted({1, rng.randint(1, beats.trailer), beats.trailer} | ({0} if core.has_keep else set())):
        add(f"too short, with {lanes} lanes", _random_bits(rng, lanes * beats.lane))
    return cases


def _hidden_errors(beats: Beats, rng: random.Random) -> Iterator[tuple[str, list[int]]]:
    """An error that is a multiple of g(x) without its factors of x leaves the residue as it is."""
    hidden = beats.code.odd_part
    for shift in range(beats.code.width + 2 - hidden.bit_length() + bool(beats.padding)):
        packet = with_crc(beats, _random_bits(rng, beats.width))
        error = hidden << max(0, beats.padding - bool(beats.padding) + shift)
        yield "an error that the residue hides", gf2.to_bits(gf2.from_bits(packet) ^ error, len(packet))


def _both_zeros(beats: Beats, rng: random.Random) -> Iterator[tuple[str, list[int]]]:
    """In ones' complement, all ones is zero too."""
    for bit in (0, 1):
        yield f"nothing but {('zeros', 'ones')[bit]}", [bit] * 16 * rng.randint(2, 2 + beats.lanes)
