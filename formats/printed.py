"""Files of words that are printed for people, one to a line."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from fecgen.model.codes.code import Code
from fecgen.model.errors import InputError
from fecgen.model.formats.files import text_encoding
from fecgen.model.formats.framing import Report, Task

_LONGEST_LINE = 1024
_LONGEST_TEXT = 1 << 18
_COMMENT = re.compile(r"(^|\s)(#(?!\d)|//).*")


def code_lines(code: Code, task: Task, source: BinaryIO, target: BinaryIO, format: str, to: str | None) -> Report:
    """Empty lines and comments are left out. Each of the others is a block."""
    task.refuse_block_options(code)
    if format not in ("raw", "text") or to is not None:
        raise InputError(f"{code.title} is read and written as it is printed, so it takes no --format or --to")
    report = Report(read_as="text", written_as="text", unit="lines")
    if code.takes_any_text:
        target.write(f"{_coded(code, task, _whole_text(source), report)}\n".encode(errors="surrogateescape"))
        report.read = report.written = 1
        report.unit = "texts"
        return report
    for number, line in enumerate(_lines(source), 1):
        try:
            if text := _COMMENT.sub("", line).strip():
                target.write(f"{_coded(code, task, text, report)}\n".encode())
                report.read = report.written = report.blocks
        except InputError as error:
            raise InputError(f"line {number}: {error}" if number > 1 else str(error)) from None
    if not report.blocks:
        raise InputError("the input holds no number")
    return report


def _whole_text(source: BinaryIO) -> str:
    """Without the line break at its end."""
    data = source.read(_LONGEST_TEXT + 1)
    if len(data) > _LONGEST_TEXT:
        raise InputError(f"the input is longer than the limit of {_LONGEST_TEXT:,} bytes")
    try:
        text = io.TextIOWrapper(io.BytesIO(data), text_encoding(data)).read().removesuffix("\n")
    except UnicodeDecodeError:
        raise InputError("the input is no text") from None
    if not text:
        raise InputError("the input is empty")
    return text


def _lines(source: BinaryIO) -> Iterator[str]:
    data = source.read(_LONGEST_LINE)
    rest = ""
    encoding = text_encoding(data)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    try:
        while data:
            *lines, rest = (rest + decoder.decode(data)).split("\n")
            if len(rest) > _LONGEST_LINE:
                raise InputError(f"a line has more than {_LONGEST_LINE:,} characters; write one number to a line")
            yield from lines
            data = source.read(_LONGEST_LINE)
        yield rest + decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise InputError(f"this is no text in {encoding.upper().removesuffix('-SIG')}") from None


def _coded(code: Code, task: Task, text: str, report: Report) -> str:
    if not task.decoding:
        report.record_one()
        return str(code.encode(text))
    result = code.decode(text)
    report.record_one(corrected=result.corrected, failed=result.failed)
    return str(result.message)
