from pathlib import Path
from typing import Any

import click

from ..options import (
    CoreCommand,
    ascending_option,
    code_argument,
    core_options,
    elements_option,
    form_option,
    json_option,
)
from ..printing import print_document, progress_if_slow


@click.command("explain", cls=CoreCommand)
@code_argument
@click.argument("role", metavar="CORE")
@click.option("--input", "data", metavar="DATA", help="Symbols, highest power first (default: an example).")
@click.option(
    "--received", is_flag=False, flag_value="", metavar="[DATA]", help="DATA, or the input, is a received word."
)
@click.option("--text", metavar="TEXT", help="Take the bytes of this text as the input.")
@click.option("--from", "notation", type=click.Choice(["hex", "bits", "decimal"]), help="How to read DATA.")
@click.option("--errors", default="", metavar="POSITIONS", help="Counted from 0, as in 0,3 or 5-7 or x^4 or 2:0x1f.")
@click.option("--clocks", type=int, metavar="N", help="How long an lfsr runs.")
@elements_option
@ascending_option
@form_option
@click.option("--html", metavar="FILE", help="Write an interactive page.")
@click.option("--vcd", metavar="FILE", help="Write a waveform.")
@click.option("--name", metavar="NAME", help="The title.")
@core_options
@json_option
def command(
    code: str,
    role: str,
    data: str | None,
    received: str | None,
    text: str | None,
    form: str,
    html: str | None,
    vcd: str | None,
    as_json: bool,
    options: dict[str, Any],
    **settings: Any,
) -> None:
    """Show a core at work, clock by clock.

    A decoder takes a message, which is encoded first, or a whole word. The errors are then added to it.
    """
    from fecgen.model.formats.files import write_files
    from fecgen.teach import explain

    if (data is not None) + (text is not None) + bool(received) > 1:
        raise click.UsageError("give the data once: after --input, --received or --text")
    if html is not None and html == vcd:
        raise click.UsageError("--html and --vcd need a file each")
    given = (received or data) if text is None else text.encode(errors="surrogateescape")
    with progress_if_slow("Tracing the core"):
        steps = explain(code, role.lower(), given, received=received is not None, **options, **settings)
        wanted = {html: steps.html, vcd: steps.vcd}
        files = {Path(path): make() for path, make in wanted.items() if path is not None}
        document = getattr(steps, "json" if as_json else form)()
    written = write_files(files)
    print_document(document)
    for path in written:
        click.echo(f"wrote {path}", err=True)


# Here, as for `decode`, --erasures says which symbols are erased.
command.params = [
    click.Option(["--erasures"], default="", metavar="POSITIONS", help="Erased symbols, counted from 0.")
    if parameter.name == "erasures"
    else parameter
    for parameter in command.params
]
