import pytest

from fecgen.hdl.parts.meggitt.buffers import BufferRegister, DelayLine
from timeline import Timeline

# With symbols of 6 bits, the short one is in flip-flops and the long one in a RAM.
LENGTHS = [7, 15]


@pytest.mark.parametrize("length", LENGTHS)
def test_a_word_is_read_while_the_next_is_written(length):
    unit = BufferRegister(6, length)
    line = Timeline(unit)
    line.give(0, unit.advance, 1)
    for clock in range(3 * length):
        place = {"index": clock % length, "last": clock % length == length - 1}
        line.pulse(clock, unit.write, {"enable": 1, "symbol": clock + 1, **place})
        line.give(clock + length, unit.read, {"busy": clock % length > 0, **place})
        is_truncated = clock >= 2 * length
        line.give(clock + length + 1, unit.truncated, is_truncated)
        line.expect(clock + length + unit.latency, unit.o, 0 if is_truncated else clock + 1)
    line.run()


@pytest.mark.parametrize("length", LENGTHS)
def test_the_delay_line_moves_only_when_it_advances(length):
    unit = DelayLine(6, length)
    line = Timeline(unit)
    for step in range(3 * length):
        word = {"symbol": step, "error": 63 - step}
        line.give(2 * step, unit.i, word)
        line.pulse(2 * step + 1, unit.advance)
        if 0 < step < 2 * length:
            line.expect(2 * (step + length), unit.o, word)
    line.run()
