"""Addresses in a file, which must run on without a gap."""

from fecgen.model.formats.layouts.lines import fault

#: Bits in a word of a memory.
MAX_WIDTH = 1 << 20


class Addresses:
    def __init__(self) -> None:
        self.next = 0
        self._first: int | None = None

    def expect(self, address: int, line: int) -> None:
        """The file states an address. Only the first may be any."""
        if self._first is None:
            self._first = self.next = address
        if address > self.next:
            raise fault(line, f"there is a gap in the addresses: {self.next:#x} to {address - 1:#x} have no data")
        if address < self.next:
            raise fault(line, f"the address {address:#x} goes back; the next is {self.next:#x}")

    def advance(self, count: int) -> None:
        if self._first is None:
            self._first = 0
        self.next += count

    def remark(self) -> str | None:
        if not self._first:
            return None
        return f"the data starts at the address {self._first:#x}, which the output does not keep"
