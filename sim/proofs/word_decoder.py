"""The proof that a word decoder gives the model's outputs.

A received word is a codeword plus an error, and both go through the gates as variables. In most decoders the
codeword then cancels, so that one word stands for its whole coset. `rejection` deals with the others.
"""

from dataclasses import replace

from fecgen.hdl.word_cores import WordDecoder, generator_rows
from fecgen.model.algebra import gf2
from fecgen.model.codes.patterns import ErrorPatterns, ScatteredErrors
from fecgen.model.progress import Progress

from .claims import ALL_INPUTS, Outcome, Proof, conclude, counted
from .diagrams import TooLarge
from .error_cases import ErrorCases
from .netlist import Algebra, GateNetlist
from .registry import Reader, proof_of
from .rejection import rejects_the_rest
from .search import MAX_CASES, Observation, Search, Variables, Words
from .valid import valid_outcomes
from .word_cores import WordFunction, affine_map

#: The most bits, over all its words, that the model's decoder is given for one claim.
MAX_MODEL_BITS = 1 << 30
#: Where the message does not cancel: the most errors, times the variables, times the gates.
MAX_AFFINE_WORK = 1 << 37
_RANDOM_WORDS = 1 << 12


@proof_of.register
def _decoder(core: WordDecoder, read: Reader, progress: Progress) -> Proof:
    return DecoderProof(core, read(), progress).run()


class DecoderProof:
    def __init__(self, core: WordDecoder, netlist: GateNetlist, progress: Progress) -> None:
        self.core = core
        self.code = core.code
        self.netlist = netlist
        self.progress = progress
        self._decode = WordFunction(netlist, ["data_o", "syndrome_o", "corrected_o", "failed_o"])
        images, self._zero_word = generator_rows(self.code)
        self._generator = gf2.transpose(images, self.code.n)
        self._cases = ErrorCases(core)
        self._search = Search(self._experiment, self._cases.widths)

    def run(self) -> Proof:
        patterns = self._patterns_in_reach()
        outcomes = [self._syndrome(), self._corrects(patterns)]
        all_corrected = bool(outcomes[-1].holds) and patterns == self.code.correctable
        if rest := self._every_word(all_corrected=all_corrected):
            outcomes.append(rest)
            covering = ALL_INPUTS
        else:
            if all_corrected and (heavier := self._heavier_in_reach()):
                patterns = heavier
                claim = f"every output is the model's for {_each_of(patterns)}"
                outcomes.append(self._search.settle(claim, self._cases.modelled(patterns), self.progress))
            covering = f"codewords with {_kind(patterns)}"
        return conclude([*outcomes, *valid_outcomes(self.netlist)], covering)

    def _experiment(self, algebra: Algebra, variables: Variables, given: Words) -> Observation:
        message = [variables(("message", bit)) for bit in range(self.code.k)]
        codeword = affine_map(algebra, self._generator, message, self._zero_word)
        received = [bit ^ wrong for bit, wrong in zip(codeword, given["error"])]
        inputs = {"message": message, "codeword": codeword, "error": given["error"], "received": received}
        expected = {
            "data_o": [bit ^ change for bit, change in zip(inputs[self.core.options.output], given["data_o"])],
            "syndrome_o": affine_map(algebra, self.core.checks, given["error"], 0),
            "corrected_o": given["corrected_o"],
            "failed_o": given["failed_o"],
        }
        return Observation(inputs, self._decode(algebra, received, variables), expected)

    def _syndrome(self) -> Outcome:
        check = WordFunction(self.netlist, ["syndrome_o"])

        def experiment(algebra: Algebra, variables: Variables, given: Words) -> Observation:
            received = [variables(("received", bit)) for bit in range(self.code.n)]
            expected = affine_map(algebra, self.core.checks, received, self.core.syndrome(0))
            return Observation({"received": received}, check(algebra, received, variables), {"syndrome_o": expected})

        return Search(experiment).settle("syndrome_o is the model's syndrome for every word")

    def _corrects(self, patterns: ErrorPatterns) -> Outcome:
        claim = f"{_each_of(patterns)} is corrected and counted"
        if not patterns.most:
            claim = "every codeword comes back unchanged, with no flag"
        return self._search.settle(claim, self._cases.corrected(patterns), self.progress)

    def _every_word(self, *, all_corrected: bool) -> Outcome | None:
        """The claim that leaves out no word. None if it is out of reach, and no word was found to break it."""
        cosets = self._cases.cosets()
        if self._model_can_decode(cosets.total) and self._can_run(cosets.total):
            claim = f"every output is the model's for every word of each of the {cosets.total:,} cosets"
            outcome = self._search.settle(claim, cosets, self.progress)
        else:
            claim = "every other word fails, and comes back unchanged with a count of zero"
            refutation = self._search.sample(claim, self._cases.at_random(_RANDOM_WORDS))
            outcome = refutation or Outcome(claim, None)
        if outcome.holds is not None:
            return outcome
        if not all_corrected:
            return None
        self.progress("Counting the words that do not fail", 0, 0)
        try:
            rejects = rejects_the_rest(self.core, self._decode, by_syndrome=not self._search.free)
        except TooLarge:
            return None
        return replace(outcome, holds=True) if rejects else outcome

    def _patterns_in_reach(self) -> ErrorPatterns:
        """What the code corrects. If that is too much to go through, as many scattered errors as are not."""
        promised = self.code.correctable
        if self._can_run(promised.count()):
            return promised
        weight = 0
        while weight < promised.anywhere and self._can_run(ScatteredErrors(self.code.n, weight + 1).count()):
            weight += 1
        return ScatteredErrors(self.code.n, weight)

    def _heavier_in_reach(self) -> ErrorPatterns | None:
        """One more error than the code ever corrects, where one codeword stands for all."""
        heavier = ScatteredErrors(self.code.n, self.code.correctable.most + 1)
        return heavier if not self._search.free and self._model_can_decode(heavier.count()) else None

    def _can_run(self, errors: int) -> bool:
        work = errors * len(self._search.free) * len(self._decode.unrolled.steps)
        return errors <= MAX_CASES and work <= MAX_AFFINE_WORK

    def _model_can_decode(self, words: int) -> bool:
        return words <= MAX_CASES and words * self.code.n <= MAX_MODEL_BITS


def _kind(patterns: ErrorPatterns) -> str:
    if not patterns.most:
        return "no error"
    if patterns.most > patterns.anywhere:
        return f"a burst of up to {counted(patterns.burst, 'bit')}"
    return f"up to {counted(patterns.anywhere, 'wrong bit')}"


def _each_of(patterns: ErrorPatterns) -> str:
    return f"every codeword with {_kind(patterns)} ({counted(patterns.count(), 'pattern')})"
