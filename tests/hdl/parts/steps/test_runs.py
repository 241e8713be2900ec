from amaranth.hdl import Module
from part_bench import responses

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.steps.runs import Course, Run, Step


def test_the_steps_of_a_block_repeat():
    runs = [
        Run(5, takes=True, notes={"kind": 1}),
        Run(1, takes=True, gives=True),
        Run(3, gives=True, notes={"kind": 2}),
    ]
    course, pipe = Course(runs, lanes=2, width=4), Pipeline(Module())
    step = Step(pipe, course)
    names = ("kind", "taken", "given", "used", "last_taken", "last")
    block = [
        [1, 2, 0, 0b11, 0, 0],
        [1, 2, 0, 0b11, 0, 0],
        [1, 1, 0, 0b01, 0, 0],
        [0, 1, 1, 0b01, 1, 0],
        [2, 0, 2, 0b11, 0, 0],
        [2, 0, 1, 0b01, 0, 1],
    ]
    assert (course.unit, course.steps) == (1, len(block))
    assert responses(pipe.m, [], [()] * 12, [step.fields[name] for name in names], latency=pipe.depth) == 2 * block
