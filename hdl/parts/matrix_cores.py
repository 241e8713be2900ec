"""The word cores that any small binary linear code has: G for the encoder, and H and a table for the decoder."""

from amaranth.hdl import Cat

from fecgen.model import BlockCode, InputError
from fecgen.model.algebra import gf2

from ..options import Options
from ..registry import offer
from ..word_cores import XOR_EFFORT, WordDecoder, WordEncoder, generator_rows
from .logic import named
from .lookup import Lookup
from .pipeline import Pipeline
from .xor import settle, xor_network

#: Error patterns in the table of a `TableDecoder`.
MAX_TABLE_PATTERNS = 4096


class MatrixEncoder(WordEncoder):
    """Multiplies the message by G. Latency with `--pipeline`: 1 clock."""

    purpose = "Multiplies the message by the generator matrix."

    def compute(self, pipe: Pipeline) -> None:
        m = pipe.m
        images, zero = generator_rows(self.code)
        rows = gf2.transpose(images, self.code.n)
        codeword = xor_network(
            m, "codeword", rows, self.data_i, constant=zero, effort=XOR_EFFORT, lut=self.target.lut_inputs
        )
        m.d.comb += self.data_o.eq(pipe.hold("held_codeword", codeword))


class TableDecoder(WordDecoder):
    """Multiplies the word by H, and looks the syndrome up among those of the errors that it corrects.

    A syndrome that is not in the table is a failure. Latency with `--pipeline`: 2 clocks.
    """

    purpose = "Multiplies the word by the parity-check matrix, and looks the error up by its syndrome."

    def __init__(self, code: BlockCode, options: Options) -> None:
        super().__init__(code, options)
        if code.correctable.count() - 1 > MAX_TABLE_PATTERNS:
            raise InputError(
                f"{code.title} corrects more error patterns than the limit of {MAX_TABLE_PATTERNS:,} "
                "for a syndrome table in hardware"
            )
        errors = (sum(1 << code.n - 1 - place for place in places) for places in code.correctable if places)
        columns = gf2.transpose(self.checks, code.n)
        #: Each error, as a mask on `data_i`, by its syndrome.
        self.table = {gf2.combine(columns, error): error for error in errors}

    def compute(self, pipe: Pipeline) -> None:
        m = pipe.m
        word = pipe.carry("word", self.data_i)
        syndrome = settle(pipe.stage(), "held_syndrome", self.syndrome_logic(m, self.data_i))

        lookup = Lookup(m, "syndrome", syndrome)
        wrong: list[list[int]] = [[] for _ in range(self.code.n)]
        for key, error in self.table.items():
            for place in gf2.ones(error):
                wrong[place].append(key)
        error_bits = named(m, "error", Cat(map(lookup.among, wrong)))
        count = Cat(
            lookup.among(key for key, error in self.table.items() if error.bit_count() >> bit & 1)
            for bit in range(len(self.corrected_o))
        )
        failed = ~lookup.among([0, *self.table])
        self.send(pipe, pipe.take(word) ^ error_bits, syndrome=syndrome, corrected=count, failed=failed)


def offer_word_cores(family: type[BlockCode]) -> None:
    """Offer these two for a family that has no other cores."""
    offer(family, "encoder", takes=("width", "pipeline"))(MatrixEncoder)
    offer(family, "decoder", takes=("width", "pipeline", "output"))(TableDecoder)
