"""Lists of errors for a word decoder, each with what the decoder must make of it on the zero message."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from fecgen.hdl.word_cores import WordDecoder, generator_rows
from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.patterns import ErrorPatterns

from .search import Batch, Cases

# Bits that the model decodes at once, which bounds its memory.
_MODEL_BITS = 1 << 23


class ErrorCases:
    """A case gives the `error`, what that changes in `data_o`, and the values of `corrected_o` and `failed_o`."""

    def __init__(self, core: WordDecoder) -> None:
        self._code = core.code
        self._output = core.options.output
        self.widths = {"error": core.code.n}
        self.widths |= {port: len(getattr(core, port)) for port in ("data_o", "corrected_o", "failed_o")}

    def corrected(self, patterns: ErrorPatterns) -> Cases:
        """Errors that must leave no trace but their count."""

        def batches(size: int) -> Iterator[Batch]:
            for errors in _listed(patterns, size):
                count = errors.shape[1]
                given = {"error": _columns(errors), "data_o": [0] * self.widths["data_o"], "failed_o": [0]}
                yield Batch(count, given | {"corrected_o": self._count(errors.sum(axis=0, dtype=np.int32))})

        return Cases(patterns.count(), batches)

    def modelled(self, patterns: ErrorPatterns) -> Cases:
        """Errors of which the model's decoder is the judge."""
        return Cases(patterns.count(), lambda size: map(self._decoded, _listed(patterns, size)))

    def cosets(self) -> Cases:
        """One error from each coset: all those within n - k positions that no codeword lies within."""
        code = self._code
        span = gf2.Span(generator_rows(code)[0])
        positions = [code.n - 1 - bit for bit in range(code.n) if span.add(1 << bit)]
        total = 1 << len(positions)

        def batches(size: int) -> Iterator[Batch]:
            for start in range(0, total, size):
                numbers = np.arange(start, min(start + size, total))
                errors = np.zeros((code.n, len(numbers)), np.uint8)
                errors[positions] = numbers >> np.arange(len(positions))[:, None] & 1
                yield self._decoded(errors)

        return Cases(total, batches)

    def at_random(self, total: int) -> Cases:
        """Errors of every density, from one that the code mostly corrects up to pure noise."""
        code = self._code

        def batches(size: int) -> Iterator[Batch]:
            rng = np.random.default_rng(0)
            for start in range(0, total, size):
                density = np.geomspace(1 / (2 * code.n), 1 / 2, min(size, total - start))
                yield self._decoded((rng.random((code.n, len(density))) < density).astype(np.uint8))

        return Cases(total, batches)

    def _decoded(self, errors: Array) -> Batch:
        code = self._code
        zero_word = code.encode(np.zeros(code.k, np.uint8))
        words = errors.T ^ zero_word
        step = _MODEL_BITS // code.n
        results = [code.decode(words[start : start + step]) for start in range(0, len(words), step)]
        data = np.vstack([result.output(self._output) for result in results])
        if self._output == "codeword":
            data = data ^ zero_word
        given = {
            "error": _columns(errors),
            "data_o": _columns(data.T),
            "corrected_o": self._count(np.hstack([result.corrected for result in results])),
            "failed_o": _columns(np.hstack([result.failed for result in results])[None]),
        }
        return Batch(len(words), given)

    def _count(self, numbers: Array) -> list[int]:
        return gf2.from_array(numbers >> np.arange(self.widths["corrected_o"])[:, None] & 1)


def _listed(patterns: ErrorPatterns, size: int) -> Iterator[Array]:
    """The patterns as arrays, with a row for each position and a column for each pattern."""
    remaining = iter(patterns)
    while some := list(islice(remaining, size)):
        positions = np.fromiter(chain.from_iterable(some), int)
        owners = np.arange(len(some)).repeat([len(pattern) for pattern in some])
        errors = np.zeros((patterns.length, len(some)), np.uint8)
        errors[positions, owners] = 1
        yield errors


def _columns(positions: Array) -> list[int]:
    """A word's first position is the highest bit of its port."""
    return gf2.from_array(positions)[::-1]
