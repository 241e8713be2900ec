"""Triple modular redundancy.

inputs --+--> copy 0 --.
         +--> copy 1 --+--> voters --> outputs        Each copy also gets the voted registers of the other two.
         '--> copy 2 --'
"""

from collections.abc import Collection, Sequence

from amaranth.hdl import Cat, Fragment, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div

from ..export.netlist import Port
from ..parts.component import TimedComponent
from ..parts.logic import instance, slices
from ..parts.pipeline import Pipeline
from .feedback import RegisterBit, voted_bits
from .fragments import Prebuilt, Renaming, same_members
from .scrubbing import insert_scrubbers
from .voting import Voter, insert_voters

COPIES = 3
#: So many bits are compared before a register.
_BITS_AT_ONCE = 16


def _scrubbed(core: TimedComponent) -> Fragment:
    fragment = Fragment.get(core, None)
    if core.target.is_fpga:
        insert_scrubbers(fragment)
    return fragment


class Copy(TimedComponent):
    """It has the rate and the latency of the core. `left` and `right` are the `state` of the other two copies."""

    purpose = "One of three copies of the core. Synthesis must keep it apart from the others."
    is_kept = True

    def __init__(self, core: TimedComponent, voted: Collection[RegisterBit]) -> None:
        self.core = core
        self.fragment = _scrubbed(core)
        self.shared = insert_voters(self.fragment, voted)
        bits = len(self.shared.own)
        super().__init__({**core.signature.members, "state": Out(bits), "left": In(bits), "right": In(bits)})

    def build(self, m: Module) -> int:
        m.submodules.core = Prebuilt(self.fragment)
        for flow, inner, outer in same_members(self.core, self, self.core.signature):
            m.d.comb += inner.eq(outer) if flow == In else outer.eq(inner)
        shared = self.shared
        m.d.comb += [self.state.eq(shared.own), shared.left.eq(self.left), shared.right.eq(self.right)]
        return 0


class DisagreementDetector(TimedComponent):
    """Rate: a comparison in every clock. Latency: 2 clocks, or none in a core without a clock.

    The `beats` are compared only where they are `valid`, since they may be undefined otherwise.
    """

    purpose = "Says whether the three copies differ in their control, or in a beat that they send."

    def __init__(self, control_bits: int, beat_bits: int, *, is_clocked: bool) -> None:
        self.is_clocked = is_clocked
        compared = {"control": In(ArrayLayout(control_bits, COPIES)), "beats": In(ArrayLayout(beat_bits, COPIES))}
        super().__init__({**compared, "valid": In(1), "upset": Out(1)})

    def build(self, m: Module) -> int:
        def differences(a: Value, b: Value, c: Value) -> Value:
            return Cat(part.any() for part in slices((a ^ b) | (a ^ c), ceil_div(len(a), _BITS_AT_ONCE) or 1))

        pipe = Pipeline(m, registered=self.is_clocked)
        stage = pipe.stage()
        in_control = stage.hold("in_control", differences(*self.control), reset=True)
        in_beat = stage.hold("in_beat", differences(*self.beats), clear=~self.valid, reset=True)
        m.d.comb += self.upset.eq(pipe.stage().hold("differs", Cat(in_control, in_beat).any(), reset=True))
        return pipe.depth


def triplicate(
    m: Module, outer: wiring.Component, cores: Sequence[TimedComponent], ports: Sequence[Port], *, is_clocked: bool
) -> Signal:
    """Three equal `cores` behind the ports of `outer`, which `ports` describe. Returns whether they disagree."""
    first = cores[0]
    plain = [
        Port(f"port_{number}", "input" if flow == In else "output", value)
        for number, (flow, value, _) in enumerate(same_members(first, first, first.signature))
    ]
    voted = voted_bits(_scrubbed(first), plain)
    copies = [instance(m, f"copy_{number}", Copy(core, voted)) for number, core in enumerate(cores)]
    for number, copy in enumerate(copies):
        m.d.comb += [copy.left.eq(copies[number - 1].state), copy.right.eq(copies[number - 2].state)]

    outputs = []
    for copy in copies:
        pairs = list(same_members(outer, copy, first.signature))
        m.d.comb += [inner.eq(port) for flow, port, inner in pairs if flow == In]
        outputs.append(Cat(inner for flow, _, inner in pairs if flow == Out))
    results = Cat(port for flow, port, _ in pairs if flow == Out)
    voter = instance(m, "output_voter", Voter(len(results)), **dict(zip("abc", outputs)))
    m.d.comb += results.eq(voter.majority)
    return _disagreement(m, outer, copies, ports, is_clocked=is_clocked)


def _disagreement(
    m: Module, outer: wiring.Component, copies: Sequence[Copy], ports: Sequence[Port], *, is_clocked: bool
) -> Signal:
    outputs = [port for port in ports if port.direction == "output"]
    always = Cat(port.value for port in outputs if port.valid is None)
    # The beat of the main stream. The other stream of a core, if it has one, counts through its control.
    valid = next((port.valid for port in outputs if port.valid is not None), None)
    beat = Cat(port.value for port in outputs if port.valid is not None and port.valid is valid)
    control = []
    beats = []
    for copy in copies:
        renaming = Renaming(outer, copy, copy.core.signature)
        defined = (bit for bit, has_reset in zip(copy.state, copy.shared.has_reset) if has_reset)
        control.append(Cat(*defined, renaming.on_value(always)))
        beats.append(renaming.on_value(beat))
    detector = DisagreementDetector(len(control[0]), len(beat), is_clocked=is_clocked)
    inputs = {"control": Cat(control), "beats": Cat(beats), "valid": 0 if valid is None else valid}
    return instance(m, "disagreement_detector", detector, **inputs).upset
