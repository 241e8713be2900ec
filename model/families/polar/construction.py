"""The order of the positions of u, from the least reliable to the most."""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import cache
from importlib.resources import files

NR_SIZE = 1024


@cache
def nr_table(name: str) -> tuple[int, ...]:
    text = files(__package__).joinpath("tables", "nr.txt").read_text()
    [numbers] = re.findall(rf"^\[{name}\]$([\d\s]*)", text, re.MULTILINE)
    return tuple(map(int, numbers.split()))


def nr_sequence(size: int) -> list[int]:
    """
    >>> nr_sequence(8)
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    return [position for position in nr_table("sequence") if position < size]


def erasure_probabilities(size: int, erasure: Decimal) -> list[tuple[Decimal, Decimal]]:
    """For each position, the probability that SC decoding finds it erased, and that it does not.

    On any other channel, these bound the Bhattacharyya parameter. Each is kept, since the other may round to 1.

    >>> [float(z) for z, _ in erasure_probabilities(4, Decimal("0.5"))]
    [0.9375, 0.5625, 0.4375, 0.0625]
    """
    channels = [(erasure, 1 - erasure)]
    while len(channels) < size:
        channels = [pair for z, rest in channels for pair in ((z * (1 + rest), rest**2), (z**2, rest * (1 + z)))]
    return channels


def bhattacharyya_sequence(size: int, dimension: int, ebn0_db: Decimal) -> list[int]:
    """Arikan's construction for BPSK on a Gaussian channel. Decimal arithmetic makes it the same on every machine."""
    with localcontext(Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        channels = erasure_probabilities(size, (-(Decimal(10) ** (ebn0_db / 10)) * dimension / size).exp())
        return sorted(range(size), key=lambda position: channels[position][1] / channels[position][0])
