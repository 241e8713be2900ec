"""The polar transform of an encoder.

x[j] is the sum of those u[i] whose index has every one that j has, so none below j. The words of a block therefore go
through from the last to the first, and no stage waits for a later word.
"""

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib.wiring import In, Out

from ...parts.component import TimedComponent
from ...parts.logic import named
from ...parts.memory import delayed
from ...parts.pipeline import Pipeline

#: A longer delay line is a RAM.
_MOST_REGISTER_STAGES = 8


def butterflies(m: Module, bits: Value, levels: range | None = None) -> Value:
    """The transform within a word, or some levels of it."""
    for level in range(len(bits).bit_length() - 1) if levels is None else levels:
        sums = (bit if lane >> level & 1 else bit ^ bits[lane | 1 << level] for lane, bit in enumerate(bits))
        bits = named(m, f"butterflies_{level}", Cat(sums))
    return bits


class PolarTransform(TimedComponent):
    """Rate: a word in every clock, with no pause within a block. Latency: a clock for each level, or two within a word.

    `index` counts the words from the last of the block. A block may be shorter than the most `words`.
    """

    purpose = "The butterfly network: within a word side by side, and between words through delay lines."

    def __init__(self, width: int, words: int) -> None:
        self.words = words
        super().__init__({"i": In(width), "index": In(range(max(2, words))), "o": Out(width)})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        index = pipe.carry("index", self.index)
        word: Value = self.i
        within = len(word).bit_length() - 1
        for level in range(0, within, 2):
            word = pipe.hold(f"within_{level}", butterflies(m, word, range(level, min(level + 2, within))))
        for level in range(self.words.bit_length() - 1):
            name = f"partner_{level}"
            if 1 << level <= _MOST_REGISTER_STAGES:
                partner = pipe.fork().delay(name, word, 1 << level)
            else:
                partner = delayed(m, name, word, 1 << level, step=pipe.advance)
            word = pipe.hold(f"between_{level}", word ^ Mux(pipe.take(index)[level], partner, 0))
        m.d.comb += self.o.eq(word)
        return pipe.depth
