"""What stands between cores in a row. A stream's `user`, where it has one, is the mark of a doubtful symbol."""

from collections.abc import Callable, Sequence
from math import gcd
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..counters import beat_counter
from ..logic import named, register
from ..pipeline import Stage
from ..streams import join_streams, new_stream


def is_marked(stream: Any) -> bool:
    return "user" in dict(stream.payload.shape())


def mark(stream: Any) -> Value:
    return Value.cast(stream.payload.user)[0] if is_marked(stream) else Const(0, 1)


def changed(m: Module, name: str, source: Any, data: Value, *, user: Value | None = None, **others: Any) -> Any:
    """The beats of `source` with other data, and with a mark only if one is given."""
    result = new_stream(len(data), name, user=0 if user is None else 1)
    join_streams(m, source, result, data=data, user=user, **others)
    return result


def only(m: Module, name: str, source: Any, wanted: Value) -> Any:
    """The beats that are `wanted`. The others are taken and dropped."""
    result = source.signature.create(path=(name,))
    join_streams(m, source, result)
    m.d.comb += [result.valid.eq(source.valid & wanted), source.ready.eq(result.ready | (source.valid & ~wanted))]
    return result


def when(m: Module, name: str, source: Any, allowed: Value) -> tuple[Any, Value]:
    """The beats, each of which waits until it is `allowed`; and whether one passes."""
    result = source.signature.create(path=(name,))
    join_streams(m, source, result)
    passes = named(m, f"{name}_allowed", source.valid & allowed)
    m.d.comb += [result.valid.eq(passes), source.ready.eq(result.ready & (allowed | ~source.valid))]
    return result, named(m, f"{name}_passes", passes & result.ready)


def any_so_far(m: Module, name: str, flag: Value, *, step: Value, ends: Value) -> Value:
    """Whether this beat of a block, or one before it, has the flag."""
    before = Signal(name=f"{name}_before")
    so_far = named(m, name, before | flag)
    with m.If(step):
        m.d.sync += before.eq(so_far & ~ends)
    return so_far


def one_by_one(m: Module, source: Any, pieces: Sequence[Value], *, stops: Any = 0) -> Any:
    """The pieces of each beat in turn, with no clock of delay. A beat that `stops` has only the first."""
    result = new_stream(len(pieces[0]), "pieces", user=len(Value.cast(source.payload.user)) if is_marked(source) else 0)
    place = beat_counter(m, len(pieces), step=result.valid & result.ready, last=stops, name="piece")
    data = Cat(pieces).word_select(place.index, len(pieces[0]))
    join_streams(m, source, result, data=data, last=source.payload.last & place.ends)
    m.d.comb += source.ready.eq(result.ready & (place.full | (source.valid & stops)))
    return result


def gathered(m: Module, source: Any, count: int, arrange: Callable[[list[Value]], Value]) -> tuple[Any, Value]:
    """So many beats in one, a clock after the last of them; and whether zeros had to fill that up."""
    width = len(source.payload.data)
    whole = new_stream(width * count, "gathered", user=int(is_marked(source)))
    advance = named(m, "gathering", whole.ready | ~whole.valid)
    filling, pieces = Signal(), register(width * count, "pieces")
    step = named(m, "gathers", advance & (source.valid | filling))
    place = beat_counter(m, count, step=step, name="piece")
    ending, stage = filling | source.payload.last, Stage(m, step)
    with m.If(step):
        m.d.sync += pieces.eq(Cat(pieces[width:], Mux(filling, 0, source.payload.data)))
        m.d.sync += filling.eq(ending & ~place.full)
    m.d.comb += [
        source.ready.eq(advance & ~filling),
        whole.valid.eq(Stage(m, advance).hold("whole", step & place.full, reset=True)),
        whole.payload.data.eq(arrange([pieces.word_select(i, width) for i in range(count)])),
        whole.payload.last.eq(stage.hold("ended", ending)),
    ]
    if is_marked(source):
        marked = any_so_far(m, "marked", mark(source) & ~filling, step=step, ends=place.full)
        m.d.comb += whole.payload.user.eq(stage.hold("any_marked", marked))
    return whole, stage.hold("filled", filling)


def regrouped(m: Module, source: Any, given: Sequence[int], wanted: Sequence[int]) -> Any:
    """Symbols of another size. Each list has the places of a symbol's bits, first bit first."""
    size = gcd(len(given), len(wanted))
    bits = Cat(source.payload.data[place] for place in given)
    pieces = one_by_one(m, source, [bits.word_select(i, size) for i in range(len(given) // size)])
    if len(wanted) == size:
        return changed(m, "regrouped", pieces, placed(pieces.payload.data, wanted), user=mark_if_any(pieces))
    return gathered(m, pieces, len(wanted) // size, lambda parts: placed(Cat(parts), wanted))[0]


def mark_if_any(stream: Any) -> Value | None:
    return mark(stream) if is_marked(stream) else None


def placed(bits: Any, places: Sequence[int]) -> Value:
    """The symbol that has these bits, first bit first, in these places."""
    return Cat(bits[places.index(place)] for place in range(len(places)))


def through_words(m: Module, core: Any, source: Any, buffer: Callable[[Any, str], Any]) -> Any:
    """Symbols go one by one into a combinational word core, and come out so, each with the status of its word."""
    bits = len(source.payload.data)
    words, _ = gathered(m, source, len(core.data_i) // bits, lambda symbols: Cat(symbols[::-1]))
    m.d.comb += core.data_i.eq(words.payload.data)
    status = Cat(core.failed_o, core.corrected_o) if core.role == "decoder" else Cat()
    results = new_stream(len(core.data_o), "results", user=len(status))
    join_streams(m, words, results, data=core.data_o, last=1, user=status)
    results = buffer(results, "result")
    places = reversed(range(len(core.data_o) // bits))
    return one_by_one(m, results, [results.payload.data.word_select(place, bits) for place in places])
