"""How sure a match is, in bits.

Everything that is tried has a share of a total of 1, and its cost is minus the logarithm of that share. Its evidence
is the check bits that came out right, less its cost. However much is tried, random data then reaches an evidence of
e with a probability of at most 2^-e. So each choice below divides a share, and the usual option gets most of it.
"""

from collections.abc import Iterable, Sized
from math import comb, log2

from ..algebra import gf2

#: Bits of evidence for a code to be believed, and for a preset that fits as it stands to be listed.
CERTAIN = 10
PLAUSIBLE = 5

#: The presets have half of the total, and no shape of samples is held against more than 128 of them.
PRESET = 1 + 7.0
#: Each of the four searches has an eighth: CRC, Reed-Solomon, BCH and LFSR.
SEARCH = 3.0
#: The usual option of a choice has seven eighths.
USUAL = -log2(7 / 8)


def unusual(options: float) -> float:
    """The cost of one of so many options that share the last eighth."""
    return 3 + log2(options)


def counted(number: int) -> float:
    """The cost of a number from 1 up, with the shares 1/2, 1/6, 1/12, ..."""
    return log2(number * (number + 1))


def bad_samples(bad: int, total: int) -> float:
    """The cost of saying which samples do not fit."""
    return 3 + counted(bad) + log2(comb(total, bad)) if bad else USUAL


def near_miss(check_bits: float, length: int, errors: int, symbol_bits: int) -> float:
    """What is left of a word's check bits if it has errors. Half the share of a bad word is for one beyond repair."""
    patterns = log2(comb(length, errors)) + errors * log2(2**symbol_bits - 1)
    return max(-1, check_bits - patterns - counted(errors) - 1) if errors else -1


def independent(words: Iterable[bytes]) -> int:
    """How many of these words count. A sum of three others fits whatever they fit, as a counter's values do."""
    return gf2.Span(int.from_bytes(b"\1" + word) for word in words).rank


def is_majority(count: int, among: Sized) -> bool:
    return 2 * count > len(among)
