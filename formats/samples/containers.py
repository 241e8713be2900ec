"""Files that state the type of their samples: NumPy, WAV and SigMF."""

import json
import re
import struct
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from fecgen.model.algebra.arrays import Array
from fecgen.model.errors import InputError, note, quoted
from fecgen.model.formats.files import read_text

_SIGMF_DATA = ".sigmf-data"
_SIGMF_META = ".sigmf-meta"
CONTAINER_SUFFIXES = (".npy", ".wav", _SIGMF_DATA, _SIGMF_META)
#: So many bytes at the start of a file tell its kind.
SIGNATURE_BYTES = 12
#: The bytes of a WAV file that its stated size leaves out: the header's, and one of padding.
_RIFF_OVERHEAD = 9
#: Files that hold more than their samples, with the way to get those out.
_ARCHIVES = {
    ".npz": "save the one array with numpy.save",
    ".mat": "write the samples with fwrite(file, x, 'float32')",
    ".sigmf": f"unpack it with tar, and give the {_SIGMF_DATA} file",
}


class Loader(NamedTuple):
    title: str
    suffix: str
    signature: bytes
    load: Callable[[BinaryIO], Array]


def _load_npy(file: BinaryIO) -> Array:
    try:
        return np.asarray(np.load(file, allow_pickle=False))
    except (ValueError, EOFError, MemoryError, SyntaxError) as error:
        raise InputError(f"cannot read the NumPy file: {error}") from None


def _load_wav(file: BinaryIO) -> Array:
    """Two channels are I and Q."""
    from scipy.io import wavfile

    try:
        with warnings.catch_warnings(record=True, action="always") as complaints:
            _, samples = wavfile.read(file)
    except (ValueError, struct.error, UnboundLocalError, ZeroDivisionError) as error:
        raise InputError(f"cannot read the WAV file, which may be cut off: {error}") from None
    if any("prematurely" in str(complaint.message) for complaint in complaints):
        note("the WAV file is shorter than its header says")
    if samples.ndim > 1 and samples.shape[1] > 2:
        raise InputError(f"the WAV file has {samples.shape[1]} channels; samples take one, or two for I and Q")
    return np.asarray(samples)


_LOADERS = (
    Loader("a NumPy file", ".npy", rb"\x93NUMPY", _load_npy),
    Loader("a WAV file", ".wav", rb"(RIFF|RIFX|RF64)....WAVE", _load_wav),
)


def has_header(start: bytes, size: int, path: Path) -> bool:
    """A WAV file that was encoded may keep its first bytes, but it is then longer than they say."""
    if path.suffix.lower() in (_SIGMF_DATA, _SIGMF_META):
        return True
    is_grown = start.startswith(b"RIFF") and 0 < int.from_bytes(start[4:8], "little") < size - _RIFF_OVERHEAD
    return not is_grown and any(re.match(loader.signature, start, re.DOTALL) for loader in _LOADERS)


def loader_for(start: bytes, path: Path) -> Loader | None:
    """The loader for a file that begins with these bytes, if it has a header."""
    suffix = path.suffix.lower()
    for loader in _LOADERS:
        if re.match(loader.signature, start, re.DOTALL):
            return loader
    for loader in _LOADERS:
        if suffix == loader.suffix:
            raise InputError(f"{path} lacks the header of {loader.title}; if it holds bare samples, rename it")
    if suffix in _ARCHIVES:
        raise InputError(f"{path} is an archive, and not a file of samples; {_ARCHIVES[suffix]}")
    return None


def sigmf_type(path: Path) -> np.dtype | None:
    """The type of each real number in a SigMF recording, from the metadata beside it; None for any other file."""
    if path.suffix.lower() == _SIGMF_META:
        raise InputError(f"{path} only describes the samples; give {path.with_suffix(_SIGMF_DATA)}")
    if path.suffix.lower() != _SIGMF_DATA:
        return None
    meta = path.with_suffix(_SIGMF_META)
    text = read_text(meta)
    try:
        metadata = json.loads(text)
        settings = metadata["global"]
        datatype = str(settings["core:datatype"])
        has_headers = any(capture.get("core:header_bytes") for capture in metadata.get("captures", ()))
    except json.JSONDecodeError as error:
        raise InputError(f"{meta} is not valid JSON: {error}") from None
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{meta} is no SigMF metadata, which gives core:datatype under global") from None
    if not (match := re.fullmatch(r"[rc](?:([iu])(8)(?:_[lb]e)?|(f(?=32|64)|[iu])(16|32|64)_([lb])e)", datatype)):
        raise InputError(f"{meta} has the core:datatype {quoted(datatype)}; SigMF's are like ri8, ri16_le or cf32_le")
    if settings.get("core:num_channels", 1) != 1:
        raise InputError(f"{meta} describes {settings['core:num_channels']} channels, and a decoder takes one")
    if has_headers or settings.get("core:trailing_bytes"):
        raise InputError(f"{meta} describes header or trailing bytes among the samples; cut those out")
    kind, bits, *order = filter(None, match.groups())
    return np.dtype(f"{'>' if order == ['b'] else '<'}{kind}{int(bits) // 8}")
