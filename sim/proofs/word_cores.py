"""A word core as a function of its word, and the proof of an encoder."""

from collections.abc import Callable, Sequence

from fecgen.hdl.word_cores import WordEncoder, generator_rows
from fecgen.model.algebra import gf2
from fecgen.model.progress import Progress

from .claims import ALL_INPUTS, Proof, conclude
from .netlist import Algebra, GateNetlist, Net, Unrolled
from .registry import Reader, proof_of
from .search import Observation, Search, Variables, Words
from .valid import valid_outcomes


class WordFunction:
    """A word core from `data_i` to some outputs. If it is clocked, from any state and among any other words."""

    def __init__(self, netlist: GateNetlist, outputs: Sequence[str]) -> None:
        self.netlist = netlist
        self.outputs = outputs
        wanted = [(net, netlist.latency) for port in outputs for net in netlist.ports[port]]
        self.unrolled = Unrolled(netlist, wanted, lambda net, clock: clock <= 0)

    def __call__(self, algebra: Algebra, data: Sequence[int], variables: Variables) -> Words:
        read = self.unrolled.evaluate(algebra, self.leaves(algebra, data, variables))
        return {port: read(self.netlist.ports[port], self.netlist.latency) for port in self.outputs}

    def leaves(self, algebra: Algebra, data: Sequence[int], variables: Variables) -> Callable[[Net, int], int]:
        """The word is `data`. The state, the words after it and undefined nets are variables."""

        def leaf(net: Net, clock: int) -> int:
            port, bit = self.netlist.inputs.get(net, ("", 0))
            if port == "rst" and self.netlist.clocked:
                return 0
            if port == "valid_i" and self.netlist.clocked and clock == 0:
                return algebra.one
            if port == "data_i" and clock == 0:
                return data[bit]
            return variables((net, clock))

        return leaf

    def places(self, port: str) -> list[int]:
        """The step of `unrolled` that gives each bit of an output."""
        return [self.unrolled.places[net, self.netlist.latency] for net in self.netlist.ports[port]]


def affine_map(algebra: Algebra, rows: Sequence[int], word: Sequence[int], constant: int) -> list[int]:
    """A matrix times a word, plus a constant."""
    return [gf2.combine(word, row) ^ algebra.one * (constant >> bit & 1) for bit, row in enumerate(rows)]


@proof_of.register
def _encoder(core: WordEncoder, read: Reader, progress: Progress) -> Proof:
    code = core.code
    netlist = read()
    encode = WordFunction(netlist, ["data_o"])
    images, zero_word = generator_rows(code)
    generator = gf2.transpose(images, code.n)

    def experiment(algebra: Algebra, variables: Variables, given: Words) -> Observation:
        message = [variables(("message", bit)) for bit in range(code.k)]
        sent = encode(algebra, message, variables)["data_o"]
        expected = affine_map(algebra, generator, message, zero_word)
        return Observation({"message": message}, {"codeword": sent}, {"codeword": expected})

    outcome = Search(experiment).settle("the encoder gives the model's codeword for every message")
    return conclude([outcome, *valid_outcomes(netlist)], ALL_INPUTS)
