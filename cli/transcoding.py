"""What `encode` and `decode` share: where data comes from and goes to, and the report."""

import io
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, BinaryIO

import click

from .options import Decorator, ascending_option, code_argument, json_option
from .printing import print_json, progress_bar

_FORMATS = ["raw", "unpacked", "hex", "bits", "decimal", "readmemh", "readmemb", "coe", "intel-hex"]
_BINARY_SAMPLES = [
    *("int8", "uint8", "int16", "float32", "float64"),
    *("llr-int8", "llr-int16", "llr-float32", "llr-float64"),
]
_TEXT_SAMPLES = ["samples-text", "llr-text"]


def data_arguments(command: Callable[..., Any]) -> Callable[..., Any]:
    decorators = [
        code_argument,
        click.argument("data", nargs=-1),
        click.option("--text", metavar="TEXT", help="Take the bytes of this text as the input."),
        click.option("-i", "--in", "source", metavar="FILE", help="Read this file (default: DATA, or else a pipe)."),
        click.option("-o", "--out", "target", metavar="FILE", help="Write this file (default: standard output)."),
        click.option(
            "--format",
            type=click.Choice([*_FORMATS, "text", *_BINARY_SAMPLES, *_TEXT_SAMPLES]),
            metavar="FORMAT",
            help="How to read the input. Default: raw for a file or pipe; for DATA text, which is any written form. "
            f"Symbols: {', '.join(_FORMATS)}; unpacked is one bit in each byte. A decoder also takes a demodulator's "
            f"samples, positive for 1, and LLRs, positive for 0: {', '.join([*_BINARY_SAMPLES, *_TEXT_SAMPLES])}. "
            "A .npy, .wav or .sigmf-data file states its own type.",
        ),
        click.option(
            "--to", type=click.Choice(_FORMATS), help="How to write the output (default: text as the input, or raw)."
        ),
        ascending_option,
        json_option,
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


def transcode(
    work: Callable[..., Any],
    *,
    code: str,
    data: tuple[str, ...],
    text: str | None,
    source: str | None,
    target: str | None,
    format: str | None,
    to: str | None,
    ascending: bool,
    as_json: bool,
) -> Any:
    """Run `encode_file` or `decode_file`, say how the input was read, and return the report."""
    import os
    from dataclasses import asdict

    from fecgen.formats.transcode import LooksLikeText
    from fecgen.model import InputError
    from fecgen.model.codes.registry import as_code
    from fecgen.model.formats.files import check_is_no_file_name, reading, writing

    parsed = as_code(code)
    source, target = (None if path == "-" else path for path in (source, target))
    if data and source:
        raise InputError("give the data either typed or with -i, not both")
    if text is not None and (data or source or format):
        raise InputError("--text is the whole input, so it goes without DATA, -i and --format")
    typed = " ".join(data) if data else text
    if typed is None and not source and sys.stdin.isatty():
        raise InputError("no data: type it after the code, give a file with -i, or use a pipe")
    format = format or ("text" if data or parsed.is_printed or (ascending and text is None) else None)
    to = to or (None if text is None or parsed.is_printed else "hex")
    if typed is not None and format in ("unpacked", *_BINARY_SAMPLES):
        raise InputError(f"--format {format} is for a binary file; give it with -i, or through a pipe")
    if typed is not None and format in _TEXT_SAMPLES and not target:
        to = to or "bits"
    is_binary = (to or format) in (None, "raw", "unpacked", *_BINARY_SAMPLES, *_TEXT_SAMPLES)
    if is_binary and not target and (as_json or sys.stdout.isatty()):
        raise InputError("raw output does not belong on a terminal or in JSON; use -o FILE, a pipe, or --to hex")

    captured = io.BytesIO()
    with ExitStack() as stack:
        reader: BinaryIO = sys.stdin.buffer
        if typed is not None:
            reader = io.BytesIO(os.fsencode(typed))
            stack.enter_context(warnings.catch_warnings(action="ignore", category=LooksLikeText))
        elif source:
            reader = stack.enter_context(reading(source))
        writer: BinaryIO = captured if as_json or typed is not None else sys.stdout.buffer
        if target:
            writer = stack.enter_context(writing(target))
        try:
            named = {"format": format} if format else {}
            progress = stack.enter_context(progress_bar())
            report = work(parsed, reader, writer, **named, to=to, ascending=ascending, progress=progress)
        except InputError as error:
            if len(data) == 1 and os.path.isfile(data[0]):
                raise InputError(f"{error}; to read the file of that name, use -i {data[0]}") from None
            if len(data) == 1:
                check_is_no_file_name(data[0])
            raise

    if as_json:
        print_json(asdict(report) | {"data": None if target else captured.getvalue().decode().strip()})
        return report
    sys.stdout.buffer.write(captured.getvalue())
    sys.stdout.buffer.flush()
    unit = report.unit.removesuffix("s") if report.read == 1 else report.unit
    said = f"read {report.read:,} {unit} as {report.read_as}"
    said += f", from {report.read_from}" if report.read_from else ""
    said += "; the last block is a shortened one" if report.shortened else ""
    click.echo(said + (f"; the {parsed.check_name} is {report.crc:#x}" if report.crc is not None else ""), err=True)
    if report.llr_scale is not None:
        click.echo(
            f"LLR scale: {report.llr_scale:.3g} steps for each unit{_how_found(report.llr_scale_range)}", err=True
        )
    return report


def _how_found(estimates: list[float] | None) -> str:
    if estimates is None:
        return ""
    least, most = (f"{estimate:.3g}" for estimate in estimates)
    return ", estimated" if least == most else f", estimated between {least} and {most}"


def llr_scale_option(help: str) -> Decorator:
    return click.option("--llr-scale", metavar="S", callback=_llr_scale, help=help)


def _llr_scale(ctx: click.Context, param: click.Parameter, text: str | None) -> float | str | None:
    """The model refuses any word but `auto`."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return str(text).lower()
