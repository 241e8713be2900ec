"""Any block core on a stream of single symbols, as links and product codes need it."""

from amaranth.hdl import Cat, Module, Value, ValueLike

from ..stream_cores import BlockCore, StreamDecoder
from ..word_cores import WordCore
from .buffers.fifos import FrameFifo
from .buffers.width_converters import downsized, upsized
from .logic import instance
from .pipeline import Pipeline
from .streams import Stream, StreamStage, beat_layout, buffered, has_field, join_streams, new_stream, status_layout


class WordCoreAdapter(StreamStage):
    """Rate: a symbol in every clock. Latency: the symbols of a word, and 1 clock. `last` ends each word that leaves."""

    purpose = "Gathers the symbols of a word for a combinational core, and sends those of its result one by one."

    def __init__(self, core: WordCore) -> None:
        self.core = core
        bits = core.code.field.bits
        status = status_layout((1 << len(core.corrected_o)) - 1) if core.role == "decoder" else 0
        super().__init__(beat_layout(bits), beat_layout(bits, status=status))

    def build(self, m: Module) -> int:
        core = self.core
        bits = len(self.i.payload.data)
        words, symbols = upsized(m, self.i, len(core.data_i) // bits)
        instance(m, core.role, core, data_i=Cat(symbols[::-1]))
        is_decoder = has_field(self.o, "status")
        results = new_stream(len(core.data_o), "results", status=self.o.payload.status.shape() if is_decoder else 0)
        status = Cat(core.failed_o, core.corrected_o) if is_decoder else 0
        join_streams(m, words, results, data=core.data_o, last=1, status=status)
        results = buffered(m, results, "result_skid")
        pieces = [results.payload.data.word_select(place, bits) for place in range(len(core.data_o) // bits)]
        join_streams(m, downsized(m, results, pieces[::-1]), self.o)
        return len(symbols) + 1


def through_block_core(
    pipe: Pipeline,
    core: BlockCore | WordCore,
    source: Stream,
    *,
    last: ValueLike,
    erased: ValueLike = 0,
    status_bits: int | None = None,
) -> Stream:
    """`last` ends a short block. So many low bits of a decoder's `status`, by default all, go with every symbol."""
    if isinstance(core, WordCore):
        return pipe.stream("word_adapter", WordCoreAdapter(core), source)
    beats = pipe.stream(core.role, core, source, last=last, user=erased)
    if not isinstance(core, StreamDecoder) or status_bits == 0:
        return beats
    status = Value.cast(beats.payload.user)[:status_bits]
    if core.holds_status:
        result = new_stream(len(beats.payload.data), "decoded", status=len(status))
        join_streams(pipe.m, beats, result, status=status)
        return result
    fifo = FrameFifo(len(beats.payload.data), core.lanes.beats(core.code.k), len(status))
    pipe.m.d.comb += fifo.status.eq(status)
    return pipe.stream("frame_fifo", fifo, beats)
