import click

from ..options import json_option
from ..printing import print_json, print_table


@click.command("list")
@click.argument("pattern", default="")
@json_option
def command(pattern: str, as_json: bool) -> None:
    """List the presets.

    PATTERN is a family, or a part of a name or description.
    """
    from fecgen.model import list_presets

    presets = list_presets(pattern)
    if as_json:
        print_json(
            [{"name": p.name, "title": p.title, "aliases": list(p.aliases), "example": p.example} for p in presets]
        )
    elif presets:
        print_table(("Preset", "Code"), [(preset.example, preset.title) for preset in presets])
    else:
        click.echo(f"No preset matches {pattern!r}.", err=True)
