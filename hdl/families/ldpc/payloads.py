"""The layouts of what passes between the units of the layered decoder."""

from amaranth.hdl import signed
from amaranth.lib.data import ArrayLayout, StructLayout

from ...parts.buffers.registered_ram import block_rams
from .schedule import Schedule, Slot

#: The block RAMs that compressed messages must save, to be worth the logic that expands them.
_WORTH_COMPRESSING = 8


class Payloads:
    """A field that a code does not need has no bits. Most fields are named as in `Slot`. The others are:

    - `entry`: the `read_entry` or the `write_entry`, of which the low bits are the `position` in the sublayer.
    - `skip`: no edge is read in this slot.
    - `no_message`: the old check-to-variable messages count as zero, as in the first iteration.
    - `syndrome_only`: the write belongs to the syndrome pass, and changes no posterior LLR.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.folding = folding = schedule.folding
        self.lanes = lanes = folding.lanes
        self.message_depth = 1 + max(edge.message_address for edge in folding.edges)
        self.sublayer_depth = 1 + max(sublayer.number for sublayer in folding.sublayers)

        # The values of one lane.
        self.posterior = signed(folding.posterior_bits)
        #: A check-to-variable message is in ones' complement. To add it, its sign also goes in as the carry.
        self.message = folding.magnitude_bits + 1
        #: The first and the second minimum of a check node's magnitudes, inverted, and the position of the first.
        self.minima = StructLayout(
            {"first_n": folding.magnitude_bits, "second_n": folding.magnitude_bits, "position": schedule.position_bits}
        )

        # Words, which have a value for each lane.
        self.posterior_word = ArrayLayout(self.posterior, lanes)
        self.message_word = ArrayLayout(self.message, lanes)
        self.minima_word = ArrayLayout(self.minima, lanes)
        compressed = block_rams(lanes, self.message_depth) + block_rams(self.minima_word, self.sublayer_depth)
        #: The message RAM keeps the minima of each check node, and only a sign for each edge.
        self.compresses_messages = compressed + _WORTH_COMPRESSING <= block_rams(self.message_word, self.message_depth)

        bits = {name: max(values).bit_length() for name, values in zip(Slot._fields, zip(*schedule.slots))}
        bits["word"] = _bits_for(folding.words)
        bits["shift"] = bits["relative_shift"] = _bits_for(lanes)
        bits["message_address"] = _bits_for(self.message_depth)
        bits["sublayer"] = _bits_for(self.sublayer_depth) if self.compresses_messages else 0
        bits["entry"] = bits["read_entry"]
        bits["position"] = schedule.position_bits

        def fields(*names: str) -> StructLayout:
            """Those that a slot does not have are flags."""
            return StructLayout({name: bits.get(name, 1) for name in names})

        self.slot = fields(*Slot._fields)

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
        self.status = StructLayout({"failed": 1, "iterations": folding.code.iteration_bits})


def _bits_for(count: int) -> int:
    return max(1, (count - 1).bit_length())
