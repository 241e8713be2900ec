"""Complete decoding by the standard array: every word is a codeword plus the leader of its coset."""

from dataclasses import dataclass

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import Field
from ...algebra.matrices import count_of_weight, patterns
from ...algebra.weights import row_keys
from ...errors import InputError

#: The name of this decoder for `algorithm`.
COSET_LEADER = "coset-leader"
MAX_COSETS = 1 << 16
#: The error patterns of one weight that the search for the leaders goes through.
MAX_PATTERNS = 1 << 21


@dataclass(frozen=True)
class Cosets:
    """A row for each coset, in order of the weight of its leader. That is the first of its lightest words."""

    field: Field
    check_matrix: Array
    syndromes: Array
    leaders: Array
    #: The words in the coset that are as light as its leader, which is one of them.
    lightest: Array

    def of(self, words: Array) -> Array:
        """The number of each word's coset."""
        known = row_keys(self.field, self.syndromes)
        order = np.argsort(known)
        keys = row_keys(self.field, self.field.arrays.matmul(words, self.check_matrix.T))
        return np.asarray(order[np.searchsorted(known[order], keys)])


def light_cosets(field: Field, check_matrix: Array, *, most_patterns: int = MAX_PATTERNS) -> Cosets:
    """The cosets, weight by weight, until all are found or the next weight has too many patterns.

    >>> cosets = light_cosets(Field(2), np.array([[1, 1, 0], [1, 0, 1]]))
    >>> cosets.leaders.tolist()
    [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    """
    ops = field.arrays
    checks, n = check_matrix.shape
    syndromes = np.zeros((1, checks), ops.dtype)
    leaders = np.zeros((1, n), ops.dtype)
    lightest = np.ones(1, int)
    for weight in range(1, n + 1):
        if len(leaders) == field.q**checks or count_of_weight(n, weight, field.q) > most_patterns:
            break
        places, values = patterns(n, weight, field.q)
        sums = np.zeros((len(places), checks), ops.dtype)
        for place, value in zip(places.T, values.T):
            sums = ops.add(sums, ops.mul(check_matrix.T[place], value[:, None]))
        keys, firsts, counts = np.unique(row_keys(field, sums), return_index=True, return_counts=True)
        new = np.flatnonzero(~np.isin(keys, row_keys(field, syndromes)))
        new = new[np.argsort(firsts[new])]
        errors = np.zeros((len(new), n), ops.dtype)
        np.put_along_axis(errors, places[firsts[new]], values[firsts[new]], axis=1)
        syndromes = np.concatenate([syndromes, sums[firsts[new]]])
        leaders = np.concatenate([leaders, errors])
        lightest = np.concatenate([lightest, counts[new]])
    return Cosets(field, check_matrix, syndromes, leaders, lightest)


def check_cosets(title: str, q: int, checks: int) -> None:
    if q**checks > MAX_COSETS:
        raise InputError(f"the standard array of {title} has {q}^{checks} cosets, and the limit is {MAX_COSETS:,}")


def all_cosets(title: str, field: Field, check_matrix: Array) -> Cosets:
    cosets = light_cosets(field, check_matrix)
    if len(cosets.leaders) < field.q ** len(check_matrix):
        raise InputError(
            f"some coset leaders of {title} are so heavy that the search for them is over the limit of "
            f"{MAX_PATTERNS:,} patterns of one weight"
        )
    return cosets
