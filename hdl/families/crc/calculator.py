"""From the beats of a message to its CRC.

    mask (with keep) --> CRC register --> finisher: rewind (with keep), reflect and invert

With `keep`, a short beat is divided as if zeros filled it up. Each lane of those has multiplied the register by x^8,
which is undone afterwards, outside the feedback loop.
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Value
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra import gf2
from fecgen.model.algebra.gf2_poly import multiples, remainder

from ...parts.logic import named
from ...parts.pipeline import Carried, Pipeline, PipelineSegment
from ...parts.xor import gate_levels, open_xor_network, pipelined_xor_network, xor_network
from ...targets import Target
from .beats import Beats
from .packets import Beat
from .register import (
    EFFORT,
    CrcRegister,
    DirectCrcRegister,
    PipelinedCrcRegister,
    idle_bits,
    idle_register,
    masked_lanes,
)


def crc_so_far(
    pipe: Pipeline, beats: Beats, target: Target, beat: Beat, *, first: Value, has_keep: bool, pipelined: bool
) -> Value:
    """The CRC of the message up to a beat, some stages on. Unless it `has_keep`, the beat's must be constant ones."""
    step, data, keep, _ = beat
    if has_keep:
        masking = pipe.stage()
        data = masked_lanes(masking, beats, data, keep)
        # A beat with no lanes changes nothing, unless it is the whole message.
        step = masking.hold("taken", step & (keep[0] | first), reset=True)
        keep = masking.hold("held_keep", keep)
        first = masking.hold("held_first", first)

    beside = pipe.fork()
    idle = idle_register(pipe.fork(), beats, keep, step=step, first=first)
    holds_crc = not (has_keep or pipelined or idle_bits(beats))
    terms = [_empty_term(beats)] if has_keep else []
    if pipelined:
        register: CrcRegister = PipelinedCrcRegister(pipe, beats, target, terms)
    else:
        register = DirectCrcRegister(pipe, beats, target, terms, finished=holds_crc)
    pipe.through("crc_register", register, data=data, step=step, first=first, extra=~keep[: len(terms)])
    if holds_crc:
        return register.state

    inputs = {"state": register.state, "idle": pipe.take(idle) if idle else 0}
    if has_keep:
        missing = _missing_lanes(beside, keep, step, target, stages=register.latency)
        inputs["missing"] = pipe.take(missing)
    finisher = CrcFinisher(pipe, register, has_keep=has_keep, pipelined=pipelined)
    return pipe.through("finisher", finisher, **inputs).crc


def _empty_term(beats: Beats) -> int:
    """An empty message lacks one lane more than can be taken back. This makes up for that lane's shift of init."""
    code = beats.code
    return remainder((code.init << beats.width) ^ (code.init << beats.width - beats.lane), code.odd_part)


def _missing_lanes(pipe: Pipeline, keep: Value, step: Value, target: Target, *, stages: int) -> Carried:
    """The number of lanes that the latest beat left out, not counting its first; within so many stages.

    They are the last ones, so bit j of their number is the parity of every 2^j-th lane from the end.
    """
    lanes = len(keep)
    lut = target.lut_inputs
    counted = [range(lanes - (1 << bit), 0, -(1 << bit)) for bit in range((lanes - 1).bit_length())]
    rows = [sum(1 << lane for lane in some) for some in counted]
    steps = pipe.carry("counted_step", step, reset=True)
    if gate_levels(rows, lut) < stages:
        count = pipelined_xor_network(pipe, "counted", rows, ~keep, lut=lut)
    else:
        count = pipe.delay("counted", xor_network(pipe.m, "count", rows, ~keep, lut=lut), stages - 1)
    stage = pipe.stage(enable=pipe.advance & pipe.take(steps))
    return pipe.carry("missing", stage.hold("missing", count, reset=True))


class CrcFinisher(PipelineSegment):
    """Rate: a value in every clock. Latency: 1 clock, one for each bit of `missing`, and more if `pipelined`.

    Each bit of `missing` is a stage with two registers, of which it clears one. So its choice is part of the XOR
    network that follows.
    """

    purpose = "Turns the register into the CRC: takes back the zeros of a short beat, reflects and inverts."

    def __init__(self, outer: Pipeline, register: CrcRegister, *, has_keep: bool, pipelined: bool) -> None:
        self.register = register
        self.beats = beats = register.beats
        self.pipelined = pipelined
        inputs = {"state": In(register.size), "idle": In(idle_bits(beats))}
        inputs |= {"missing": In((beats.lanes - 1).bit_length() if has_keep else 0)}
        super().__init__(outer, {**inputs, "crc": Out(beats.code.width)}, register.target)

    def build(self, m: Module) -> int:
        pipe = self.pipeline(m)
        idle = pipe.carry("idle", self.idle)
        state, columns = self._rewind(pipe)
        crc = self._finish(pipe, named(m, "parts", Cat(state, pipe.take(idle))), columns)
        m.d.comb += self.crc.eq(pipe.hold("finished_crc", crc))
        return pipe.depth

    def _rewind(self, pipe: Pipeline) -> tuple[Value, list[int]]:
        """Take the lanes of zeros back. Returns some flip-flops, and what each of them adds to the register.

        The longest step comes first, since its matrix is as dense as the way out of the register's basis.
        """
        register = self.register
        missing = [pipe.carry(f"missing_{bit}", flag) for bit, flag in enumerate(self.missing)]
        state = self.state
        columns = register.basis
        for bit in reversed(range(len(missing))):
            if len(columns) > register.size:
                rows = gf2.transpose(columns, register.size)
                state = self._times(pipe, f"rewound_{bit + 1}", rows, state, last_alone=True)
                columns = register.columns(0, register.size)
            rewinds = pipe.take(missing[bit])
            stage = pipe.stage()
            unchanged = stage.hold(f"unchanged_{bit}", state, clear=rewinds)
            state = Cat(unchanged, stage.hold(f"rewinding_{bit}", state, clear=~rewinds))
            back = register.columns(-self.beats.lane << bit, register.size)
            columns = [*columns, *(gf2.combine(back, column) for column in columns)]
        return state, columns

    def _finish(self, pipe: Pipeline, parts: Value, columns: Sequence[int]) -> Value:
        """From the register and the idle bits to the CRC, by the Chinese remainder theorem."""
        code = self.beats.code
        size = self.register.size
        split = []
        for power, in_register in enumerate(multiples(1, code.width, self.register.modulus)):
            in_idle = (1 << power) % (1 << len(self.idle))
            split.append(in_register | in_idle << size)
        joined = [code.oriented(column) for column in gf2.inverse(split)]
        images = [*(gf2.combine(joined, column) for column in columns), *joined[size:]]
        return self._times(pipe, "finished", gf2.transpose(images, code.width), parts, code.xorout)

    def _times(
        self,
        pipe: Pipeline,
        name: str,
        rows: Sequence[int],
        value: Value,
        constant: int = 0,
        *,
        last_alone: bool = False,
    ) -> Value:
        lut = self.target.lut_inputs
        if self.pipelined:
            return open_xor_network(
                pipe, name, rows, value, constant=constant, effort=EFFORT, lut=lut, last_alone=last_alone
            )
        return xor_network(pipe.m, name, rows, value, constant=constant, effort=EFFORT, lut=lut)
