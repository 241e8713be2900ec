"""Identifiers that both languages take."""

import re
from collections.abc import Collection, Iterable

MAX_NAME = 100


def identifier(text: str) -> str:
    """The identifier that is nearest to `text`."""
    name = re.sub(r"[\W_]+", "_", text, flags=re.ASCII)[:MAX_NAME].strip("_")
    return name if re.match(r"[A-Za-z]", name) else f"fec_{name}".rstrip("_")


class Namespace:
    """Hands out identifiers, each only once, and no two that differ only in case."""

    def __init__(self, reserved: Collection[str], taken: Iterable[str]) -> None:
        self._reserved = reserved
        self._taken = set(map(str.lower, taken))
        self._counts: dict[str, int] = {}

    def take(self, name: str) -> None:
        self._taken.add(name.lower())

    def new(self, wish: str, suffix: str = "") -> str:
        """If the wish is a reserved word or is taken, it gets the `suffix`, and failing that a number."""
        stem = identifier(wish)
        if stem.lower() in self._reserved:
            stem += f"_{suffix or 'value'}"
        name = f"{stem}_{suffix}" if suffix and stem.lower() in self._taken and not stem.endswith(suffix) else stem
        while name.lower() in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        self.take(name)
        return name


def in_counting_order(lines: Iterable[str]) -> list[str]:
    """Declarations or assignments sorted by name, with cell_2 before cell_10."""

    def key(line: str) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(6), line)

    return sorted(lines, key=key)
