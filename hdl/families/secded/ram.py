"""A RAM that corrects its words. `model.families.ecc_memory` defines what it does."""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import InputError, Secded
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.errors import check_range
from fecgen.model.families.ecc_memory import injected_errors

from ...core import Core
from ...options import Option, Options
from ...parts.counters import beat_counter
from ...parts.logic import named, register
from ...parts.matrix_cores import MatrixEncoder, TableDecoder
from ...parts.memory import ram
from ...parts.pipeline import Pipeline

DEPTH = Option("depth", "Words in an ECC RAM.", 1024)
COUNTER_BITS = Option("counter_bits", "Bits in each error counter of an ECC RAM.", 16)
MAX_DEPTH = 1 << 16
MAX_COUNTER_BITS = 32
#: What the next access to a word will find in it.
_ERRORS = StructLayout({"single": 1, "double": 1})


class EccRam(Core):
    """Every access reads its word, corrects it, merges the new bytes in, and writes it back if it has changed.

    An access may read a word that one ahead of it has yet to write. So whenever an access ends, those behind it
    with the same address take its result into the bytes that they do not write.
    """

    role = "ram"
    purpose = "Reads, corrects, merges and writes back a word in every clock."
    code: Secded
    period = 1

    port_notes: ClassVar[Mapping[str, str]] = {
        "valid_i": "an access; with neither read_i nor write_i, it scrubs the next word",
        "address_i": "below the depth",
        "keep_i": "the bytes to write, bit 0 for the lowest",
        "inject_i": "a write stores so many wrong bits: 0, 1 or 2",
        "clear_i": "the counters and error_address_o start again with this access",
        "read_o": "this access had read_i",
        "data_o": "the word after the access",
        "corrected_o": "it had one wrong bit, and has been repaired",
        "failed_o": "it had more, and stays bad until all of it is written",
        "corrections_o": "the accesses that had corrected_o; stops at all ones",
        "failures_o": "the same for failed_o",
        "error_address_o": "of the last access with either",
    }

    def __init__(self, code: Secded, options: Options) -> None:
        self.depth: int = options["depth"]
        self.counter_bits: int = options["counter_bits"]
        check_range("--depth", self.depth, 2, MAX_DEPTH)
        check_range("--counter-bits", self.counter_bits, 1, MAX_COUNTER_BITS)
        if code.bit_order != "msb":
            raise InputError("a RAM gives back the bits that it was given, so it takes no bit_order")
        address = (self.depth - 1).bit_length()
        inputs = {"valid": 1, "read": 1, "write": 1, "address": address, "data": code.k}
        inputs |= {"keep": ceil_div(code.k, 8), "inject": 2, "clear": 1}
        outputs = {"valid": 1, "read": 1, "data": code.k, "corrected": 1, "failed": 1}
        outputs |= {"corrections": self.counter_bits, "failures": self.counter_bits, "error_address": address}
        members = {f"{name}_i": In(width) for name, width in inputs.items()}
        super().__init__(code, options, members | {f"{name}_o": Out(width) for name, width in outputs.items()})
        self.bits_per_clock = code.n

    def notes(self) -> list[str]:
        return [
            f"It has {self.depth:,} words, which rst leaves as they are. Write all bytes of a word before any other "
            "access to it, scrubbing included."
        ]

    def build(self, m: Module) -> int:
        code = self.code
        pipe = Pipeline(m)
        scrubs = named(m, "scrubs", ~self.read_i & ~self.write_i)
        scrubbed = beat_counter(m, self.depth, step=self.valid_i & scrubs, name="scrubbed").index
        given = {
            "address": named(m, "wanted", Mux(scrubs, scrubbed, self.address_i)),
            "keep": named(m, "written", Mux(self.write_i, self.keep_i, 0)),
            "inject": named(m, "injected", Mux(self.write_i, self.inject_i, 0)),
            "write": self.write_i,
            "read": self.read_i,
            "clear": self.clear_i,
        }
        access = {name: pipe.carry(name, value) for name, value in given.items()}
        valid = pipe.carry("valid", self.valid_i, reset=True)

        decoder = TableDecoder(code, Options(pipeline=True, target=self.options.target))
        m.submodules.encoder = encoder = MatrixEncoder(code, Options(target=self.options.target))
        result = register(code.k, "result")
        errors = register(_ERRORS, "errors")
        stores = Signal()
        reading = pipe.fork()
        read = (reading.hold("read_address", given["address"]), reading.stage().advance)
        write = (Signal.like(self.address_i, name="write_address"), Signal(code.n, name="write_word"), stores)
        stored = reading.hold("stored", ram(m, "words", code.n, self.depth, write=write, read=read))
        reading.through("decoder", decoder, valid_i=1, data_i=stored)

        # From here on, `data` has the bytes to write, and in the others the newest result for the address, if any.
        data = self.data_i
        is_known = 0
        known = 0
        while pipe.depth < reading.depth:
            is_same = reading.take(valid) & (pipe.take(access["address"]) == reading.take(access["address"]))
            stage = pipe.stage()
            follows = stage.hold("follows", is_same)
            data = self._merged(m, stage.hold("data", data), result, follows, pipe.take(access["keep"]))
            known = named(m, "known", Mux(follows, errors, stage.hold("was_known", known)))
            is_known = named(m, "is_known", follows | stage.hold("followed", is_known))

        keep = pipe.take(access["keep"])
        inject = pipe.take(access["inject"])
        found = Mux(is_known, known, Cat(decoder.corrected_o, decoder.failed_o))
        found = _ERRORS(named(m, "found", Mux(keep.all(), 0, found)))
        is_bad = found.double | inject[1]
        m.d.sync += [
            result.eq(self._merged(m, data, decoder.data_o, ~is_known, keep)),
            errors.eq(Cat(inject[0] & ~is_bad, is_bad)),
            stores.eq(pipe.take(valid) & (pipe.take(access["write"]) | found.single)),
        ]
        found = _ERRORS(pipe.hold("was_found", found.as_value()))

        single, double = injected_errors(code)
        word = encoder.data_o ^ Mux(errors.single, single, 0) ^ Mux(errors.double, double, 0)
        address = pipe.take(access["address"])
        m.d.comb += [encoder.data_i.eq(result), write[0].eq(address), write[1].eq(word)]

        self._count(m, found, address, step=pipe.take(valid), clear=pipe.take(access["clear"]))
        stage = pipe.stage()
        m.d.comb += [
            self.valid_o.eq(pipe.take(valid)),
            self.read_o.eq(pipe.take(access["read"])),
            self.data_o.eq(stage.hold("out_data", result)),
            self.corrected_o.eq(stage.hold("out_corrected", found.single)),
            self.failed_o.eq(stage.hold("out_failed", found.double)),
        ]
        return pipe.depth

    def _merged(self, m: Module, own: Value, other: Value, takes: Value, keep: Value) -> Value:
        """`own`, with the bytes of `other` where it `takes` them and does not `keep` its own."""
        spans = [slice(start, start + 8) for start in range(0, len(own), 8)]
        return named(m, "merged", Cat(Mux(takes & ~kept, other[span], own[span]) for kept, span in zip(keep, spans)))

    def _count(self, m: Module, found: View, address: Value, *, step: Value, clear: Value) -> None:
        with m.If(step):
            for counter, event in ((self.corrections_o, found.single), (self.failures_o, found.double)):
                with m.If(clear):
                    m.d.sync += counter.eq(event)
                with m.Elif(event & ~counter.all()):
                    m.d.sync += counter.eq(counter + 1)
            with m.If(found.single | found.double):
                m.d.sync += self.error_address_o.eq(address)
            with m.Elif(clear):
                m.d.sync += self.error_address_o.eq(0)
