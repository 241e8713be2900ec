"""Arikan's SC decoder and the list decoder of Tal and Vardy, on one word of true LLRs, as a textbook has them."""

from collections.abc import Callable

import numpy as np

from ...algebra.arrays import Array
from .transform import MotherCode, polar_transform


def box_plus(a: Array, b: Array) -> Array:
    """The LLR of the sum of two bits. The first term is all that min-sum has."""
    return np.asarray(min_sum(a, b) + np.log1p(np.exp(-np.abs(a + b))) - np.log1p(np.exp(-np.abs(a - b))))


def min_sum(a: Array, b: Array) -> Array:
    """A zero keeps a sign."""
    return np.asarray(np.copysign(np.minimum(np.abs(a), np.abs(b)), a * b))


def successive_cancellation(code: MotherCode, llrs: Array, *, f: Callable[[Array, Array], Array] = box_plus) -> Array:
    """The estimate of u.

    >>> successive_cancellation(MotherCode(4, (2, 3)), np.array([-2.0, 1.0, 0.5, 3.0])).tolist()
    [0, 0, 1, 0]
    """
    u = np.zeros(code.size, np.uint8)

    def decode(start: int, llrs: Array) -> Array:
        """Returns the node's partial sums, which are the codeword of its part of u."""
        if len(llrs) == 1:
            u[start] = llrs[0] < 0 if start in code.information else _known_bit(code, u, start)
            return u[start : start + 1]
        upper, lower = np.split(llrs, 2)
        left = decode(start, f(upper, lower))
        right = decode(start + len(left), lower + np.where(left, -upper, upper))
        return np.concatenate([left ^ right, right])

    decode(0, llrs)
    return u


def _known_bit(code: MotherCode, u: Array, position: int) -> int:
    return int(u[code.summed_by(position)].sum() % 2) if position in code.parity_checks else 0


def bit_llr(llrs: Array, earlier: Array) -> float:
    """The LLR of the next bit of u, given the `earlier` ones."""
    if len(llrs) == 1:
        return float(llrs[0])
    upper, lower = np.split(llrs, 2)
    half = len(upper)
    if len(earlier) < half:
        return bit_llr(box_plus(upper, lower), earlier)
    return bit_llr(lower + np.where(polar_transform(earlier[:half]), -upper, upper), earlier[half:])


def list_decode(code: MotherCode, llrs: Array, size: int) -> list[Array]:
    """Up to `size` estimates of u, the likeliest first. A path's metric is -ln of its probability."""
    paths = [(0.0, np.zeros(0, np.uint8))]
    for position in range(code.size):
        extended = []
        for metric, u in paths:
            llr = bit_llr(llrs, u)
            for bit in (0, 1) if position in code.information else (_known_bit(code, u, position),):
                extended.append((metric + np.logaddexp(0, llr if bit else -llr), np.append(u, np.uint8(bit))))
        paths = sorted(extended, key=lambda path: path[0])[:size]
    return [u for _, u in paths]
