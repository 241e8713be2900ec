"""Tables, JSON and progress bars. Results go to standard output, and everything else to standard error."""

import json
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

#: Seconds of work after which `progress_if_slow` shows it.
PROGRESS_DELAY = 2.0


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table whose cells are never cut short or read as markup. With no headings, a list of facts."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=bool(headings), pad_edge=False)
    cells = [[Text(str(cell)) for cell in row] for row in rows]
    for i, heading in enumerate(headings or ("", "")):
        table.add_column(Text(heading), overflow="fold", style="bold" if i == 0 else "")
    for row in cells:
        table.add_row(*row)
    console = Console()
    if console.is_terminal:
        console.print(table)
    else:  # a program or a file reads this: one line for each row
        console.width = 1_000_000
        with console.capture() as capture:
            console.print(table)
        click.echo("\n".join(line.rstrip() for line in capture.get().splitlines()))


def print_facts(facts: Mapping[str, Any]) -> None:
    from fecgen.model.codes.notation import spell_fact

    print_table((), [(key.replace("_", " "), spell_fact(value)) for key, value in facts.items() if value is not None])


def print_document(document: str) -> None:
    """With the names of Greek letters, where the terminal cannot show them."""
    from fecgen.teach.pages.formats import without_greek

    encoding = sys.stdout.encoding or "utf-8"
    try:
        document.encode(encoding)
    except UnicodeEncodeError:
        document = without_greek(document).encode(encoding, "replace").decode(encoding)
    click.echo(document)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal. Elsewhere, a line for each step."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        shown: set[str] = set()

        def line(step: str, done: int, total: int) -> None:
            if step not in shown:
                shown.add(step)
                click.echo(f"{step}...", err=True)

        yield line
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda step, done, total: bar.update(task, description=step, completed=done, total=total or None)


@contextmanager
def progress_if_slow(step: str) -> Iterator[None]:
    """For work that is usually quick: the progress display, once it has taken a while. Print nothing meanwhile."""
    finished = threading.Event()

    def show() -> None:
        if not finished.wait(PROGRESS_DELAY):
            with progress_bar() as progress:
                progress(step, 0, 0)
                finished.wait()

    display = threading.Thread(target=show, daemon=True)
    display.start()
    try:
        yield
    finally:
        finished.set()
        display.join()
