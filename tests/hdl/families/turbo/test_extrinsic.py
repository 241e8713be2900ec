from itertools import product

import numpy as np
import pytest

from fecgen.hdl.families.turbo.extrinsic import APrioriAdder, ExtrinsicUnit, StoppingRule
from fecgen.model import parse_code
from timeline import Timeline

CODE = parse_code("lte-turbo:k=40,llr=3")


def test_the_a_priori_llr_is_added_with_saturation():
    unit = APrioriAdder(CODE)
    line = Timeline(unit)
    line.give(0, unit.parities, [1, 2])
    for clock, (half, systematic, a_priori) in enumerate(product((0, 1), range(-3, 4), range(-8, 8))):
        for port, value in ((unit.half, half), (unit.systematic, systematic), (unit.a_priori, a_priori)):
            line.give(clock, port, value)
        total = CODE.decoder.saturated(np.array(systematic + a_priori))
        line.expect(clock + unit.latency, unit.llrs, {"systematic": total, "parities": [1 + half]})
    line.run()


def test_the_extrinsic_llr_is_that_of_the_model():
    unit = ExtrinsicUnit(CODE, 6)
    line = Timeline(unit)
    for clock, (posterior, systematic) in enumerate(product(range(-32, 32), (-8, -1, 0, 2, 7))):
        line.give(clock, unit.posterior, posterior)
        line.give(clock, unit.systematic, systematic)
        extrinsic = CODE.decoder.extrinsic(np.array(posterior), np.array(systematic), "max-log")
        line.expect(clock + unit.latency, unit.o, {"llr": extrinsic, "decision": posterior < 0})
    line.run()


def expect_convergence(code, decisions, posteriors, converged):
    unit = StoppingRule(code, 6)
    line = Timeline(unit)
    line.pulse(0, unit.half)
    if code.crc:
        line.give(0, unit.polynomial, code.crc.code.poly)
    for clock, (decision, posterior) in enumerate(zip(decisions, posteriors, strict=True), 1):
        for port in (unit.checks, unit.compares):
            line.pulse(clock, port)
        for port, value in ((unit.read_decision, decision), (unit.old_decision, decision), (unit.posterior, posterior)):
            line.give(clock, port, value)
    line.expect(len(decisions) + unit.latency, unit.converged, converged)
    line.run()


@pytest.mark.parametrize(("posteriors", "converged"), [([5, -1, 1], 1), ([5, -1, -1], 0), ([0, -1, 1], 0)])
def test_without_a_crc_both_decoders_must_agree(posteriors, converged):
    expect_convergence(CODE, [0, 1, 0], posteriors, converged)


@pytest.mark.parametrize("error", [0, 1])
def test_with_a_crc_the_decisions_must_pass_it(error):
    code = parse_code("lte-turbo:k=40,llr=3,crc=crc-8/autosar")
    bits = [int(bit) for bit in code.crc.code.encode([1, 0, 1, 1] * 8)]
    bits[-1] ^= error
    expect_convergence(code, bits, [1] * len(bits), not error)
