"""The text that is to be checked: a user's file, or a core that is freshly generated."""

import re
from pathlib import Path

from fecgen.hdl import Core, generate
from fecgen.hdl.export.design import default_name
from fecgen.hdl.export.languages import VERILOG, Language
from fecgen.model.errors import InputError
from fecgen.model.formats.files import read_text

#: By language: its comments; what it calls a design unit; the start of one; and a use of the one called NAME.
_SYNTAX = {
    "verilog": (r"(?s)//[^\n]*|/\*.*?\*/", "module", r"\bmodule\s+([A-Za-z_]\w*)", r"(?s)\bNAME\b.*\bNAME\b"),
    "vhdl": (r"--[^\n]*", "entity", r"(?i)\bentity\s+([A-Za-z]\w*)\s+is\b", r"(?i)\b(work\.|component\s+)NAME\b"),
}


def load_source(core: Core, name: str | None, file: str | Path | None, language: Language = VERILOG) -> tuple[str, str]:
    """The name of the top unit, and the text."""
    if file is None:
        design = generate(core, name=name, language=language.name)
        return design.name, design.source
    comment, unit, start, use = _SYNTAX[language.name]
    source = _read_source(Path(file))
    code = re.sub(comment, "", source)
    units = re.findall(start, code)
    tops = [it for it in units if not re.search(use.replace("NAME", it), code)]
    top = language.checked_name(name) if name is not None else tops[0] if len(tops) == 1 else default_name(core)
    if not units:
        raise InputError(f"{file} holds no {language.title} {unit}")
    if top not in units:
        raise InputError(f"{file} has no {unit} {top}; choose one of {', '.join(units[:8])} with --name")
    return top, source


def _read_source(file: Path) -> str:
    """A file list, as `generate --split` writes it, stands for the files beside it that it names."""
    text = read_text(file)
    if file.suffix.lower() != ".f":
        return text
    return "\n".join(read_text(file.parent / name.strip()) for name in text.splitlines() if name.strip())
