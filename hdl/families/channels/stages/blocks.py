"""The stream between two stages of a channel, and the stages that cut it into blocks and join those again.

`last` ends a block. `final` says with it that the block is the last of its packet, and `status` has what the decoders
found. `config` holds for all beats of a block.
"""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value, ValueLike, signed
from amaranth.lib.data import StructLayout, View

from ....modes.configuration import Configuration
from ....parts.buffers.adapters import is_first_beat, with_sideband_fifo
from ....parts.logic import named, register
from ....parts.pipeline import Pipeline, Stage
from ....parts.streams import Stream, StreamStage, join_streams, stream_of
from ....stream_cores import StreamCore

#: The most blocks that are inside a core at once.
IN_A_CORE = 4
#: The prefix of the fields that replace others in the longer blocks of a packet.
LONG = "long_"


def block_layout(width: int, config: Configuration, status: ShapeLike = 0) -> StructLayout:
    return StructLayout({"data": width, "last": 1, "final": 1, "status": status, "config": config.layout})


def like(source: Stream, name: str, **shapes: ShapeLike) -> Stream:
    """A stream with the fields of another, of which some have other shapes."""
    return stream_of(StructLayout(source.payload.shape().members | shapes), name)


def countdown(m: Module, name: str, count: Value, *, load: Value, step: Value) -> Value:
    """Whether the present step is the last of `count`. It is the sign of a register."""
    left = register(signed(len(count) + 1), f"{name}_left")
    with m.If(load):
        m.d.sync += left.eq(count - 2)
    with m.Elif(step):
        m.d.sync += left.eq(left - 1)
    return left[-1]


class Segmenter(StreamStage):
    """Rate: a beat in every clock, and 2 clocks before each block. Latency: 2 clocks.

    A block has `block_beats`. If the configuration has `short_blocks`, the blocks after so many are long: each field
    that begins with `long_` then replaces its namesake.
    """

    purpose = "Cuts a packet into blocks."

    def __init__(self, width: int, config: Configuration) -> None:
        self.configuration = config
        super().__init__(block_layout(width, config))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        given = self.configuration.read(i.payload.config)
        is_choosing = Signal(init=1)
        is_loading = Signal()
        is_open = Signal()
        ends_block = named(m, "ends_block", o.valid & o.ready & o.payload.last)
        m.d.sync += [is_choosing.eq(Mux(is_choosing, ~i.valid, ends_block)), is_loading.eq(is_choosing & i.valid)]
        m.d.sync += is_open.eq(is_loading | (is_open & ~ends_block))

        chosen = Signal(self.configuration.layout)
        m.d.comb += chosen.eq(i.payload.config)
        if "short_blocks" in given:
            number = Signal(len(given["short_blocks"]), name="block_number")
            is_long = named(m, "is_long", number == given["short_blocks"])
            with m.If(ends_block):
                m.d.sync += number.eq(Mux(i.payload.last, 0, number + ~is_long))
            for name in (it.removeprefix(LONG) for it in given if it.startswith(LONG)):
                m.d.comb += chosen[name].eq(Mux(is_long, given[LONG + name], given[name]))
        config = Stage(m, is_choosing).hold_fields("block_config", chosen)
        beats = self.configuration.read(config)["block_beats"]
        is_full = countdown(m, "beats", beats, load=is_loading, step=i.valid & i.ready)
        join_streams(m, i, o, last=is_full | i.payload.last, final=i.payload.last, config=config)
        m.d.comb += [o.valid.eq(i.valid & is_open), i.ready.eq(o.ready & is_open)]
        return 2


class Concatenator(StreamStage):
    """Rate: a beat in every clock. Latency: 1 clock."""

    purpose = "Joins the blocks of a packet. It has failed if any of them has, and counts the most iterations of any."

    def build(self, m: Module) -> int:
        i = self.i
        given = i.payload
        pipe = Pipeline.into(m, self.o)
        m.d.comb += i.ready.eq(pipe.advance)
        status = Signal(given.status.shape(), reset_less=True)
        is_first = is_first_beat(m, step=i.valid & i.ready & given.last, last=given.final)
        with m.If(i.valid & i.ready & given.last):
            m.d.sync += status.failed.eq(given.status.failed | (status.failed & ~is_first))
            with m.If(is_first | (given.status.iterations > status.iterations)):
                m.d.sync += status.iterations.eq(given.status.iterations)
        pipe.send(self.o, valid=i.valid, data=given.data, last=given.last & given.final, config=given.config)
        m.d.comb += [self.o.payload.status.eq(status), self.o.payload.final.eq(1)]
        return pipe.depth


def through_cores(
    pipe: Pipeline,
    name: str,
    cores: Sequence[tuple[StreamCore, Mapping[str, ValueLike]]],
    source: Stream,
    *,
    choice: str = "",
    is_streaming: bool = False,
) -> tuple[Stream, View]:
    """Blocks go through a core with some values on its ports, while their other fields wait in a FIFO.

    Of several cores, the field `choice` picks one. A core that `is_streaming` answers before a block has ended, so its
    result has no `final` or `status`. Returns the result, and the cores' own status.
    """
    m = pipe.m
    given = source.payload
    layout = StructLayout({field: given.shape()[field].shape for field in ("final", "status", "config")})
    at = is_first_beat(m, step=source.valid & source.ready, last=given.last) if is_streaming else given.last
    sideband = layout(Cat(given[field] for field, _ in layout))
    admitted, fifo = with_sideband_fifo(m, f"{name}_sideband", source, sideband, at=at, depth=IN_A_CORE)
    result = like(source, f"{name}_result", data=len(cores[0][0].o.payload.data))
    statuses = [core.o.payload.user for core, _ in cores if "user" in core.o.payload.shape().members]
    status = Signal(max(statuses, key=lambda it: it.shape().size).shape() if statuses else StructLayout({}))
    m.d.comb += fifo.r_en.eq(result.valid & result.ready & result.payload.last)
    m.d.comb += [result.payload[field].eq(fifo.r_data[field]) for field, _ in layout]

    for number, (core, ports) in enumerate(cores):
        pipe.fork().through(name, core)
        inputs = {"data": given.data, "last": given.last, **ports}
        m.d.comb += [core.i.payload[field].eq(inputs[field]) for field, _ in core.i.payload.shape()]
        with m.If(given.config[choice] == number if choice else 1):
            m.d.comb += [core.i.valid.eq(admitted.valid), admitted.ready.eq(core.i.ready)]
        with m.If(fifo.r_data.config[choice] == number if choice else 1):
            m.d.comb += [result.valid.eq(core.o.valid & fifo.r_rdy), core.o.ready.eq(result.ready & fifo.r_rdy)]
            m.d.comb += [result.payload.data.eq(core.o.payload.data), result.payload.last.eq(core.o.payload.last)]
            m.d.comb += [status.eq(core.o.payload.user)] if statuses else []
    pipe.extend(max(core.latency for core, _ in cores))
    return result, status


def with_status(m: Module, name: str, source: Stream, status: View, **changes: ValueLike) -> Stream:
    result = like(source, name, status=status.shape())
    join_streams(m, source, result, status=status, **changes)
    return result


def scrambled(pipe: Pipeline, name: str, scrambler: StreamCore, source: Stream) -> Stream:
    """Through a scrambler, which takes one clock and starts again after `last`."""
    m = pipe.m
    held = Stage(m, source.ready).hold_fields(f"{name}_sideband", source.payload)
    beats = pipe.stream(name, scrambler, source)
    result = like(source, f"{name}_result")
    others = {field: held[field] for field, _ in held.shape() if field not in ("data", "last")}
    join_streams(m, beats, result, **others)
    return result
