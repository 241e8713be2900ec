"""The layouts of what passes between the units of the layered decoder."""

from dataclasses import dataclass

from amaranth.hdl import signed
from amaranth.lib.data import ArrayLayout, StructLayout

from ...parts.buffers.registered_ram import built_depth
from ...parts.buffers.segments import block_rams
from .schedule import ReadStages, Schedule, Slot

#: The block RAMs that compressed messages must save, to be worth the logic that expands them.
_WORTH_COMPRESSING = 8


def _block_rams(width: int, depth: int) -> int:
    return block_rams(width, built_depth(width, depth))


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """Of the data path of a layered decoder."""

    lanes: int
    #: Of posterior LLRs; and the first so many of those, which hold the message.
    words: int
    message_words: int
    #: Words of check-to-variable messages, and of minima.
    messages: int
    sublayers: int
    posterior_bits: int
    magnitude_bits: int
    offset: int
    #: For the position of an edge in its sublayer, and for its address in the edge buffer.
    position_bits: int
    entry_bits: int
    read_stages: ReadStages
    #: The most, and the width of their count in the status.
    iterations: int
    iteration_bits: int
    has_equality: bool
    has_cut: bool
    has_bypass: bool = False
    has_unloaded_words: bool = False
    #: The next block is loaded into the posterior RAM while one is decoded.
    has_two_banks: bool = False
    #: The device has too few, so distributed RAM takes their place wherever it can.
    spares_block_rams: bool = False


class Layouts:
    """A field that a code does not need has no bits. Most fields are named as in `Slot`. The others are:

    - `entry`: the `read_entry` or the `write_entry`, of which the low bits are the `position` in the sublayer.
    - `skip`: no edge is read in this slot.
    - `no_message`: the old check-to-variable messages count as zero, as in the first iteration.
    - `syndrome_only`: the write belongs to the syndrome pass, and changes no posterior LLR.
    """

    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        self.lanes = lanes = sizes.lanes
        self.message_depth = sizes.messages
        self.sublayer_depth = sizes.sublayers

        # The values of one lane.
        self.posterior = signed(sizes.posterior_bits)
        #: A check-to-variable message is in ones' complement. To add it, its sign also goes in as the carry.
        self.message = sizes.magnitude_bits + 1
        #: The first and the second minimum of a check node's magnitudes, inverted, and the position of the first.
        self.minima = StructLayout(
            {"first_n": sizes.magnitude_bits, "second_n": sizes.magnitude_bits, "position": sizes.position_bits}
        )

        # Words, which have a value for each lane.
        self.posterior_word = ArrayLayout(self.posterior, lanes)
        self.message_word = ArrayLayout(self.message, lanes)
        self.minima_word = ArrayLayout(self.minima, lanes)
        compressed = _block_rams(lanes, self.message_depth) + _block_rams(self.minima_word.size, self.sublayer_depth)
        whole = _block_rams(self.message_word.size, self.message_depth)
        #: The message RAM keeps the minima of each check node, and only a sign for each edge.
        self.compresses_messages = compressed + _WORTH_COMPRESSING <= whole
        self.message_block_rams = compressed if self.compresses_messages else whole

        flags = {"cut": sizes.has_cut, "equality": sizes.has_equality, "bypass": sizes.has_bypass}
        bits = {name: int(is_needed) for name, is_needed in flags.items()} | {
            "not_loaded": int(sizes.has_unloaded_words)
        }
        self.bits = bits
        bits["word"] = _bits_for(sizes.words)
        bits["shift"] = bits["relative_shift"] = _bits_for(lanes)
        bits["message_address"] = _bits_for(self.message_depth)
        bits["sublayer"] = _bits_for(self.sublayer_depth) if self.compresses_messages else 0
        bits["entry"] = sizes.entry_bits
        bits["position"] = sizes.position_bits

        def fields(*names: str) -> StructLayout:
            """The others are flags."""
            return StructLayout({name: bits.get(name, 1) for name in names})

        # The commands that the controller gives in each clock.
        edge = ("word", "shift", "cut", "message_address", "sublayer", "equality", "last", "entry")
        self.read_command = fields(*edge, "skip", "not_loaded", "bypass", "relative_shift", "no_message")
        self.write_command = fields("valid", "entry", "ends_iteration", "syndrome_only")

        # What each unit gets of them.
        compressed_only = ("sublayer", "position") if self.compresses_messages else ()
        self.posterior_read = fields("word", "not_loaded")
        self.posterior_write = fields("valid", "word")
        self.shifter_control = fields("bypass", "relative_shift")
        self.message_read = fields("message_address", "no_message", "cut", *compressed_only)
        self.message_write = fields("valid", "message_address")
        self.minima_write = fields("valid", "sublayer")
        self.check_node_read = fields("skip", "cut", "equality", "position", "last")
        self.check_node_write = fields("position", "syndrome_only")
        self.edge_buffer_write = fields("valid", "entry")
        self.stopping_control = fields("valid", "ends_iteration", "syndrome_only")
        self.decision_write = fields("valid", "word", "shift")

        #: What the edge buffer keeps of an edge: where it is written back to, and the values of its lanes.
        self.edge_tag = fields("word", "message_address", "shift")
        self.edge_word = StructLayout(
            {"variable_to_check": self.posterior_word, "old_decisions": lanes, "cut": bits["cut"]}
        )
        #: A word of channel LLRs. `invalid` comes with the `last`: the block was cut off, or is all erasures.
        self.load = StructLayout({"llrs": self.posterior_word, "word": bits["word"], "last": 1, "invalid": 1})
        self.status = StructLayout({"failed": 1, "iterations": sizes.iteration_bits})


class Payloads(Layouts):
    """Those of a decoder that follows a schedule."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.folding = folding = schedule.folding
        used = {name: max(values).bit_length() for name, values in zip(Slot._fields, zip(*schedule.slots))}
        sizes = Sizes(
            lanes=folding.lanes,
            words=folding.words,
            message_words=folding.message_words,
            messages=1 + max(edge.message_address for edge in folding.edges),
            sublayers=1 + max(sublayer.number for sublayer in folding.sublayers),
            posterior_bits=folding.posterior_bits,
            magnitude_bits=folding.magnitude_bits,
            offset=folding.code.decoder.offset,
            position_bits=schedule.position_bits,
            entry_bits=used["read_entry"],
            read_stages=schedule.read_stages,
            iterations=folding.code.iterations,
            iteration_bits=folding.code.iteration_bits,
            has_equality=bool(used["equality"]),
            has_cut=bool(used["cut"]),
            has_bypass=schedule.has_bypass,
            has_unloaded_words=bool(used["not_loaded"]),
            has_two_banks=folding.is_unfolded,
        )
        super().__init__(sizes)
        self.slot = StructLayout({name: self.bits.get(name, width) for name, width in used.items()})


def _bits_for(count: int) -> int:
    return max(1, (count - 1).bit_length())
