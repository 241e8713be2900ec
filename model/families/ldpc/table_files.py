"""The text files in `tables/`."""

import re
from functools import cache
from importlib.resources import files


@cache
def sections(file: str) -> dict[str, list[list[str]]]:
    """The words of each line, by the name in brackets above them."""
    text = files(__package__).joinpath("tables", f"{file}.txt").read_text()
    parts = re.split(r"^\[(.*)\]$", text, flags=re.MULTILINE)[1:]
    return {name: [line.split() for line in body.strip().splitlines()] for name, body in zip(parts[::2], parts[1::2])}
