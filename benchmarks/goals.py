"""The bounds that figures must keep. A run goes on after a miss, so that every table is filled, and then fails."""

from collections.abc import Callable
from math import sqrt
from operator import ge, le

#: Goals that no design has met yet. Until one does, the figure must be no worse than this.
_REACHED = {
    "MHz of conv-k7:soft=3 decoder on the ecp5-25k, tuned": 146,
    "LUT4 of crc-32 encoder --width 64 --pipeline on the ecp5-25k": 855,
    "MHz of crc-32 checker --width 512 --pipeline on the ecp5-25k": 228,
    "MHz of secded-72-64 encoder on the ecp5-25k": 244,
    "MHz of 64b66b encoder --width 64 on the ecp5-25k": 294,
    "LUT4 of dvb-s2-ldpc-1/2:iterations=10 decoder --parallel 45 on the ecp5-85k, tuned": 9804,
    "MHz of dvb-s2-ldpc-1/2:iterations=10 decoder --parallel 45 on the ecp5-85k, tuned": 114,
    "Mbit/s of dvb-s2-ldpc-1/2:iterations=10 decoder --parallel 45 on the ecp5-85k, tuned": 37,
    "LUT4 of rs:n=255,k=223 decoder on the ecp5-25k, tuned": 2301,
    "MHz of conv-k7:soft=3 decoder --radix 4 on the ecp5-25k, tuned": 108,
    "the LUTs of dvb decoder --tmr over those without": 4.2,
    "the LUTs of bch:n=255,t=4 decoder --tmr over those without": 4.8,
    "the LUTs of conv-k7:soft=3 decoder --tmr over those without": 3.6,
    "the LUTs of ccsds-tc-128 decoder --tmr over those without": 3.9,
    "the LUTs of secded-39-32 ram --tmr over those without": 5.1,
    "microseconds for a DCI of 140 bits in 432": 31,
    "LUT4 of the 5G decoder with modes": 16_066,
    "MHz of the 5G encoder with modes": 144,
}

#: What fails the run, and the goals that are still open, which it only reports.
MISSES: list[str] = []
OPEN: list[str] = []


def at_most(what: str, found: float, limit: float | None) -> None:
    if limit is not None:
        _judge(what, found, limit, le, "at most")


def error_rate(reached: float, frames: int) -> float:
    """The goal for a frame error rate: the one that was reached, and three standard deviations of its measurement."""
    return reached + 3 * sqrt(reached * (1 - reached) / frames)


def at_least(what: str, found: float, limit: float) -> None:
    _judge(what, found, limit, ge, "at least")


def _judge(what: str, found: float, limit: float, keeps: Callable[[float, float], bool], bound: str) -> None:
    if keeps(found, limit):
        return
    is_open = what in _REACHED and keeps(found, _REACHED[what])
    (OPEN if is_open else MISSES).append(f"{what} is {found:g}, and the goal is {bound} {limit:g}")
