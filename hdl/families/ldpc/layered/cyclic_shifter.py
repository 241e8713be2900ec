"""The barrel shifter that stands for the circulants of H."""

from amaranth.hdl import Module, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.buffers.wide_mux import WideMux
from ....parts.component import TimedComponent
from ..payloads import Payloads


class CyclicShifter(TimedComponent):
    """Rate: a word in every clock. Latency: a clock for every three levels of multiplexers.

    `control` comes a clock ahead of `i`. Lane k of `o` is lane k + `relative_shift` of `i`, or with `bypass` of
    `bypassed`. A word is written back as it is shifted, so no second shifter has to undo the shift.
    """

    purpose = "Rotates a word of posterior LLRs, so that each reaches the check node unit of its check node."
    control: data.View
    i: data.View
    bypassed: data.View
    o: data.View

    def __init__(self, payloads: Payloads) -> None:
        self.schedule = payloads.schedule
        word = payloads.posterior_word
        bypass = {"bypassed": In(word)} if self.schedule.has_bypass else {}
        super().__init__({"control": In(payloads.shifter_control), "i": In(word), **bypass, "o": Out(word)})

    def build(self, m: Module) -> int:
        levels = self.schedule.shifter_levels
        stages = self.schedule.shifter_stages
        word = self.i.as_value()
        shift = self.control.relative_shift
        for stage in range(stages):
            if stage:
                shift = delay(m, f"shift_{stage}", shift)
            for level in range(levels * stage // stages, levels * (stage + 1) // stages):
                bit = level - self.schedule.has_bypass
                if bit < 0:
                    word = _level(m, "bypass", self.control.bypass.any(), word, self.bypassed.as_value())
                else:
                    rotated = word.rotate_right(len(self.i[0]) << bit)
                    word = _level(m, f"rotate_by_{1 << bit}", shift[0], word, rotated)
                    shift = shift[1:]
            word = delay(m, f"stage_{stage}", word)
        m.d.comb += self.o.eq(word)
        return stages


def _level(m: Module, name: str, select: Value, if_low: Value, if_high: Value) -> Value:
    m.submodules[name] = mux = WideMux(len(if_low))
    m.d.comb += [mux.select.eq(select), mux.if_low.eq(if_low), mux.if_high.eq(if_high)]
    return mux.o
