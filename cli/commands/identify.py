import sys

import click

from ..options import json_option
from ..printing import print_json, print_table, progress_bar, progress_if_slow


@click.command("identify")
@click.argument("samples", metavar="SAMPLE...", nargs=-1, required=True)
@click.option("--bits", type=int, metavar="M", help="Bits in a symbol, if they are not bytes or single bits.")
@click.option(
    "--format",
    type=click.Choice(["raw", "hex", "bits", "decimal"]),
    help="How to read the samples (default: by their look).",
)
@json_option
def command(samples: tuple[str, ...], bits: int | None, format: str | None, as_json: bool) -> None:
    """Find the code that made some codewords or packets.

    A SAMPLE is typed data, a text file with one on each line, or a binary file, which may hold many sectors.
    A few samples may be bad. For a sequence of bits it finds the shortest LFSR. Exits 1 if neither fits.
    """
    from dataclasses import asdict

    from fecgen.formats.sample_reader import read_samples
    from fecgen.model import identify

    with progress_if_slow("Reading the samples"):
        words, notation = read_samples(samples, bits=bits, format=format)
    click.echo(f"read {len(words)} sample{'s' * (len(words) > 1)} as {notation}", err=True)
    with progress_bar() as progress:
        progress("Searching", 0, 0)
        found = identify(words, bits=bits)
    if as_json:
        print_json(asdict(found))
    else:
        if found.matches:
            print_table(("Code", "Evidence", "Note"), [(m.code, f"{m.evidence} bits", m.note) for m in found.matches])
        if found.advice:
            click.echo(found.advice)
    sys.exit(0 if found.matches or (found.shortest_lfsr and found.shortest_lfsr["confirmed"]) else 1)
