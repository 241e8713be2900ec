"""How the lines of a module are laid out, in either language."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence

from .circuit import Part

# Some tool reads a comment as a directive if it begins with one of these, in whichever case.
_DIRECTIVE = re.compile(
    r"\s*(synthesis|synopsys|synplify|synplicity|pragma|translate_o|rtl_synthesis|syn_|full_case|parallel_case"
    r"|altera|xilinx|exemplar|mentor|cadence|ambit|quickturn|verilator|vcs|surefire|spyglass|leda|lint_|coverage\b"
    r"|psl\b|0in\b|\$s\b)",
    re.IGNORECASE,
)


def commented(lines: Iterable[str], marker: str) -> list[str]:
    """Prose as comments that no tool takes for a directive, wherever a line break or a name has put its word."""
    parts = (part for line in lines for part in line.splitlines() or [""])
    return [f"{marker} {'... ' if _DIRECTIVE.match(part) else ''}{part}".rstrip() for part in parts]


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def wrapped(lines: Iterable[str]) -> str:
    """Indented, with long lines broken."""
    return "\n".join(_wrap(line).rstrip() for line in lines)


def _wrap(line: str) -> str:
    if len(line) <= 108 or line.lstrip().startswith(("//", "--")):
        return "  " + line
    lead = line[: len(line) - len(line.lstrip())]
    return textwrap.fill(
        line,
        110,
        initial_indent="  ",
        subsequent_indent=lead + "      ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def sections(
    parts: Sequence[Part], content: Callable[[Part], list[str]], comment: str, *, explained: bool
) -> list[str]:
    """The lines of each part that has any, under its heading."""
    lines = []
    for part in parts:
        if own := content(part):
            heading = ": ".join(filter(None, [part.path, part.purpose if explained else ""]))
            lines += ["", *commented(textwrap.wrap(heading, 105), comment), *own]
    return lines
