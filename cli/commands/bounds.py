import click

from ..options import form_option, json_option
from ..printing import print_document, progress_if_slow


@click.command("bounds")
@click.argument("n", type=int)
@click.argument("k", type=int)
@click.option("-q", "--q", type=int, default=2, metavar="Q", help="The size of the field (default: 2).")
@click.option("-d", "--distance", type=int, metavar="D", help="Say how a code of this distance would stand.")
@form_option
@json_option
def command(n: int, k: int, q: int, distance: int | None, form: str, as_json: bool) -> None:
    """Show which distance a linear code of length N and dimension K can have."""
    from fecgen.teach import bounds_sheet

    with progress_if_slow("Working out the bounds"):
        document = getattr(bounds_sheet(n, k, q=q, distance=distance), "json" if as_json else form)()
    print_document(document)
