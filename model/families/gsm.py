"""The channel coding of GSM's full-rate speech, TCH/FS, by 3GPP TS 45.003."""

from collections.abc import Iterator, Mapping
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
_CONVOLVED = 378
_CRC = Crc(width=3, poly=0b011, xorout=0b111)
#: The register takes the even bits, the CRC, and then the odd bits backwards. So the best bits are at its ends.
_ORDER = np.r_[0:_PROTECTED:2, _PROTECTED : _PROTECTED + _CRC.width, _PROTECTED - 1 : 0 : -2]
_k = np.arange(CODED_BITS)
#: Where each coded bit lies in eight bursts: on the even places of the first four, and the odd ones of the others.
_PLACES = _k % 8 * BURST_BITS + 2 * (49 * _k % 57) + _k % 8 // 4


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
        facts = {"n": CODED_BITS, "k": FRAME_BITS, "classes": classes, "burst_bits": BURST_BITS}
        return facts | {"crc": str(_CRC), "convolutional": str(self.inner)}

    def coded_length(self, length: int) -> int:
        return (-(-length // FRAME_BITS) + 1) * CODED_BITS

    def check_length(self, length: int) -> None:
        check_whole_frames(length, FRAME_BITS, "bits")

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        bursts = np.zeros(2 * CODED_BITS, np.uint8)
        for frame in rechunk(stream, FRAME_BITS):
            bursts[_PLACES] = self._coded(np.pad(frame, (0, FRAME_BITS - len(frame))))
            yield bursts[:CODED_BITS]
            bursts = np.pad(bursts[CODED_BITS:], (0, CODED_BITS))
        yield bursts[:CODED_BITS]

    def _coded(self, frame: Array) -> Array:
        checked = np.concatenate([frame[:_PROTECTED], _CRC.encode(frame[:_CHECKED])[_CHECKED:]])
        return np.concatenate([self.inner.encode(checked[_ORDER]), frame[_PROTECTED:]])

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        before = None
        length = 0
        for bursts in rechunk(stream, CODED_BITS):
            length += len(bursts)
            if before is not None and len(bursts) == CODED_BITS:
                yield self._frame_of(np.concatenate([before, bursts])[_PLACES], tally)
            before = bursts
        if length % CODED_BITS or length < 2 * CODED_BITS:
            raise InputError(
                f"{length:,} bits are no whole frames: the first takes 8 bursts of {BURST_BITS}, and each other 4"
            )

    def _frame_of(self, coded: Array, tally: Tally) -> Array:
        counts = Tally()
        checked = join(self.inner.decode_stream([coded[:_CONVOLVED]], counts))[np.argsort(_ORDER)]
        failed = _CRC.decode(np.concatenate([checked[:_CHECKED], checked[_PROTECTED:]])).failed
        tally.record_one(corrected=0 if failed else counts.corrected, failed=failed, length=FRAME_BITS)
        return np.concatenate([checked[:_PROTECTED], self.soft_form.hard(coded[_CONVOLVED:])]).astype(np.uint8)
