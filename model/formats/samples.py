"""A demodulator's samples, as the soft symbols of a decoder."""

from collections.abc import Iterator

import numpy as np

from ..algebra.arrays import Array
from ..codes.soft import Soft
from ..codes.streams import Stream, rechunk, rows
from ..errors import InputError

#: For each format: the type of a sample, and the sign of one that stands for a 1.
SAMPLE_FORMATS = {"int8": ("i1", 1), "float32": ("<f4", 1), "llr-int8": ("i1", -1), "llr-float32": ("<f4", -1)}
#: So many samples share a scale, which lets it follow a signal that fades.
SCALED_TOGETHER = 1024


def read_samples(data: Stream, format: str) -> Iterator[Array]:
    """The samples in the bytes of a file, positive for 1."""
    kind, sign = SAMPLE_FORMATS[format]
    size, count = np.dtype(kind).itemsize, 0
    for part in rechunk(data, size << 18):
        if len(part) % size:
            raise InputError(f"the file ends within a sample of {size} bytes, so it is cut off or holds no {format}")
        samples = part.view(kind)
        for place in np.flatnonzero(~np.isfinite(samples))[:1]:
            raise InputError(f"sample {count + place:,} is {samples[place]}; does the file hold {format}?")
        count += len(samples)
        yield sign * samples.astype(float)


def quantized(samples: Stream, form: Soft) -> Iterator[Array]:
    return (form.of_samples(blocks).ravel() for blocks in rows(samples, SCALED_TOGETHER))
