"""The error search: from the error locator and evaluator to the error in each position, and the block's status."""

from operator import add
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ..component import TimedComponent
from ..counting import count_ones
from ..logic import gated, named, register, tree
from ..pipeline import Carried, Pipeline, Stage
from ..streams import status_layout
from ..xor import one_lut
from .chien import ChienSearch
from .forney import ForneyEvaluator
from .spec import DecoderSpec
from .unit import Unit


class Findings(NamedTuple):
    """A flag for each lane that is a root of the locator, one for each whose symbol changes, and each lane's error."""

    roots: Carried
    changes: Carried
    errors: Carried


class PositionCounter(TimedComponent):
    """Rate: a position in every clock, block after block. Latency: 1 clock."""

    purpose = "Counts the positions of a block, from its last beat to its first, and then loads the next block."

    def __init__(self, spec: DecoderSpec, *, has_early_input: bool) -> None:
        """If it `has_early_input`, then `top` stands a clock before `has_block`."""
        self.spec = spec
        self.has_early_input = has_early_input
        inputs = {"advance": In(1), "has_block": In(1), "top": In(spec.position_bits)}
        # It keeps loading while it has no block. `more` is low at a block's last position.
        outputs = {"takes_block": Out(1), "load": Out(1), "valid": Out(1), "more": Out(1)}
        super().__init__({**inputs, **outputs, "position": Out(spec.position_bits)}, spec.target)

    def build(self, m: Module) -> int:
        next_position = register(self.spec.position_bits, "next_position")
        top = register(self.spec.position_bits, "block_top")
        # Two blocks never end in consecutive clocks, unless all blocks are one beat long.
        is_long = named(m, "is_long", self.top.any())
        if self.target.is_fast and self.has_early_input:
            is_long = Pipeline(m).hold("was_long", is_long)
        may_take = is_long | ~self.valid | (self.spec.beats == 1)
        takes_block = self.advance & self.load & may_take
        if self.target.is_fast and self.spec.is_deeply_pipelined:
            inputs = (self.advance, self.more, may_take)
            takes_block = one_lut(m, "takes", lambda advance, more, may: advance & ~more & may, *inputs)
        m.d.comb += [self.load.eq(~self.more), self.takes_block.eq(takes_block)]
        with m.If(self.advance):
            m.d.sync += [next_position.eq(next_position + 1), self.more.eq(next_position != top)]
            with m.If(self.load):
                m.d.sync += [next_position.eq(1), self.more.eq(self.has_block & is_long), top.eq(self.top)]
        m.d.sync += self.valid.eq(gated(self.advance & self.load, self.has_block & may_take, self.valid))
        m.d.comb += self.position.eq(Stage(m, self.advance).hold("position", next_position, clear=self.load))
        return 1


class RootCounter(TimedComponent):
    """Rate: a beat in every clock. Latency: 2 clocks, and more to count many lanes or on a fast target.

    `status` is that of the block so far. For an extended code, `parity_error` comes with the first position.
    """

    purpose = "Counts the roots of the locator. A block has failed unless they are as many as its degree."

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec
        flags = In(spec.lanes.count)
        inputs = {"advance": In(1), "first": In(1), "expected": In(self.expectation(spec)), "roots": flags}
        outputs = {"status": Out(status_layout(spec.max_degree)), "parity_error": Out(1)}
        super().__init__({**inputs, "changes": flags, **outputs}, spec.target)

    @staticmethod
    def expectation(spec: DecoderSpec) -> StructLayout:
        """What it needs of the solver's result."""
        fields = spec.polynomials["data"].shape.members
        return StructLayout({name: fields[name] for name in ("degree", "failed", "odd") if name in fields})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        first = pipe.carry("first", self.first)
        expected = pipe.carry("expected", self.expected)
        # An erased symbol may be right, and then its root changes nothing.
        changes = self._count(pipe.fork(), "changes", self.changes, first) if self.spec.erasures else None
        roots = self._count(pipe, "roots", self.roots, first)
        corrected = roots if changes is None else changes

        block = pipe.take_fields(expected)
        failed = block.failed | (roots != block.degree)
        if self.target.is_fast:
            stage = pipe.stage()
            failed = stage.hold("miscounted", failed)
            corrected = stage.hold("count", corrected)
            block = pipe.take_fields(expected)
        if self.spec.extended:
            # The overall parity bit is wrong if the other errors do not account for the parity of the word.
            is_parity_wrong = block.odd ^ block.degree[0]
            failed |= is_parity_wrong & (block.degree == self.spec.max_degree)
            corrected += is_parity_wrong
            m.d.comb += self.parity_error.eq(pipe.fork().hold("flips_parity", is_parity_wrong & pipe.take(first)))
        failed = named(m, "fails", failed)
        stage = pipe.stage()
        m.d.comb += self.status.eq(Cat(stage.hold("failed", failed), stage.hold("corrected", corrected, clear=failed)))
        return pipe.depth

    def _count(self, pipe: Pipeline, name: str, flags: Value, first: Carried) -> Signal:
        """The flags of the block so far. The count wraps only for a locator that has already failed."""
        total = register(len(self.expected.degree), f"{name}_so_far")
        if self.target.is_fast:
            in_beat = count_ones(pipe, f"{name}_in_beat", flags)[: len(total)]
        else:
            in_beat = pipe.stage(wanted=len(flags) > 1).hold(f"{name}_in_beat", tree(add, list(flags))[: len(total)])
        restart = pipe.take(first)
        with pipe.m.If(pipe.stage().advance):
            pipe.m.d.sync += total.eq(Mux(restart, 0, total) + in_beat)
        return total


class ErrorSearch(Unit):
    """Rate: a beat's positions in every clock. Latency: 5 clocks or more to the errors of a block's last beat.

    It starts at the last symbol, whose locator is 1, and so needs no constant that depends on the length of the block.
    """

    role = "chien"
    purpose = "Finds the positions of the errors by the Chien search, last position first, and their values."
    summary = (
        "Takes one beat for each block, and sends the error in each of its beats, from the last to the first. "
        "`position` counts those beats from 0. Subtract the errors only if tuser, at tlast, shows no failure."
    )

    def __init__(self, spec: DecoderSpec, *, follows_ready: bool = False, has_early_input: bool = False) -> None:
        """If it `follows_ready`, it stands still whenever `o.ready` is low, even with nothing to send."""
        super().__init__(spec, spec.polynomials, spec.errors)
        self.follows_ready = follows_ready
        self.counter = PositionCounter(spec, has_early_input=has_early_input)

    def build(self, m: Module) -> int:
        spec = self.spec
        given = self.i.payload
        pipe = Pipeline(m, named(m, "advance", self.o.ready if self.follows_ready else self.o.ready | ~self.o.valid))
        findings = self.find(pipe.fork())
        first = pipe.carry("first", self.counter.load)
        counter = pipe.through("position_counter", self.counter, has_block=self.i.valid, top=given.data.top)
        m.d.comb += self.i.ready.eq(counter.takes_block)
        valid = pipe.carry("valid", counter.valid, reset=True)
        more = pipe.carry("more", counter.more)
        position = pipe.carry("position", counter.position)
        loading = Stage(m, pipe.advance & counter.load)
        config = pipe.carry("config", loading.hold_fields("block_config", given.config))
        layout = RootCounter.expectation(spec)
        expectation = layout(Cat(given.data[name] for name, _ in layout))
        expected = pipe.carry("expected", loading.hold_fields("expected", expectation))

        pipe.wait_for(findings.roots, findings.changes)
        inputs = {"first": first, "expected": expected, "roots": findings.roots, "changes": findings.changes}
        roots = pipe.through("root_counter", RootCounter(spec), **{port: pipe.take(it) for port, it in inputs.items()})
        status = pipe.carry("status", roots.status)

        pipe.wait_for(findings.errors)
        lanes = pipe.take(findings.errors)
        errors = [lanes.word_select(lane, spec.lanes.bits) for lane in range(spec.lanes.count)]
        if spec.extended:
            errors[-spec.padding] |= roots.parity_error
        m.d.comb += [
            self.o.valid.eq(pipe.take(valid)),
            self.o.payload.last.eq(~pipe.take(more)),
            self.o.payload.data.errors.eq(spec.lanes.join(errors)),
            self.o.payload.data.position.eq(pipe.take(position)),
            self.o.payload.status.eq(pipe.take(status)),
            self.o.payload.config.eq(pipe.take(config)),
        ]
        return pipe.depth

    def find(self, pipe: Pipeline) -> Findings:
        """`pipe` starts in the clock in which the counter loads a block. In a binary code, every error is 1."""
        given = self.i.payload.data
        load = self.counter.load
        beside = pipe.fork()
        chien = pipe.through("chien_search", ChienSearch(self.spec), load=load, locator=given.locator)
        roots = pipe.carry("roots", chien.roots)
        if self.spec.binary:
            pipe.m.d.comb += chien.evaluator.eq(given.evaluator)
            return Findings(roots, roots, roots)
        if not self.spec.max_degree:
            return Findings(roots, roots, pipe.carry("errors", Const(0, self.spec.lanes.width)))
        inputs = {"evaluator": given.evaluator, "derivative": chien.derivative, "roots": chien.roots}
        forney = beside.through("forney_evaluator", ForneyEvaluator(self.spec), load=load, **inputs)
        return Findings(roots, pipe.carry("changes", forney.changes), beside.carry("errors", forney.errors.as_value()))
