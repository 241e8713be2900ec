"""The encoder and the decoder of `polar`."""

from amaranth.hdl import Cat, Module

from fecgen.model import InputError, Polar
from fecgen.model.algebra.numbers import ceil_div

from ...modes.configuration import Configuration
from ...options import PARALLEL, Options
from ...parts.buffers.padders import zero_padder
from ...parts.lanes import Lanes
from ...parts.logic import instance
from ...parts.pipeline import Pipeline
from ...parts.steps.block_gearbox import BlockGearbox
from ...parts.streams import Stream, join_streams, status_layout
from ...registry import build_core, offer
from ...stream_cores import LlrDecoder, StreamEncoder
from .encoder import BlockTransformer, CodewordReader, MessageWriter
from .loading import ChannelLoader, LlrWriter
from .operations import OperationRom, clocks_of, operations
from .pages import HANDOVER_CLOCKS, hand_over
from .selection import LeafReader, PathSelector, Traceback
from .sizes import Sizes, lanes_of
from .tree_decoder import TreeDecoder

MAX_SIZE = 8192
MAX_WIDTH = 256


def _check_size(code: Polar) -> None:
    if code.n > MAX_SIZE:
        raise InputError(f"n={code.n:,} is above the limit of {MAX_SIZE:,} for a polar core")


@offer(Polar, "encoder", takes=("width",))
class PolarEncoder(StreamEncoder):
    """Rate: a word in every clock, and a pause of up to 30 clocks for each block. Latency: two blocks, and that pause.

    A word is the next power of two from the width. With a CRC, the message goes through that bit by bit.
    """

    purpose = "Puts the message among the frozen bits, and applies the polar transform."
    code: Polar
    latency_is_bound = True

    def __init__(self, code: Polar, options: Options) -> None:
        _check_size(code)
        super().__init__(code, options, Lanes.of_width(1, options.width, most=MAX_WIDTH))
        self.word = min(code.n, 1 << (self.lanes.count - 1).bit_length())
        self.transformer = BlockTransformer(code.mother, self.word)
        block_bits = len(code.mother.information)
        self.loading = block_bits + 1 if code.crc else max(self.lanes.beats(code.k), ceil_div(code.k, self.word))
        self.transforming = self.transformer.words + self.transformer.latency
        self._set_period(max(self.period, self.loading, self.transforming))

    def build(self, m: Module) -> int:
        code = self.code
        width = self.lanes.count
        block_bits = len(code.mother.information)
        pipe = Pipeline(m)
        padder = zero_padder(m, self.i, self.lanes.beats(code.k))
        bits = padder.o
        data = Cat(self.lanes.split(bits.payload.data))
        if code.crc:
            if width > 1:
                bits = pipe.stream("crc_gearbox", BlockGearbox(1, width, 1, code.k), bits, data=data)
            crc_encoder = build_core(code.crc.code, "encoder", width=1, target=self.options.target)
            bits = pipe.stream("crc_encoder", crc_encoder, bits, last=bits.payload.last if width > 1 else padder.full)
            data = bits.payload.data
        if len(data) != self.word:
            bits = pipe.stream("input_gearbox", BlockGearbox(1, len(data), self.word, block_bits), bits, data=data)
            data = bits.payload.data
        writer = instance(m, "message_writer", MessageWriter(self.word, ceil_div(block_bits, self.word)))
        join_streams(m, bits, writer.i, data=data)
        instance(m, "block_transformer", self.transformer)
        reader = pipe.through("codeword_reader", CodewordReader(self.word, self.transformer.words))
        hand_over(m, "message_pages", writer.page, self.transformer.message)
        hand_over(m, "codeword_pages", self.transformer.codeword, reader.page)
        words: Stream = reader.o
        if width != self.word:
            words = pipe.stream("output_gearbox", BlockGearbox(1, self.word, width, code.n), words)
            words = pipe.buffer(words, name="output_skid")
        join_streams(m, words, self.o, data=self.lanes.join(list(words.payload.data)))
        return self.loading + self.transforming + pipe.depth


@offer(Polar, "decoder", takes=(PARALLEL, "algorithm"))
class PolarDecoder(LlrDecoder):
    """Rate: a block in the clocks of its operations, or of its LLRs if those are more. Latency: that of its units."""

    purpose = "Decodes by successive cancellation. Four units each work on a block of their own."
    code: Polar
    latency_is_bound = True

    def __init__(self, code: Polar, options: Options) -> None:
        _check_size(code)
        super().__init__(code, options, Lanes(1), most=0, status=status_layout(0))
        mother = code.mother
        block_bits = len(mother.information)
        lanes = lanes_of(code, options, code.n)
        self.sizes = Sizes(mother.levels, block_bits, lanes, code.list_size, code.soft, has_list=code.list_size > 1)
        self.walk = operations(mother, self.sizes)
        _ = self.latency  # Building the units also sets the period.

    def notes(self) -> list[str]:
        elements = f"Each of {self.sizes.paths} paths has" if self.sizes.has_list else "It has"
        return [self.code.soft_form.note(), f"{elements} {self.sizes.lanes} processing elements."]

    def build(self, m: Module) -> int:
        code = self.code
        sizes = self.sizes
        row = {"sent": code.n, "payload": code.k, "message_bits": code.k, "block_bits": sizes.block_bits}
        config = Configuration([row])
        pipe = Pipeline(m)
        padder = zero_padder(m, pipe.buffer(self.i, name="input_skid"), code.n)
        writer = instance(m, "llr_writer", LlrWriter(config, code.soft))
        join_streams(m, padder.o, writer.i, last=padder.full, final=1, status=padder.is_padding)
        loader = instance(m, "channel_loader", ChannelLoader(sizes, config))
        reader = Traceback(sizes, config) if sizes.has_list else LeafReader(sizes, config, self.walk)
        decoder = TreeDecoder(sizes, writer.page.block.shape(), 1 << len(reader.decisions.address))
        pipe.through("tree_decoder", decoder)
        join_streams(m, instance(m, "operation_rom", OperationRom(self.walk, sizes)).o, decoder.i)
        instance(m, "traceback" if sizes.has_list else "leaf_reader", reader)
        selector = instance(m, "path_selector", PathSelector(sizes, config, code.crc.code if code.crc else None))
        hand_over(m, "input_pages", writer.page, loader.source)
        hand_over(m, "channel_pages", loader.channel, decoder.channel)
        hand_over(m, "decision_pages", decoder.decisions, reader.decisions)
        hand_over(m, "block_pages", reader.blocks, selector.blocks)
        sent = pipe.buffer(selector.o, name="output_skid")
        join_streams(m, sent, self.o, user=sent.payload.status)

        checking = selector.latency + sizes.block_bits * bool(code.crc)
        clocks = [code.n + loader.latency, clocks_of(self.walk, sizes), sizes.block_bits + reader.latency]
        self._set_period(max(*clocks, checking + code.k))
        return code.n + sum(clocks) + checking + pipe.depth + HANDOVER_CLOCKS
