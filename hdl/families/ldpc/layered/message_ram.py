"""The check-to-variable messages, from one iteration to the next."""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay, replicas
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.logic import register, slices
from ..payloads import Layouts
from .check_node_unit import check_to_variable


class MessageRam(TimedComponent):
    """Rate: a read and a write in every clock. Latency: 3 clocks from `read` to `o`. `write` comes with `i`."""

    purpose = "Keeps the latest check-to-variable message of every edge."
    read: data.View
    o: data.View
    write: data.View
    i: data.View

    def __init__(self, layouts: Layouts) -> None:
        self.layouts = layouts
        members = {
            "read": In(layouts.message_read),
            "o": Out(layouts.message_word),
            "write": In(layouts.message_write),
            "i": In(layouts.message_word),
        }
        if layouts.compresses_messages:
            members |= {"minima_write": In(layouts.minima_write), "minima": In(layouts.minima_word)}
        super().__init__(members)

    def build(self, m: Module) -> int:
        stored = self._edge_ram(m, "messages", self.i.as_value())
        return self._deliver(m, stored, READ_LATENCY)

    def _edge_ram(self, m: Module, name: str, word: Value) -> Value:
        """A RAM that keeps this word for each edge."""
        write = (self.write.message_address, word, self.write.valid)
        return registered_ram(m, name, self.layouts.message_depth, write=write, read=self.read.message_address)

    def _deliver(self, m: Module, stored: Value, clocks: int) -> int:
        """The last stage, so many clocks after `read`. It gives zeros where an edge has no message yet, or is cut."""
        no_message = delay(m, "no_message_delay", self.read.no_message, clocks - 1)
        clears = replicas(m, "clear", no_message, loads=2 * self.layouts.lanes)
        is_cut = delay(m, "cut_delay", self.read.cut, clocks)
        messages = register(len(stored), "messages")
        m.d.sync += messages.eq(stored)
        for clear, part in zip(clears, slices(messages, len(clears))):
            with m.If(clear):
                m.d.sync += part.eq(0)
        if len(is_cut):
            with m.If(is_cut):
                m.d.sync += messages[: self.layouts.message].eq(0)
        m.d.comb += self.o.eq(messages)
        return clocks + 1


class CompressedMessageRam(MessageRam):
    """For long codes. Rate: the same. Latency: 4 clocks. `minima_write` comes with `minima`."""

    purpose = "Keeps the two minima of every check node and a sign for every edge, and rebuilds the messages from them."
    minima_write: data.View
    minima: data.View

    def build(self, m: Module) -> int:
        layouts = self.layouts
        signs = delay(m, "stored_signs", self._edge_ram(m, "sign_ram", Cat(message[-1] for message in self.i)))
        write = (self.minima_write.sublayer, self.minima, self.minima_write.valid)
        stored = registered_ram(m, "minima_ram", layouts.sublayer_depth, write=write, read=self.read.sublayer)
        minima = layouts.minima_word(delay(m, "stored_minima", stored))
        clocks = READ_LATENCY + 1
        position = delay(m, "position_delay", self.read.position, clocks)

        expanders = [MessageExpander(layouts) for _ in range(layouts.lanes)]
        for lane, expander in enumerate(expanders):
            m.submodules[f"lane[{lane}]"] = expander
            m.d.comb += [
                expander.minima.eq(minima[lane]),
                expander.position.eq(position),
                expander.sign.eq(signs[lane]),
            ]
        return self._deliver(m, Cat(expander.message for expander in expanders), clocks)


class MessageExpander(TimedComponent):
    """One lane. Rate: a message in every clock. Latency: none."""

    purpose = "Rebuilds the check-to-variable message of an edge from its sign and the minima of its check node."
    minima: data.View
    position: Signal
    sign: Signal
    message: Signal

    def __init__(self, layouts: Layouts) -> None:
        inputs = {"minima": In(layouts.minima), "position": In(layouts.sizes.position_bits), "sign": In(1)}
        super().__init__({**inputs, "message": Out(layouts.message)})

    def build(self, m: Module) -> int:
        m.d.comb += self.message.eq(check_to_variable(self.minima, self.position, self.sign))
        return 0
