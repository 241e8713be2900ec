from pathlib import Path
from typing import Any

import click

from ..options import json_option
from ..printing import print_json, print_table, progress_bar
from ..transcoding import llr_scale_option

_DEFAULT_PLOT = "ber.svg"
_STEP = 0.5


def _chances(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[float] | None:
    try:
        return [float(item) for text in texts for item in text.replace(",", " ").split()] if texts else None
    except ValueError:
        raise click.BadParameter("write numbers with commas between them, as in 0.1,0.03,1e-3") from None


def _decibels(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[float] | None:
    """Numbers, and ranges written first:step:last, as in MATLAB."""
    values: list[float] = []
    try:
        for item in (item for text in texts for item in text.replace(",", " ").split()):
            first, *rest = map(float, item.split(":"))
            step, last = rest if len(rest) == 2 else (_STEP, *(rest or [first]))
            if not (step > 0 and first <= last and (len(rest) < 2 or step <= last - first or first == last)):
                raise ValueError
            values += [round(first + step * it, 6) for it in range(min(1000, int((last - first) / step + 1.000001)))]
    except (ValueError, OverflowError):
        raise click.BadParameter("write numbers such as 1,1.5,2, or first:step:last as in 1:0.25:3") from None
    return values if texts else None


@click.command("ber")
@click.argument("codes", metavar="CODE...", nargs=-1, required=True)
@click.option("-p", "--p", multiple=True, callback=_chances, metavar="P,...", help="Chances that a bit flips.")
@click.option(
    "--ebn0",
    multiple=True,
    callback=_decibels,
    metavar="DB,...",
    help="Eb/N0 of a Gaussian channel, as in 2,2.5 or 1:0.25:3.",
)
@click.option("--gaussian", is_flag=True, help="A Gaussian channel, over the range where the errors fall off.")
@click.option("--modulation", metavar="M", help="bpsk (default), qpsk, 8psk, dvb8psk, 16qam, 64qam or 256qam.")
@click.option("--channel", metavar="C", help="awgn (default), or rayleigh for independent fading of each symbol.")
@llr_scale_option("Steps of a soft symbol for each unit of LLR, or auto (default: as `info` gives it).")
@click.option("--hard", is_flag=True, help="Give soft decoders only the signs.")
@click.option("--algorithm", metavar="A", help="Which decoder, where a family has several.")
@click.option("--hardware", is_flag=True, help="Send every block through the simulated Verilog of the decoder.")
@click.option("--width", type=int, metavar="BITS", help="For that core.")
@click.option("--parallel", type=int, metavar="P", help="For that core.")
@click.option(
    "--blocks", type=int, metavar="N", help="Blocks for each point (default: until 200 are wrong, or 20 Mbit)."
)
@click.option("--seed", type=int, default=1, metavar="N", help="Seed for messages and errors (default: 1).")
@click.option("-o", "--out", "plot", metavar="FILE", help=f"The plot: .svg, .png or .pdf (default: {_DEFAULT_PLOT}).")
@click.option("--csv", metavar="FILE", help="Write the numbers, or with - print them. Then a plot needs -o.")
@json_option
def command(codes: tuple[str, ...], plot: str | None, csv: str | None, as_json: bool, **settings: Any) -> None:
    """Plot error rates, on a binary symmetric channel or against Eb/N0.

    The first is the default for the classical block codes, and the Gaussian channel for all others and for links.
    """
    from dataclasses import asdict

    from fecgen.model.formats.files import write_files
    from fecgen.teach import error_rates
    from fecgen.teach.drawing import plots
    from fecgen.teach.rate_point import GaussianPoint

    if csv == "-" and as_json:
        raise click.UsageError("print either --csv - or --json")
    if (plot, csv, as_json) == (None, None, False):
        plot = _DEFAULT_PLOT if plots.available() else None
        if plot is None:
            click.echo("note: for a plot, pip install matplotlib", err=True)
    kind = plots.kind_of(plot) if plot is not None else None
    settings = {name: value for name, value in settings.items() if value is not None}
    with progress_bar() as progress:
        rates = error_rates(codes, progress=progress, **settings)

    if as_json:
        print_json([asdict(point) for point in rates.points])
    elif csv == "-":
        click.echo(rates.csv(), nl=False)
    elif isinstance(rates.points[0], GaussianPoint):
        _print_gaussian(rates.points)
    else:
        headings = ("Code", "p", "Blocks", "Failed", "Miscorrected", "Block rate", "95%", "Theory", "Bit rate", "95%")
        print_table(headings, map(_row, rates.points))
    files: dict[Path, str | bytes] = {Path(plot): rates.picture(kind)} if plot and kind else {}
    for path in write_files(files | ({Path(csv): rates.csv()} if csv and csv != "-" else {})):
        click.echo(f"wrote {path}", err=True)


def _row(it: Any) -> list[str]:
    return [it.code, f"{it.p:g}", *_of_blocks(it), f"{it.block_theory:.2e}", *_of_bits(it)]


def _print_gaussian(points: list[Any]) -> None:
    iterates = any(it.iterations is not None for it in points)
    headings = ["Code", "Eb/N0", "Blocks", "Failed", "Miscorrected", "Block rate", "95%", "Bit rate", "95%", "Uncoded"]
    rows = [[it.code, f"{it.ebn0:g}", *_of_blocks(it), *_of_bits(it), f"{it.uncoded:.2e}"] for it in points]
    if iterates:
        headings.append("Iterations")
        for row, it in zip(rows, points):
            row.append("" if it.iterations is None else f"{it.iterations:.1f}")
    print_table(headings, rows)
    for name, limit in {it.code: it.shannon_limit for it in points if it.shannon_limit is not None}.items():
        click.echo(f"Shannon's limit at the rate of {name} is {limit:.2f} dB.")


def _of_blocks(it: Any) -> list[str]:
    counts = [f"{count:,}" for count in (it.blocks, it.failures, it.miscorrections)]
    return [*counts, f"{it.block_rate:.2e}", f"{it.block_low:.1e}..{it.block_high:.1e}"]


def _of_bits(it: Any) -> list[str]:
    return [f"{it.bit_rate:.2e}", f"{it.bit_low:.1e}..{it.bit_high:.1e}"]
