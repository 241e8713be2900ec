"""The turbo cores whose size, code rate and iteration limit are chosen block by block."""

from collections.abc import Mapping
from functools import cached_property
from math import lcm
from typing import Any, ClassVar

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View

from fecgen.model import InputError, ModeSet, Turbo
from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array
from fecgen.model.families.turbo.code import MAX_GENERATORS
from fecgen.model.families.turbo.interleavers import Ccsds, Qpp

from ...modes.blocks import ModalBlockCore
from ...modes.configuration import Configuration
from ...modes.core import ModeTable
from ...modes.iterative import ITERATION_NOTE, at_most_iterations, iteration_status, most_iterations
from ...options import Options
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream
from ...registry import offer
from ...stream_cores import IterativeDecoder
from .decoder import TurboDecoder
from .encoder import TurboEncoder
from .sizes import BlockSizes, RowCounter

MAX_PERIOD = 16


class ModeSizes(BlockSizes):
    """Its `code` covers all modes: it has the largest block, and every parity that any of them sends."""

    looks_up = False

    def __init__(self, table: ModeTable[Turbo]) -> None:
        for what, of in _FIXED.items():
            table.require_same(what, of)
        first = table.first
        generators = tuple(dict.fromkeys(it for code in _by_parities(table.codes) for it in code.trellis.generators))
        table.require(f"up to {MAX_GENERATORS} generators in all", lambda _: len(generators) <= MAX_GENERATORS)
        table.require("its generators in one order", lambda code: _is_rising(self._places(code, generators)))
        table.require("the first bit of a block sent", lambda code: code.layout.sent[0, 0])
        if first.layout.takes_turns:
            table.require_same("generators, with the tail of 3GPP", lambda code: code.trellis.generators)
        self.period = lcm(*(len(code.layout.kept) for code in table.codes))
        table.require(f"a common puncturing period of up to {MAX_PERIOD}", lambda _: self.period <= MAX_PERIOD)
        is_variable = any(not np.array_equal(code.interleaver.order, first.interleaver.order) for code in table.codes)
        if is_variable:
            table.require("the interleaver of LTE or CCSDS, or a QPP, on whole bytes", _has_variable_interleaver)
            table.require_same("kind of interleaver", lambda code: type(code.interleaver).__name__)

        self.generators = generators
        self.patterns = np.array([self._pattern(code) for code in table.codes])
        largest = max(table.codes, key=lambda code: code.size)
        covering = largest.with_parities(
            generators, np.asarray(self.patterns.any(axis=(0, 1))), iterations=most_iterations(table)
        )
        super().__init__(covering, is_variable)
        self.codes = table.codes
        self.rows = list(map(self._fields, table.codes))
        self.configuration = Configuration(self.rows, {"iterations": covering.iterations} if table.numbers else {})

    @staticmethod
    def _places(code: Turbo, generators: tuple[int, ...]) -> list[int]:
        return [generators.index(generator) for generator in code.trellis.generators]

    def _columns(self, code: Turbo) -> list[int]:
        """Where the columns of a mode lie among those of the covering code."""
        places = self._places(code, self.generators)
        return [0, *(1 + half * len(self.generators) + place for half in (0, 1) for place in places)]

    def _pattern(self, code: Turbo) -> Array:
        pattern = np.zeros((self.period, 1 + 2 * len(self.generators)), bool)
        pattern[:, self._columns(code)] = np.resize(code.layout.kept, (self.period, code.layout.kept.shape[1]))
        return pattern

    def _fields(self, code: Turbo) -> dict[str, int]:
        interleaver = code.interleaver
        fields = {"bytes": code.size // 8, "iterations": code.iterations, "stride": 0, "growth": 0}
        if isinstance(interleaver, Qpp):
            fields |= {
                "stride": (interleaver.f1 + interleaver.f2) % code.size,
                "growth": 2 * interleaver.f2 % code.size,
            }
        last_column = self._columns(code)[int(np.flatnonzero(code.layout.sent[-1])[-1])]
        return fields | {
            "crc": code.crc.code.poly if code.crc else 0,
            "pattern": gf2.from_bits(self._pattern(code).ravel()[::-1].astype(int).tolist()),
            "last_column": last_column,
            "parities": sum(1 << place for place in self._places(code, self.generators)),
        }

    @cached_property
    def config(self) -> StructLayout:
        return self.configuration.layout

    @property
    def user_bits(self) -> int:
        return max(1, self.config.size)

    def field(self, config: View, name: str) -> Value:
        return self.configuration.read(config)[name]

    def iteration_limit(self, config: View) -> Value | None:
        return self.field(config, "iterations") if "iterations" in self.config.members else None

    def crc_polynomial(self, config: View) -> Value:
        return self.field(config, "crc")

    def last_column(self, config: View) -> Value:
        return self.field(config, "last_column")

    def parity_sets(self, config: View) -> tuple[Value, dict[int, Turbo]]:
        sets = {row["parities"]: code for row, code in zip(self.rows, self.codes)}
        return self.field(config, "parities"), sets

    def pattern(self, m: Module, rows: RowCounter) -> list[Value]:
        phase = Signal(self.period, init=1, name="puncturing_phase")
        with m.If(rows.step):
            m.d.sync += phase.eq(Mux(rows.last, 1, phase.rotate_left(1)))
        columns = self.patterns.shape[2]
        given = Cat(self.field(rows.config, "pattern"), Const(0, self.period * columns))
        flags: list[Value] = []
        for column in range(columns):
            # The flag of a block's first bit is needed before its configuration is known, and is the same in all modes.
            steps = [
                Const(int(modes[0]), 1) if len(set(modes)) == 1 else given[step * columns + column]
                for step, modes in enumerate(self.patterns[:, :, column].T.tolist())
            ]
            is_fixed = len(set(self.patterns[:, :, column].ravel().tolist())) == 1
            flags.append(steps[0] if is_fixed else named(m, "is_kept", (Cat(steps) & phase).any()))
        return flags


def _crc_kind(code: Turbo) -> str:
    if not code.crc:
        return "none"
    crc = code.crc.code
    return code.crc.name if crc.init or crc.xorout or crc.refin or crc.refout else f"one of {crc.width} bits"


_FIXED: Mapping[str, Any] = {
    "feedback": lambda code: f"{code.trellis.feedback:o}",
    "number of states": lambda code: code.trellis.states,
    "tail": lambda code: code.layout.tail,
    "crc, but for the polynomial of one that starts from zero and is not inverted": _crc_kind,
    "llr": lambda code: code.soft,
    "window": lambda code: code.window,
}


def _by_parities(codes: list[Turbo]) -> list[Turbo]:
    return sorted(codes, key=lambda code: -len(code.trellis.generators))


def _is_rising(places: list[int]) -> bool:
    return places == sorted(places)


def _has_variable_interleaver(code: Turbo) -> bool:
    return isinstance(code.interleaver, Qpp | Ccsds) and code.size % 8 == 0


class _ModalTurbo(ModalBlockCore):
    """The core inside fills up a block that is cut off, and takes its configuration as `user`."""

    inner: TurboEncoder | TurboDecoder
    sizes: ModeSizes

    def _configuration(self, table: ModeTable[Turbo], lengths: list[int]) -> Configuration:
        rows = [row | {"beats": self.inner.lanes.beats(length)} for row, length in zip(self.sizes.rows, lengths)]
        return Configuration(rows, {"iterations": self.inner.code.iterations} if table.numbers else {})

    def clocks(self, code: Any) -> int:
        return self.inner.clocks_of(code)

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        user = Cat(blocks.payload.config[name] for name, _ in self.inner.sizes.config)
        return pipe.stream(self.role, self.inner, blocks, user=user)


@offer(Turbo, "encoder", takes=("width",), modes=True)
class ModalEncoder(_ModalTurbo):
    role = "encoder"
    purpose = "Encodes each block with the size and the code rate of its mode."

    def __init__(self, modes: ModeSet, options: Options) -> None:
        table = ModeTable[Turbo](modes, numbers=["iterations"])
        table.require_same("crc", lambda code: code.crc.name if code.crc else "none")
        self.sizes = ModeSizes(table)
        self.inner = TurboEncoder(self.sizes, options)
        config = self._configuration(table, [code.k for code in table.codes])
        super().__init__(table, options, config, self.inner.lanes, self.inner.lanes)
        self.set_rate(table.codes)


@offer(Turbo, "decoder", takes=("width",), modes=True)
class ModalDecoder(_ModalTurbo):
    role = "decoder"
    purpose = "Decodes each block with the size, the code rate and the iteration limit of its mode."
    port_notes: ClassVar[Mapping[str, str]] = {
        **ModalBlockCore.port_notes,
        "m_axis_tdata": IterativeDecoder.port_notes["m_axis_tdata"],
    }

    def __init__(self, modes: ModeSet, options: Options) -> None:
        table = ModeTable[Turbo](modes, numbers=["iterations"])
        if any(code.decoder.parallel > 1 for code in table.codes):
            raise InputError("a decoder with modes has one SISO decoder; leave out parallel")
        status = iteration_status(table)
        self.sizes = ModeSizes(table)
        self.inner = TurboDecoder(self.sizes, options)
        self.soft = table.first.soft
        config = self._configuration(table, [code.n for code in table.codes])
        super().__init__(table, options, config, self.inner.lanes_i, self.inner.lanes, o={"user": status})
        self.set_rate(at_most_iterations(table))

    def notes(self) -> list[str]:
        return [*super().notes(), ITERATION_NOTE]
