"""Codes whose decoders take log-likelihood ratios: how they read those, and what they return."""

from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.batch import Batch, Bytes
from ...codes.decoded import Decoded
from ...codes.fixed_length import FixedLengthCode
from ...codes.soft import Llr, as_numbers, checked_llrs
from ...errors import note
from .min_sum import KNOWN


class LlrCode(FixedLengthCode):
    """A subclass implements `_decoded`.

    A received symbol is two's complement, positive for 0. `decode` also takes negative numbers, or true
    log-likelihood ratios as floats.
    """

    takes_erasures = True
    guesses = True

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
        self, batch: Batch, values: Array, messages: Array, codewords: Array, failed: Array, iterations: Array | None
    ) -> Decoded[Any]:
        changed = np.count_nonzero(codewords != (values < 0), axis=1)
        return Decoded(
            message=batch.like(messages, GF2),
            codeword=batch.like(codewords, GF2),
            corrected=batch.each(np.where(failed, 0, changed)),
            failed=batch.each(failed),
            iterations=None if iterations is None else batch.each(iterations),
        )

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        result = self._decoded(words, erased, algorithm)
        return result.codeword, result.failed
