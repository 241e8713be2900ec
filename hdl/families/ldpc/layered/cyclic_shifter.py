"""The barrel shifter that stands for the circulants of H."""

from amaranth.hdl import Module, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.buffers.wide_mux import WideMux
from ....parts.component import TimedComponent
from ..payloads import Layouts
from ..schedule import shifter_stages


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

    def __init__(self, layouts: Layouts) -> None:
        self.has_bypass = layouts.sizes.has_bypass
        word = layouts.posterior_word
        bypass = {"bypassed": In(word)} if self.has_bypass else {}
        super().__init__({"control": In(layouts.shifter_control), "i": In(word), **bypass, "o": Out(word)})

    def build(self, m: Module) -> int:
        word = self.i.as_value()
        if self.has_bypass:
            word = _level(m, "bypass", self.control.bypass, word, self.bypassed.as_value())
        return _rotate(m, word, self.control.relative_shift, self.o, has_bypass=self.has_bypass)


class Rotator(TimedComponent):
    """The same without a bypass, for any word. `shift` comes a clock ahead of `i`."""

    purpose = "Rotates a word by so many lanes."

    i: data.View
    o: data.View

    def __init__(self, word: data.ArrayLayout) -> None:
        super().__init__({"shift": In(range(max(2, word.length))), "i": In(word), "o": Out(word)})

    def build(self, m: Module) -> int:
        return _rotate(m, self.i.as_value(), self.shift, self.o, has_bypass=False)


def _rotate(m: Module, word: Value, shift: Value, o: data.View, *, has_bypass: bool) -> int:
    lanes = o.shape().length
    levels = (lanes - 1).bit_length() + has_bypass
    stages = shifter_stages(lanes, has_bypass=has_bypass)
    for stage in range(stages):
        if stage:
            shift = delay(m, f"shift_{stage}", shift)
        for level in range(max(has_bypass, levels * stage // stages), levels * (stage + 1) // stages):
            bit = level - has_bypass
            word = _level(m, f"rotate_by_{1 << bit}", shift[0], word, word.rotate_right(len(o[0]) << bit))
            shift = shift[1:]
        word = delay(m, f"stage_{stage}", word)
    m.d.comb += o.eq(word)
    return stages


def _level(m: Module, name: str, select: Value, if_low: Value, if_high: Value) -> Value:
    m.submodules[name] = mux = WideMux(len(if_low))
    m.d.comb += [mux.select.eq(select), mux.if_low.eq(if_low), mux.if_high.eq(if_high)]
    return mux.o
