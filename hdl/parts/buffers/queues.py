"""First in, first out: a few notes in registers, beats in a memory, and whole frames."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import stream

from ..logic import at_most, named, register
from ..memory import ram
from ..pipeline import Pipeline


class Notes:
    """What must be known about some blocks when they come out of a core. A note can be read a clock after it is put."""

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        self.put, self.take, self.given = (
            Signal(name=f"{name}_put"),
            Signal(name=f"{name}_take"),
            Signal(width, name=f"{name}_given"),
        )
        bits = (depth - 1).bit_length()
        notes = register(width << bits, name)
        oldest = Signal(bits + 1, init=(2 << bits) - 1, name=f"{name}_oldest")
        m.d.sync += oldest.eq(oldest + self.put - self.take)
        with m.If(self.put):
            m.d.sync += notes.eq(Cat(self.given, notes))
        self.has_any = ~oldest[-1]
        self.has_room = named(m, f"{name}_room", oldest != (1 << bits) - 1)
        self.first = named(m, f"{name}_first", notes.word_select(oldest[:-1], width))


class Ring:
    """The memory of a queue. The reader keeps behind `written`."""

    def __init__(self, m: Module, name: str, beats: int) -> None:
        self.m, self.name = m, name
        self.bits = (beats + 2).bit_length()
        self.head, self.tail = Signal(self.bits, name=f"{name}_head"), Signal(self.bits, name=f"{name}_tail")
        #: A register, and so a clock late.
        self.crowded = Signal(name=f"{name}_crowded")
        m.d.sync += self.crowded.eq(~at_most((self.head - self.tail)[: self.bits], (1 << self.bits) - 3))

    def read(self, shape: Any, write: tuple[Any, Any, Any], written: Value, *, is_eager: bool = False) -> Any:
        """If it `is_eager`, it closes a gap behind a beat that waits. Its last register then fits no block RAM."""
        m, name = self.m, self.name
        beats = stream.Signature(shape).create(path=(name,))
        pipe = Pipeline(m, named(m, f"{name}_moves", beats.ready | ~beats.valid))
        has_beat, valid = named(m, f"{name}_has_beat", self.tail != written), Signal(name=f"{name}_reading")
        fetches = named(m, f"{name}_fetches", pipe.advance | ~valid) if is_eager else pipe.advance
        with m.If(fetches & has_beat):
            m.d.sync += self.tail.eq(self.tail + 1)
        width = len(Value.cast(beats.payload))
        word = ram(m, f"{name}_ram", width, 1 << self.bits, write=write, read=(self.tail, fetches))
        with m.If(fetches):
            m.d.sync += valid.eq(has_beat)
        stage = pipe.stage()
        m.d.comb += beats.valid.eq(stage.hold(f"{name}_read", valid, reset=True))
        m.d.comb += beats.payload.eq(stage.hold(f"{name}_word", word))
        return beats
