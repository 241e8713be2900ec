import numpy as np
import pytest

from fecgen.hdl import Lanes
from fecgen.hdl.families.conv.folded_metrics import FoldedAddCompareSelectArray, step_clocks
from fecgen.hdl.families.conv.metrics import AddCompareSelect, AddCompareSelectArray, BranchMetricUnit, label_name
from fecgen.hdl.families.conv.radix_4 import FourWayAddCompareSelectArray
from fecgen.hdl.targets import PORTABLE
from fecgen.model import parse_code
from fecgen.model.decoders.viterbi import add_compare_select
from timeline import Timeline, packed

CODES = ["conv:g=7/5,soft=3", "conv:g=15/17/13,llr=4,invert=0b010"]


def received(code, steps):
    """The symbols of each step, and what a 0 and a 1 cost for each."""
    symbols = np.random.default_rng(1).integers(code.received.q, size=(steps, len(code.trellis.generators)))
    return symbols, next(code.costs([symbols.ravel()]))


def branch_metrics(unit, costs):
    return {label_name(label): [int((costs[:, 1] - costs[:, 0]) @ label)] for label in unit.labels}


def branch_metric_unit(code):
    return BranchMetricUnit(code, Lanes(code.received.bits, len(code.trellis.generators), "rising"), PORTABLE)


@pytest.mark.parametrize("name", CODES)
def test_a_branch_metric_is_the_cost_of_its_label_and_a_missing_symbol_adds_nothing(name):
    code = parse_code(name)
    unit = branch_metric_unit(code)
    line = Timeline(unit)
    for step, (symbols, costs) in enumerate(zip(*received(code, 60))):
        is_present = np.arange(len(symbols)) != step % 5
        line.give(step, unit.symbols, packed(symbols, code.received.bits))
        line.give(step, unit.present, packed(is_present))
        line.expect(step + unit.latency, unit.metrics, branch_metrics(unit, costs * is_present[:, None]))
    line.run()


@pytest.mark.parametrize(
    ("metrics", "forced", "decision"),
    [((3, 2), 0, 1), ((3, 3), 0, 0), ((3, 2), 1, 0), ((2, 30), 0, 1), ((30, 2), 0, 0)],
)
def test_the_better_path_survives_also_where_the_metrics_wrap_around(metrics, forced, decision):
    unit = AddCompareSelect(5, 2)
    line = Timeline(unit)
    for port, value in zip((unit.metric_0, unit.metric_1, unit.forced), (*metrics, forced)):
        line.give(0, port, value)
    for port in (unit.valid, unit.branch_0, unit.branch_1):
        line.give(0, port, 1)
    line.expect(unit.latency, unit.decision, decision)
    line.expect(unit.latency, unit.metric, metrics[decision] + 1)
    line.run()


@pytest.mark.parametrize("name", CODES)
def test_the_decisions_of_every_step_are_those_of_the_model(name):
    code = parse_code(name)
    branches = branch_metric_unit(code)
    unit = AddCompareSelectArray(code, branches.metrics.shape())
    _, costs = received(code, 150)
    line = Timeline(unit)
    line.give(0, unit.valid, 1)
    for step, (_, decisions) in enumerate(add_compare_select(code.trellis, [costs])):
        line.give(step, unit.forced, step < code.trellis.memory)
        line.give(step, unit.branch_metrics, branch_metrics(branches, costs[step]))
        line.expect(step + unit.latency, unit.decisions, packed(decisions))
    line.run()


@pytest.mark.parametrize("units", [1, 2, 4])
def test_fewer_units_make_the_same_decisions(units):
    code = parse_code(CODES[1])
    branches = branch_metric_unit(code)
    unit = FoldedAddCompareSelectArray(code, branches.metrics.shape(), units)
    _, costs = received(code, 40)
    line = Timeline(unit)
    for step, (_, decisions) in enumerate(add_compare_select(code.trellis, [costs])):
        clock = step * step_clocks(code, units)
        line.pulse(clock, unit.valid)
        line.give(clock, unit.first, step == 0)
        line.give(clock, unit.forced, step < code.trellis.memory)
        line.give(clock, unit.branch_metrics, branch_metrics(branches, costs[step]))
        line.expect(clock + unit.latency, unit.decisions, packed(decisions))
    line.run()


@pytest.mark.parametrize("name", CODES)
def test_radix_4_makes_the_decisions_of_two_steps(name):
    code = parse_code(name)
    trellis = code.trellis
    branches = BranchMetricUnit(code, Lanes(code.received.bits, 2 * len(trellis.generators), "rising"), PORTABLE)
    unit = FourWayAddCompareSelectArray(code, branches.metrics.shape())
    _, costs = received(code, 80)
    decisions = [row.astype(int) for _, row in add_compare_select(trellis, [costs])]
    line = Timeline(unit)
    line.give(0, unit.valid, 1)
    for clock, (first, second) in enumerate(zip(decisions[::2], decisions[1::2])):
        line.give(clock, unit.forced, packed(2 * clock + it < trellis.memory for it in (0, 1)))
        line.give(clock, unit.branch_metrics, branch_metrics(branches, np.vstack(costs[2 * clock : 2 * clock + 2])))
        between = (2 * np.arange(trellis.states) + second) % trellis.states
        line.expect(clock + unit.latency, unit.decisions, packed(2 * second + first[between], 2))
    line.run()
