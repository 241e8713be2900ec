import pytest
from amaranth.hdl import Module, Signal
from part_bench import frames, responses, transfer

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.streams import new_stream


def cubing(i, o):
    m = Module()
    pipe = Pipeline.into(m, o)
    m.d.comb += i.ready.eq(pipe.advance)
    valid = pipe.carry("valid", i.valid, reset=True)
    last = pipe.carry("last", i.payload.last)
    operand = pipe.carry("operand", i.payload.data)
    square = pipe.hold("square", i.payload.data * i.payload.data)
    pipe.send(o, valid=pipe.take(valid), data=square * pipe.take(operand), last=pipe.take(last))
    return pipe


@pytest.mark.parametrize("stall", [0, 0.5])
def test_carried_values_stay_in_step(stall):
    i, o = new_stream(4, "i"), new_stream(12, "o")
    pipe = cubing(i, o)
    beats, clocks = transfer(pipe.m, i, frames(range(16)), o, idle=stall, stall=stall)
    assert beats == frames([value**3 for value in range(16)])
    assert stall or clocks == list(range(pipe.depth, pipe.depth + 16))


def test_a_pipeline_waits_for_its_branch():
    pipe, value = Pipeline(Module()), Signal(4)
    direct = pipe.carry("direct", value)
    branch = pipe.fork()
    doubled = branch.carry("doubled", branch.hold("second", branch.hold("first", value) * 2))
    with pytest.raises(ValueError, match="known at stage 2, and is wanted at stage 0"):
        pipe.take(doubled)
    pipe.wait_for(doubled)
    outputs = [pipe.take(direct), pipe.take(doubled)]
    assert responses(pipe.m, [value], [[1], [5], [3]], outputs, latency=2) == [[1, 2], [5, 10], [3, 6]]


@pytest.mark.parametrize("registered", [False, True])
def test_a_stage_clears_its_value_with_or_without_a_register(registered):
    pipe, value, clear = Pipeline(Module(), registered=registered), Signal(4), Signal()
    held = pipe.hold("held", value, clear=clear)
    assert pipe.depth == registered
    assert responses(pipe.m, [value, clear], [(5, 0), (6, 1), (7, 0)], [held], latency=pipe.depth) == [[5], [0], [7]]


def test_the_released_calls_for_wide_beats_make_plain_registers():
    m, i, o = Module(), new_stream(8, "i"), new_stream(8, "o")
    pipe = Pipeline.into(m, o)
    m.d.comb += i.ready.eq(pipe.advance)
    assert pipe.relays == ()
    valid = pipe.carry("valid", i.valid, reset=True)
    last = pipe.carry("last", i.payload.last, wide=True)
    data = pipe.stage().near(0, 2).hold_wide("data", i.payload.data)
    pipe.send(o, valid=pipe.take(valid), data=data, last=pipe.take(last))
    sent = frames([1, 2, 3], [4])
    assert transfer(m, i, sent, o)[0] == sent
