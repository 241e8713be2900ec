"""The ECP5's block RAM, DP16KD, with its output register: how memories fit it, a module around it, and a model of it.

Port A writes and port B reads. The files beside this one are templates, in which this module spells out the pins.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from fecgen.model.algebra.numbers import ceil_div

CELL = "DP16KD"
WORD_BITS = 36
_ADDRESS_BITS = 14
#: For each width of a port, the low address pins that carry no address. The write port has its byte enables there.
_LOW_PINS = {1: 0, 2: 1, 4: 2, 9: 3, 18: 4, 36: 5}
#: Up to here, distributed RAM is smaller.
_SMALL_DEPTH = 32
_SMALL_BITS = 256
_ROWS = 64
_WORDS_IN_A_ROW = 16
_BUSES = {"ADA": _ADDRESS_BITS, "ADB": _ADDRESS_BITS, "DIA": 18, "DIB": 18, "DOA": 18, "DOB": 18}


def _widths(depth: int) -> list[int]:
    return [it for it in _LOW_PINS if depth <= 1 << _ADDRESS_BITS - _LOW_PINS[it]]


def suits_block_ram(width: int, depth: int) -> bool:
    return depth > _SMALL_DEPTH and width * depth > _SMALL_BITS and bool(_widths(depth))


@dataclass(frozen=True)
class Tile:
    """One cell, which holds `used` bits of every word from bit `low` on."""

    width: int
    low: int
    used: int
    words: Sequence[int]

    @property
    def parameters(self) -> dict[str, int | str]:
        """A row of the contents is 16 words of 18 bits, each in 20. Two words of 9 bits make one of those.

        Narrower words fill the low 8 of those 9, and a word of 36 bits takes two.
        """
        own = [word >> self.low & (1 << self.used) - 1 for word in self.words]
        if self.width == WORD_BITS:
            own = [half for word in own for half in divmod(word, 1 << 18)[::-1]]
        if self.width < 9:
            groups = (own[start : start + 8 // self.width] for start in range(0, len(own), 8 // self.width))
            own = [sum(word << self.width * place for place, word in enumerate(group)) for group in groups]
        if self.width <= 9:
            own = [low | high << 9 for low, high in zip(own[::2], [*own[1::2], 0])]
        rows = (own[start : start + _WORDS_IN_A_ROW] for start in range(0, len(own), _WORDS_IN_A_ROW))
        numbers = (sum(word << 20 * place for place, word in enumerate(row)) for row in rows)
        return {"WIDTH": self.width} | {f"INITVAL_{row:02X}": f"0x{it:080X}" for row, it in enumerate(numbers) if it}

    def pins(self, ports: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
        """The bits for the ports of the wrapper, from those of the memory. A ROM has only those that read."""
        unused = _LOW_PINS[self.width]
        enables = self.width // 9 if self.width > 9 else 0

        def filled(bits: Sequence[Any], width: int) -> list[Any]:
            return [*bits, *[0] * (width - len(bits))]

        return {
            "write": filled(ports.get("write", ()), 1),
            "write_address": filled([*filled([1] * enables, unused), *ports.get("write_address", ())], _ADDRESS_BITS),
            "data": filled(ports.get("data", ())[self.low : self.low + self.used], WORD_BITS),
            "read": list(ports["read"]),
            "read_address": filled([*[0] * unused, *ports["read_address"]], _ADDRESS_BITS),
        }


def tiles(width: int, depth: int, words: Sequence[int]) -> Iterator[Tile]:
    """The fewest cells side by side, and of those the narrowest."""
    size = min(_widths(depth), key=lambda it: ceil_div(width, it))
    return (Tile(size, low, min(size, width - low), words) for low in range(0, width, size))


def wrapper(language: str, name: str, parameters: Sequence[Mapping[str, Any]]) -> str:
    """The module NAME_ram, with those rows of contents that any of its instances has."""
    rows = sorted({key for each in parameters for key in each if key != "WIDTH"})
    return _filled("ecp5_ram", language, rows).replace("@NAME@", name)


def model_for(source: str, language: str) -> str:
    """The model of the cell, if this source uses it."""
    rows = [f"INITVAL_{row:02X}" for row in range(_ROWS)]
    return _filled("ecp5_model", language, rows) if re.search(rf"^[^-/\n]*\b{CELL}\b", source, re.MULTILINE) else ""


def _filled(template: str, language: str, rows: Sequence[str]) -> str:
    """`@ROWS{text}` stands for the text with each row's name for `%`. `@ADA{text}` does so with each pin's number."""
    text = files(__package__).joinpath(f"{template}.{'v' if language == 'verilog' else 'vhd'}").read_text()

    def spelled(found: re.Match[str]) -> str:
        indent, what, pattern = found.groups()
        pattern = pattern.replace("@ZEROS@", f"0x{0:080}")
        items = [pattern.replace("%", str(it)) for it in (rows if what == "ROWS" else range(_BUSES[what]))]
        in_a_line = max(1, (110 - len(indent)) // (1 + max(map(len, items), default=0)))
        lines = (" ".join(items[start : start + in_a_line]) for start in range(0, len(items), in_a_line))
        return "".join(f"{indent}{line}\n" for line in lines)

    return re.sub(r"^( *)@(\w+)\{(.*)\}\n", spelled, text, flags=re.MULTILINE)
