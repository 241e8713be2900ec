"""The units of a layered decoder through which LLRs and messages circulate, and the wires between them."""

from collections.abc import Callable
from typing import NamedTuple

from amaranth.hdl import Module, Value
from amaranth.lib.data import View

from .layered.check_node_array import CheckNodeArray
from .layered.control_pipeline import ControlPipeline
from .layered.cyclic_shifter import CyclicShifter
from .layered.edge_buffer import EdgeBuffer
from .layered.message_ram import CompressedMessageRam, MessageRam
from .layered.posterior_ram import PosteriorRam
from .layered.stopping_rule import StoppingRule
from .payloads import Layouts


class DataPath(NamedTuple):
    """The units that have ports left open: for loading, starting and stopping, the commands, and the decisions."""

    posterior_ram: PosteriorRam
    stopping_rule: StoppingRule
    commands: ControlPipeline


def build_data_path(
    m: Module, layouts: Layouts, *, after_shifter: Callable[[View, Value, int], View] | None = None
) -> DataPath:
    """`after_shifter` gets the rotated word, its shift, and the clocks by which that is ahead of the word."""
    message_ram_class = CompressedMessageRam if layouts.compresses_messages else MessageRam
    m.submodules.posterior_ram = posterior_ram = PosteriorRam(layouts)
    m.submodules.cyclic_shifter = shifter = CyclicShifter(layouts)
    m.submodules.check_node_array = check_nodes = CheckNodeArray(layouts)
    m.submodules.message_ram = message_ram = message_ram_class(layouts)
    m.submodules.edge_buffer = edge_buffer = EdgeBuffer(layouts)
    m.submodules.stopping_rule = stopping_rule = StoppingRule(layouts)
    m.submodules.control_pipeline = commands = ControlPipeline(layouts, message_latency=message_ram.latency)

    # The loop of the posterior LLRs, and those of the messages.
    shifted = shifter.o
    if after_shifter:
        shifted = after_shifter(shifted, commands.shifter_control.relative_shift, 1 + shifter.latency)
    m.d.comb += [
        shifter.i.eq(posterior_ram.o),
        check_nodes.posteriors.eq(shifted),
        posterior_ram.i.eq(check_nodes.new_posteriors),
        check_nodes.old_messages.eq(message_ram.o),
        message_ram.i.eq(check_nodes.new_messages),
        edge_buffer.i.eq(check_nodes.to_buffer),
        check_nodes.buffered.eq(edge_buffer.o),
    ]
    if layouts.sizes.has_bypass:
        m.d.comb += shifter.bypassed.eq(check_nodes.new_posteriors)
    if layouts.compresses_messages:
        m.d.comb += message_ram.minima.eq(check_nodes.minima)
        m.d.comb += message_ram.minima_write.eq(commands.minima_write)

    # Hard decisions, and the end of a block.
    m.d.comb += [
        stopping_rule.parity_failed.eq(check_nodes.parity_failed),
        stopping_rule.old_decisions.eq(edge_buffer.o.old_decisions),
        stopping_rule.new_posteriors.eq(check_nodes.new_posteriors),
        stopping_rule.block_invalid.eq(posterior_ram.block_invalid),
        commands.stop.eq(stopping_rule.stop),
    ]

    # The commands of each clock.
    m.d.comb += [
        posterior_ram.read.eq(commands.posterior_read),
        shifter.control.eq(commands.shifter_control),
        message_ram.read.eq(commands.message_read),
        check_nodes.read.eq(commands.check_node_read),
        edge_buffer.write.eq(commands.edge_buffer_write),
        edge_buffer.tag_i.eq(commands.tag_to_buffer),
        edge_buffer.read_entry.eq(commands.write.entry),
        commands.tag_from_buffer.eq(edge_buffer.tag_o),
        check_nodes.write.eq(commands.check_node_write),
        message_ram.write.eq(commands.message_write),
        posterior_ram.write.eq(commands.posterior_write),
        stopping_rule.control.eq(commands.stopping_control),
    ]
    return DataPath(posterior_ram, stopping_rule, commands)
