"""Intel HEX."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple, Self

from fecgen.model.codes.streams import Stream, rechunk
from fecgen.model.errors import InputError, note, quoted
from fecgen.model.formats.layouts.layout import Content, Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault, uncommented

from .addresses import Addresses

_DATA, _END, _SEGMENT, _START_SEGMENT, _LINEAR, _START_LINEAR = range(6)
_SHIFTS = {_SEGMENT: 4, _LINEAR: 16}
_RECORD_BYTES = 16


class _Record(NamedTuple):
    line: int
    kind: int
    address: int
    data: bytes


class IntelHex(Layout):
    """Addresses count bytes. Quartus instead has a word to a record, and counts words."""

    name = "Intel HEX"
    notation = "hex"
    holds: Content = "bytes"

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        if not re.match(r":[0-9a-fA-F]{8}", head.first):
            return None
        layout = cls()
        with suppress(InputError, ValueError):
            first, second, *_ = (record for record in map(_record, head.bare[:4]) if record.kind == _DATA)
            if len(first.data) > 1 and second.address == first.address + 1:
                layout.name = "Intel HEX in words"
                layout.holds = "words"
                layout.width = 8 * len(first.data)
        return layout

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        addresses = Addresses()
        base = 0
        ended = False
        number = 0
        for number, kind, address, data in map(_record, uncommented(lines)):
            if ended:
                raise fault(number, "this record follows the one that ends the file")
            if kind == _DATA and data:
                if self.width not in (None, 8 * len(data)):
                    raise fault(number, f"this word has {8 * len(data)} bits, and the first has {self.width}")
                addresses.expect(base + address, number)
                addresses.advance(1 if self.width else len(data))
                yield Row(number, [data.hex()], more=not self.width)
            elif kind in _SHIFTS:
                base = int.from_bytes(data) << _SHIFTS[kind]
            ended = kind == _END
        if not ended:
            raise fault(number, "the record :00000001FF should follow, which ends the file; is it cut off?")
        note(addresses.remark())


def write_intel_hex(data: Stream) -> Iterator[str]:
    for count, part in enumerate(rechunk(data, _RECORD_BYTES)):
        page, address = divmod(count * _RECORD_BYTES, 1 << 16)
        if page >> 16:
            raise InputError("Intel HEX has a limit of 4 GiB")
        if page and not address:
            yield _spell(_LINEAR, 0, page.to_bytes(2))
        yield _spell(_DATA, address, bytes(part.tolist()))
    yield _spell(_END, 0, b"")


def _spell(kind: int, address: int, data: bytes) -> str:
    record = bytes([len(data), *address.to_bytes(2), kind]) + data
    return f":{record.hex().upper()}{-sum(record) % 256:02X}"


def _record(line: Line) -> _Record:
    text = line.text.strip()
    if not re.fullmatch(":([0-9a-fA-F]{2}){5,260}", text):
        raise fault(line.number, f"{quoted(text)} is no record of Intel HEX")
    record = bytes.fromhex(text[1:])
    size = record[0]
    kind = record[3]
    data = record[4:-1]
    if size != len(data):
        raise fault(line.number, f"the record announces {size} bytes, and holds {len(data)}")
    if sum(record) % 256:
        raise fault(
            line.number, f"the record's checksum is {record[-1]:02X}, and should be {-sum(record[:-1]) % 256:02X}"
        )
    if kind > _START_LINEAR or (kind in _SHIFTS and size != 2):
        raise fault(line.number, f"Intel HEX has no record of type {kind:02X} with {size} bytes")
    return _Record(line.number, kind, int.from_bytes(record[1:3]), data)
