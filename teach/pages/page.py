"""An explanation as one HTML file, with its style, its script and its data inside."""

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from fecgen.model import Field

from ..tables import Column, Table
from .formats import as_data
from .steps import Steps

_SCRIPTS = ("algebra.js", "solvers.js", "circuits.js", "working.js", "trellis.js", "picture.js", "page.js")


def html(it: Steps) -> str:
    fields: list[Field] = []

    def describe(thing: Column | Table) -> dict[str, Any]:
        if isinstance(thing, Table):
            return {name: getattr(thing, name) for name in ("key", "title", "note", "stepped", "columns")}
        if thing.field and thing.field not in fields:
            fields.append(thing.field)
        number = fields.index(thing.field) if thing.field else None
        return {"key": thing.key, "heading": thing.heading, "kind": thing.kind, "field": number}

    shape = {"tables": it.tables, "facts": [column for column, _ in it.facts], "script": it.script}
    data = json.loads(json.dumps(shape, default=describe)) | {"trace": as_data(it), "elements": it.elements}
    data["fields"] = [{"q": f.q, "p": f.p, "m": f.m, "powers": list(map(f.exp, range(f.q - 1)))} for f in fields]
    return Template(_asset("page.html")).substitute(
        title=escape(it.title),
        code=escape(str(it.code)),
        style=_asset("page.css"),
        schematic=it.schematic.svg if it.schematic else "",
        narrow=it.narrow_schematic.svg if it.narrow_schematic and it.script.get("circuit") != "viterbi" else "",
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(map(_asset, _SCRIPTS)),
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
