"""The channel coding of GSM's full-rate and enhanced full-rate speech, TCH/FS and TCH/EFS, by 3GPP TS 45.003."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import GF2
from ..codes.code import Preset
from ..codes.frame import FrameCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.soft import Soft, soft_keys
from ..codes.streams import Stream, Tally, join, rechunk
from ..errors import InputError
from .conv import Convolutional
from .crc import Crc
from .sync import check_whole_frames

FRAME_BITS = 260
CODED_BITS = 456
BURST_BITS = 114
#: Where the classes Ia and Ib end, and the bits that the convolutional code makes of them.
_CHECKED = 50
_PROTECTED = 182
CONVOLVED = 378
_CRC = Crc(width=3, poly=0b011, xorout=0b111)
#: The register takes the even bits, the CRC, and then the odd bits backwards. So the best bits are at its ends.
_ORDER = np.r_[0:_PROTECTED:2, _PROTECTED : _PROTECTED + _CRC.width, _PROTECTED - 1 : 0 : -2]
_k = np.arange(CODED_BITS)
#: Where each coded bit lies in eight bursts: on the even places of the first four, and the odd ones of the others.
PLACES = _k % 8 * BURST_BITS + 2 * (49 * _k % 57) + _k % 8 // 4


#: The enhanced codec has 244 bits. By tables 6 and 7 of the standard, which count from 1: those that its CRC covers,
#: those that are sent three times, and the order of importance of the 260 that this makes.
_EFR_BITS = 244
_EFR_CRC = Crc(width=8, poly=0x1D)
_EFR_CHECKED = (
    "39 40 41 42 43 44 48 87 45 2 3 8 10 18 19 24 46 47 142 143 144 145 146 147 92 93 195 196 98 137 148 94 197 149 "
    "150 95 198 4 5 11 12 16 9 6 7 13 17 20 96 199 1 14 15 21 25 26 28 151 201 190 240 88 138 191 241"
)
_EFR_REPEATED = (70, 120, 173, 223)
_EFR_ORDER = (
    "39 40 41 42 43 44 146 147 148 149 150 151 94 95 201 202 48 89 100 141 45 152 96 203 2 3 8 10 18 19 24 46 47 "
    "153 154 97 204 4 5 11 12 16 9 6 7 13 17 20 98 205 1 14 15 21 25 26 28 155 207 196 248 90 142 197 249 253 254 "
    "255 256 257 258 259 260 49 101 156 208 22 23 27 29 52 56 60 64 68 104 108 112 116 120 159 163 167 171 175 211 "
    "215 219 223 227 91 143 198 250 50 102 157 209 30 31 32 33 34 35 36 99 206 53 57 61 65 69 105 109 113 117 121 "
    "160 164 168 172 176 212 216 220 224 228 54 58 62 66 106 110 114 118 161 165 169 173 213 221 225 92 144 199 251 "
    "51 103 158 210 93 145 200 252 55 59 63 67 107 111 115 119 162 166 170 174 214 222 226 37 38 70 72 73 122 124 "
    "125 177 179 180 229 231 232 217 218 71 123 178 230 74 77 80 83 86 126 129 132 135 138 181 184 187 190 193 233 "
    "236 239 242 245 75 78 81 84 87 127 130 133 136 139 182 185 188 191 194 234 237 240 243 246 76 79 82 85 88 128 "
    "131 134 137 140 183 186 189 192 195 235 238 241 244 247"
)


def _from_zero(table: str) -> Array:
    return np.array(table.split(), int) - 1


@register_family
class GsmSpeech(FrameCode):
    """A frame has 260 bits, the most important first: 50 with a CRC and the code, 132 with the code, and 78 bare.

    Its 456 coded bits share four bursts with the frame before, and four with the next. So the first and the last four
    bursts are half zeros. A frame fails if its CRC does.
    """

    family = "gsm-fr"
    keys = ("soft", "llr")
    presets = (Preset("gsm-fr", "", "GSM's full-rate speech channel: 260 bits in eight half bursts", ("gsm-tch-fs",)),)
    field = sent = GF2
    block_symbols = FRAME_BITS

    def __init__(self, *, soft: int = 1, llr: int | None = None) -> None:
        self.inner = Convolutional(generators=(0o23, 0o33), traceback=128, soft=soft, llr=llr)
        self.received = self.inner.received

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(**soft_keys(settings))

    def settings(self) -> Mapping[str, object]:
        return self.soft_form.setting()

    @property
    def title(self) -> str:
        return "GSM FR"

    @property
    def soft_form(self) -> Soft:
        return self.inner.soft_form

    def describe(self) -> dict[str, Any]:
        classes = {"Ia": _CHECKED, "Ib": _PROTECTED - _CHECKED, "II": FRAME_BITS - _PROTECTED}
        facts = {"n": CODED_BITS, "k": self.block_symbols, "classes": classes, "burst_bits": BURST_BITS}
        return facts | {"crc": str(_CRC), "convolutional": str(self.inner)}

    def coded_length(self, length: int) -> int:
        return (-(-length // self.block_symbols) + 1) * CODED_BITS

    def check_length(self, length: int) -> None:
        check_whole_frames(length, self.block_symbols, "bits")

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        bursts = np.zeros(2 * CODED_BITS, np.uint8)
        for frame in rechunk(stream, self.block_symbols):
            bursts[PLACES] = self._coded(np.pad(frame, (0, self.block_symbols - len(frame))))
            yield bursts[:CODED_BITS]
            bursts = np.pad(bursts[CODED_BITS:], (0, CODED_BITS))
        yield bursts[:CODED_BITS]

    def check_bits(self, frame: Array) -> Array:
        return np.asarray(_CRC.encode(frame[:_CHECKED])[_CHECKED:])

    @property
    def sources(self) -> Array:
        """Which of the frame's bits, and then of its `check_bits`, enter the convolutional code or follow it bare."""
        with_crc = np.r_[:_PROTECTED, FRAME_BITS : FRAME_BITS + _CRC.width]
        return np.asarray(np.r_[with_crc[_ORDER], _PROTECTED:FRAME_BITS])

    def _coded(self, frame: Array) -> Array:
        bits = np.concatenate([frame, self.check_bits(frame)])[self.sources]
        return np.concatenate([self.inner.encode(bits[: len(_ORDER)]), bits[len(_ORDER) :]])

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        before = None
        length = 0
        for bursts in rechunk(stream, CODED_BITS):
            length += len(bursts)
            if before is not None and len(bursts) == CODED_BITS:
                yield self._frame_of(np.concatenate([before, bursts])[PLACES], tally)
            before = bursts
        if length % CODED_BITS or length < 2 * CODED_BITS:
            raise InputError(
                f"{length:,} bits are no whole frames: the first takes 8 bursts of {BURST_BITS}, and each other 4"
            )

    def _frame_of(self, coded: Array, tally: Tally) -> Array:
        counts = Tally()
        protected = join(self.inner.decode_stream([coded[:CONVOLVED]], counts))
        bits = np.concatenate([protected, self.soft_form.hard(coded[CONVOLVED:])])
        # A bit that was sent three times goes by the majority.
        voted = (2 * np.bincount(self.sources, bits) > np.bincount(self.sources)).astype(np.uint8)
        frame, checks = np.split(voted, [self.block_symbols])
        failed = not np.array_equal(self.check_bits(frame), checks)
        tally.record_one(corrected=0 if failed else counts.corrected, failed=failed, length=len(frame))
        return frame


@register_family
class GsmEnhancedSpeech(GsmSpeech):
    """A frame has 244 bits, in the order of the codec. A CRC of 8 bits and 8 repeated bits make them a full-rate frame.

    It fails if either CRC does.
    """

    family = "gsm-efr"
    presets = (Preset("gsm-efr", "", "GSM's enhanced full-rate speech channel: 244 bits", ("gsm-tch-efs",)),)
    block_symbols = _EFR_BITS

    @property
    def title(self) -> str:
        return "GSM EFR"

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"outer_crc": str(_EFR_CRC), "repeated_bits": [it - 1 for it in _EFR_REPEATED]}

    @cached_property
    def _full_rate_frame(self) -> Array:
        """For each of its bits, which of the 244 and their CRC it is. The copies of a bit follow the bit after it."""
        copies = np.repeat(_EFR_REPEATED, 2)
        return np.asarray(
            np.insert(np.arange(_EFR_BITS + _EFR_CRC.width), copies + 1, copies - 1)[_from_zero(_EFR_ORDER)]
        )

    def check_bits(self, frame: Array) -> Array:
        crc = np.asarray(_EFR_CRC.encode(frame[_from_zero(_EFR_CHECKED)])[-_EFR_CRC.width :])
        return np.concatenate([crc, super().check_bits(np.concatenate([frame, crc])[self._full_rate_frame])])

    @property
    def sources(self) -> Array:
        inner_crc = _EFR_BITS + _EFR_CRC.width + np.arange(_CRC.width)
        return np.asarray(np.concatenate([self._full_rate_frame, inner_crc])[super().sources])
