import numpy as np

from fecgen.hdl.families.ldpc.layered.stopping_rule import StoppingRule
from fecgen.hdl.families.ldpc.schedule import WRITE_STAGES
from fecgen.model.decoders.iterative.min_sum import min_sum
from ldpc_codes import payloads_of
from timeline import Timeline, packed


def updates(code, llrs):
    """The model's result, and for each pass the old and the new posterior LLRs of each layer."""
    layers, order = code.decoder.min_sum_layers
    states = [llrs]
    estimate = min_sum(
        layers,
        order,
        llrs[:, None],
        3,
        max_magnitude=31,
        watch=lambda **it: states.append(it["posteriors"][:, 0].copy()),
    )
    states += states[-1:] * len(order)
    found = [
        (old[layers[layer].variables], new[layers[layer].variables])
        for old, new, layer in zip(states, states[1:], order * 4)
    ]
    return estimate, [found[start : start + len(order)] for start in range(0, len(found), len(order))]


def test_it_stops_when_the_model_does():
    payloads = payloads_of()
    code = payloads.folding.code
    unit = StoppingRule(payloads)
    timeline = Timeline(unit)
    rng = np.random.default_rng(1)
    clock, stops = 0, []
    for sigma in (1, 3, 3, 4, 4, 5, 6, 9):
        estimate, passes = updates(code, rng.normal(6, sigma, code.n).astype(int))
        timeline.pulse(clock + WRITE_STAGES.stopping_rule - 1, unit.idle)
        for number, layers in enumerate(passes):
            for old, new in layers:
                for edge in range(len(old)):
                    timeline.give(clock + WRITE_STAGES.select, unit.parity_failed, packed((old < 0).sum(axis=0) % 2))
                    timeline.give(clock + WRITE_STAGES.select, unit.old_decisions, packed(old[edge] < 0))
                    timeline.give(clock + WRITE_STAGES.write_back, unit.new_posteriors, new[edge].tolist())
                    timeline.expect(clock + WRITE_STAGES.decision, unit.decisions, packed(new[edge] < 0))
                    ends = old is layers[-1][0] and edge == len(old) - 1
                    control = {"valid": 1, "ends_iteration": ends, "syndrome_only": number == 3}
                    timeline.pulse(clock + WRITE_STAGES.stopping_rule, unit.control, control)
                    clock += 1
            if number + 1 == estimate.iterations[0] and converged(layers):
                break
        status = {"failed": estimate.failed[0], "iterations": estimate.iterations[0]}
        stops.append((clock - 1 + WRITE_STAGES.decision, status))
        clock += 3
    assert timeline.run(collect=unit.status, where=unit.stop) == stops
    assert len({tuple(status.values()) for _, status in stops}) >= 3


def converged(layers):
    """Only after the last iteration does the model not tell whether a syndrome pass was needed."""
    return not any(((old < 0).sum(axis=0) % 2).any() or ((old < 0) != (new < 0)).any() for old, new in layers)
