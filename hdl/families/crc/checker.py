"""The CRC checker."""

from itertools import pairwise
from operator import or_

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from fecgen.model.algebra.gf2_poly import remainder
from fecgen.model.families.crc import Crc

from ...parts.logic import named, tree
from ...parts.pipeline import Pipeline, Stage
from .packet_checker import PacketChecker
from .packets import Beat
from .register import DirectCrcRegister, PipelinedCrcRegister, idle_bits, shifted_by_lanes


class CrcChecker(PacketChecker):
    """Divides the whole packet, CRC included, which leaves a good one with a fixed residue.

    The zeros in a short last beat would change that residue. Each lane that is not kept is therefore one more input
    to the divider, and adds what puts it right.
    """

    purpose = "Divides each packet by g(x), compares the residue, and holds back the beats that may be the CRC."
    code: Crc

    def difference(self, pipe: Pipeline, beat: Beat, first: Value) -> Value:
        code = self.code
        beats = self.beats
        good = code.oriented(code.xorout) << code.width + beats.padding
        residues = [remainder(good << missing * beats.lane, code.odd_part) for missing in range(beats.lanes + 1)]
        corrections = [fewer ^ more for fewer, more in pairwise(residues)][::-1] if self.has_keep else []
        register_class = PipelinedCrcRegister if self.options.pipeline else DirectCrcRegister
        register = register_class(pipe, beats, self.target, corrections)
        pipe.through("crc_register", register, data=beat.data, extra=~beat.keep, step=beat.valid, first=first)
        return named(pipe.m, "difference", register.state ^ register.stored(residues[0]))

    def wrong_tail(self, stage: Stage, beat: Beat, window: list[Value]) -> Value:
        """The residue says nothing of the padding, nor of the bits that an even polynomial leaves idle."""
        m = stage.m
        beats = self.beats
        code = self.code
        idle = idle_bits(beats)
        size = idle + beats.padding
        if not size:
            return Const(0)
        sent = Cat(beats.lane_of(lane) for each in window for lane in beats.split(each))
        expected: Value = Const(code.oriented(code.xorout) % (1 << idle) << beats.padding, size)
        counts = range(0 if self.has_keep else 1, beats.lanes + 1)
        count_is = named(m, "count_is", Cat(1, beat.keep) & ~Cat(beat.keep, 0))
        ends = {count: self._window * beats.width + count * beats.lane for count in counts}
        tails = [Mux(count_is[count], sent[end - size : end][::-1], 0) for count, end in ends.items()]
        if init := code.init % (1 << idle):
            expected ^= self._init_left(stage, beat, init, idle) << beats.padding
        return named(m, "wrong_tail", tree(or_, tails) != expected)

    def _init_left(self, stage: Stage, beat: Beat, init: int, idle: int) -> Value:
        """What the message has not shifted out of the idle bits, if this beat is the last."""
        m = stage.m
        beats = self.beats
        # init starts the length of the CRC below its place, since the CRC's own lanes shift it too.
        size = idle + beats.trailer * beats.lane
        held = Signal(size, name="init_held", init=init)
        shifted = shifted_by_lanes(m, "init", held, beats, beat.keep)
        with m.If(stage.advance & beat.valid):
            m.d.sync += held.eq(Mux(beat.last, init, shifted))
        return shifted[-idle:]
