"""Word cores: a whole word in and a whole word out, for any small binary block code."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from amaranth.hdl import Module, Signal, Value, ValueLike
from amaranth.lib.wiring import In, Member, Out

from fecgen.model import BlockCode, InputError
from fecgen.model.algebra import gf2
from fecgen.model.codes.block import generator_matrix

from .core import Core
from .options import Options
from .parts.lanes import Lanes
from .parts.logic import named
from .parts.pipeline import Pipeline
from .parts.xor import xor_network

MAX_WORD_BITS = 2048
XOR_EFFORT = 24


class WordCore(Core):
    """Combinational, or with `--pipeline` a pipeline that takes a word in every clock.

    A subclass implements `compute`.
    """

    code: BlockCode
    data_i: Signal
    data_o: Signal
    valid_i: Signal
    valid_o: Signal
    #: Its ports hold the symbols of a larger field than GF(2).
    takes_symbols = False

    def __init__(self, code: BlockCode, options: Options, members: Mapping[str, Member]) -> None:
        if options.width not in (None, "word"):
            raise InputError(f"--width {options.width} is not on offer: this core of {code.title} takes --width word")
        if code.field.q != 2 and not self.takes_symbols:
            raise InputError(f"this word core is for binary codes; for one over {code.field}, give its G to `linear`")
        if code.n > MAX_WORD_BITS:
            raise InputError(f"n={code.n:,} is above the limit of {MAX_WORD_BITS:,} bits for a word core")
        handshake = {"valid_i": In(1), "valid_o": Out(1)} if options.pipeline else {}
        super().__init__(code, options, {**members, **handshake})
        self.clocked = options.pipeline
        self.lanes_i = Lanes(1, len(self.data_i), "falling")
        self.period = 1
        self.bits_per_clock = code.n * code.field.bits

    def symbol_ports(self) -> dict[str, Lanes]:
        return {"data_i": self.lanes_i, "data_o": Lanes(1, len(self.data_o), "falling")}

    def compute(self, pipe: Pipeline) -> None:
        """Drive the outputs, `valid_o` aside. Without `--pipeline` the stages of `pipe` are mere wires."""
        raise NotImplementedError

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, registered=self.clocked)
        valid = pipe.carry("valid", self.valid_i, reset=True) if self.clocked else None
        self.compute(pipe)
        if valid:
            m.d.comb += self.valid_o.eq(pipe.take(valid))
        return pipe.depth


class WordEncoder(WordCore):
    """The ports of every word encoder. `verify` and `prove` know how to check any subclass."""

    role = "encoder"
    port_notes: ClassVar[Mapping[str, str]] = {
        "data_i": "the message, first bit highest",
        "data_o": "the codeword, first bit highest",
    }

    def __init__(self, code: BlockCode, options: Options) -> None:
        super().__init__(code, options, {"data_i": In(code.k), "data_o": Out(code.n)})


def decoder_ports(code: BlockCode, options: Options, most: int) -> dict[str, Member]:
    """Those of a word decoder that corrects up to `most` symbols."""
    bits = code.field.bits
    return {
        "data_i": In(bits * code.n),
        "data_o": Out(bits * (code.n if options.output == "codeword" else code.k)),
        "syndrome_o": Out(bits * (code.n - code.k)),
        "corrected_o": Out(most.bit_length()),
        "failed_o": Out(1),
    }


class WordDecoder(WordCore):
    """The ports of every word decoder. `verify` and `prove` know how to check any subclass."""

    role = "decoder"
    syndrome_o: Signal
    corrected_o: Signal
    failed_o: Signal

    port_notes: ClassVar[Mapping[str, str]] = {
        "data_i": "the received word, first bit highest",
        "data_o": "the corrected data, or after a failure the received data",
        "syndrome_o": "zero for a codeword",
        "corrected_o": "the number of bits that were wrong",
        "failed_o": "no codeword lies within the radius",
    }

    def __init__(self, code: BlockCode, options: Options) -> None:
        self.most = max(1, code.most_corrected)
        super().__init__(code, options, decoder_ports(code, options, self.most))
        #: The rows of H: a mask on `data_i` for each bit of `syndrome_o`, lowest first.
        self.checks = gf2.from_array(code.check_matrix)[::-1]
        self._zero_word = gf2.from_bits(code.encode([0] * code.k))

    def syndrome(self, word: int) -> int:
        """What `syndrome_o` shows for this `data_i`."""
        return gf2.from_bits((check & (word ^ self._zero_word)).bit_count() & 1 for check in reversed(self.checks))

    def syndrome_logic(self, m: Module, word: Value) -> Value:
        return xor_network(
            m, "syndrome", self.checks, word, constant=self.syndrome(0), effort=XOR_EFFORT, lut=self.target.lut_inputs
        )

    def send(
        self, pipe: Pipeline, codeword: Value, *, syndrome: Value, corrected: ValueLike, failed: ValueLike
    ) -> None:
        """The last stage, which drives the outputs. After a failure, `codeword` is the word as it came."""
        m = pipe.m
        data = named(m, "corrected", codeword)
        if self.options.output == "message":
            images = gf2.from_array(self.code.messages_in(np.eye(self.code.n, dtype=np.uint8)))[::-1]
            data = xor_network(m, "message", gf2.transpose(images, self.code.k), data, lut=self.target.lut_inputs)
        stage = pipe.stage()
        m.d.comb += [
            self.data_o.eq(stage.hold("out_data", data)),
            self.syndrome_o.eq(stage.hold("out_syndrome", syndrome)),
            self.corrected_o.eq(stage.hold("out_corrected", corrected)),
            self.failed_o.eq(stage.hold("out_failed", failed)),
        ]


def generator_rows(code: BlockCode) -> tuple[list[int], int]:
    """What each bit of the message adds to the codeword, lowest bit first; and the codeword of the zero message."""
    return gf2.from_array(generator_matrix(code))[::-1], gf2.from_bits(code.encode([0] * code.k))
