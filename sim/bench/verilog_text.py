"""What a bench needs to know of Verilog, read from its text."""

import re
from functools import cache

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_MODULE = re.compile(r"^\s*(?:\(\*[^\n]*\*\)\s*)?module\s+(\w+)(.*?)\bendmodule\b", re.DOTALL | re.MULTILINE)
#: An instance, with the count of the loop around it if there is one.
_INSTANCE = re.compile(
    r"(?:generate for \(\w+ = 0; \w+ < (\d+);[^\n]*\n)?^ +(?!generate)(\w+) (?:#|\w+ )\(", re.MULTILINE
)


def module_bodies(source: str) -> dict[str, str]:
    """By their names, and without comments."""
    return dict(_MODULE.findall(_COMMENT.sub("", source)))


def flat_length(source: str) -> int:
    """The characters that it would have if every instance were written out."""
    bodies = module_bodies(source)

    @cache
    def length(module: str) -> int:
        instances = (it for it in _INSTANCE.findall(bodies[module]) if it[1] in bodies.keys() - {module})
        return len(bodies[module]) + sum(int(count or 1) * length(inner) for count, inner in instances)

    return max(map(length, bodies), default=0)


def registers_of(body: str) -> list[str]:
    """The registers and memories of a module: what it declares as `reg`, and assigns with `<=`."""
    declarations = " ".join(re.findall(r"\b(?:reg|logic)\b([^;]*)", body))
    assigned = set(re.findall(r"(\w+)\s*(?:\[[^;=]*?\]\s*)*<=", body))
    return sorted(assigned.intersection(re.findall(r"\b[A-Za-z_]\w*", declarations)))
