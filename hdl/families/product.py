"""The cores of a product code. One memory holds the table, and three passes go over it in turn."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import BlockCode, Decoded, InputError, Product

from ..options import Options
from ..parts.buffers.adapters import any_so_far, mark, through_words, when
from ..parts.buffers.deep import DeepMemory
from ..parts.buffers.fifos import FIFO_LATENCY, in_whole_frames, queued
from ..parts.buffers.padders import zero_padder
from ..parts.component import Section
from ..parts.counters import beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import at_most, named
from ..parts.pipeline import Pipeline
from ..parts.streams import buffered, join_streams, new_stream
from ..registry import build_core, offer
from ..stream_cores import BlockCore, StreamDecoder, StreamEncoder
from ..word_cores import WordCore

#: The most words that are on their way from the memory, and the clocks that a pass takes to start and to end.
_UNDER_WAY, _TURN = 12, 20


class _Part:
    """The core of the rows or of the columns, on a stream of single symbols."""

    def __init__(self, code: BlockCode, role: str, target: str | None, *, erasures: bool = False) -> None:
        self.core: Any = build_core(code, role, erasures=erasures, target=target).native
        if not isinstance(self.core, WordCore) and self.core.lanes.count > 1:
            raise InputError(f"the cores of {code.title} take several symbols at once, and a product needs single ones")
        #: The clocks for each word, and the most from its first symbol in to its last symbol out.
        self.period: int = max(code.n, self.core.period or 0)
        self.clocks = self.core.latency + 3 * self.period + FIFO_LATENCY

    def run(self, m: Module, source: Any, *, is_erased: Any = 0) -> Any:
        """A decoder's symbols are marked if their word has failed."""
        m.submodules.core = core = self.core
        if isinstance(core, WordCore):
            return through_words(m, core, source, lambda beats, name: buffered(m, beats, name))
        join_streams(m, source, core.i, last=0, user=is_erased)
        if core.role == "encoder" or core.holds_status:
            return core.o
        return in_whole_frames(m, "judged", core.o, core.code.k, status=mark(core.o))


class _Walk:
    """The addresses of so many rows of the table, in the order of one pass. It ends where it began."""

    def __init__(self, m: Module, name: str, code: Product, rows: int, order: str) -> None:
        """`order` is `rows`, `columns`, or `sent` for the rows as they are on the wire."""
        width = code.rows.k
        self.step = step = Signal(name=f"{name}_step")
        sizes = (rows, width) if order == "columns" else (width, rows)
        inner = beat_counter(m, sizes[0], step=step, name=f"{name}_inner")
        outer = beat_counter(m, sizes[1], step=step & inner.full, name=f"{name}_outer")
        self.is_last, self.ends_line = named(m, f"{name}_is_last", inner.full & outer.full), inner.full
        self.ends = named(m, f"{name}_ends", step & self.is_last)
        place = Signal(range(code.columns.n * width), name=f"{name}_place")
        self.address: Value = place
        with m.If(step):
            m.d.sync += place.eq(Mux(inner.full, outer.index + 1, place + width) if order == "columns" else place + 1)
        if order == "sent" and code.spread:
            self._spread(m, name, code, place, inner.full)
        with m.If(self.ends):
            m.d.sync += place.eq(0)

    def _spread(self, m: Module, name: str, code: Product, place: Signal, ends_row: Value) -> None:
        """The rows of parity have an address of their own, and `place` waits for them."""
        in_parity = beat_counter(m, code.group + 1, step=self.step & ends_row, name=f"{name}_group").full
        other = Signal(len(place), init=code.k, name=f"{name}_parity_place")
        with m.If(self.step & in_parity):
            m.d.sync += [place.eq(place), other.eq(Mux(self.is_last, code.k, other + 1))]
        self.address = named(m, f"{name}_address", Mux(in_parity, other, place))


class _Table:
    """Loading, the columns and sending. Each pass starts when the last symbol of the one before has been stored."""

    def __init__(self, m: Module, code: Product, *, decodes: bool, flags: int) -> None:
        self.m, self.width = m, code.field.bits + flags
        given, made = (code.columns.n, code.columns.k) if decodes else (code.columns.k, code.columns.n)
        # Apart, symbols and flags each fill whole block RAMs, with no multiplexer before the register.
        parts = {"symbols": slice(code.field.bits)} | ({"flags": slice(code.field.bits, None)} if flags else {})
        depth, bits = code.columns.n * code.rows.k, range(self.width)
        self.memories = [(DeepMemory(m, name, len(bits[part]), depth), part) for name, part in parts.items()]
        self.loader = _Walk(m, "loader", code, given, "sent" if decodes else "rows")
        self.taker, self.giver = _Walk(m, "taker", code, given, "columns"), _Walk(m, "giver", code, made, "columns")
        self.sender = _Walk(m, "sender", code, made, "rows" if decodes else "sent")
        self.is_loading = self._phase("is_loading", self.sender.ends, self.loader.ends, init=1)
        self.is_taking = self._phase("is_taking", self.loader.ends, self.taker.ends)
        self.is_sending = self._phase("is_sending", self.giver.ends, self.sender.ends)

    def _phase(self, name: str, starts: Value, ends: Value, *, init: int = 0) -> Signal:
        """It starts late enough for the last write to be read."""
        phase, pipe = Signal(name=name, init=init), Pipeline(self.m)
        start = pipe.carry(f"{name}_soon", starts, reset=True)
        pipe.extend(2)
        self.m.d.sync += phase.eq(pipe.take(start) | (phase & ~ends))
        return phase

    def write(self, loaded: Any, loaded_word: Value, given: Any) -> None:
        m = self.m
        m.d.comb += [loaded.ready.eq(self.is_loading), self.loader.step.eq(loaded.valid & self.is_loading)]
        m.d.comb += [given.ready.eq(1), self.giver.step.eq(given.valid)]
        address = Mux(self.is_loading, self.loader.address, self.giver.address)
        word = Mux(self.is_loading, loaded_word, given.payload.data)
        for memory, part in self.memories:
            memory.write(address, word[part], self.loader.step | self.giver.step)

    def read(self, verdict: Any = 0) -> tuple[Any, Any]:
        """The streams of the columns and of the rows. The latter have `last`, and the `verdict` as their `user`."""
        m, pipe = self.m, Pipeline(self.m)
        under_way, has_room = Signal(range(_UNDER_WAY + 1), name="under_way"), Signal(name="has_room")
        m.d.comb += [self.taker.step.eq(self.is_taking & has_room), self.sender.step.eq(self.is_sending & has_room)]
        asks = named(m, "asks", self.taker.step | self.sender.step)
        valid = pipe.carry("fetched", asks, reset=True)
        along = pipe.carry("along", Cat(self.is_sending, self.sender.ends, verdict))
        address = pipe.hold("asked", Mux(self.is_sending, self.sender.address, self.taker.address))
        branches = [pipe.fork() for _ in self.memories]
        word = Cat(memory.read(it, address, is_wanted=Const(1)) for it, (memory, _) in zip(branches, self.memories))
        pipe = branches[0]

        words = new_stream(self.width, "words", user=3)
        m.d.comb += [
            words.valid.eq(pipe.take(valid)),
            words.payload.data.eq(word),
            words.payload.user.eq(pipe.take(along)),
        ]
        words = queued(m, "waiting", words, _UNDER_WAY, may_fill=False)
        m.d.sync += [
            under_way.eq(under_way + asks - (words.valid & words.ready)),
            has_room.eq(at_most(under_way, _UNDER_WAY - 2)),
        ]

        is_row, is_last, failed = words.payload.user
        columns, rows = new_stream(self.width, "column"), new_stream(self.width, "row", user=1)
        m.d.comb += [columns.valid.eq(words.valid & ~is_row), columns.payload.data.eq(words.payload.data)]
        m.d.comb += [rows.valid.eq(words.valid & is_row), rows.payload.eq(Cat(words.payload.data, is_last, failed))]
        m.d.comb += words.ready.eq((columns.valid & columns.ready) | (rows.valid & rows.ready))
        return buffered(m, columns, "to_columns"), buffered(m, rows, "to_rows")


def _section(m: Module, name: str, purpose: str) -> Module:
    m.submodules[name] = section = Section(purpose)
    return section.m


def _one_block(m: Module, source: Any, length: int, table: _Table) -> tuple[Any, Value]:
    """The next block comes in once the one before has left the table. Also returns whether it was cut off."""
    is_open, is_cut = Signal(init=1, name="is_open"), Signal(name="is_cut")
    padder = zero_padder(m, source, length)
    whole = padder.o
    filling = padder.is_padding
    entering, enters = when(m, "entering", whole, is_open)
    m.d.sync += is_open.eq(table.sender.ends | (is_open & ~(enters & padder.full)))
    with m.If(enters):
        m.d.sync += is_cut.eq(filling)
    return buffered(m, entering, "inlet"), is_cut


def _timed(core: BlockCore, code: Product, rows: _Part, columns: _Part) -> int:
    """Sets the period, and returns the clocks until the columns are done."""
    by_rows = code.columns.n * rows.period + rows.clocks + _TURN
    by_columns = code.rows.k * columns.period + columns.clocks + _TURN
    core._set_period(by_rows + by_columns + code.k + _TURN)
    return by_columns + _TURN + (by_rows if core.role == "decoder" else code.k + rows.clocks)


@offer(Product, "encoder")
class Encoder(StreamEncoder):
    purpose = "Stores the message, adds the parity of each column, and sends the rows through their encoder."
    code: Product
    latency_is_bound = True

    def __init__(self, code: Product, options: Options) -> None:
        super().__init__(code, options, Lanes(code.field.bits))
        self._rows, self._columns = (
            _Part(code.rows, "encoder", options.target),
            _Part(code.columns, "encoder", options.target),
        )
        self._latency = _timed(self, code, self._rows, self._columns)

    def build(self, m: Module) -> int:
        table = _Table(_section(m, "table", "Holds the table, and walks it."), self.code, decodes=False, flags=0)
        message, _ = _one_block(m, self.i, self.code.k, table)
        columns, rows = table.read()
        table.write(
            message, message.payload.data, self._columns.run(_section(m, "columns", "Encodes a column."), columns)
        )
        sent = self._rows.run(_section(m, "rows", "Encodes a row."), rows)
        row = beat_counter(m, self.code.columns.n, step=sent.valid & sent.ready & sent.payload.last, name="row")
        blocks = self.o.signature.create(path=("blocks",))
        join_streams(m, sent, blocks, last=sent.payload.last & row.full)
        join_streams(m, buffered(m, blocks, "outlet"), self.o)
        return self._latency


@offer(Product, "decoder")
class Decoder(StreamDecoder):
    purpose = "Corrects the rows on their way into the table, then the columns, and sends the message."
    code: Product
    latency_is_bound = holds_status = True
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamDecoder.port_notes,
        "m_axis_tdata": "the message, or after a failure as much of it as was corrected",
    }

    def __init__(self, code: Product, options: Options) -> None:
        super().__init__(code, options, Lanes(code.field.bits), most=0)
        self._rows = _Part(code.rows, "decoder", options.target)
        self._columns = _Part(code.columns, "decoder", options.target, erasures=code.most_erased > 0)
        self._latency = _timed(self, code, self._rows, self._columns)

    def status(self, result: Decoded[Any]) -> Any:
        return result.failed * 1

    def build(self, m: Module) -> int:
        code, bits, erases = self.code, self.lanes.bits, self.code.most_erased > 0
        table = _Table(_section(m, "table", "Holds the table, and walks it."), code, decodes=True, flags=int(erases))
        received, is_cut = _one_block(m, self.i, code.n, table)
        rows = self._rows.run(_section(m, "rows", "Corrects a row."), received)

        has_failed = Signal(name="has_failed")
        columns, message = table.read(has_failed | is_cut)
        symbols = new_stream(bits, "symbols")
        join_streams(m, columns, symbols)
        are_few = self._are_few(m, table, mark(rows))
        is_erased = columns.payload.data[-1] & are_few if erases else 0
        corrected = self._columns.run(_section(m, "columns", "Corrects a column."), symbols, is_erased=is_erased)
        table.write(rows, Cat(rows.payload.data, mark(rows)), corrected)

        failed = any_so_far(m, "failed", mark(corrected), step=table.giver.step, ends=table.giver.is_last)
        with m.If(table.giver.step):
            m.d.sync += has_failed.eq(failed | ~are_few)
        join_streams(m, message, self.o)
        return self._latency

    def _are_few(self, m: Module, table: _Table, is_lost: Value) -> Value:
        """Whether the columns can mend so many rows as have failed."""
        lost, are_few = Signal(range(self.code.columns.n + 1), name="lost_rows"), Signal(name="are_few")
        with m.If(table.loader.step & table.loader.ends_line & is_lost):
            m.d.sync += lost.eq(lost + 1)
        with m.If(table.is_sending):
            m.d.sync += lost.eq(0)
        m.d.sync += are_few.eq(at_most(lost, self.code.most_lost))
        return are_few
