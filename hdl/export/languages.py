"""The two languages, and what each allows a core to be called."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from amaranth.hdl import Elaboratable

from fecgen.model.errors import InputError, quoted, unknown

from . import verilog, vhdl
from .hierarchy import Hierarchy
from .names import MAX_NAME, identifier
from .netlist import Port


@dataclass(frozen=True)
class Language:
    name: str
    title: str
    #: Of its files. The first is the one that is written.
    suffixes: tuple[str, ...]
    comment: str
    #: From a design to the text of each of its modules, and from those to one file.
    modules: Callable[..., Hierarchy]
    in_one_file: Callable[[Sequence[str]], str]
    reserved: Collection[str]
    #: What an identifier looks like, as a pattern and in words.
    pattern: str
    rule: str
    ignores_case: bool

    @property
    def suffix(self) -> str:
        return self.suffixes[0]

    def convert(self, design: Elaboratable, *, name: str, ports: Sequence[Port], clocked: bool = True) -> str:
        """Any design as one file."""
        return self.in_one_file(list(self.modules(design, name=name, ports=ports, clocked=clocked).texts.values()))

    def checked_name(self, name: str, ports: Collection[str] = ()) -> str:
        """`name`, if every tool accepts it for a core with these ports."""
        folded = name.lower() if self.ignores_case else name
        if not re.fullmatch(self.pattern, name, re.ASCII):
            problem = f"is no {self.title} identifier ({self.rule})"
        elif len(name) > MAX_NAME:
            problem = f"is longer than the limit of {MAX_NAME} characters"
        elif folded in self.reserved:
            problem = f"is a reserved word in {self.title}"
        elif folded in ports:
            problem = "is also the name of one of the ports"
        else:
            return name
        nearest = identifier(name)
        suffix = "_core" if nearest.lower() in (*self.reserved, *ports) else ""
        raise InputError(f"the name {quoted(name)} {problem}; try --name {nearest}{suffix}")


_RULE = "a letter, then letters, digits and"
VERILOG = Language(
    "verilog",
    "Verilog",
    (".v", ".sv"),
    "//",
    verilog.modules,
    verilog.in_one_file,
    verilog.RESERVED,
    r"[A-Za-z_]\w*",
    f"{_RULE} underscores",
    ignores_case=False,
)
VHDL = Language(
    "vhdl",
    "VHDL",
    (".vhd", ".vhdl"),
    "--",
    vhdl.modules,
    vhdl.in_one_file,
    vhdl.RESERVED,
    "[A-Za-z](_?[A-Za-z0-9])*",
    f"{_RULE} single underscores between them",
    ignores_case=True,
)
LANGUAGES = {language.name: language for language in (VERILOG, VHDL)}


def find_language(name: str) -> Language:
    if str(name).lower() not in LANGUAGES:
        raise unknown("language", name, LANGUAGES)
    return LANGUAGES[name.lower()]
