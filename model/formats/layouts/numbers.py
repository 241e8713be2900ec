"""The numbers in a line, in one spelling for each kind.

That is in lower case: bare digits, `0x1f`, `0b101`, a sized `8'h1f`, a power of alpha, or `16.` for a whole number
that was written as a float. Anything else is passed on, to be refused where its notation is known.
"""

import re
from decimal import Decimal

from ...codes.notation import ALPHA, VERILOG_LITERAL, plain_math, verilog_value
from ...errors import InputError
from .lines import Line, fault

SIZED = re.compile(r"([0-9]{1,7})'h([0-9a-f]+)")
_CELL = re.compile(r"[0-9]+'h[0-9a-f]+|[^\s,;()\[\]{}\"']+")
_SIMPLE = re.compile(r"[0-9a-fx_\s,]*")
_GAP = re.compile(r"^[\s\"]*[,;][\s,;\"]*\w|\w[\s\"]*[,;][\s\"]*[,;][\s,;\"]*\w")
_FLOAT = re.compile(r"[0-9]{1,30}(\.[0-9]{0,30}(e[+-]?[0-9]{1,2})?|e[+-][0-9]{1,2})")
_HEX = re.compile(r"(0x)?[0-9a-f]+")
_SLIP = re.compile(r"[a-z]\d|\d[a-z]")


def split_numbers(text: str) -> list[str]:
    """
    >>> split_numbers("0x1F, 4'b0101, 1.6e+01, 00:1a")
    ['0x1f', "4'h5", '16.', '00', '1a']
    """
    text = text.lower()
    if _SIMPLE.fullmatch(text):
        return text.replace(",", " ").split()
    text = VERILOG_LITERAL.sub(_literal, plain_math(text).replace("\\x", " 0x"))
    text = re.sub(r" *\+ *", "+", text) if ALPHA in text else text
    # 00:1a:2b and 00-1a-2b, but not the `0010:` of a hex dump or a minus sign
    text = re.sub(r"(?<=\b[0-9a-f]{2})(?<![.^]..)[:-](?=[0-9a-f]{2}\b)", " ", text)
    return [_without_fraction(cell) for cell in _CELL.findall(text)]


def numbers_in(line: Line, *, continued: bool = False) -> list[str]:
    """The numbers of a line that has no empty place. If it is `continued`, a separator may come first."""
    try:
        if ("," in line.text or ";" in line.text) and _GAP.search(line.text.lstrip(" ,") if continued else line.text):
            raise InputError("a value is missing between two separators")
        if "..." in line.text:
            raise InputError("the dots stand for values that were left out; print or save the whole array")
        return split_numbers(line.text)
    except InputError as error:
        raise fault(line.number, error) from None


def is_number(cell: str) -> bool:
    return bool(_HEX.fullmatch(cell) or SIZED.fullmatch(cell) or is_power(cell) or _FLOAT.fullmatch(cell))


def is_power(cell: str) -> bool:
    """A power of alpha, or a sum with one."""
    return ALPHA in cell or "a^" in cell or cell.startswith("a+") or cell.endswith("+a")


def values_in(cell: str) -> int:
    """Any number counts, and so does a short cell that is one slip away from a hex byte, such as `O1`."""
    parts = split_numbers(cell.replace("_", "").removeprefix("@"))
    return sum(is_number(part) or bool(_SLIP.fullmatch(part)) for part in parts)


def _literal(match: re.Match[str]) -> str:
    value = verilog_value(match)
    if match[1]:
        return f"{int(match[1])}'h{value:x}"
    return {"h": f"0x{match[3]}", "b": f"0b{match[3]}"}.get(match[2]) or f"{value:#x}"


def _without_fraction(cell: str) -> str:
    if not _FLOAT.fullmatch(cell):
        return cell
    value = Decimal(cell)
    return f"{int(value)}." if value == int(value) else cell
