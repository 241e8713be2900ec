"""Each unit of the SISO decoder, on a block of one window."""

import numpy as np

from fecgen.hdl.families.turbo import metrics as units
from fecgen.model import parse_code
from fecgen.model.decoders.soft_output.max_log import labels, max_log
from timeline import Timeline

STEPS = 16
CODE = parse_code(f"turbo:k=13,g=15/17,feedback=13,llr=4,window={STEPS}")
METRICS = units.Metrics(CODE.decoder)
LLRS = np.random.default_rng(1).integers(-7, 8, (STEPS, 3))
GAMMA = LLRS @ labels(CODE.trellis).T
RESULT = max_log(CODE.trellis, LLRS[:, :1], LLRS[:, 1:, None], window=STEPS, idle_metrics=CODE.decoder.idle_metrics)
ALPHA = RESULT.forward[..., 0]
BETA = RESULT.backward[..., 0]
ONWARD = GAMMA + BETA.repeat(2, axis=1)


def by_label(gamma):
    return {f"of_{label}": int(metric) for label, metric in zip(METRICS.labels, gamma)}


def wrapped(metrics):
    return (metrics.astype(int) % (1 << METRICS.bits)).tolist()


def expect_differences(line, clock, port, metrics):
    """An amount that is common to all metrics means nothing."""
    for place, difference in enumerate(wrapped(metrics - metrics[0])):
        line.expect(clock, (port[place] - port[0])[: METRICS.bits], difference)


def test_branch_metrics():
    unit = units.BranchMetricUnit(METRICS)
    line = Timeline(unit)
    for step, (systematic, *parities) in enumerate(LLRS.tolist()):
        line.give(step, unit.llrs, {"systematic": systematic, "parities": parities})
        line.expect(step + unit.latency, unit.gamma, by_label(GAMMA[step]))
    line.run()


def test_forward_metrics():
    unit = units.ForwardMetricUnit(METRICS)
    line = Timeline(unit)
    line.pulse(0, unit.idle)
    for step in range(STEPS):
        line.give(1 + step, unit.gamma, by_label(GAMMA[step]))
        expect_differences(line, 1 + step, unit.alpha, ALPHA[step])
    line.run()


def test_the_acquisition_finds_the_backward_metrics_at_the_end_of_the_window():
    unit = units.AcquisitionUnit(METRICS)
    line = Timeline(unit)
    line.give(0, unit.gamma, by_label(GAMMA[0]))
    line.pulse(3, unit.clear)
    line.give(4, unit.gamma, by_label(CODE.decoder.idle_metrics))
    expect_differences(line, 4 + STEPS - 1, unit.beta, BETA[-1])
    line.run()


def test_backward_metrics():
    unit = units.BackwardMetricUnit(METRICS)
    line = Timeline(unit)
    line.pulse(0, unit.load)
    line.give(0, unit.acquired, wrapped(BETA[-1]))
    for clock, step in enumerate(reversed(range(STEPS)), 1):
        line.give(clock, unit.gamma, by_label(GAMMA[step]))
        expect_differences(line, clock + unit.latency, unit.onward, ONWARD[step])
    line.run()


def test_posterior_llrs():
    unit = units.LlrUnit(METRICS)
    line = Timeline(unit)
    for step in range(STEPS):
        line.give(step, unit.alpha, wrapped(ALPHA[step]))
        line.give(step, unit.onward, wrapped(ONWARD[step]))
        line.expect(step + unit.latency, unit.posterior, RESULT.values[step, 0])
    line.run()
