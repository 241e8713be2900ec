"""What the codes with iterative decoders share: how they take received values, and what they return."""

from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.batch import Batch, Bytes
from ...codes.decoded import Decoded
from ...codes.fixed_length import FixedLengthCode
from ...codes.soft import Llr, as_numbers, checked_llrs
from ...errors import InputError, note
from .min_sum import KNOWN

#: How far above the capacity an iterative decoder begins to work, as `OperatingPoint.above_capacity` counts it.
ITERATIVE_MARGIN = 0.6


class IterativeCode(FixedLengthCode):
    """A subclass implements `_decoded`.

    A received symbol is two's complement, positive for 0. `decode` also takes negative numbers, or true
    log-likelihood ratios as floats. After a failure, its words are the decoder's last hard decisions.
    """

    takes_short_words = True
    takes_erasures = True
    guesses = True
    #: The maximum number of iterations.
    iterations: int

    @property
    def iteration_bits(self) -> int:
        """The width of the iteration count in a core's status, where it saturates."""
        return self.iterations.bit_length()

    @property
    def unit(self) -> float:
        """The log-likelihood ratio that one step of a symbol stands for."""
        return 1 / self.soft_form.llr_scale

    def _received(self, word: Any, *, is_exact: bool) -> tuple[Batch, Array]:
        """The words, and their values in steps of `unit`, rounded unless it `is_exact`. Bytes hold hard decisions."""
        form = self.soft_form
        numbers = as_numbers(word)
        if numbers.dtype.kind == "f" and numbers.size:
            signs = checked_llrs(numbers) < 0
            batch = self._batch(signs if isinstance(word, np.ndarray) else signs.tolist(), self.n, "word")
            llrs = np.atleast_2d(numbers).astype(float)
            if isinstance(form, Llr) and not is_exact:
                return batch, form.values(form.of_llrs(llrs))
            return batch, np.clip(llrs, -KNOWN * self.unit, KNOWN * self.unit) / self.unit
        if isinstance(word, Bytes) or not isinstance(form, Llr):
            batch = self._batch(word, self.n, "word")
            return batch, (1 - 2 * batch.rows.astype(np.int16)) * max(1, form.certain[0])
        batch = self._batch(form.read(word), self.n, "word", self.received)
        note(form.range_warning(batch.rows, self.title))
        return batch, form.values(batch.rows)

    def _result(
        self, batch: Batch, values: Array, messages: Array, codewords: Array, failed: Array, iterations: Array
    ) -> Decoded[Any]:
        changed = np.count_nonzero(codewords != (values < 0), axis=1)
        return Decoded(
            message=batch.like(messages, GF2),
            codeword=batch.like(codewords, GF2),
            corrected=batch.each(np.where(failed, 0, changed)),
            failed=batch.each(failed),
            iterations=batch.each(iterations),
        )

    def _cannot_be_short(self, missing: int) -> InputError:
        return InputError(
            f"the data ends {missing} bits short of a whole block, and {self.title} cannot be shortened so far; "
            f"make it a multiple of k={self.k} bits to encode, or of n={self.n} to decode"
        )

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        result = self._decoded(words, erased, algorithm)
        return result.codeword, result.failed
