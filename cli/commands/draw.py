from typing import Any

import click

from ..options import CoreCommand, code_argument, core_options, elements_option
from ..printing import progress_if_slow


@click.command("draw", cls=CoreCommand)
@code_argument
@click.argument("role", metavar="[CORE]", required=False)
@click.option(
    "-o", "--out", "target", metavar="FILE.svg", help="Where to write, or - to print (default: CODE_CORE.svg)."
)
@click.option("--input", "data", metavar="DATA", help="For a trellis, a QR symbol or a bar code (default: an example).")
@click.option("--state-diagram", is_flag=True, help="Draw the states of a convolutional encoder.")
@elements_option
@click.option("--name", metavar="NAME", help="The title.")
@core_options
def command(code: str, role: str | None, target: str | None, options: dict[str, Any], **settings: Any) -> None:
    """Draw the circuit of a core, or its block diagram.

    CORE is by default the encoder, and with --algorithm the decoder.
    """
    from fecgen.hdl.export.names import identifier
    from fecgen.model import parse_code
    from fecgen.teach import draw

    if target is not None and target.lower().endswith((".png", ".pdf", ".jpg", ".jpeg", ".eps", ".html")):
        raise click.UsageError("draw writes SVG, so give a name that ends in .svg")
    role = role or ("decoder" if options["algorithm"] else "encoder")
    with progress_if_slow("Drawing"):
        parsed = parse_code(code)
        schematic = draw(parsed, role.lower(), **options, **settings)
    if target == "-":
        click.echo(schematic.svg.encode(), nl=False)
        return
    name = identifier(f"{parsed.preset or parsed.title}_{role}".lower())
    click.echo(f"wrote {schematic.write(target or f'{name}.svg')}")
