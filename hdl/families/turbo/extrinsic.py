"""What lies between the SISO decoder and the memories: a priori LLRs in, extrinsic LLRs out, and the stopping rule."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Crc, Turbo

from ...parts.buffers.deep_ram import DeepRam
from ...parts.component import TimedComponent
from ...parts.logic import register
from ...parts.pipeline import Pipeline
from ...parts.polynomial.shift_registers import crc_step
from .metrics import Metrics


def extrinsic_word(code: Turbo) -> StructLayout:
    """What a half-iteration leaves for the next about each bit."""
    return StructLayout({"llr": signed(code.soft + 1), "decision": 1})


class ExtrinsicRam(DeepRam):
    """Rate: a read and a write in every clock. Latency: 3 clocks."""

    purpose = "Keeps the extrinsic LLR and the decision of each bit, from one half-iteration to the next."

    def __init__(self, code: Turbo) -> None:
        super().__init__(extrinsic_word(code).size, code.size)


class APrioriAdder(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks. In an `idle` step, every LLR is a saturated 0.

    That leaves out the parities that the block's code does not have.
    """

    purpose = "Adds the other decoder's extrinsic LLR to the systematic one, and selects this decoder's parities."

    def __init__(self, code: Turbo) -> None:
        self.code = code
        channel = {
            "systematic": In(signed(code.soft)),
            "parities": In(ArrayLayout(code.soft, 2 * code.layout.parities)),
        }
        inputs = {
            "half": In(1),
            "idle": In(1),
            "has_parity": In(code.layout.parities, init=(1 << code.layout.parities) - 1),
            **channel,
            "a_priori": In(signed(code.soft + 1)),
        }
        super().__init__({**inputs, "llrs": Out(Metrics(code.decoder).llrs)})

    def build(self, m: Module) -> int:
        code = self.code
        count = code.layout.parities
        pipe = Pipeline(m)
        stage = pipe.stage()
        idle = stage.hold("is_idle", self.idle)
        total = stage.hold("total", self.systematic + self.a_priori)
        own = Mux(self.half, self.parities[count:], self.parities[:count])
        llrs = Cat(saturated(total, code.soft + 1), stage.hold("own_parities", own))
        parities = (Mux(flag, Const(code.soft_form.most, code.soft), 0) for flag in self.has_parity)
        known_zeros = Cat(Const(code.decoder.most, code.soft + 1), parities)
        m.d.comb += self.llrs.eq(pipe.hold("held_llrs", Mux(idle, known_zeros, llrs)))
        return pipe.depth


class ExtrinsicUnit(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks."""

    purpose = "Takes its input off the posterior LLR, which leaves the extrinsic one, and scales that by 3/4."

    def __init__(self, code: Turbo, posterior_bits: int) -> None:
        inputs = {"posterior": In(signed(posterior_bits)), "systematic": In(signed(code.soft + 1))}
        super().__init__({**inputs, "o": Out(extrinsic_word(code))})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        decision = pipe.carry("decision", self.posterior[-1])
        extrinsic = pipe.hold("extrinsic", self.posterior - self.systematic)
        scaled = pipe.hold("scaled", (extrinsic - (extrinsic >> 2) - extrinsic[1])[: len(extrinsic)].as_signed())
        m.d.comb += [self.o.llr.eq(saturated(scaled, len(self.o.llr))), self.o.decision.eq(pipe.take(decision))]
        return pipe.depth


class StoppingRule(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks. `converged` is valid after a pass of the first decoder.

    That pass reads the decisions of the second in their natural order, and `checks` them against the CRC, if there is
    one. Otherwise it `compares` them with its own. A posterior LLR of zero is no decision, and always fails.
    """

    purpose = "Says whether the decisions of the last iteration pass the CRC, or else agree with those of this one."

    def __init__(self, code: Turbo, posterior_bits: int) -> None:
        self.code = code
        reading = {"checks": In(1), "read_decision": In(1)}
        results = {"compares": In(1), "old_decision": In(1), "posterior": In(signed(posterior_bits))}
        reading["polynomial"] = In(code.crc.code.width if code.crc else 0)
        super().__init__({"half": In(1), "first_pass": In(1), **reading, **results, "converged": Out(1)})

    def build(self, m: Module) -> int:
        disagrees = Const(0) if self.code.crc else self.posterior[-1] ^ self.old_decision
        stage = Pipeline(m).stage()
        is_unreliable = stage.hold("is_unreliable", (self.posterior == 0) | disagrees)
        is_compared = stage.hold("is_compared", self.compares, reset=True)
        any_unreliable = Signal()
        m.d.sync += any_unreliable.eq(~self.half & (any_unreliable | (is_compared & is_unreliable)))
        m.d.comb += self.converged.eq(~any_unreliable & (self._passes(m, self.code.crc.code) if self.code.crc else 1))
        return 2

    def _passes(self, m: Module, crc: Crc) -> Value:
        remainder = register(crc.width, "remainder")
        with m.If(self.checks):
            m.d.sync += remainder.eq(crc_step(self.polynomial, remainder, self.read_decision))
        with m.If(self.half | self.first_pass):
            m.d.sync += remainder.eq(crc.init)
        residue = crc.start().update(crc.encode([0])).register
        return Pipeline(m).hold("crc_passes", remainder == residue)


def saturated(value: Value, bits: int) -> Value:
    """To the range of so many bits of two's complement."""
    high = value[bits - 1 :]
    sign = value[-1]
    return Mux(high.all() | ~high.any(), value[:bits], Cat((~sign).replicate(bits - 1), sign))
