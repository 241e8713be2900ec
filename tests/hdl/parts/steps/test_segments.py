from part_bench import responses

from fecgen.hdl.parts.steps.segments import BlockLayout, Segment, StepSequencer


def test_the_steps_of_a_block_repeat():
    segments = [
        Segment(5, takes=True, attributes={"kind": 1}),
        Segment(1, takes=True, gives=True),
        Segment(3, gives=True, attributes={"kind": 2}),
    ]
    block_layout = BlockLayout(segments, lanes=2, width=4)
    unit = StepSequencer(block_layout)
    names = ("kind", "taken", "given", "used", "last_taken", "last")
    block = [
        [1, 2, 0, 0b11, 0, 0],
        [1, 2, 0, 0b11, 0, 0],
        [1, 1, 0, 0b01, 0, 0],
        [0, 1, 1, 0b01, 1, 0],
        [2, 0, 2, 0b11, 0, 0],
        [2, 0, 1, 0b01, 0, 1],
    ]
    assert (block_layout.unit, block_layout.steps) == (1, len(block))
    fields = [unit.o[name] for name in names]
    assert responses(unit, [unit.advance, unit.go], [(1, 1)] * 12, fields, latency=unit.latency) == 2 * block
