"""Reed-Solomon cores whose parity is chosen block by block. A block with r symbols of it has the first r roots."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from amaranth.hdl import Array, Cat, Module, Mux, Signal

from fecgen.model import InputError, ReedSolomon

from ...options import Options
from ...parts.algebraic.chien import Chien, Findings, Walk
from ...parts.algebraic.decoder import AlgebraicDecoder
from ...parts.algebraic.spec import DecoderSpec
from ...parts.arithmetic import arithmetic
from ...parts.lanes import Lanes
from ...parts.logic import at_most, named, register
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams, new_stream
from ...stream_cores import StreamDecoder, StreamEncoder

_PARITY_NOTE = {"s_axis_tuser": "with the first beat, the parity symbols of this block, rounded down to an even number"}


def parity_for(code: ReedSolomon, asked: int) -> int:
    """What a value of `tuser` stands for."""
    return min(asked - asked % 2, code.n - code.k)


def _parity_bits(code: ReedSolomon, options: Options) -> int:
    refusals = {
        "an even number of parity symbols": (code.n - code.k) % 2,
        "a field GF(2^m) in the conventional basis": code.field.p != 2 or code.basis != "conventional",
        "a code without interleave and invert": code.interleave > 1 or code.invert or code.filler,
        "one symbol per clock": options.width not in (None, code.field.bits),
        "s_axis_tuser for itself, so it goes without --erasures": options.erasures,
    }
    for needed in (needed for needed, is_missing in refusals.items() if is_missing):
        raise InputError(f"--variable needs {needed}")
    return (code.n - code.k).bit_length()


def _with_pairs(m: Module, source: Any, most: int) -> Any:
    """The beats, with the pairs of parity symbols as their `user`."""
    asked, beats = source.payload.user[1:], new_stream(len(source.payload.data), "asking", user=most.bit_length())
    join_streams(m, source, beats, user=Mux(at_most(asked, most), asked, most))
    return beats


class VariableEncoder(StreamEncoder):
    """Divides by each factor of g(x) in turn, so all its multipliers are constant. The factors not wanted rest.

    Latency: 2 clocks. Rate: a symbol out in every clock.
    """

    purpose = "Passes the message on while a row of cells divides it by one factor of g(x) each, then empties them."
    code: ReedSolomon
    takes_short_blocks = True
    port_notes: ClassVar[Mapping[str, str]] = {**StreamEncoder.port_notes, **_PARITY_NOTE}

    def __init__(self, code: ReedSolomon, options: Options) -> None:
        self.size_bits = _parity_bits(code, options)
        super().__init__(code, options, Lanes(code.field.bits))

    def build(self, m: Module) -> int:
        code, ops, pipe = self.code, arithmetic(m, self.code.field, self.target), Pipeline.into(m, self.o)
        i = pipe.buffer(_with_pairs(m, self.i, code.t))
        is_first, flushing = Signal(init=1, name="is_first"), Signal(name="flushing")
        step = named(m, "step", pipe.advance & (i.valid | flushing))
        m.d.comb += i.ready.eq(pipe.advance & ~flushing)
        held = register(len(i.payload.user), "held_pairs")
        pairs = named(m, "pairs", Mux(is_first, i.payload.user, held))

        # The symbols that may follow this one before the parity, and then within it.
        left = register(range(code.n), "left")
        room = Array(code.n - 2 - 2 * count for count in range(code.t + 1))[i.payload.user]
        is_full = Mux(is_first, (i.payload.user == code.t) & (code.k == 1), left == 0)
        message_ends = named(m, "message_ends", ~flushing & (i.payload.last | is_full))
        last = named(m, "last", Mux(flushing, left == 0, message_ends & (pairs == 0)))
        with m.If(step):
            m.d.sync += [is_first.eq(last), flushing.eq((flushing | message_ends) & ~last), held.eq(pairs)]
            m.d.sync += left.eq(Mux(message_ends, Cat(1, pairs - 1), Mux(is_first, room, left - 1)))

        # Cell j has the last symbol of the quotient by the first j + 1 factors. The parity makes the last quotient 0.
        cells = [Signal(code.field.bits, name=f"cell_{j}") for j in range(code.n - code.k)]
        roots = code.run.roots
        sums = ops.matrix("sum", [[*roots[: j + 1], *[0] * (len(roots) - 1 - j)] for j in range(len(roots))], cells)
        symbol = named(m, "symbol", Mux(flushing, sums[-1], i.payload.data))
        with m.If(step):
            for j, (cell, total) in enumerate(zip(cells, sums)):
                m.d.sync += cell.eq(Mux(at_most(pairs, j // 2), 0, symbol ^ total))
        pipe.send(self.o, valid=i.valid | flushing, data=symbol, last=last)
        return pipe.depth


class _Search(Chien):
    """Forney's formula has x to the power of the parity. One more register makes up for what a block lacks of that."""

    def find(self, pipe: Pipeline, walk: Walk) -> Findings:
        m, spec, ops = pipe.m, self.spec, arithmetic(pipe.m, self.spec.field, self.target)
        ratios = Array(spec.field.pow(spec.run.beta, spec.run.count - 2 * pairs) for pairs in range(spec.most + 1))
        ratio = register(spec.field.bits, "ratio")
        with m.If(pipe.advance & walk.loading):
            m.d.sync += ratio.eq(ratios[self.i.payload.data.pairs])
        power = register(spec.field.bits, "power")
        following = ops.mul("next_power", ratio, power)
        with m.If(pipe.advance):
            m.d.sync += power.eq(Mux(walk.loading, 1, following))
        factor = pipe.carry("power", power)

        found = super().find(pipe, walk)
        pipe.wait_for(*found.errors)
        error = ops.mul("scaled_error", pipe.take(factor), pipe.take(found.errors[0]))
        return found._replace(errors=[pipe.carry("true_error", pipe.hold("true_error", error))])


class VariableDecoder(AlgebraicDecoder):
    """The solver stops early for a block with less parity, so its latency is the most that it takes."""

    code: ReedSolomon
    latency_is_bound = True
    port_notes: ClassVar[Mapping[str, str]] = {**StreamDecoder.port_notes, **_PARITY_NOTE}

    def __init__(self, code: ReedSolomon, options: Options, spec: DecoderSpec) -> None:
        self.size_bits = _parity_bits(code, options)
        spec = replace(spec, variable=True)
        super().__init__(code, options, spec, search=_Search(spec, follows_ready=True))

    def decode(self, pipe: Pipeline, i: Any) -> Any:
        return super().decode(pipe, _with_pairs(pipe.m, i, self.spec.most))
