"""The DATA field of the OFDM physical layer of IEEE 802.11a and 802.11g."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from ...algebra import gf2
from ...algebra.arrays import Array
from ...algebra.field import GF2, Field
from ...algebra.numbers import ceil_div
from ...codes.batch import Words
from ...codes.frame import FrameCode
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import Soft, soft_keys
from ...codes.streams import Stream, Tally, join, peek, rechunk
from ...errors import InputError, check_range
from ..conv import Convolutional
from ..sync import check_whole_frames
from .channel import check_among, stage_code
from .permutations import ofdm_symbol

#: For each data rate in Mbit/s, the bits on a subcarrier and the code rate.
RATES = {
    6: (1, "1/2"),
    9: (1, "3/4"),
    12: (2, "1/2"),
    18: (2, "3/4"),
    24: (4, "1/2"),
    36: (4, "3/4"),
    48: (6, "2/3"),
    54: (6, "3/4"),
}
MAX_LENGTH = 4095
SERVICE_BITS = 16
TAIL_BITS = 6
#: The scrambler's cells are x1 to x7. Each step adds these two, counted from 0.
SEED_BITS = 7
TAPS = (3, 6)
#: The depth that most rates have by default. At 3/4, twice as much would double the decoder's latency.
_TRACEBACK = 64


@register_family
class WifiOfdm(FrameCode):
    """From the bytes of a PSDU, each sent lowest bit first, to the bits that enter the mapper.

    The decoder needs the `length` of the PSDU, and recovers the seed. A packet has failed if its SERVICE field is
    wrong. That sees few errors, so the MAC must still check the FCS.
    """

    family = "wifi-ofdm"
    keys = ("mbps", "seed", "length", "soft", "llr")
    field = Field(256)
    sent = GF2

    def __init__(self, *, mbps: int = 6, seed: int = 93, length: int | None = None, **soft: int) -> None:
        check_among("802.11a", "mbps", mbps, RATES)
        check_range("seed", seed, 1, (1 << SEED_BITS) - 1)
        if length is not None:
            check_range("length", length, 1, MAX_LENGTH)
        self.mbps = mbps
        self.seed = seed
        self.block_symbols = length or 0
        self.bits_per_carrier, rate = RATES[mbps]
        [(key, bits)] = (soft or {"llr": 4}).items()
        self.inner: Convolutional = stage_code(f"wifi-conv:rate={rate},traceback={_TRACEBACK},{key}={bits}")
        self.received = self.inner.received
        #: In an OFDM symbol.
        self.coded_bits = 48 * self.bits_per_carrier
        self.data_bits = int(self.coded_bits * self.inner.rate)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given = {key: settings.integer(key) for key in ("mbps", "seed", "length") if key in settings}
        return cls(**given, **soft_keys(settings))

    def settings(self) -> Mapping[str, object]:
        length = {"length": self.block_symbols} if self.block_symbols else {}
        return {"mbps": self.mbps, "seed": self.seed, **length, **self.soft_form.setting()}

    @property
    def title(self) -> str:
        return f"Wi-Fi OFDM {self.mbps} Mbit/s"

    @property
    def soft_form(self) -> Soft:
        return self.inner.soft_form

    def describe(self) -> dict[str, Any]:
        symbol = {"coded_bits_in_a_symbol": self.coded_bits, "data_bits_in_a_symbol": self.data_bits}
        packet = {"coded_bits": self.coded_length(self.block_symbols)} if self.block_symbols else {}
        return (
            {**self.settings(), "rate": str(self.inner.rate), "bits_per_carrier": self.bits_per_carrier}
            | symbol
            | packet
        )

    def coded_length(self, length: int) -> int:
        size = self.block_symbols or length
        symbols = ceil_div(SERVICE_BITS + 8 * size + TAIL_BITS, self.data_bits)
        return ceil_div(length, size) * symbols * self.coded_bits if length else 0

    def check_length(self, length: int) -> None:
        if self.block_symbols:
            check_whole_frames(length, self.block_symbols, "bytes")
        elif length > MAX_LENGTH:
            raise InputError(f"a PSDU has a limit of {MAX_LENGTH:,} bytes; give length to cut the data into packets")

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        if not self.block_symbols:
            first, stream = peek(stream, MAX_LENGTH + 1)
            self.check_length(len(first))
        for psdu in rechunk(stream, self.block_symbols or MAX_LENGTH):
            yield self._packet(np.pad(psdu, (0, -len(psdu) % (self.block_symbols or 1))))

    def _packet(self, psdu: Array) -> Array:
        coded_bits = self.coded_length(len(psdu))
        data = np.zeros(int(coded_bits * self.inner.rate), np.uint8)
        tail = SERVICE_BITS + 8 * len(psdu)
        data[SERVICE_BITS:tail] = np.unpackbits(psdu.astype(np.uint8), bitorder="little")
        data ^= _sequence(self.seed, len(data))
        data[tail : tail + TAIL_BITS] = 0
        symbols = self.inner.encode(data)[:coded_bits].reshape(-1, self.coded_bits)
        return np.asarray(symbols[:, ofdm_symbol(self.bits_per_carrier)].ravel())

    def required_length(self) -> int:
        if not self.block_symbols:
            raise InputError(
                "the decoder needs the bytes of the PSDU, which the SIGNAL field gives; "
                f"add them as in wifi-ofdm:mbps={self.mbps},length=100"
            )
        return self.block_symbols

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        for packet in rechunk(stream, self.coded_length(self.required_length())):
            counts = Tally()
            scrambled = self._scrambled(packet, counts)
            seed = seed_before(scrambled[:SEED_BITS])
            data = scrambled ^ _sequence(seed, len(scrambled))
            failed = not seed or bool(data[:SERVICE_BITS].any())
            tally.record_one(corrected=0 if failed else counts.corrected, failed=failed, length=self.block_symbols)
            yield np.packbits(data[SERVICE_BITS:], bitorder="little")

    def recovered_seed(self, received: Words) -> int:
        """The seed with which one received packet was scrambled."""
        packet = self._frame(self.soft_form.read(received), self.received, "packet")
        return seed_before(self._scrambled(packet, Tally())[:SEED_BITS])

    def _scrambled(self, packet: Array, counts: Tally) -> Array:
        """The trellis is in state 0 after the tail, and the pad that follows is of no use."""
        length = self.required_length()
        if len(packet) != self.coded_length(length):
            raise InputError(
                f"a packet of length={length} at mbps={self.mbps} has {self.coded_length(length):,} coded bits, "
                f"and the data ends with {len(packet):,}"
            )
        coded = packet.reshape(-1, self.coded_bits)[:, np.argsort(ofdm_symbol(self.bits_per_carrier))].ravel()
        return join(self.inner.decode_stream([coded[: self.inner.coded_length(SERVICE_BITS + 8 * length)]], counts))


def _sequence(seed: int, length: int) -> Array:
    """Bit i - 1 of the seed is the cell x_i."""
    bits = gf2.to_bits(seed, SEED_BITS)
    for _ in range((1 << SEED_BITS) - 1):
        bits.append(bits[-1 - TAPS[0]] ^ bits[-1 - TAPS[1]])
    return np.resize(np.array(bits[SEED_BITS:], np.uint8), length)


def seed_before(first_bits: Array) -> int:
    """The first seven bits of the sequence are then in the cells, so the register only has to run backwards."""
    bits = [int(bit) for bit in first_bits]
    for _ in range(SEED_BITS):
        bits.insert(0, bits[TAPS[1]] ^ bits[TAPS[1] - 1 - TAPS[0]])
    return gf2.from_bits(bits[:SEED_BITS])
