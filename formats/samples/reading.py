"""The formats of samples and LLRs. The user names the format, and a file's own header may state the type."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.streams import Stream
from fecgen.model.errors import InputError, note

from .containers import CONTAINER_SUFFIXES, SIGNATURE_BYTES, has_header, loader_for, sigmf_type
from .text import parse_samples

#: Hard bits, one in each byte.
UNPACKED = "unpacked"
#: Samples whose type a container states.
SELF_DESCRIBED = "samples"
_SAMPLES_AT_ONCE = 1 << 18
_ENOUGH_FOR_BOTH_SIGNS = 64


@dataclass(frozen=True)
class SampleFormat:
    #: NumPy's name for the type in a file with no header; None if there is none.
    dtype: str | None
    #: The values are LLRs, positive for 0. Plain samples are positive for 1.
    is_llr: bool = False
    is_text: bool = False


SAMPLE_FORMATS = {
    "int8": SampleFormat("i1"),
    "uint8": SampleFormat("u1"),
    "int16": SampleFormat("<i2"),
    "float32": SampleFormat("<f4"),
    "float64": SampleFormat("<f8"),
    "samples-text": SampleFormat(None, is_text=True),
    "llr-int8": SampleFormat("i1", is_llr=True),
    "llr-int16": SampleFormat("<i2", is_llr=True),
    "llr-float32": SampleFormat("<f4", is_llr=True),
    "llr-float64": SampleFormat("<f8", is_llr=True),
    "llr-text": SampleFormat(None, is_llr=True, is_text=True),
}
_FORMATS = SAMPLE_FORMATS | {UNPACKED: SampleFormat("u1"), SELF_DESCRIBED: SampleFormat(None)}


def is_container(source: BinaryIO) -> bool:
    """Whether its name and its header both say that a file holds samples."""
    path = _path_of(source)
    if path.suffix.lower() not in CONTAINER_SUFFIXES or not source.seekable():
        return False
    start = source.read(SIGNATURE_BYTES)
    size = source.seek(0, io.SEEK_END)
    source.seek(0)
    return has_header(start, size, path)


class SampleFile:
    """The numbers in a file, in their order. A complex number is two: I, then Q."""

    def __init__(self, source: BinaryIO, format: str) -> None:
        self._name = format
        self.format = _FORMATS[format]
        #: The kind of file, if its header stated the type.
        self.container: str | None = None
        self._parts: Stream
        start = source.read(SIGNATURE_BYTES)
        path = _path_of(source)
        if loader := loader_for(start, path):
            self.container = loader.title
            self._take_array(loader.load(_rewound(source, start)))
        elif (dtype := sigmf_type(path)) is not None:
            self.container = "a SigMF recording"
            self._take_stream(source, start, dtype)
        elif self.format.is_text:
            self._take_array(parse_samples(start + source.read()))
        else:
            self._take_stream(source, start, np.dtype(self.format.dtype))

    @property
    def read_as(self) -> str:
        """The format, with the type that a header stated in place of the one that was named."""
        return "llr-" * self.format.is_llr + self.dtype.name if self.container else self._name

    @property
    def holds_true_llrs(self) -> bool:
        """An integer does not say what LLR it stands for."""
        return self.format.is_llr and self.dtype.kind == "f"

    def values(self) -> Iterator[Array]:
        """As floats that are positive for 0. Unsigned integers are offset binary."""
        offset = 1 << 8 * self.dtype.itemsize - 1 if self.dtype.kind == "u" else 0
        sign = 1 if self.format.is_llr else -1
        for start, part in self._numbered():
            is_invalid = np.isnan(part) if self.format.is_llr else ~np.isfinite(part)
            for place in np.flatnonzero(is_invalid)[:1]:
                raise InputError(f"sample {start + place:,} is {part[place]}{self._type_hint}")
            if not start and are_hard_bits(part):
                raise InputError(f"every sample is 0 or 1, so they are hard bits; {self._advice_on_bits}")
            values = sign * (part.astype(float) - offset)
            if not start and len(values) >= _ENOUGH_FOR_BOTH_SIGNS and not values.min() < 0 < values.max():
                _refuse_unsigned_symbols(part)
                note(f"the first {len(values):,} samples all have one sign, so they stand for a run of equal bits")
            yield values

    def bits(self) -> Iterator[Array]:
        for start, part in self._numbered():
            for place in np.flatnonzero((part != 0) & (part != 1))[:1]:
                raise InputError(
                    f"unpacked bits are 0 or 1, and number {start + place:,} is {part[place]}; "
                    "packed bits are --format raw, and soft decisions are --format int8 or uint8"
                )
            yield part.astype(np.uint8)

    @property
    def _advice_on_bits(self) -> str:
        if self.container or self.dtype.itemsize == 1:
            return f"use --format {UNPACKED}"
        return "use --format text" if self.format.is_text else f"write one in each byte, for --format {UNPACKED}"

    @property
    def _type_hint(self) -> str:
        return "" if self.container or self.format.is_text else f"; does the file hold {self.dtype.name}?"

    def _numbered(self) -> Iterator[tuple[int, Array]]:
        start = 0
        for part in self._parts:
            yield start, part
            start += len(part)

    def _take_array(self, array: Array) -> None:
        numbers = array.ravel()
        if numbers.dtype.kind == "c":
            numbers = numbers.view(numbers.real.dtype)
        if numbers.dtype.kind not in "biuf":
            raise InputError(f"{self.container} of samples must hold numbers, and this one holds {numbers.dtype}")
        self.dtype = numbers.dtype
        self._parts = (numbers[start : start + _SAMPLES_AT_ONCE] for start in range(0, len(numbers), _SAMPLES_AT_ONCE))

    def _take_stream(self, source: BinaryIO, start: bytes, dtype: np.dtype) -> None:
        def parts() -> Iterator[Array]:
            data = start
            while data := data + source.read(dtype.itemsize * _SAMPLES_AT_ONCE - len(data)):
                whole = len(data) - len(data) % dtype.itemsize
                if not whole:
                    raise InputError(
                        f"the file ends within a sample of {dtype.itemsize} bytes, "
                        f"so it is cut off or holds no {dtype.name}"
                    )
                yield np.frombuffer(data[:whole], dtype)
                data = data[whole:]

        self.dtype = dtype
        self._parts = parts()


def _refuse_unsigned_symbols(numbers: Array) -> None:
    """Values of one sign may be equal bits. But then they would not gather both near zero and far from it."""
    largest = numbers.max()
    if numbers.min() >= 0 < largest and min(np.mean(numbers < largest / 3), np.mean(numbers > largest / 2)) > 0.2:
        raise InputError(
            f"the values run from {numbers.min():g} to {largest:g}, like unsigned soft symbols or probabilities; "
            "samples and LLRs have a sign, so subtract the midpoint, extend the sign bit, or take the logarithm"
        )


def are_hard_bits(numbers: Array) -> bool:
    """Whether there are zeros and ones, and nothing else."""
    return bool(numbers.any() and not numbers.all() and ((numbers == 0) | (numbers == 1)).all())


def _path_of(source: BinaryIO) -> Path:
    name = getattr(source, "name", "")
    return Path(name if isinstance(name, str | Path) else "")


def _rewound(source: BinaryIO, start: bytes) -> BinaryIO:
    if not source.seekable():
        return io.BytesIO(start + source.read())
    source.seek(-len(start), io.SEEK_CUR)
    return source
