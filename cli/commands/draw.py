from typing import Any

import click

from ..options import CoreCommand, code_argument, core_options, elements_option
from ..printing import progress_if_slow


@click.command("draw", cls=CoreCommand)
@code_argument
@click.argument("role", metavar="CORE")
@click.option(
    "-o", "--out", "target", metavar="FILE.svg", help="Where to write, or - to print (default: CODE_CORE.svg)."
)
@elements_option
@click.option("--name", metavar="NAME", help="The title.")
@core_options
def command(code: str, role: str, target: str | None, options: dict[str, Any], **settings: Any) -> None:
    """Draw the circuit of a core, or its block diagram."""
    from fecgen.hdl.export.names import identifier
    from fecgen.model import parse_code
    from fecgen.teach import draw

    if target is not None and target.lower().endswith((".png", ".pdf", ".jpg", ".jpeg", ".eps", ".html")):
        raise click.UsageError("draw writes SVG, so give a name that ends in .svg")
    with progress_if_slow("Drawing"):
        parsed = parse_code(code)
        schematic = draw(parsed, role.lower(), **options, **settings)
    if target == "-":
        click.echo(schematic.svg.encode(), nl=False)
        return
    name = identifier(f"{parsed.preset or parsed.title}_{role}".lower())
    click.echo(f"wrote {schematic.write(target or f'{name}.svg')}")
