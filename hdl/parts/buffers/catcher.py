"""The end of a pipeline that never stands still."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed

from fecgen.model import Field

from ..logic import enable, named
from ..memory import ram
from ..pipeline import Pipeline, slices
from ..xor import one_lut

#: Places for the beat that comes in as the stall begins, one that a stage may add, and the head, which stays free.
_SPARE = 3


class Catcher:
    """A short queue that catches whatever is under way when the output stalls. So no stage needs an enable.

    The wide part of a beat goes in early, and waits there while the pipeline works out the rest. The beat lies in
    `count` slices, each with addresses of its own, so that few wires cross the device.
    """

    def __init__(self, m: Module, ready: Value, o: Any, *, count: int, depth: int, spread: bool) -> None:
        """`complete` comes `depth` stages after the input, whose `ready` falls a clock after each stall of `o`.

        With `spread`, the ports and each slice get their own copy of the handshake, since they may lie far apart.
        """
        self.m, self.o = m, o
        self.bits = (depth + _SPARE).bit_length()
        self._empty = Signal(name="empty")
        offers = Signal(name="offers")
        moves = _moves(o.ready, offers)
        if spread:
            self._readers = [self._own_reader() for _ in range(count)]
            self._keep(offers)
        else:
            moves = named(m, "moves", moves)
            self._keep(offers)
            self._readers = [(self._tail(offers), moves)] * count
        m.d.comb += [ready.eq(enable(m, "has_room", moves)), o.valid.eq(offers)]

    def put(self, valid: Value, **wide: Value) -> None:
        """These members of the payload are known a clock after `valid`."""
        m, count = self.m, len(self._readers)
        heads = Pipeline(m).stage().copies("place", self._address("head", valid), count)
        sources = zip(*(slices(value, count) for value in wide.values()))
        sinks = zip(*(slices(self.o.payload[member], count) for member in wide))
        for number, (head, source, sink) in enumerate(zip(heads, sources, sinks)):
            m.d.comb += Cat(sink).eq(self._stored(f"queue_{number}", Cat(source), head, number))

    def complete(self, pipe: Pipeline, valid: Value, **narrow: Value) -> None:
        """The last stages, with the other members of the payload."""
        self._count(valid)
        word = self._stored("queue_rest", Cat(narrow.values()), self._address("completed", valid), 0)
        self.m.d.comb += Cat(self.o.payload[member] for member in narrow).eq(word)
        pipe.extend(2)

    def _stored(self, name: str, word: Value, head: Value, reader: int) -> Value:
        """The place at the head is always free, so it is written in every clock."""
        tail, moves = self._readers[reader]
        return ram(self.m, name, len(word), 1 << self.bits, write=(head, word, 1), read=(tail, moves))

    def _own_reader(self) -> tuple[Value, Value]:
        """The oldest place, and whether the output register moves."""
        offers = Signal(name="offers")
        self._keep(offers)
        moves = one_lut(self.m, "moves", _moves, self.o.ready, offers)
        return self._tail(offers), moves

    def _tail(self, offers: Value) -> Value:
        reading = one_lut(self.m, "reading", _reads, self.o.ready, offers, self._empty)
        return self._address("tail", reading)

    def _keep(self, offers: Signal) -> None:
        """Make `offers` say whether the output register holds a beat."""
        self.m.d.sync += offers.eq(one_lut(self.m, "offering", _offers, self.o.ready, offers, self._empty))

    def _address(self, name: str, step: Value) -> Signal:
        """A shift register that goes through all its states, as de Bruijn's does. It takes one LUT."""
        address = Signal(self.bits, name=name)
        taps = Field(1 << self.bits).polynomial >> 1
        with self.m.If(step):
            self.m.d.sync += address.eq(Cat((address & taps).xor() ^ ~address[:-1].any(), address))
        return address

    def _count(self, up: Value) -> None:
        """The complete beats, less one. So its sign tells that there are none."""
        count = Signal(signed(self.bits + 1), name="waiting", init=-1)
        toggles = Cat(Mux(up, count[:bit].all(), ~count[:bit].any()) for bit in range(len(count)))
        state = self.o.ready, self.o.valid, count[-1]
        with self.m.If(one_lut(self.m, "changes", lambda up, *state: up ^ _reads(*state), up, *state)):
            self.m.d.sync += count.eq(count ^ toggles)
        self.m.d.comb += self._empty.eq(count[-1])


def _moves(ready: Value, offers: Value) -> Value:
    return ready | ~offers


def _offers(ready: Value, offers: Value, empty: Value) -> Value:
    return (offers & ~ready) | ~empty


def _reads(ready: Value, offers: Value, empty: Value) -> Value:
    return (ready | ~offers) & ~empty
