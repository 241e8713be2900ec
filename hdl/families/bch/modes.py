"""The BCH cores whose t and length are chosen block by block."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib.data import StructLayout, View

from fecgen.model import BCH, InputError, ModeSet

from ...modes.blocks import ModalBlockCore, beats_of
from ...modes.configuration import Configuration
from ...modes.dividers import ParityAppender, divisor_fields
from ...modes.lengths import Lengths
from ...modes.lookup import Fields
from ...options import Options, target_of
from ...parts.algebraic.corrector import Corrector
from ...parts.algebraic.decoder import STALL_CLOCKS, AlgebraicDecoder
from ...parts.algebraic.search import ErrorSearch, Findings
from ...parts.algebraic.solvers.folded import KeyEquationSolver
from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.syndrome import SyndromeCalculator
from ...parts.lanes import Lanes
from ...parts.logic import at_most, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import Stream, join_streams, new_stream, stream_of
from ...registry import offer
from .cores import MAX_LANES


def _is_spare(lanes: Lanes, count: Value) -> list[Value]:
    """For each lane, whether it is among the last `count`."""
    return [~at_most(count, lanes.count - 1 - lane) for lane in range(lanes.count)]


class _ModalBch(ModalBlockCore):
    def _measure(self, modes: ModeSet, options: Options) -> None:
        self.lengths = lengths = Lengths[BCH](modes, lambda code: code.natural_length, may_follow=False)
        self.table = lengths.table
        self.table.require("a code without invert and an overall parity bit", lambda it: not (it.invert or it.extended))
        self.lanes = Lanes.of_width(1, options.width, most=MAX_LANES)
        if self.table.numbers and self.lanes.count.bit_count() > 1:
            raise InputError(f"--width {options.width} is not on offer: with a range of lengths it is a power of two")
        lengths.require_same(
            "field, which the key m fixes", lambda code: f"{code.locator_field} with root_step={code.root_step}"
        )

    def _spare(self, bits: Value) -> Value:
        """The lanes that so many bits leave empty in their last beat."""
        return (-bits)[: self.lanes.count.bit_length() - 1]


@offer(BCH, "encoder", takes=("width",), modes=True)
class ModalEncoder(_ModalBch):
    role = "encoder"
    purpose = "Encodes each block with the g(x) and the length of its mode."

    def __init__(self, modes: ModeSet, options: Options) -> None:
        self._measure(modes, options)
        lanes = self.lanes
        rows = [
            self.lengths.fields(code)
            | divisor_fields(int(code.generator), lanes.count)
            | {"beats": lanes.beats(code.k), "spare": -code.k % lanes.count}
            for code in self.table.codes
        ]
        numbers = self.lengths.numbers()
        if numbers:
            numbers |= {"beats": lanes.beats(numbers["k"])} | ({"spare": lanes.count - 1} if lanes.count > 1 else {})
        super().__init__(self.table, options, Configuration(rows, numbers), lanes, lanes)
        self.set_rate(self.lengths.probes)

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        if not self.table.numbers:
            return {}
        sizes = self.lengths.derive(pipe, fields)
        k = pipe.take(sizes["k"])
        return sizes | {
            "beats": pipe.carry("beats", beats_of(self.lanes, k)),
            "spare": pipe.carry("spare", self._spare(k)),
        }

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        lanes = self.lanes
        appender = ParityAppender(self.config, lanes.count, unit=1, has_spare=self.config.most["spare"] > 0)
        spare = self.config.read(blocks.payload.config)["spare"]
        coded = pipe.stream(
            "parity_appender", appender, blocks, data=Cat(lanes.split(blocks.payload.data)), spare=spare
        )
        beats = new_stream(lanes.width, "codeword")
        join_streams(pipe.m, coded, beats, data=lanes.join(list(coded.payload.data)))
        return beats


class ModalSyndromeCalculator(SyndromeCalculator):
    def is_cut_off(self, stage: Stage, is_full: Value, top: Value, config: View) -> Value:
        return top != config.top


class ModalKeyEquationSolver(KeyEquationSolver):
    """After t iterations it takes every discrepancy for zero, which only moves the locator on to its cells."""

    def is_finished(self, m: Module, *, idle: Value, next_iteration: Value) -> Value:
        left = register(len(self.i.payload.config.t), "iterations_left")
        is_finished = register(1, "is_finished")
        with m.If(idle):
            m.d.sync += [left.eq(self.i.payload.config.t), is_finished.eq(0)]
        with m.Elif(next_iteration):
            m.d.sync += [left.eq(left - 1), is_finished.eq(is_finished | (left == 1))]
        return is_finished

    def degree(self, slack: Value, erasure_count: Value) -> Value:
        return self.o.payload.config.t - slack


class ModalErrorSearch(ErrorSearch):
    """The spare lanes of the last beat hold no bits, so a root there does not count."""

    def find(self, pipe: Pipeline) -> Findings:
        found = super().find(pipe.fork())
        if not len(self.i.payload.config.padding):
            return found
        first = pipe.carry("at_last_beat", self.counter.load)
        padding = pipe.carry("padding", self.i.payload.config.padding)
        pipe.extend(found.roots.depth - pipe.depth - 1)
        spare = Cat(_is_spare(self.spec.lanes, pipe.take(padding)))
        ignored = pipe.hold("ignored_lanes", spare, clear=~pipe.take(first))
        roots = pipe.carry("roots", pipe.hold("counted_roots", pipe.take(found.roots) & ~ignored))
        return Findings(roots, roots, roots)


class ModalCorrector(Corrector):
    def ends_message(self, position: Value, config: View) -> Value:
        return position <= config.dropped

    def spare_lanes(self, config: View) -> list[Value]:
        return _is_spare(self.lanes, config.spare)


class StrengthDecoder(AlgebraicDecoder):
    """Its `user` input is the configuration. The units see every block as whole beats."""

    latency_is_bound = True

    def __init__(self, code: BCH, options: Options, lanes: Lanes, config: StructLayout) -> None:
        self.size_bits = config.size
        n = lanes.beats(code.n) * lanes.count
        spec = DecoderSpec(
            code.run, lanes, n, target_of(options), binary=True, pipeline=options.pipeline, config=config
        )
        units: dict[str, Any] = {"syndrome": ModalSyndromeCalculator, "solver": ModalKeyEquationSolver}
        super().__init__(code, options, spec, search=ModalErrorSearch, corrector=ModalCorrector, **units)

    def sent(self) -> int:
        """The corrector must be able to drop any number of beats."""
        return 1

    def receive(self, pipe: Pipeline, source: Stream) -> Stream:
        received = stream_of(self.spec.received, "received")
        config = self.spec.config(source.payload.user)
        spare = _is_spare(self.lanes, config.padding)
        bits = [bit & ~(flag & source.payload.last) for bit, flag in zip(self.lanes.split(source.payload.data), spare)]
        join_streams(pipe.m, source, received, data=self.lanes.join(bits), config=config)
        return received


@offer(BCH, "decoder", takes=("width", "pipeline", "output"), modes=True)
class ModalDecoder(_ModalBch):
    role = "decoder"
    purpose = "Decodes each block with the t and the length of its mode."
    pause = STALL_CLOCKS

    def __init__(self, modes: ModeSet, options: Options) -> None:
        self._measure(modes, options)
        self.table.require("first_root=1", lambda code: code.first_root == 1)
        lanes = self.lanes
        first = self.table.first
        self._sent = "n" if options.output == "codeword" else "k"
        strongest = max(code.t for code in self.table.codes)
        largest = BCH(n=self.lengths.longest, t=strongest, locator_field=first.locator_field, root_step=first.root_step)
        numbers = self.lengths.numbers()
        if numbers:
            beats = lanes.beats(largest.n)
            numbers |= {"beats": beats, "top": beats - 1, "dropped": lanes.beats(largest.n - largest.k)}
            numbers |= {"padding": lanes.count - 1, "spare": lanes.count - 1} if lanes.count > 1 else {}
        config = Configuration(list(map(self._fields, self.table.codes)), numbers)
        self._travelling = StructLayout(
            {name: config.most[name].bit_length() for name in ("t", "top", "dropped", "padding", "spare")}
        )
        self.inner = StrengthDecoder(largest, options, lanes, self._travelling)
        super().__init__(self.table, options, config, lanes, lanes, o={"user": self.inner.o.payload.user.shape()})
        self.set_rate(self.lengths.probes)

    def _fields(self, code: BCH) -> dict[str, int]:
        lanes = self.lanes
        sizes = self.lengths.fields(code)
        beats = lanes.beats(code.n)
        ending = {"padding": -code.n % lanes.count, "spare": -sizes[self._sent] % lanes.count}
        return (
            sizes
            | ending
            | {"t": code.t, "beats": beats, "top": beats - 1, "dropped": beats - lanes.beats(sizes[self._sent])}
        )

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        if not self.table.numbers:
            return {}
        sizes = self.lengths.derive(pipe, fields)
        n, sent = (pipe.take(sizes[name]) for name in ("n", self._sent))
        sizes |= {"padding": pipe.carry("padding", self._spare(n)), "spare": pipe.carry("spare", self._spare(sent))}
        stage = pipe.stage()
        beats = stage.hold("word_beats", beats_of(self.lanes, n))
        sent_beats = stage.hold("sent_beats", beats_of(self.lanes, sent))
        counts = {"beats": beats, "top": beats - 1, "dropped": beats - sent_beats}
        return sizes | {name: pipe.carry(name, count) for name, count in counts.items()}

    def clocks(self, code: Any) -> int:
        return self.inner.block_clocks(code.n, iterations=self.inner.spec.max_degree, blocks=self.blocks_in_flight)

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        config = self.config.read(blocks.payload.config)
        travelling = Signal(self._travelling)
        pipe.m.d.comb += [travelling[name].eq(config[name]) for name, _ in self._travelling]
        return pipe.stream("decoder", self.inner, blocks, user=travelling)
