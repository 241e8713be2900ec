"""A RAM that corrects its words. `model.families.ecc_memory` defines what it does."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import BCH, BlockCode, Cyclic, Hamming, InputError, Linear, ReedMuller, ReedSolomon, Secded
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.decoders.boolean.majority import MajorityCode
from fecgen.model.errors import check_range
from fecgen.model.families.ecc_memory import injected_errors
from fecgen.model.families.projective import FieldHamming

from ..core import Core
from ..options import Option, Options
from ..parts.counters import beat_counter
from ..parts.logic import named, register
from ..parts.memory import ram
from ..parts.pipeline import Pipeline
from ..registry import build_core, offer

DEPTH = Option("depth", "Words in an ECC RAM.", 1024)
COUNTER_BITS = Option("counter_bits", "Bits in each error counter of an ECC RAM.", 16)
MAX_DEPTH = 1 << 16
MAX_COUNTER_BITS = 32
#: What the next access to a word will find in it.
_ERRORS = StructLayout({"correctable": 1, "uncorrectable": 1})


class EccRam(Core):
    """Every access reads its word, corrects it, merges the new bytes in, and writes it back if it has changed.

    An access may read a word that one ahead of it has yet to write. So whenever an access ends, those behind it
    with the same address take its result into the bytes that they do not write.
    """

    role = "ram"
    purpose = "Reads, corrects, merges and writes back a word in every clock."
    code: BlockCode
    period = 1

    port_notes: ClassVar[Mapping[str, str]] = {
        "valid_i": "an access; with neither read_i nor write_i, it scrubs the next word",
        "address_i": "below the depth",
        "keep_i": "the bytes to write, bit 0 for the lowest",
        "inject_i": "a write stores no error, with 1 a wrong bit, and with 2 errors that are only detected",
        "clear_i": "the counters and error_address_o start again with this access",
        "read_o": "this access had read_i",
        "data_o": "the word after the access",
        "corrected_o": "it had errors, and has been repaired",
        "failed_o": "it had too many, and stays bad until all of it is written",
        "corrections_o": "the accesses that had corrected_o; stops at all ones",
        "failures_o": "the same for failed_o",
        "error_address_o": "of the last access with either",
    }

    def __init__(self, code: BlockCode, options: Options) -> None:
        self.depth: int = options["depth"]
        self.counter_bits: int = options["counter_bits"]
        check_range("--depth", self.depth, 2, MAX_DEPTH)
        check_range("--counter-bits", self.counter_bits, 1, MAX_COUNTER_BITS)
        if code.bit_order != "msb":
            raise InputError("a RAM gives back the bits that it was given, so it takes no bit_order")
        if code.field.p != 2 or not code.t:
            raise InputError(f"an ECC RAM needs a code over GF(2^m) that corrects errors, and {code.title} is none")
        self.decoder: Any = build_core(code, "decoder", width="word", pipeline=True, target=options.target)
        self.injected = injected_errors(code)
        bits = code.k * code.field.bits
        address = (self.depth - 1).bit_length()
        inputs = {"valid": 1, "read": 1, "write": 1, "address": address, "data": bits}
        inputs |= {"keep": ceil_div(bits, 8), "inject": 2, "clear": 1}
        outputs = {"valid": 1, "read": 1, "data": bits, "corrected": 1, "failed": 1}
        outputs |= {"corrections": self.counter_bits, "failures": self.counter_bits, "error_address": address}
        members = {f"{name}_i": In(width) for name, width in inputs.items()}
        super().__init__(code, options, members | {f"{name}_o": Out(width) for name, width in outputs.items()})
        self.bits_per_clock = self.word_bits = code.n * code.field.bits

    def notes(self) -> list[str]:
        return [
            f"It has {self.depth:,} words, which rst leaves as they are. Write all bytes of a word before any other "
            "access to it, scrubbing included."
        ]

    def build(self, m: Module) -> int:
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

        decoder = self.decoder
        encoder: Any = build_core(self.code, "encoder", width="word", target=self.options.target)
        m.submodules.encoder = encoder
        result = register(len(self.data_i), "result")
        errors = register(_ERRORS, "errors")
        stores = Signal()
        reading = pipe.fork()
        read = (reading.hold("read_address", given["address"]), reading.stage().advance)
        write = (Signal.like(self.address_i, name="write_address"), Signal(self.word_bits, name="write_word"), stores)
        stored = reading.hold("stored", ram(m, "words", self.word_bits, self.depth, write=write, read=read))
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
        found = Mux(is_known, known, Cat(decoder.corrected_o.any(), decoder.failed_o))
        found = _ERRORS(named(m, "found", Mux(keep.all(), 0, found)))
        correctable, detected = self.injected
        # A perfect code detects nothing, so any injection is that of one bit.
        is_damaged = inject[0] if detected else inject.any()
        is_bad = found.uncorrectable | (inject[1] if detected else 0)
        m.d.sync += [
            result.eq(self._merged(m, data, decoder.data_o, ~is_known, keep)),
            errors.eq(Cat(is_damaged & ~is_bad, is_bad)),
            stores.eq(pipe.take(valid) & (pipe.take(access["write"]) | found.correctable)),
        ]
        found = _ERRORS(pipe.hold("was_found", found.as_value()))

        word = encoder.data_o ^ Mux(errors.correctable, correctable, 0) ^ Mux(errors.uncorrectable, detected, 0)
        address = pipe.take(access["address"])
        m.d.comb += [encoder.data_i.eq(result), write[0].eq(address), write[1].eq(word)]

        self._count(m, found, address, step=pipe.take(valid), clear=pipe.take(access["clear"]))
        stage = pipe.stage()
        m.d.comb += [
            self.valid_o.eq(pipe.take(valid)),
            self.read_o.eq(pipe.take(access["read"])),
            self.data_o.eq(stage.hold("out_data", result)),
            self.corrected_o.eq(stage.hold("out_corrected", found.correctable)),
            self.failed_o.eq(stage.hold("out_failed", found.uncorrectable)),
        ]
        return pipe.depth

    def _merged(self, m: Module, own: Value, other: Value, takes: Value, keep: Value) -> Value:
        """`own`, with the bytes of `other` where it `takes` them and does not `keep` its own."""
        spans = [slice(start, start + 8) for start in range(0, len(own), 8)]
        return named(m, "merged", Cat(Mux(takes & ~kept, other[span], own[span]) for kept, span in zip(keep, spans)))

    def _count(self, m: Module, found: View, address: Value, *, step: Value, clear: Value) -> None:
        with m.If(step):
            for counter, event in ((self.corrections_o, found.correctable), (self.failures_o, found.uncorrectable)):
                with m.If(clear):
                    m.d.sync += counter.eq(event)
                with m.Elif(event & ~counter.all()):
                    m.d.sync += counter.eq(counter + 1)
            with m.If(found.correctable | found.uncorrectable):
                m.d.sync += self.error_address_o.eq(address)
            with m.Elif(clear):
                m.d.sync += self.error_address_o.eq(0)


for family in (Secded, Hamming, FieldHamming, Linear, Cyclic, BCH, ReedSolomon, MajorityCode, ReedMuller):
    offer(family, "ram", takes=(DEPTH, COUNTER_BITS))(EccRam)
