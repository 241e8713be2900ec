"""Files of words that are printed for people, one to a line."""

from typing import BinaryIO

from ..codes.code import Code
from ..errors import InputError
from .framing import Report, Task

_LONGEST_LINE = 1024


def code_lines(code: Code, task: Task, source: BinaryIO, target: BinaryIO, format: str, to: str | None) -> Report:
    """Empty lines are left out. Each of the others is a block."""
    task.refuse_block_options(code)
    if format not in ("raw", "text") or to is not None:
        raise InputError(f"{code.title} is read and written as it is printed, so it takes no --format or --to")
    report = Report(read_as="text", written_as="text", unit="lines")
    for number, line in enumerate(iter(lambda: source.readline(_LONGEST_LINE), b""), 1):
        try:
            if text := _text(line):
                target.write(f"{_coded(code, task, text, report)}\n".encode())
                report.read = report.written = report.blocks
        except InputError as error:
            raise InputError(f"line {number}: {error}" if number > 1 else str(error)) from None
    if not report.blocks:
        raise InputError("the input holds no number")
    return report


def _text(line: bytes) -> str:
    if len(line) == _LONGEST_LINE:
        raise InputError(f"a line has {_LONGEST_LINE:,} bytes or more; write one number to a line")
    if b"\0" in line or b"\r" in line.strip():
        raise InputError("this is no plain text with one number to a line; save it as UTF-8")
    try:
        return line.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        raise InputError("this is no text in UTF-8") from None


def _coded(code: Code, task: Task, text: str, report: Report) -> str:
    if not task.decoding:
        report.record_one()
        return str(code.encode(text))
    result = code.decode(text)
    report.record_one(failed=result.failed)
    return str(result.message)
