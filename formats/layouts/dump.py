"""Hex dumps: an offset, groups of digits, and perhaps the same bytes as text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, Self

from fecgen.model.errors import InputError, note, quoted
from fecgen.model.formats.layouts.layout import Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault

from ..memories.addresses import Addresses

_OFFSET = re.compile(r"\s*(?:0x)?([0-9a-fA-F]{4,16})(:?)(\s+|$)")
_COMMENT = re.compile(r"\s*(#|//|%)")
#: Lines of a repeated run that make one row.
_REPEATS_AT_ONCE = 4096


class _Groups(NamedTuple):
    digits: int
    base: int = 16
    #: `hexdump` and `od` print words of a PC, whose low byte comes first in the file.
    low_byte_first: bool = False

    @property
    def size(self) -> int:
        """Bytes in a group."""
        return self.digits // {16: 2, 8: 3, 2: 8}[self.base]


class _Entry(NamedTuple):
    line: int
    #: Empty for the `*` that stands for repeats of the line before it.
    offset: str
    data: bytes = b""
    text: str = ""


class HexDump(Layout):
    name = "a hex dump"
    notation = "hex"
    holds = "bytes"

    def __init__(self, groups: _Groups, base: int) -> None:
        self._groups = groups
        self._base = base
        if groups.low_byte_first:
            self.name = f"a dump in words of {8 * groups.size} bits, each with its low byte first"

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        lines = [line for line in head.lines if not _COMMENT.match(line.text)]
        if not lines or not (offset := _OFFSET.match(lines[0].text)) or not (groups := _groups_after(offset)):
            return None
        entries: list[_Entry] = []
        with suppress(InputError):
            entries.extend(_entry(line, groups) for line in lines)
        # Only `od` counts in octal, and with seven digits.
        possible = (16, 8, 10) if len(offset[1]) == 7 else (16, 10)
        reach = {base: _reach(entries, groups, base) for base in possible}
        if not _looks_dumped(offset, lines, entries, max(reach.values())):
            return None
        _refuse_swapped_groups(entries, groups)
        bases = [base for base in reach if reach[base] == max(reach.values())]
        if len(offset[1]) == 7 and bases[1:] and any(not entry.offset for entry in entries):
            raise InputError(
                "the offsets of this dump may be octal or not, so the length of a * is unclear; dump it with -v"
            )
        return cls(groups, bases[0])

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        entries = (_entry(line, self._groups) for line in lines if not _COMMENT.match(line.text))
        addresses = Addresses()
        for line, data, times in _runs(entries, self._groups, self._base, addresses):
            for done in range(0, times, _REPEATS_AT_ONCE):
                yield Row(line, [data.hex() * min(times - done, _REPEATS_AT_ONCE)], more=True)
        note(addresses.remark())


def _groups_after(offset: re.Match[str]) -> _Groups | None:
    first = re.match(r"[0-9a-fA-F]+\b", offset.string[offset.end() :])
    if not first:
        return None
    digits = len(first[0])
    is_od = not offset[2] and len(offset[1]) in (6, 7)
    if offset[2]:
        is_binary = re.match(r"[01]{8}( [01]{8}| {2,}|$)", offset.string[offset.end() :]) and _text_fits_bits(offset)
        return _Groups(8, 2) if is_binary else _Groups(digits) if digits % 2 == 0 else None
    if is_od and len(offset[1]) == 7 and digits in (3, 6):
        return _Groups(digits, 8, low_byte_first=digits == 6)
    if digits == len(offset[1]) or digits not in (2, 4, 8):
        return None
    return _Groups(digits, low_byte_first=is_od and digits > 2)


def _text_fits_bits(offset: re.Match[str]) -> bool:
    """`xxd -b` has one character of text for each group, where `xxd -g4` has four."""
    data, _, text = offset.string[offset.end() :].partition("  ")
    return all(re.fullmatch("[01]{8}", group) for group in data.split()) and len(text.strip()) <= len(data.split())


def _entry(line: Line, groups: _Groups) -> _Entry:
    if line.text.strip() == "*":
        return _Entry(line.number, "")
    if not (offset := _OFFSET.match(line.text)):
        raise fault(line.number, f"{quoted(line.text.strip())} does not start with an offset, as the dump's lines do")
    data = b""
    place = offset.end()
    while group := _group_at(line.text, place, groups, len(data), may_pause=not offset[2]):
        data += _bytes(group[1], groups, line.number)
        place = group.end()
    rest = line.text[place:].rstrip()
    text = rest.strip()
    is_set_off = rest.startswith(("  ", "\t", " |"))
    if rest and (not is_set_off or len(text) > len(data) + len(data) // 8 + 2 or _is_more_data(text, data)):
        raise fault(line.number, f"cannot read {quoted(text)} as part of a hex dump; `xxd` writes one that is clear")
    return _Entry(line.number, offset[1], data, text)


def _as_text(data: bytes) -> str:
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


def _is_more_data(text: str, data: bytes) -> bool:
    """Whether what stands in the place of the text is numbers, and not that text."""
    could_be_text = len(text) == len(_as_text(data).strip())
    return not could_be_text and bool(re.fullmatch(r"[0-9a-fA-F]+( +[0-9a-fA-F]+)*", text))


def _group_at(text: str, place: int, groups: _Groups, size: int, *, may_pause: bool) -> re.Match[str] | None:
    """One space parts groups. Some programs pause after eight single bytes."""
    gap = " " if size else ""
    if may_pause and groups.digits == 2 and size % 16 == 8:
        gap = "(?: - |[ -]|  )"
    # xxd ends with half a group where the bytes run out.
    least = groups.digits if groups.low_byte_first or groups.base != 16 else 2
    return re.compile(rf"{gap}([0-9a-fA-F]{{{least},{groups.digits}}})(?![^\s-])").match(text, place)


def _bytes(digits: str, groups: _Groups, line: int) -> bytes:
    try:
        if groups.base == 16 and not groups.low_byte_first:
            return bytes.fromhex(digits)
        return int(digits, groups.base).to_bytes(groups.size, "little")
    except (ValueError, OverflowError):
        raise fault(line, f"cannot read {quoted(digits)} as bytes; `xxd` writes a dump that is clear") from None


def _runs(
    entries: Iterable[_Entry], groups: _Groups, base: int, addresses: Addresses
) -> Iterator[tuple[int, bytes, int]]:
    """The bytes of each line with how often they stand there, which the offset of the next line tells."""
    last = None
    repeated = False
    for entry in entries:
        if not entry.offset:
            repeated = True
            continue
        try:
            offset = int(entry.offset, base)
        except ValueError:
            raise fault(
                entry.line, f"the offset {entry.offset} is not in base {base}, as those before it are"
            ) from None
        if last and last.data:
            data = last.data
            room = offset - addresses.next
            if not entry.data and groups.low_byte_first and 0 < -room % len(data) < groups.size and not repeated:
                data = data if any(data[room:]) else data[:room]  # the last word was filled up with zeros
            times = max(1, room // len(data)) if repeated else 1
            addresses.advance(len(data) * times)
            addresses.expect(offset, entry.line)
            yield last.line, data, times
        else:
            addresses.expect(offset, entry.line)
        last = entry
        repeated = False
    if last and repeated:
        raise fault(last.line, "the dump ends with a *, so its length is unknown")
    if last and last.data:
        yield last.line, last.data, 1


def _reach(entries: Sequence[_Entry], groups: _Groups, base: int) -> int:
    """How many lines follow each other without a gap, if the offsets are in this base."""
    runs: list[object] = []
    with suppress(InputError):
        runs.extend(_runs(entries, groups, base, Addresses()))
    return len(runs)


def _looks_dumped(offset: re.Match[str], lines: Sequence[Line], entries: Sequence[_Entry], reach: int) -> bool:
    """Whether the first number is an offset, and not the first of some data."""
    is_zero = not offset[1].strip("0")
    if offset[2] or (len(entries) > 1 and reach > 0):
        return True
    if is_zero and (len(offset[3]) > 1 or (len(offset[1]) == 7 and lines[1:])):
        return not entries or len(entries[0].data) > 1 or bool(entries[0].text) or len(offset[3]) > 2
    is_round = int(offset[1], 16) % 8 == 0
    has_full_line = bool(entries) and len(entries[0].data) in (8, 16, 32)
    if is_round and entries and (entries[0].text.startswith("|") or (has_full_line and (lines[1:] or entries[0].text))):
        return True
    if is_zero and entries and len(entries[0].data) > 1:
        note(f"took {offset[1]} for data; if it is the offset of a hex dump, put a colon after it")
    return False


def _refuse_swapped_groups(entries: Sequence[_Entry], groups: _Groups) -> None:
    """Only the text beside them shows that `xxd -e` has turned the groups round."""
    for entry in entries if groups.size > 1 and not groups.low_byte_first else ():
        shown = _as_text(entry.data)
        turned = "".join(shown[start : start + groups.size][::-1] for start in range(0, len(shown), groups.size))
        if entry.text == turned.strip() != shown.strip():
            raise fault(entry.line, "the text shows that each group has its low byte first; dump it without -e")
