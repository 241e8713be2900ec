# amaranth: UnusedElaboratable=no
"""Memories. Those that are read on the clock map to block RAM with nothing around them."""

from collections.abc import Sequence

from amaranth.hdl import Module, Signal, Value, ValueLike
from amaranth.lib.memory import Memory

from .logic import unconditional


def ram(
    m: Module,
    name: str,
    width: int,
    depth: int,
    *,
    write: tuple[ValueLike, ValueLike, ValueLike],
    read: tuple[ValueLike, ValueLike],
) -> Value:
    """`write` is address, data and enable, and `read` address and enable. Returns the data, a clock later.

    No word may be used that is read in the clock that writes it, which spares bypass logic. In the Verilog
    such a word is X.
    """
    unconditional(m, name)
    m.submodules[name] = memory = Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1})
    writer = memory.write_port()
    reader = memory.read_port()
    m.d.comb += [port.eq(value) for port, value in zip((writer.addr, writer.data, writer.en), write)]
    m.d.comb += [port.eq(value) for port, value in zip((reader.addr, reader.en), read)]
    return reader.data


def register_file(
    m: Module, name: str, width: int, depth: int, *, write: tuple[ValueLike, ValueLike, ValueLike], read: ValueLike
) -> Value:
    """A memory whose word at the address `read` is there at once, and which is therefore no block RAM."""
    unconditional(m, name)
    m.submodules[name] = memory = Memory(shape=width, depth=depth, init=[])
    writer = memory.write_port()
    reader = memory.read_port(domain="comb")
    m.d.comb += [port.eq(value) for port, value in zip((writer.addr, writer.data, writer.en), write)]
    m.d.comb += reader.addr.eq(read)
    return reader.data


def rom(
    m: Module,
    name: str,
    width: int,
    words: Sequence[int],
    address: Value,
    *,
    enable: ValueLike | None = None,
    **attrs: str | int,
) -> Value:
    """The word at `address`: a clock later if there is an `enable`, otherwise at once. Zero past the end."""
    unconditional(m, name)
    m.submodules[name] = memory = Memory(shape=width, depth=1 << len(address), init=words, attrs=attrs)
    reader = memory.read_port(domain="comb" if enable is None else "sync")
    m.d.comb += reader.addr.eq(address)
    if enable is not None:
        m.d.comb += reader.en.eq(enable)
    return reader.data


def delayed(m: Module, name: str, value: Value, steps: int, *, step: Value) -> Value:
    """`value` as it was so many steps ago, at least three, from a register behind a memory."""
    head = Signal((steps - 2).bit_length(), name=f"{name}_head")
    tail = Signal(len(head), init=(2 - steps) % (1 << len(head)), name=f"{name}_tail")
    word = ram(m, f"{name}_ram", len(value), 1 << len(head), write=(head, value, step), read=(tail, step))
    held = Signal(len(value), name=name, reset_less=True)
    with m.If(step):
        m.d.sync += [head.eq(head + 1), tail.eq(tail + 1), held.eq(word)]
    return held
