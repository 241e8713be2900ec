from part_bench import responses

from fecgen.hdl.parts.steps.runs import Run, StepPlan, StepSequencer


def test_the_steps_of_a_block_repeat():
    runs = [
        Run(5, takes=True, attributes={"kind": 1}),
        Run(1, takes=True, gives=True),
        Run(3, gives=True, attributes={"kind": 2}),
    ]
    step_plan = StepPlan(runs, lanes=2, width=4)
    unit = StepSequencer(step_plan)
    names = ("kind", "taken", "given", "used", "last_taken", "last")
    block = [
        [1, 2, 0, 0b11, 0, 0],
        [1, 2, 0, 0b11, 0, 0],
        [1, 1, 0, 0b01, 0, 0],
        [0, 1, 1, 0b01, 1, 0],
        [2, 0, 2, 0b11, 0, 0],
        [2, 0, 1, 0b01, 0, 1],
    ]
    assert (step_plan.unit, step_plan.steps) == (1, len(block))
    fields = [unit.o[name] for name in names]
    assert responses(unit, [unit.advance, unit.go], [(1, 1)] * 12, fields, latency=unit.latency) == 2 * block
