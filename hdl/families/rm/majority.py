"""Reed's decoder as a word core."""

from collections.abc import Sequence
from operator import add

from amaranth.hdl import Cat, Module, Mux, Value

from fecgen.model import InputError
from fecgen.model.algebra import gf2
from fecgen.model.decoders.boolean.majority import MajorityCode

from ...options import Options
from ...parts.logic import at_most, named, tree
from ...parts.pipeline import Pipeline
from ...parts.xor import xor_network
from ...word_cores import WordDecoder

MAX_DECODER_BITS = 256


def _count(m: Module, name: str, bits: Sequence[Value]) -> Value:
    return named(m, name, tree(add, bits)[: len(bits).bit_length()])


class MajorityDecoder(WordDecoder):
    """Reed's algorithm: vote on the coefficients of the highest degree, take them out of the word, and go on.

    What remains at the end is the error. Latency with `--pipeline`: 2 clocks for each degree, and 2 more.
    """

    purpose = "Votes on the message bits degree by degree, and takes each degree out of the word."
    code: MajorityCode

    def __init__(self, code: MajorityCode, options: Options) -> None:
        if code.n > MAX_DECODER_BITS:
            raise InputError(f"n={code.n:,} is above the limit of {MAX_DECODER_BITS} bits for a majority decoder")
        super().__init__(code, options)

    def compute(self, pipe: Pipeline) -> None:
        m = pipe.m
        code = self.code
        received = pipe.carry("received", self.data_i)
        rest = self.data_i[::-1]  # bit i is position i
        for depth, layer in enumerate(code.layers()):
            before = pipe.carry(f"word_{depth}", rest)
            elected = named(m, f"elected_{depth}", Cat(self._vote(m, i, rest) for i in layer))
            coefficients = pipe.hold(f"coefficients_{depth}", elected)
            rows = gf2.from_array(code.generator_matrix[layer[::-1]].T)
            taken = xor_network(m, f"terms_{depth}", rows, coefficients, lut=self.target.lut_inputs)
            rest = pipe.hold(f"rest_{depth}", named(m, f"less_{depth}", pipe.take(before) ^ taken))

        error = pipe.carry("error", rest[::-1])
        weight = pipe.hold("held_weight", _count(m, "weight", list(rest)))
        failed = named(m, "failed", ~at_most(weight, code.t))
        word = pipe.take(received)
        repaired = word ^ Mux(failed, 0, pipe.take(error))
        self.send(
            pipe, repaired, syndrome=self.syndrome_logic(m, word), corrected=Mux(failed, 0, weight), failed=failed
        )

    def _vote(self, m: Module, place: int, word: Value) -> Value:
        """The bit of the message at `place` that most of its sets of positions sum to."""
        code = self.code
        sets = code.votes(code.monomials[place]).tolist()
        check_sums = [Cat(word[position] for position in positions if position < code.n).xor() for positions in sets]
        return ~at_most(_count(m, f"votes_{place}", check_sums), len(check_sums) // 2)
