"""The units before and after the data path of a core with modes. Only blocks that have a mode pass between them."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from ..parts.buffers.fifos import sideband_fifo
from ..parts.logic import at_most, instance, named, register
from ..parts.pipeline import Pipeline, Stage
from ..parts.streams import Stream, StreamStage, buffered, has_field, join_streams, stream_of
from .calculator import Calculator
from .lookup import ModeLookup

#: The tags that may be written between the count of the FIFO and the fall of `has_room`.
_TAGS_UNDER_WAY = 3
#: From the first beat of a block that leaves the selector, to its tag in the tagger.
TAG_CLOCKS = 2
#: The enable of a lookup with more stages drives so many registers that it must come from a flip-flop.
_SHORT_LOOKUP = 6


def tag_layout(tid_bits: int) -> StructLayout:
    """What goes past the data path for each block."""
    return StructLayout({"id": tid_bits, "is_mode": 1})


class ModeSelector(StreamStage):
    """Rate: a beat in every clock. Latency: that of its `ModeLookup` and any `Calculator`, and 2 or 3 clocks.

    `config` on `o` holds for all beats of a block, and `last` always marks its end. If `o` has the field `padding`,
    zeros with that flag fill up a block that is cut off. A `tag` is written only while `has_room` is high.
    """

    purpose = "Samples the mode with the first beat of each block, ends the block at its length, or drops it."

    def __init__(
        self,
        i: StructLayout,
        o: StructLayout,
        lookup: ModeLookup,
        tag: StructLayout,
        calculator: Calculator | None = None,
    ) -> None:
        self.lookup = lookup
        self.calculator = calculator
        super().__init__(i, o, tag=Out(tag), writes_tag=Out(1), has_room=In(1))

    def build(self, m: Module) -> int:
        o = self.o
        source, looking_up = self._looked_up(m)
        lookup = source.payload
        beat = lookup.beat

        is_first = Signal(init=1)
        is_padding = Signal()
        advance = named(m, "advance", o.ready | ~o.valid)
        is_known = Signal()
        may_go_on = named(m, "may_go_on", ~is_first | (self.has_room & is_known))
        is_offered = named(m, "is_offered", is_padding | (source.valid & may_go_on))
        step = named(m, "step", advance & is_offered)
        m.d.comb += source.ready.eq(advance & may_go_on & ~is_padding)

        found: View | Calculator = lookup
        m.d.comb += is_known.eq(1)
        if self.calculator:
            is_waiting = is_first & source.valid
            inputs = {"restart": step | ~is_waiting, "is_taken": step & is_first, "is_listed": lookup.is_mode}
            found = instance(m, "calculator", self.calculator, given=lookup.config, **inputs)
            m.d.comb += is_known.eq(found.is_done | ~source.valid)

        starting = Stage(m, advance & is_first)
        is_mode = named(m, "is_mode", Mux(is_first, found.is_mode, starting.hold("had_mode", found.is_mode)))
        has_length = "countdown" in (self.calculator or self.lookup).signature.members
        is_full = _is_full(m, found, step, is_first) if has_length else Const(0, 1)
        is_cut_off = named(m, "is_cut_off", is_padding | beat.last)
        pads = is_mode if has_field(o, "padding") else Const(0, 1)
        ends = named(m, "ends", is_full | (is_cut_off & ~pads))
        with m.If(step):
            m.d.sync += [is_first.eq(ends), is_padding.eq(is_cut_off & ~is_full & pads)]

        m.d.comb += [self.writes_tag.eq(step & is_first), self.tag.is_mode.eq(found.is_mode)]
        if len(self.tag.id):
            m.d.comb += self.tag.id.eq(beat.id)
        sending = Pipeline(m, advance)
        sidebands = {name: beat[name] for name in ("keep", "user") if has_field(o, name)}
        sidebands |= {"padding": is_padding} if has_field(o, "padding") else {}
        stage = sending.send(o, valid=is_offered & is_mode, last=ends, **sidebands)
        m.d.comb += o.payload.data.eq(stage.hold("out_data", beat.data, clear=is_padding))
        m.d.comb += o.payload.config.eq(starting.hold("block_config", found.config))
        return looking_up + (self.calculator.latency if self.calculator else 0) + sending.depth

    def _looked_up(self, m: Module) -> tuple[Stream, int]:
        """Each `beat` with the outputs of the lookup, and the clocks that those take."""
        source = buffered(m, self.i, "input_skid")
        pipe = Pipeline(m, source.ready)
        valid = pipe.carry("valid", source.valid, reset=True)
        beat = pipe.carry("beat", source.payload)
        choice = Cat(source.payload[name] for name, _ in self.lookup.choice.shape())
        lookup = pipe.through("mode_lookup", self.lookup, choice=choice)
        outputs = {name: it.shape for name, it in lookup.signature.members.items() if it.flow == Out}
        result = stream_of(StructLayout({"beat": source.payload.shape(), **outputs}), "looked_up")
        m.d.comb += [result.payload[name].eq(getattr(lookup, name)) for name in outputs]
        m.d.comb += [result.payload.beat.eq(pipe.take(beat)), result.valid.eq(pipe.take(valid))]
        m.d.comb += source.ready.eq(result.ready)
        return pipe.buffer(result, wanted=lookup.latency > _SHORT_LOOKUP, name="lookup_skid"), 1 + pipe.depth


def _is_full(m: Module, found: View | Calculator, step: Value, is_first: Value) -> Value:
    """Whether the beat is the last that its mode allows. The sign of `left` says so for all but the first."""
    left = register(found.countdown.shape(), "left")
    with m.If(step):
        m.d.sync += left.eq(Mux(is_first, found.countdown, left - 1))
    return named(m, "is_full", Mux(is_first, found.is_one_beat, left[-1]))


class ModeTagger(StreamStage):
    """Rate: a beat in every clock. Latency: 1 clock. A tag takes 2 clocks more than that."""

    purpose = "Gives each beat the tid of its block. For a block without a mode, it sends one flagged beat of zeros."

    def __init__(self, i: StructLayout, o: StructLayout, tag: StructLayout, *, blocks: int) -> None:
        """So many `blocks`, a power of two, may be under way."""
        self.blocks = blocks
        super().__init__(i, o, tag=In(tag), writes_tag=In(1), has_room=Out(1))

    def build(self, m: Module) -> int:
        i = self.i
        tags = self._queue(m)
        is_mode = tags.payload.is_mode
        tagged = stream_of(self.o.payload.shape(), "tagged")
        flagged = {"data": 0, "last": 1, "keep": 1, "user": 1}
        for name, _ in i.payload.shape():
            m.d.comb += tagged.payload[name].eq(Mux(is_mode, i.payload[name], flagged[name]))
        if has_field(tagged, "id"):
            m.d.comb += tagged.payload.id.eq(tags.payload.id)
        m.d.comb += [
            tagged.valid.eq(tags.valid & (i.valid | ~is_mode)),
            i.ready.eq(tagged.ready & tags.valid & is_mode),
            tags.ready.eq(tagged.ready & (~is_mode | (i.valid & i.payload.last))),
        ]
        join_streams(m, buffered(m, tagged, "output_skid"), self.o)
        return 1

    def _queue(self, m: Module) -> Stream:
        """The tags, oldest first. `has_room` is a register, so it falls while the FIFO still has a place."""
        oldest = stream_of(self.tag.shape(), "oldest_tag")
        is_written = Signal()
        m.d.sync += is_written.eq(self.writes_tag)
        tag = Pipeline(m).hold("written_tag", self.tag)
        fifo = sideband_fifo(m, "tag_fifo", self.tag.shape(), self.blocks, w_en=is_written, w_data=tag)
        m.d.comb += [oldest.valid.eq(fifo.r_rdy), oldest.payload.eq(fifo.r_data)]
        m.d.comb += fifo.r_en.eq(fifo.r_rdy & oldest.ready)
        level = Signal(range(self.blocks + 1))
        m.d.sync += level.eq(level + is_written - fifo.r_en)
        m.d.sync += self.has_room.eq(at_most(level, self.blocks - _TAGS_UNDER_WAY))
        return buffered(m, oldest, "tag_skid")
