import sys
from functools import partial
from typing import Any

import click

from ..transcoding import data_arguments, llr_scale_option, transcode

_SHOWN = 50


@click.command("decode")
@data_arguments
@click.option("--erasures", default="", metavar="POSITIONS", help="Erased symbols, counted from 0, as in 3,5,8-11.")
@click.option("--output", type=click.Choice(["message", "codeword"]), default="message", help="Default: message.")
@click.option("--algorithm", metavar="A", help="Which decoder, where a family has several.")
@llr_scale_option(
    "Steps of a soft symbol for each unit of the input, or auto. Default: fixed for LLRs in floating point, else auto."
)
def command(erasures: str, output: str, algorithm: str | None, llr_scale: Any, **arguments: Any) -> None:
    """Decode typed data, a file or a pipe with the model.

    A block that cannot be corrected is written as it was received, and the exit status is then 1. A link with a
    marker writes its good frames only, and reports every frame.
    """
    from fecgen.model import decode_file
    from fecgen.model.codes.notation import parse_positions

    quiet = arguments["as_json"]
    positions = parse_positions(erasures, "--erasures")
    found = None if quiet else _print_frame
    work = partial(
        decode_file, erasures=positions, output=output, algorithm=algorithm, found=found, llr_scale=llr_scale
    )
    report = transcode(work, **arguments)
    found_none = report.frames is not None and not report.blocks
    if not quiet:
        _print_summary(report)
    if found_none:
        click.echo("found no whole frame; check the link's settings, and the --format of the input", err=True)
    sys.exit(1 if report.failed or found_none else 0)


def _print_frame(frame: Any) -> None:
    if frame.cut_off:
        verdict = "lost with the lock" if frame.failed else "cut off"
    else:
        verdict = "failed" if frame.failed else f"corrected {frame.corrected:,}"
    click.echo(f"frame at symbol {frame.position:,}: {verdict}", err=True)


def _print_summary(report: Any) -> None:
    unit = "blocks" if report.frames is None else "frames"
    click.echo(
        f"{unit}: {report.blocks:,}, symbols corrected: {report.corrected:,}, failed: {report.failed:,}", err=True
    )
    if report.flagged_count:
        click.echo(f"symbols that may be wrong: {report.flagged_count:,}", err=True)
    lists = {"failed blocks": report.failed_blocks if report.frames is None else [], "flagged symbols": report.flagged}
    for name, numbers in lists.items():
        if numbers:
            more = " and more; --json lists further ones" if len(numbers) > _SHOWN else ""
            click.echo(f"{name}, counted from 0: {', '.join(map(str, numbers[:_SHOWN]))}{more}", err=True)
