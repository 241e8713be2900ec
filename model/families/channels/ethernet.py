"""The BASE-R FEC of Ethernet, by Clause 74 of IEEE 802.3: transcoding, a Fire code and the PN-2112 scrambler."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...algebra import gf2
from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...algebra.numbers import ceil_div
from ...algebra.poly import Poly
from ...algebra.shift_registers import powers_of_x
from ...codes.frame import Frame, FrameCode
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.streams import Stream, Tally, rechunk, rows, with_ending
from ...errors import InputError, unknown
from ..cyclic import Cyclic
from ..scrambler import Scrambler
from ..sync import check_whole_frames
from .channel import stage_code

#: The 64b/66b blocks in an FEC block, and their bits. An FEC block has as many bits as they have.
PCS_BLOCKS = 32
PCS_BITS = 66
BLOCK_BITS = PCS_BLOCKS * PCS_BITS
#: The transcode bit is the second bit of the sync header plus this bit of the payload.
PAYLOAD_BIT = 8
#: FEC blocks in a row whose parity must hold to gain the lock, and must fail to lose it.
GOOD_TO_LOCK = 4
BAD_TO_UNLOCK = 8
#: The 64b/66b blocks of a failed FEC block that get the invalid sync header 11.
MARKED = {"10g": (0, 8, 16, 24, 31), "all": tuple(range(PCS_BLOCKS)), "none": ()}
_PN_2112 = f"scrambler:g=1+x^39+x^58,form=history,seed={'01' * 29}"
_BLOCKS_AT_ONCE = 256


@dataclass
class BlockLock:
    """The state machine of block synchronisation."""

    is_locked: bool = False
    good: int = 0
    bad: int = 0

    def needs_slip(self, parity_holds: bool) -> bool:
        """Count a block, and say whether to give up its position."""
        self.good = self.good + 1 if parity_holds else 0
        self.bad = 0 if parity_holds else self.bad + 1
        self.is_locked = self.good >= GOOD_TO_LOCK or (self.is_locked and self.bad < BAD_TO_UNLOCK)
        return not (parity_holds or self.is_locked)


@register_family
class BaseRFec(FrameCode):
    """From 32 blocks of 66 bits to an FEC block. The receiver takes the first bit for the start of one.

    Without a lock, a block whose parity fails makes it look elsewhere. The algorithm `search` then tries every
    position within that block. `slip` is the core's: it ignores the next block's parity, and after that skips one bit.
    """

    family = "ethernet-base-r-fec"
    keys = ("marking",)
    conventions = ("bit_order",)
    field = sent = received = GF2
    finds_frames = True
    block_symbols = BLOCK_BITS
    algorithms = ("search", "slip")

    def __init__(self, *, marking: str = "10g") -> None:
        if marking not in MARKED:
            raise unknown("marking", marking, MARKED)
        self.marking = marking
        self.keeps_failed = bool(MARKED[marking])
        self.fire: Cyclic = stage_code("fire-2112")
        self.scrambler: Scrambler = stage_code(_PN_2112)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(marking=settings.choice("marking", tuple(MARKED)))

    def settings(self) -> Mapping[str, object]:
        return {"marking": self.marking}

    @property
    def title(self) -> str:
        return "Ethernet BASE-R FEC"

    def describe(self) -> dict[str, Any]:
        facts = {"block_bits": BLOCK_BITS, "g": str(self.fire.generator), "burst": self.fire.burst}
        return {**self.settings(), **facts, "scrambler": str(self.scrambler)}

    def coded_length(self, length: int) -> int:
        return BLOCK_BITS * ceil_div(length, BLOCK_BITS)

    def check_length(self, length: int) -> None:
        check_whole_frames(length, BLOCK_BITS, "bits")

    @cached_property
    def sequence(self) -> Array:
        """PN-2112."""
        return self.scrambler.encode(np.zeros(BLOCK_BITS, np.uint8))

    def random_message(self, rng: np.random.Generator, blocks: int) -> Array:
        """So many FEC blocks of data and control blocks."""
        bits = rng.integers(0, 2, (blocks * PCS_BLOCKS, PCS_BITS), np.uint8)
        bits[:, 0] = 1 - bits[:, 1]
        return bits.ravel()

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        done = 0
        for messages in rows(stream, BLOCK_BITS):
            self.check_length(done * PCS_BITS + messages.size)
            blocks = messages.reshape(-1, PCS_BITS).astype(np.uint8)
            _check_headers(blocks, done)
            done += len(blocks)
            yield (self.fire.encode(transcoded(blocks).reshape(len(messages), -1)) ^ self.sequence).ravel()

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        return self._whole_frames(stream, tally)

    def _frames(self, stream: Stream) -> Iterator[Frame]:
        finder = (_Slip if self.algorithm == "slip" else _Search)(self)
        held = np.zeros(0, np.uint8)
        first = 0
        for part, is_last in with_ending(rechunk(stream, _BLOCKS_AT_ONCE * BLOCK_BITS)):
            held = np.concatenate([held, part.astype(np.uint8)])
            # Until the stream ends, a search must be able to see a block beyond the present one.
            starts = list(finder.starts(held, len(held) - (1 if is_last else 2) * BLOCK_BITS))
            yield from self._decoded(held, starts, first)
            used = min(finder.position, len(held))
            finder.position -= used
            held = held[used:]
            first += used
        if len(held):
            yield Frame(first, held[:0], cut_off=True)

    def _decoded(self, bits: Array, starts: list[int], first: int) -> Iterator[Frame]:
        if not starts:
            return
        result = self.fire.decode(np.array([bits[start : start + BLOCK_BITS] for start in starts]) ^ self.sequence)
        for start, message, corrected, failed in zip(starts, result.message, result.corrected, result.failed):
            blocks = reconstructed(message.reshape(PCS_BLOCKS, -1))
            if failed:
                blocks[list(MARKED[self.marking]), :2] = 1
            yield Frame(first + start, blocks.ravel(), int(corrected), bool(failed))


def transcoded(blocks: Array) -> Array:
    """Rows of 66 bits as rows of 65: the transcode bit, and the payload."""
    payloads = blocks[:, 2:]
    return np.column_stack([blocks[:, 1] ^ payloads[:, PAYLOAD_BIT], payloads])


def reconstructed(blocks: Array) -> Array:
    """The reverse. The two bits of a sync header differ."""
    payloads = blocks[:, 1:]
    second = blocks[:, 0] ^ payloads[:, PAYLOAD_BIT]
    return np.column_stack([1 - second, second, payloads])


def _check_headers(blocks: Array, before: int) -> None:
    if len(invalid := np.flatnonzero(blocks[:, 0] == blocks[:, 1])):
        raise InputError(
            f"the 66-bit block at bit {(before + int(invalid[0])) * PCS_BITS:,} has the sync header "
            f"{blocks[invalid[0], 0]}{blocks[invalid[0], 0]}; transcoding keeps only 01 and 10, "
            "so the data must be that of a 64b/66b PCS, in the order of sending"
        )


class _Finder(ABC):
    """Where the FEC blocks start."""

    def __init__(self, code: BaseRFec) -> None:
        self.position = 0
        self.lock = BlockLock()
        g = code.fire.generator
        #: A power of x modulo g(x) for each position of two blocks, the highest first.
        self._powers = np.array(gf2.from_array(powers_of_x(g, 2 * BLOCK_BITS)[::-1]), np.uint32)
        # The parity of a window holds if it leaves the same remainder as PN-2112 would in its place.
        remainder = Poly(GF2, code.sequence.tolist()) % g
        self._expected = np.array(gf2.from_array(powers_of_x(g, BLOCK_BITS + 1, remainder)[::-1]), np.uint32)

    def holds(self, bits: Array) -> Array:
        """For each of the first 2,112 positions, whether the parity holds of a block that starts there."""
        bits = bits[: 2 * BLOCK_BITS - 1]
        sums = np.bitwise_xor.accumulate(np.pad(bits * self._powers[: len(bits)], (1, 0)))
        windows = sums[BLOCK_BITS:] ^ sums[:-BLOCK_BITS]
        return np.asarray(windows == self._expected[: len(windows)])

    @abstractmethod
    def starts(self, bits: Array, latest: int) -> Iterator[int]:
        """From `position` up to the `latest`."""


class _Search(_Finder):
    def starts(self, bits: Array, latest: int) -> Iterator[int]:
        while self.position <= latest:
            holds = self.holds(bits[self.position :])
            if self.lock.needs_slip(bool(holds[0])) and holds.any():
                self.position += int(holds.argmax())
                continue
            yield self.position
            self.position += BLOCK_BITS


class _Slip(_Finder):
    is_slipping = False

    def starts(self, bits: Array, latest: int) -> Iterator[int]:
        while self.position <= latest:
            yield self.position
            block = bits[self.position : self.position + BLOCK_BITS]
            self.position += BLOCK_BITS + self.is_slipping
            self.is_slipping = not self.is_slipping and self.lock.needs_slip(bool(self.holds(block)[0]))
