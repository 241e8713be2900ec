"""The Reed-Solomon cores whose n and k are chosen block by block. They take one symbol in a clock."""

from dataclasses import replace
from math import gcd
from typing import Any

from fecgen.model import ModeSet, ReedSolomon

from ...modes.blocks import ModalBlockCore
from ...modes.configuration import Configuration
from ...modes.lengths import Lengths
from ...modes.lookup import Fields
from ...options import Options
from ...parts.algebraic.decoder import STALL_CLOCKS, AlgebraicDecoder
from ...parts.lanes import Lanes
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, has_field
from ...registry import offer
from ...stream_cores import BlockCore
from .cores import ReedSolomonEncoder, decoder_spec
from .variable import VariableDecoder, VariableEncoder


def _natural_length(code: ReedSolomon) -> int:
    return (code.field.q - 1) // gcd(code.root_step, code.field.q - 1)


class _ModalReedSolomon(ModalBlockCore):
    """The core inside is that of the longest code with the most parity. A shorter block is a shortened one to it."""

    inner: BlockCore

    def __init__(self, modes: ModeSet, options: Options) -> None:
        self.lengths = lengths = Lengths[ReedSolomon](modes, _natural_length, may_follow=True)
        lengths.require_same("field, which the key m fixes", lambda code: f"{code.field} with alpha={code.field.alpha}")
        lengths.require_same("roots", lambda code: f"first_root={code.first_root} and root_step={code.root_step}")
        lengths.require_same("basis", lambda code: code.basis)
        table = lengths.table
        table.require("a code without interleave and invert", lambda code: code.interleave == 1 and not code.invert)
        first = table.first
        lanes = Lanes.of_width(first.field.bits, options.width, most=1)
        roots = {"first_root": first.first_root, "root_step": first.root_step}
        n = lengths.longest
        self.largest = ReedSolomon(n=n, k=n - lengths.parities[-1], field=first.field, basis=first.basis, **roots)
        self.inner = self._inner(replace(options, own=()), lengths.parities if len(lengths.parities) > 1 else None)

        self._length = "k" if self.role == "encoder" else "n"
        rows = [{**lengths.fields(code), "beats": lengths.fields(code)[self._length]} for code in table.codes]
        numbers = lengths.numbers()
        config = Configuration(rows, numbers | ({"beats": numbers[self._length]} if numbers else {}))
        status = {"user": self.inner.o.payload.user.shape()} if self.role == "decoder" else {}
        super().__init__(table, options, config, lanes, lanes, i={"user": int(options.erasures)}, o=status)
        self.set_rate([self.largest])

    def _inner(self, options: Options, parities: list[int] | None) -> BlockCore:
        raise NotImplementedError

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        sizes = self.lengths.derive(pipe, fields)
        return sizes | {"beats": sizes[self._length]}

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        parity = self.config.read(blocks.payload.config)["parity"]
        user = blocks.payload.user if has_field(blocks, "user") else parity
        return pipe.stream(self.role, self.inner, blocks, user=user)


@offer(ReedSolomon, "encoder", takes=("width",), modes=True)
class ModalEncoder(_ModalReedSolomon):
    role = "encoder"
    purpose = "Encodes each block with the n and the k of its mode."

    def _inner(self, options: Options, parities: list[int] | None) -> BlockCore:
        if parities is None:
            return ReedSolomonEncoder(self.largest, options)
        return VariableEncoder(self.largest, options, parities)


@offer(ReedSolomon, "decoder", takes=("width", "pipeline", "erasures", "output"), modes=True)
class ModalDecoder(_ModalReedSolomon):
    role = "decoder"
    purpose = "Decodes each block with the n and the k of its mode."
    pause = STALL_CLOCKS
    inner: AlgebraicDecoder

    def _inner(self, options: Options, parities: list[int] | None) -> BlockCore:
        spec = decoder_spec(self.largest, options)
        if parities is None:
            return AlgebraicDecoder(self.largest, options, spec)
        return VariableDecoder(self.largest, options, spec, parities)

    def clocks(self, code: Any) -> int:
        """The solver is folded for the longest block, and stops early only for less parity."""
        return self.inner.block_clocks(code.n, iterations=max(2, code.n - code.k), blocks=self.blocks_in_flight)
