"""The convolutional interleaver of DSL, by ITU-T G.992.1 and G.993.2."""

from collections.abc import Mapping
from math import gcd
from typing import Any, Self

from ..codes.registry import register_family
from ..codes.settings import Settings
from ..errors import InputError, check_range
from .interleaver import ConvolutionalInterleaver

MAX_LENGTH = 255
MAX_DEPTH = 4096


@register_family
class DslInterleaver(ConvolutionalInterleaver):
    """Delays byte i of each block of `length` bytes by (depth - 1) i places, which puts neighbours `depth` apart.

    If the length and the depth are both even, a dummy byte goes in front of each block and is not sent, as in ADSL.

    >>> DslInterleaver(length=5, depth=2).encode([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])
    [1, 0, 2, 0, 3, 6, 4, 7, 5, 8, 0, 9, 0, 10]
    """

    family = "dsl-interleaver"
    keys = ("length", "depth", "m")

    def __init__(self, *, length: int, depth: int, m: int = 8) -> None:
        check_range("length", length, 2, MAX_LENGTH)
        check_range("depth", depth, 2, MAX_DEPTH)
        self.length = length
        self.depth = depth
        dummy = int(length % 2 == depth % 2 == 0)
        period = length + dummy
        if (common := gcd(period, depth)) > 1:
            block = f"length={length}" + " with its dummy byte" * dummy
            raise InputError(f"{block} and depth={depth} share the factor {common}, so two bytes would take one place")
        # With the dummy byte taken out, a byte moves up by one place for each block that it has passed.
        delays = [i * (depth - 1) - dummy * (i * depth // period) for i in range(dummy, period)]
        if not any(delays):
            raise InputError(f"length={length} with depth={depth} leaves the bytes in their order")
        super().__init__(delays, m)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(length=settings.integer("length"), depth=settings.integer("depth"), m=settings.integer("m", 8))

    def settings(self) -> Mapping[str, object]:
        return {"length": self.length, "depth": self.depth, "m": self.field.m}

    @property
    def title(self) -> str:
        return f"DSL interleaver({self.length}x{self.depth})"

    def describe(self) -> dict[str, Any]:
        return {**self.settings(), "span": self.span}
