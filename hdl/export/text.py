"""How the lines of a module are laid out, in either language."""

import re
import textwrap
from collections.abc import Iterable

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
    if len(line) <= 118 or line.lstrip().startswith(("//", "--")):
        return "  " + line
    lead = line[: len(line) - len(line.lstrip())]
    return textwrap.fill(
        line,
        120,
        initial_indent="  ",
        subsequent_indent=lead + "      ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def paragraphs(*groups: Iterable[str]) -> list[str]:
    """The groups of lines that have any, with an empty line between them."""
    lines = [line for group in map(list, groups) if group for line in ("", *group)]
    return lines[1:]


def filled(items: Iterable[str], width: int = 114) -> list[str]:
    """Short items, as many in a line as fit."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) < width:
            lines[-1] += f" {item}"
        else:
            lines.append(item)
    return lines


def heading(purpose: str, marker: str) -> str:
    """The comment above a module."""
    return "".join(f"{line}\n" for line in commented(textwrap.wrap(purpose, 117, break_on_hyphens=False), marker))
