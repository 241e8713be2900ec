"""The host's end of the serial link to a board."""

import errno
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import serial

from fecgen.hdl import Core
from fecgen.model.errors import InputError, ToolError

from .demo.codec import Codec, beat_ports
from .demo.protocol import DEFAULT_BAUD, FLAG, HEADER, STATUS, Command, frame, unframe

_ATTEMPTS = 4
_POLL_SECONDS = 0.05
_TAGS = 1 << HEADER["tag"].width


class NoAnswer(ToolError):
    """Every attempt at a request timed out."""


class Link:
    """Asks until it gets a sound answer, and waits twice as long each time. `open_link` makes one."""

    def __init__(self, port: Any, codec: Codec, timeout: float) -> None:
        self.port = port
        self.codec = codec
        self.timeout = timeout
        #: Requests that had to be sent again.
        self.retries = 0
        self._tag = 0
        self._bytes_received = 0

    def status(self) -> Any:
        """The fields of `STATUS`."""
        body = self._ask(Command.STATUS, b"", STATUS.size // 8)
        return STATUS.from_bits(int.from_bytes(body[: STATUS.size // 8], "little"))

    def send(self, core: Core, beats: Sequence[Mapping[str, int]]) -> list[dict[str, int]]:
        """Pass one block through one of the two cores. A beat has a value for each port, by its Verilog name."""
        codec = self.codec
        ports_in = beat_ports(core, "input")
        ports_out = beat_ports(core, "output")
        body = b"".join(ports_in.const(beat).as_bits().to_bytes(codec.bytes_in, "little") for beat in beats)
        if len(body) > codec.capacity:
            raise InputError(f"the board takes at most {codec.capacity // codec.bytes_in} beats, not {len(beats)}")
        size = codec.bytes_out
        command = Command.ENCODE if core is codec.encoder else Command.DECODE
        answer = self._ask(command, body, (len(beats) + codec.test_plan.coded_beats) * size)
        numbers = [int.from_bytes(answer[i : i + size], "little") for i in range(0, len(answer), size)]
        return [{name: number >> at.offset & (1 << at.width) - 1 for name, at in ports_out} for number in numbers]

    def _ask(self, command: Command, body: bytes, longest_answer: int) -> bytes:
        self._tag = (self._tag + 1) % _TAGS
        header, answer_header = (
            bytes([HEADER.const({"command": command, "tag": self._tag, "answer": answer}).as_bits()])
            for answer in (0, 1)
        )
        request = frame(header + body)
        on_the_wire = _seconds(len(body) + longest_answer, self.port.baudrate)
        self._bytes_received = 0
        start = time.monotonic()
        try:
            for attempt in range(_ATTEMPTS):
                self.retries += attempt > 0
                allowed = on_the_wire + self.timeout * 2**attempt
                self.port.write(request)
                for content in self._frames(time.monotonic() + allowed):
                    if content.startswith(answer_header):
                        return content[1:]
        except serial.SerialTimeoutException:
            raise NoAnswer(f"timed out: {self.port.port} takes no data; is it the board's serial port?") from None
        except OSError:
            raise ToolError(
                f"lost {self.port.port}: the board was unplugged, or another program has the port"
            ) from None
        what = f"{self._bytes_received:,} bytes came, but no valid answer" if self._bytes_received else "no answer"
        raise NoAnswer(
            f"timed out after {time.monotonic() - start:.1f} s: {what} on {self.port.port} at {self.port.baudrate:,} "
            "baud; check the port and --baud, and that the board holds the design (--program)"
        )

    def _frames(self, deadline: float) -> Iterator[bytes]:
        """The sound frames that arrive before the deadline."""
        pending = b""
        while time.monotonic() < deadline:
            fresh = self.port.read(self.port.in_waiting or 1)
            self._bytes_received += len(fresh)
            *complete, pending = (pending + fresh).split(bytes([FLAG]))
            yield from filter(None, map(unframe, complete))


@contextmanager
def open_link(port: str, codec: Codec, *, baud: int = DEFAULT_BAUD, timeout: float = 0.25) -> Iterator[Link]:
    """`timeout` is the wait for the first answer to a request, in seconds, on top of the time on the wire."""
    to_write = _seconds(codec.capacity, baud) + timeout * 2**_ATTEMPTS
    try:
        opened = serial.Serial(port, baud, timeout=_POLL_SECONDS, write_timeout=to_write, exclusive=True)
    except (ValueError, OverflowError) as error:
        raise InputError(f"cannot open {port!r} at {baud} baud: {error}") from None
    except OSError as error:
        raise ToolError(f"cannot open {port}: {_reason(error)}") from None
    with opened:
        yield Link(opened, codec, timeout)


def _seconds(content: int, baud: int) -> float:
    """The longest that so many bytes take on the wire: in two frames, all escaped, at ten bits to a byte."""
    return 10 * 2 * (content + 8) / baud


def _reason(error: OSError) -> str:
    if "lock" in str(error):
        return "another program has it"
    if error.errno is None:
        return "it is no serial port"
    hint = {errno.ENOENT: "; is the board plugged in?", errno.EACCES: "; on Linux, join the group dialout"}.get(
        error.errno, ""
    )
    return os.strerror(error.errno) + hint
