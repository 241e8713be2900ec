"""The cores of the Internet checksum. They are those of a CRC, with a sum in place of the division."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from amaranth.hdl import Cat, Mux, Signal, Value

from fecgen.model import InputError, InternetChecksum

from ..options import Options
from ..parts.logic import named
from ..parts.pipeline import Pipeline
from ..registry import offer
from .crc.encoder import CrcEncoder, Room
from .crc.engine import PacketEngine
from .crc.packet_checker import PacketChecker
from .crc.packets import Beat
from .crc.register import masked_lanes

MAX_WIDTH = 512
_WORD = 16
_ORDER = "The first byte of a beat is in its low bits, and the first byte of a word of the sum is its high one."


class _Sum(NamedTuple):
    """A ones' complement sum does not care which byte is the high one. Here the first is low, as in a beat."""

    value: Value
    #: At a byte per clock: the bytes so far are an odd number.
    is_odd: Value | None


def _words(pipe: Pipeline, data: Value, *, is_deep: bool) -> Value:
    """The sum of the words of a beat, with its carries added in again."""
    sums = [data[start : start + _WORD] for start in range(0, len(data), _WORD)]
    level = 0
    while len(sums) > 1 or len(sums[0]) > _WORD:
        level += 1
        stage = pipe.stage(wanted=is_deep or level % 2 == 0)
        if len(sums) > 1:
            added = [sum(sums[i + 1 : i + 2], sums[i]) for i in range(0, len(sums), 2)]
        else:
            # No total of 17 bits here is all ones, so its carry makes no other.
            added = [(sums[0][:_WORD] + sums[0][_WORD:])[: _WORD + (len(sums[0]) > _WORD + 1)]]
        sums = [stage.hold(f"sum_{level}", named(pipe.m, f"added_{level}", total)) for total in added]
    return sums[0]


def _running_sum(pipe: Pipeline, data: Value, *, valid: Value, first: Value, is_deep: bool) -> _Sum:
    """The sum of the message so far. The carry of each beat is added with the next, so the loop is one adder."""
    m = pipe.m
    is_odd = None
    if len(data) < _WORD:
        was_odd = Signal(name="was_odd")
        is_second = named(m, "is_second", was_odd & ~first)
        with m.If(pipe.advance & valid):
            m.d.sync += was_odd.eq(~is_second)
        data = named(m, "placed", Mux(is_second, data << 8, data))
        is_odd = was_odd
    steps = pipe.carry("adds", valid, reset=True)
    starts = pipe.carry("starts", first)
    word = _words(pipe, data, is_deep=is_deep)
    total = Signal(_WORD + 1, name="total")
    before = named(m, "before", Mux(pipe.take(starts), 0, total))
    with m.If(pipe.stage(enable=pipe.advance & pipe.take(steps)).advance):
        m.d.sync += total.eq((Cat(before[-1], before[:-1]) + Cat(before[-1], word))[1:])
    stage = pipe.stage()
    value = stage.hold("folded", (total[:-1] + total[-1])[:_WORD])
    return _Sum(value, is_odd if is_odd is None else stage.hold("is_odd", is_odd))


def _check_width(options: Options) -> None:
    width = options.width or 8
    if isinstance(width, str) or width > MAX_WIDTH or (width != 8 and width % _WORD):
        raise InputError(f"--width {width} is not on offer: it is 8, or a multiple of 16 up to a limit of {MAX_WIDTH}")


def _kept_sum(
    core: "ChecksumEngine | ChecksumEncoder", pipe: Pipeline, beat: Beat, first: Value, *, has_keep: bool
) -> _Sum:
    valid = pipe.carry("counts", beat.valid, reset=True)
    starts = pipe.carry("opens", first)
    data = masked_lanes(pipe.stage(), core.beats, beat.data, beat.keep) if has_keep else beat.data
    return _running_sum(pipe, data, valid=pipe.take(valid), first=pipe.take(starts), is_deep=core.options.pipeline)


def _renamed(notes: Mapping[str, str]) -> dict[str, str]:
    return {port: note.replace("CRC", "checksum") for port, note in notes.items()}


@offer(InternetChecksum, "engine", takes=("width", "pipeline", "keep"))
class ChecksumEngine(PacketEngine):
    purpose = "Sums the message a beat at a time, and shows the checksum after each."
    port_notes: ClassVar[Mapping[str, str]] = _renamed(PacketEngine.port_notes)

    def __init__(self, code: InternetChecksum, options: Options) -> None:
        _check_width(options)
        super().__init__(code, options)

    def notes(self) -> list[str]:
        return [] if self.options.big_endian else [_ORDER]

    def value(self, pipe: Pipeline, beat: Beat) -> Value:
        return ~_kept_sum(self, pipe, beat, self.first_i, has_keep=self.options.keep).value.rotate_left(8)


@offer(InternetChecksum, "encoder", takes=("width", "pipeline"))
class ChecksumEncoder(CrcEncoder):
    purpose = "Sums each packet as it passes, and appends the checksum."
    port_notes: ClassVar[Mapping[str, str]] = _renamed(CrcEncoder.port_notes)

    def __init__(self, code: InternetChecksum, options: Options) -> None:
        _check_width(options)
        super().__init__(code, options)

    def notes(self) -> list[str]:
        return ["The checksum follows the message, and after an odd number of bytes its low byte comes first."]

    def trailer(self, pipe: Pipeline, beat: Beat, *, first: Value, room: Room) -> Value:
        """A byte of the checksum belongs in an even or an odd place, wherever the message ends."""
        value, is_odd = _kept_sum(self, pipe, beat, first, has_keep=self.has_keep)
        return named(pipe.m, "checksum", ~(value if is_odd is None else Mux(is_odd, value.rotate_left(8), value)))


@offer(InternetChecksum, "checker", takes=("width", "pipeline"))
class ChecksumChecker(PacketChecker):
    purpose = "Sums each packet, compares the sum with all ones, and holds back the bytes that may be the checksum."
    port_notes: ClassVar[Mapping[str, str]] = _renamed(PacketChecker.port_notes)

    def __init__(self, code: InternetChecksum, options: Options) -> None:
        _check_width(options)
        super().__init__(code, options)

    def notes(self) -> list[str]:
        return [
            "A packet is good if it sums to all ones, wherever its checksum stands. Its last two bytes are dropped."
        ]

    def difference(self, pipe: Pipeline, beat: Beat, first: Value) -> Value:
        return ~_running_sum(pipe, beat.data, valid=beat.valid, first=first, is_deep=self.options.pipeline).value
