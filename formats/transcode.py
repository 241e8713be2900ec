"""Encoding and decoding whole files, in constant memory."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np

from fecgen.model.algebra.bit_order import bits_of_bytes
from fecgen.model.algebra.field import GF2, Field
from fecgen.model.codes.code import Code
from fecgen.model.codes.decoded import OUTPUTS
from fecgen.model.codes.frame import Frame
from fecgen.model.codes.registry import as_code
from fecgen.model.codes.streams import Stream
from fecgen.model.errors import FecgenWarning, InputError, note, unknown
from fecgen.model.formats.framing import Framing, Report, Task, framing
from fecgen.model.formats.packed_bits import WrongSize, pack_bytes, regroup
from fecgen.model.formats.samples.polarity import polarity_warning
from fecgen.model.formats.samples.quantizer import LlrScale, Quantizer, takes_samples, takes_soft_input
from fecgen.model.formats.symbols import BYTES, Expected
from fecgen.model.progress import Progress, silent

from .ascending import check_ascending, reversed_positions, reversed_words
from .layouts.plain import Polynomials
from .printed import code_lines
from .readings import NOTATIONS
from .samples.reading import (
    SAMPLE_FORMATS,
    SELF_DESCRIBED,
    UNPACKED,
    SampleFile,
    are_hard_bits,
    is_container,
)
from .symbol_text import MEMORY_FORMATS, SymbolReader, looks_like_symbols
from .writers import write_lines

OUTPUT_FORMATS = ("raw", UNPACKED, *NOTATIONS, *MEMORY_FORMATS)
FORMATS = ("text", *OUTPUT_FORMATS)
_CHUNK = 1 << 18
#: Raw data may be unpacked bits if it has at least so many bytes, of which at least this share are ones.
_FEWEST_UNPACKED = 7
_FEWEST_ONES = 0.05


class LooksLikeText(FecgenWarning):
    """Raw input may be data written as text."""


class _Input(NamedTuple):
    symbols: Stream
    field: Field
    #: The symbols are the bytes of a binary file, given raw or as a dump.
    is_file: bool
    #: It is read as raw bytes, and they are all 0 or 1.
    looks_unpacked: bool = False


def encode_file(
    code: Code | str,
    source: BinaryIO,
    target: BinaryIO,
    *,
    format: str = "raw",
    to: str | None = None,
    progress: Progress = silent,
    ascending: bool = False,
) -> Report:
    """Encode all of `source` into `target`. A last block that is not full is a shortened one.

    `format` is `raw`; `unpacked`, for a bit in each byte; a notation, `hex`, `bits` or `decimal`; a memory format,
    `readmemh`, `readmemb`, `coe` or `intel-hex`; or `text` for any notation or memory format. The output is raw or in
    the input's notation, unless `to` names a format. With `ascending`, the words of a text list the lowest power first.
    """
    _check_formats(format, to, FORMATS)
    if ascending:
        check_ascending(as_code(code), format, to)
    if format == "raw" and is_container(source):
        note("encoded the whole file, header included; for an array of bits, use --format unpacked")
    return _transcode(as_code(code), Task(decoding=False), source, target, format, to, progress, ascending=ascending)


def decode_file(
    code: Code | str,
    source: BinaryIO,
    target: BinaryIO,
    *,
    format: str | None = None,
    to: str | None = None,
    erasures: Sequence[int] = (),
    output: str = "message",
    algorithm: str | None = None,
    progress: Progress = silent,
    found: Callable[[Frame], None] | None = None,
    llr_scale: LlrScale = None,
    ascending: bool = False,
) -> Report:
    """Undo `encode_file`. A failed block is written as it was received. `erasures` count symbols from the start.

    `format` may also be that of a demodulator's samples, such as `int8` or `llr-float32`. It is `raw` by default,
    except that a decoder of bits reads samples from a NumPy, WAV or SigMF file that has its usual extension.
    `llr_scale` is as for `quantize`. A code that finds frames writes the good ones only, and calls `found` with each.
    """
    code = as_code(code)
    if output not in OUTPUTS:
        raise unknown("output", output, OUTPUTS)
    task = Task(decoding=True, erasures=tuple(erasures), output=output, algorithm=algorithm, found=found)
    _check_formats(format or "raw", to, (*FORMATS, *SAMPLE_FORMATS))
    if ascending and llr_scale is None:
        check_ascending(code, format, to)
        task = replace(task, erasures=reversed_positions(code, erasures))
        return _transcode(code, task, source, target, format, to, progress, ascending=True)
    if format is None and takes_samples(code) and is_container(source):
        format = SELF_DESCRIBED
    if format in (*SAMPLE_FORMATS, SELF_DESCRIBED) and not (code.is_printed or ascending):
        return _decode_samples(code, task, source, target, str(format), to, progress, llr_scale)
    if llr_scale is not None:
        raise InputError("the LLR scale is for samples and LLRs; name their format, as in --format llr-float32")
    if format is None and takes_soft_input(code):
        return _decode_hard_bits(code, task, source, target, to, progress)
    return _transcode(code, task, source, target, format, to, progress)


def _decode_hard_bits(
    code: Code, task: Task, source: BinaryIO, target: BinaryIO, to: str | None, progress: Progress
) -> Report:
    """A soft decoder that can make nothing of a raw file was probably given samples."""
    advice = "read as packed hard bits; for samples or LLRs, name their --format, such as int8, llr-float32 or llr-text"
    try:
        report = _transcode(code, task, source, target, None, to, progress)
    except WrongSize as error:
        raise InputError(f"{error} It was {advice}") from None
    if report.failed == report.blocks > 0:
        note(f"the input was {advice}")
    return report


def _check_formats(format: str, to: str | None, formats: Sequence[str]) -> None:
    if format not in formats:
        raise unknown("format", format, formats)
    if to not in (None, *OUTPUT_FORMATS):
        raise unknown("format", to, OUTPUT_FORMATS)


def _transcode(
    code: Code,
    task: Task,
    source: BinaryIO,
    target: BinaryIO,
    format: str | None,
    to: str | None,
    progress: Progress,
    *,
    ascending: bool = False,
) -> Report:
    """Without a `format` the input is raw, but is refused if decoding shows that it was unpacked bits."""
    if code.is_printed:
        return code_lines(code, task, source, target, format or "raw", to)
    frames = framing(code, task)
    report = Report()
    if format == UNPACKED:
        given = _unpacked_bits(source, frames, report)
    else:
        given = _bytes(source) if format in (None, "raw") else _symbols(source, str(format), frames, report)
    report.written_as = to or _like_the_input(frames, given, report.read_as)
    if ascending:
        report.written_as = to or report.written_as.replace("hex", "bits" if given.field == GF2 else "hex")
        given = _descending(given, frames, report, has_erasures=bool(task.erasures))
    in_text = frames.adapt(given.field, "bits" if report.written_as == UNPACKED else report.written_as)
    to_file = report.written_as in ("raw", "intel-hex")
    written = _alphabet_of(report.written_as, in_text)

    stream = _counted(given.symbols, source, report, partial(progress, "Decoding" if task.decoding else "Encoding"))
    regrouped = partial(regroup, bit_order=frames.bit_order, symbol_order=code.symbol_order)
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
    if ascending:
        results = reversed_words(results, frames.made_length)
    _write(
        _tallied(results, report),
        target,
        Expected(written, frames.made_length, bit_order=frames.bit_order),
        report.written_as,
    )
    if format is None and given.looks_unpacked and (report.corrected or report.failed):
        raise InputError(
            f"as packed bits, this is not what {code.title} sends; use --format unpacked, or insist with --format raw"
        )
    return report


def _descending(given: _Input, frames: Framing, report: Report, *, has_erasures: bool) -> _Input:
    """The input with the highest power first. A sum of powers is read so already."""
    if report.read_from == Polynomials.name:
        return given
    if (
        given.is_file
        or (given.field == GF2 and report.read_as == "hex")
        or (frames.expected.loose_bits and given.field != GF2)
    ):
        raise InputError("--ascending is for a list of symbols; the bits of a hexadecimal number have their own order")
    return given._replace(symbols=reversed_words(given.symbols, frames.given_length, whole=has_erasures))


def _alphabet_of(format: str, in_text: Field) -> Field:
    """The symbols that are written in a format."""
    return {"raw": BYTES, "intel-hex": BYTES, UNPACKED: GF2}.get(format, in_text)


def _decode_samples(
    code: Code,
    task: Task,
    source: BinaryIO,
    target: BinaryIO,
    format: str,
    to: str | None,
    progress: Progress,
    llr_scale: LlrScale,
) -> Report:
    frames = framing(code, task)
    if (form := frames.take_samples()) is None:
        raise InputError(f"a sample stands for one bit on the wire, and the decoder of {code.title} does not take bits")
    if form.bits == 1 and llr_scale is not None:
        raise InputError(f"the decoder of {code.title} is set to hard decisions, so it takes no LLR scale")
    file = SampleFile(source, format)
    quantizer = Quantizer(form, llr_scale, are_true_llrs=file.holds_true_llrs)
    if form.bits == 1:
        note(f"took only the sign of each sample, since the decoder of {code.title} is set to hard decisions")
    note(polarity_warning(code))

    report = Report(read_as=file.read_as, read_from=file.container, written_as=to or "raw", unit="samples")
    values = _counted(file.values(), source, report, partial(progress, "Decoding"))
    results: Stream = frames.code_symbols(quantizer.symbols(quantizer.unless_hopeless(values)), report)
    written = _alphabet_of(report.written_as, frames.made)
    if frames.made == GF2 != written:
        results = pack_bytes(_noting_odd_bits(results), frames.bit_order, pad=True)
    else:
        results = regroup(results, frames.made, written, frames.bit_order)
    expected = Expected(written, frames.made_length, bit_order=frames.bit_order)
    _write(_tallied(results, report), target, expected, report.written_as)
    if not report.read:
        raise InputError("the input holds no samples")
    if form.bits > 1:
        report.llr_scale = quantizer.scale
        report.llr_scale_range = quantizer.estimates
    if report.failed == report.blocks > 0 and report.frames is None:
        sign = "0, as LLRs" if file.format.is_llr else "1, as plain samples; the llr-* formats are positive for 0"
        note(f"every block failed; the values were taken as positive for {sign}")
    if quantizer.saturates and (report.failed or 100 * report.corrected > report.read):
        note("nearly all values saturate, and yet many are wrong; unless they are true LLRs, use --llr-scale auto")
    return report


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
    data = source.read(_CHUNK)
    start = np.frombuffer(data, np.uint8)
    if looks_like_symbols(data):
        hint = "read as raw bytes, though it looks like symbols written as text; for those, use --format text"
        warnings.warn(hint, LooksLikeText, stacklevel=1)
    looks_unpacked = len(start) >= _FEWEST_UNPACKED and are_hard_bits(start) and start.mean() >= _FEWEST_ONES
    if looks_unpacked:
        note("read as raw bytes, though every byte is 0 or 1; for one bit in each byte, use --format unpacked")
    return _Input(chain([start], _chunks(source)) if data else [], BYTES, is_file=True, looks_unpacked=looks_unpacked)


def _unpacked_bits(source: BinaryIO, frames: Framing, report: Report) -> _Input:
    file = SampleFile(source, UNPACKED)
    frames.take_hard_decisions()
    report.read_as = UNPACKED
    report.read_from = file.container
    report.unit = "bits"
    return _Input(file.bits(), GF2, is_file=False)


def _symbols(source: BinaryIO, format: str, frames: Framing, report: Report) -> _Input:
    """The symbols of a text. Its start is read at once, since that settles the notation and the alphabet."""
    reader = SymbolReader(frames.expected, None if format == "text" else format)
    parts = reader.read_file(source)
    first = next(parts, None)
    if first is None or reader.notation is None:
        raise InputError("the input holds no symbols")
    report.read_as = reader.notation
    report.read_from = reader.layout
    report.unit = "bytes" if reader.is_file else "symbols"
    symbols = (np.array(part, reader.field.arrays.dtype) for part in chain([first], parts))
    return _Input(symbols, reader.field, reader.is_file)


def _like_the_input(frames: Framing, given: _Input, notation: str) -> str:
    """The same notation, unless that would suggest a grouping of bits that is not there."""
    if notation == UNPACKED:
        return "raw"
    if notation == "hex" and GF2 in (frames.made, given.field) and not frames.fills_hex_digits:
        return "bits"
    return "hex" if notation == "bits" and frames.expected.loose_bits and given.field != GF2 else notation


def _write(results: Stream, target: BinaryIO, form: Expected, format: str) -> None:
    if format in ("raw", UNPACKED):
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
    here = file.tell()
    size = file.seek(0, 2)
    file.seek(here)
    return size
