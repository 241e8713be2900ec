"""Encoding and decoding whole files, in constant memory."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np

from ..algebra.bit_order import bits_of_bytes
from ..algebra.field import GF2, Field
from ..codes.code import Code
from ..codes.decoded import OUTPUTS
from ..codes.frame import Frame
from ..codes.registry import as_code
from ..codes.streams import Stream
from ..errors import FecgenWarning, InputError, note, unknown
from ..progress import Progress, silent
from .framing import Framing, Report, Task, framing
from .guessing import BYTES, Expected
from .packed_bits import pack_bytes, regroup
from .printed import code_lines
from .readings import NOTATIONS
from .samples import SAMPLE_FORMATS, quantized, read_samples
from .symbol_text import MEMORY_FORMATS, SymbolReader, looks_like_symbols
from .writers import write_lines

OUTPUT_FORMATS = ("raw", *NOTATIONS, *MEMORY_FORMATS)
FORMATS = ("text", *OUTPUT_FORMATS)
_CHUNK = 1 << 18


class LooksLikeText(FecgenWarning):
    """Raw input may be data written as text."""


class _Input(NamedTuple):
    symbols: Stream
    field: Field
    #: The symbols are the bytes of a binary file, given raw or as a dump.
    is_file: bool


def encode_file(
    code: Code | str,
    source: BinaryIO,
    target: BinaryIO,
    *,
    format: str = "raw",
    to: str | None = None,
    progress: Progress = silent,
) -> Report:
    """Encode all of `source` into `target`. A last block that is not full is a shortened one.

    `format` is `raw`; a notation, `hex`, `bits` or `decimal`; a memory format, `readmemh`, `readmemb`, `coe` or
    `intel-hex`; or `text` for any but the first. The output is raw or in the input's notation, unless `to` names
    a format.
    """
    return _transcode(as_code(code), Task(decoding=False), source, target, format, to, progress)


def decode_file(
    code: Code | str,
    source: BinaryIO,
    target: BinaryIO,
    *,
    format: str = "raw",
    to: str | None = None,
    erasures: Sequence[int] = (),
    output: str = "message",
    algorithm: str | None = None,
    progress: Progress = silent,
    found: Callable[[Frame], None] | None = None,
) -> Report:
    """Undo `encode_file`. A failed block is written as it was received. `erasures` count symbols from the start.

    `format` may also be that of a demodulator's samples: `int8`, `float32`, `llr-int8` or `llr-float32`. A code
    that finds frames writes the good ones only, and calls `found` with each.
    """
    code = as_code(code)
    if output not in OUTPUTS:
        raise unknown("output", output, OUTPUTS)
    task = Task(decoding=True, erasures=tuple(erasures), output=output, algorithm=algorithm, found=found)
    return _transcode(code, task, source, target, format, to, progress)


def _transcode(
    code: Code, task: Task, source: BinaryIO, target: BinaryIO, format: str, to: str | None, progress: Progress
) -> Report:
    formats = (*FORMATS, *SAMPLE_FORMATS) if task.decoding else FORMATS
    if format not in formats or to not in (None, *OUTPUT_FORMATS):
        raise unknown("format", to if format in formats else format, formats)
    if code.is_printed:
        return code_lines(code, task, source, target, format, to)
    frames, report = framing(code, task), Report()
    if format in SAMPLE_FORMATS:
        report.read_as, report.written_as, report.unit = format, to or "raw", "samples"
        _decode_samples(code, frames, source, target, report, partial(progress, "Decoding"))
        return report
    given = _bytes(source) if format == "raw" else _symbols(source, format, frames, report)
    report.written_as = to or _like_the_input(frames, given, report.read_as)
    in_text = frames.adapt(given.field, report.written_as)
    to_file = report.written_as in ("raw", "intel-hex")
    written = BYTES if to_file else in_text

    stream = _counted(given.symbols, source, report, partial(progress, "Decoding" if task.decoding else "Encoding"))
    regrouped = partial(regroup, bit_order=frames.bit_order)
    symbols_are_bytes = frames.given.q == frames.made.q == BYTES.q
    if task.output == "codeword" and given.is_file != to_file and not symbols_are_bytes:
        raise InputError(f"the symbols of {code.title} are not bytes, so --output codeword keeps raw data or text so")
    # Codewords lie otherwise in a binary file than in a text. A message is the same run of bits in both.
    if symbols_are_bytes or not (given.is_file if task.decoding else to_file):
        results = frames.code_symbols(regrouped(stream, given.field, frames.given), report)
        results = regrouped(results, frames.made, written)
    elif frames.given.p == 2:
        bits = (bits_of_bytes(part, frames.bit_order) for part in regrouped(stream, given.field, BYTES))
        results = frames.code_bits(bits, report)
        results = regrouped(results, BYTES, written)
    else:
        raise InputError(f"raw bytes cannot hold the symbols of {frames.given}; write them as text, with --format text")
    _write(
        _tallied(results, report),
        target,
        Expected(written, frames.made_length, bit_order=frames.bit_order),
        report.written_as,
    )
    return report


def _decode_samples(
    code: Code,
    frames: Framing,
    source: BinaryIO,
    target: BinaryIO,
    report: Report,
    progress: Callable[[int, int], None],
) -> None:
    if (form := frames.take_samples()) is None:
        raise InputError(f"a sample stands for one bit on the wire, and the decoder of {code.title} does not take bits")
    if form.bits == 1:
        note(f"took only the sign of each sample, since the decoder of {code.title} is set to hard decisions")
    samples = _counted(read_samples(_chunks(source), report.read_as), source, report, progress)
    results: Stream = frames.code_symbols(quantized(samples, form), report)
    written = BYTES if report.written_as in ("raw", "intel-hex") else frames.made
    if frames.made == GF2 != written:
        results = pack_bytes(_noting_odd_bits(results), frames.bit_order, pad=True)
    else:
        results = regroup(results, frames.made, written, frames.bit_order)
    expected = Expected(written, frames.made_length, bit_order=frames.bit_order)
    _write(_tallied(results, report), target, expected, report.written_as)
    if not report.read:
        raise InputError("the input holds no samples")


def _noting_odd_bits(bits: Stream) -> Stream:
    total = 0
    for part in bits:
        total += len(part)
        yield part
    if total % 8:
        note(
            f"the samples gave {total:,} bits, which make no whole bytes; if they were made from an encoded file, "
            "leave out the zeros that fill its last byte, or encode with --to bits"
        )


def _chunks(source: BinaryIO) -> Stream:
    while data := source.read(_CHUNK):
        yield np.frombuffer(data, np.uint8)


def _bytes(source: BinaryIO) -> _Input:
    def parts() -> Stream:
        data = source.read(_CHUNK)
        if looks_like_symbols(data):
            hint = "read as raw bytes, though it looks like symbols written as text; for those, use --format text"
            warnings.warn(hint, LooksLikeText, stacklevel=1)
        if data:
            yield np.frombuffer(data, np.uint8)
            yield from _chunks(source)

    return _Input(parts(), BYTES, is_file=True)


def _symbols(source: BinaryIO, format: str, frames: Framing, report: Report) -> _Input:
    """The symbols of a text. Its start is read at once, since that settles the notation and the alphabet."""
    reader = SymbolReader(frames.expected, None if format == "text" else format)
    parts = reader.read_file(source)
    first = next(parts, None)
    if first is None or reader.notation is None:
        raise InputError("the input holds no symbols")
    report.read_as, report.read_from = reader.notation, reader.layout
    report.unit = "bytes" if reader.is_file else "symbols"
    symbols = (np.array(part, reader.field.arrays.dtype) for part in chain([first], parts))
    return _Input(symbols, reader.field, reader.is_file)


def _like_the_input(frames: Framing, given: _Input, notation: str) -> str:
    """The same notation, unless that would suggest a grouping of bits that is not there."""
    if notation == "hex" and GF2 in (frames.made, given.field) and not frames.fills_hex_digits:
        return "bits"
    return "hex" if notation == "bits" and frames.expected.loose_bits and given.field != GF2 else notation


def _write(results: Stream, target: BinaryIO, form: Expected, format: str) -> None:
    if format == "raw":
        for part in results:
            target.write(part.astype(np.uint8).tobytes())
    else:
        for line in write_lines(results, form.field, form.length, format, form.bit_order):
            target.write(f"{line}\n".encode())


def _tallied(results: Stream, report: Report) -> Stream:
    for part in results:
        report.written += len(part)
        yield part


def _counted(stream: Stream, source: BinaryIO, report: Report, progress: Callable[[int, int], None]) -> Stream:
    size = _size(source)
    for part in stream:
        report.read += len(part)
        yield part
        if report.read >= _CHUNK:
            progress(source.tell() if size else 0, size)


def _size(file: BinaryIO) -> int:
    """The size of a file; 0 for a pipe."""
    if not file.seekable():
        return 0
    here, size = file.tell(), file.seek(0, 2)
    file.seek(here)
    return size
