"""A memory too deep to be rounded up to a power of two, for pipelines that never stall."""

from itertools import accumulate
from operator import or_

from amaranth.hdl import Module, Mux, Signal, Value

from ..logic import register, tree
from ..memory import pieces_of, ram
from ..pipeline import Pipeline


class DeepMemory:
    """It has one writer and one reader. A word can be read two clocks after `write`."""

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        self.m, self.name, self._depths = m, name, pieces_of(width, depth)
        self._address, self._word = register(range(depth), f"{name}_address"), register(width, f"{name}_given")
        self._enables = Signal(len(self._depths), name=f"{name}_writes")

    def write(self, address: Value, word: Value, enable: Value) -> None:
        self.m.d.sync += [self._address.eq(address), self._word.eq(word)]
        self.m.d.sync += [flag.eq(enable & is_in) for flag, is_in in zip(self._enables, self._pieces_at(address))]

    def read(self, pipe: Pipeline, address: Value, *, is_wanted: Value) -> Value:
        """Three stages on. It is zero unless it `is_wanted`."""
        m, name = self.m, self.name
        chosen = [pipe.carry(f"{name}_chosen", is_wanted & is_in) for is_in in self._pieces_at(address)]
        pipe.extend(1)
        stage, words = pipe.stage(), []
        for number, (depth, enable) in enumerate(zip(self._depths, self._enables)):
            bits = (depth - 1).bit_length()
            write, read = (self._address[:bits], self._word, enable), (address[:bits], 1)
            word = ram(m, f"{name}_{number}", len(self._word), 1 << bits, write=write, read=read)
            words.append(stage.hold(f"{name}_word", word))
        picked = tree(or_, [Mux(pipe.take(is_chosen), word, 0) for is_chosen, word in zip(chosen, words)])
        return Value.cast(pipe.hold(name, picked))

    def _pieces_at(self, address: Value) -> list[Value]:
        """Each piece starts at a multiple of its own depth, rounded up."""
        starts, sizes = accumulate([0, *self._depths]), [(depth - 1).bit_length() for depth in self._depths]
        return [address[bits:] == start >> bits for start, bits in zip(starts, sizes)]
