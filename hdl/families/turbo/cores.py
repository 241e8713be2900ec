"""The cores on offer for a turbo code."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from amaranth.hdl import Module, Signal

from fecgen.model import InputError, Turbo
from fecgen.model.errors import unknown
from fecgen.model.families.turbo.interleavers import Qpp

from ...options import Options
from ...parts.buffers.queues import Notes
from ...parts.component import Section
from ...parts.lanes import Lanes
from ...parts.streams import join_streams
from ...registry import offer
from ...stream_cores import MAX_ITERATIVE_WIDTH, VARIABLE, IterativeDecoder, StreamEncoder
from . import encoder
from .engine import Engine
from .inlet import Inlet
from .outlet import send_message
from .sizes import LOOK_UP, Size, lte_sizes

_SIZE_NOTE = {"s_axis_tuser": "with the first beat, k with any CRC; another value is the next size up, and 0 the most"}


def _size_bits(code: Turbo, options: Options) -> int:
    if not options["variable"]:
        return 0
    if not (isinstance(code.interleaver, Qpp) and code.interleaver.is_lte):
        raise InputError("--variable chooses among the sizes of LTE, so it needs interleaver=lte")
    if len(code.layout.kept) > 1 and not code.layout.takes_turns:
        raise InputError("with --variable and this puncturing, the last row would change with the size; use tail=3gpp")
    lanes = Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH).count
    codes = map(code.of_size, lte_sizes(code)[:1] if not options.pad else lte_sizes(code))
    if len({(each.k % lanes, each.n % lanes) for each in codes}) > 1:
        raise InputError(f"with --width {lanes}, tkeep would change with the size, so --variable takes no --pad")
    return code.size.bit_length()


@offer(Turbo, "encoder", takes=("width", VARIABLE))
class Encoder(StreamEncoder):
    """Rate: a step of both encoders in every clock, if the beats are wide enough for that."""

    code: Turbo
    purpose = "Joins the units: one block is stored, and one encoded."
    latency_is_bound = True
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamEncoder.port_notes,
        **_SIZE_NOTE,
        "s_axis_tlast": "ends a block early, and zeros fill it up; may be tied low",
    }

    def __init__(self, code: Turbo, options: Options) -> None:
        self.size_bits = _size_bits(code, options)
        super().__init__(code, options, Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH))
        _ = self.latency

    def build(self, m: Module) -> int:
        code, is_variable, width = self.code, self.size_bits > 0, self.lanes.count
        m.submodules.storer = storer = Section("Stores each block a bit at a time, in two banks by turns.")
        m.submodules.encoders = reader = Section("Reads a block in both orders, for the two recursive encoders.")
        stored = Size(storer.m, code, is_variable=is_variable, name="stored_size")
        blocks = Notes(m, "blocks", max(1, len(stored.facts.as_value())), 2)
        write = encoder.store(storer.m, stored, self.i, self.lanes, blocks)
        size = Size(reader.m, code, is_variable=is_variable, name="size")
        beats, latency, pause = encoder.encode(reader.m, size, write, blocks, self.lanes)
        join_streams(m, beats, self.o)

        # A row waits while the packer has a whole beat besides the one that it sends.
        totals = np.cumsum(code.layout.sent.sum(axis=1))
        sending = int(np.maximum(1, np.diff(totals // width, prepend=0)).sum()) + 1
        storing = code.size + (LOOK_UP + 1 if is_variable else 0)
        self._set_period(max(storing, sending) + pause)
        return storing + latency + int(np.searchsorted(totals, width)) + 1


@offer(Turbo, "decoder", takes=("width", VARIABLE, "algorithm"))
class Decoder(IterativeDecoder):
    """Three units work on three blocks: the inlet, the engine and the outlet."""

    code: Turbo
    purpose = "Joins the units: one block is loaded, one decoded and one sent."
    port_notes: ClassVar[Mapping[str, str]] = {**IterativeDecoder.port_notes, **_SIZE_NOTE}

    def __init__(self, code: Turbo, options: Options) -> None:
        if options.algorithm in code.takes_floats:
            raise InputError(
                f"{options.algorithm} is in floating point, and only the model has it; the core has max-log"
            )
        if options.algorithm not in (None, *code.algorithms):
            raise unknown("algorithm", options.algorithm, code.algorithms)
        self.size_bits = _size_bits(code, options)
        super().__init__(code, options)
        _ = self.latency

    def build(self, m: Module) -> int:
        m.submodules.loader = loader = Section("Gathers the symbols into rows, with zeros for the punctured ones.")
        m.submodules.engine = section = Section("Runs windowed max-log-MAP on both trellises by turns.")
        m.submodules.sender = sender = Section("Keeps the decisions, and sends them in their order.")
        loaded, size, sent = (
            Size(it.m, self.code, is_variable=self.size_bits > 0, name=name)
            for it, name in ((loader, "loaded_size"), (section, "size"), (sender, "sent_size"))
        )
        inlet, is_sending = Inlet(loader.m, loaded, self.i, self.lanes_i), Signal(name="is_sending")
        engine = Engine(section.m, size, inlet, may_decide=~is_sending)
        sending = send_message(sender.m, sent, engine, self.lanes, self.o, is_sending)
        self._set_period(max(engine.clocks, inlet.clocks + self.code.window))
        return 2 + inlet.clocks + engine.wait + engine.clocks + sending
