from typing import Any

import click

from ..options import core_arguments, json_option
from ..printing import print_json


@click.command("generate")
@core_arguments
@click.option("-o", "--out", "folder", default=".", metavar="DIR", help="Where to write (default: here).")
@json_option
def command(core: Any, name: str | None, folder: str, as_json: bool) -> None:
    """Write a core as NAME.v and NAME.json."""
    from fecgen.hdl import generate

    design = generate(core, name=name)
    paths = design.write(folder)
    if as_json:
        print_json(design.description | {"files": [str(path) for path in paths]})
        return
    click.echo(f"{core.code.title} {core.role}: {core.bits_per_clock:.4g} bits per clock, latency {core.latency}")
    for path in paths:
        click.echo(f"wrote {path}")
