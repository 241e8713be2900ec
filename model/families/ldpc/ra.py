"""Repeat-accumulate codes, which are LDPC codes whose parity is a running sum."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

from ...codes.registry import register_family
from ...codes.settings import Settings
from ...errors import InputError, check_range
from ...formats.matrices.permutations import checked_permutation, read_permutation, shuffled
from .code import Ldpc
from .matrix import MAX_BITS, MAX_DEGREE


@register_family
class RepeatAccumulate(Ldpc):
    """Each bit is repeated, those bits are permuted, and their running sum is sent.

    Step j of the sum takes the repeated bit number `permutation[j]`. With `systematic`, the message is sent first.

    >>> RepeatAccumulate(k=2, repeat=3, permutation=[0, 3, 1, 4, 5, 2]).encode([1, 0])
    [1, 1, 0, 0, 0, 1]
    """

    family = "ra"
    keys = ("k", "repeat", "permutation", "seed", "systematic", "llr", "iterations", "offset", "headroom", "n")
    presets: ClassVar = ()
    foreign_keys: ClassVar = {
        "soft": Ldpc.foreign_keys["soft"],
        "q": "write repeat",
        "interleaver": "write permutation",
    }

    def __init__(
        self,
        *,
        k: int,
        repeat: int = 3,
        permutation: Sequence[int] | None = None,
        seed: int | None = None,
        systematic: bool = False,
        **decoder: Any,
    ) -> None:
        check_range("repeat", repeat, 2, MAX_DEGREE)
        check_range("k", k, 1, MAX_BITS // (repeat + 1))
        if permutation is not None and seed is not None:
            raise InputError("give the permutation or its seed, not both")
        size = k * repeat
        seed = 1 if seed is None else seed
        self.repeat = repeat
        self.systematic = systematic
        given = shuffled(size, seed) if permutation is None else permutation
        self.permutation = checked_permutation(given, size, "k times repeat")
        self._interleaver = {"seed": seed} if permutation is None else {"permutation": tuple(self.permutation)}
        checks = [
            [source // repeat, *range(k + max(0, step - 1), k + step + 1)]
            for step, source in enumerate(self.permutation)
        ]
        text = "/".join(" ".join(map(str, check)) for check in checks)
        super().__init__(checks=text, puncture=() if systematic else range(k), **decoder)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given: dict[str, Any] = {
            key: settings.integer(key)
            for key in ("repeat", "seed", "llr", "iterations", "offset", "headroom")
            if key in settings
        }
        if "permutation" in settings:
            given["permutation"] = read_permutation(settings)
        code = cls(k=settings.integer("k"), systematic=settings.flag("systematic", False), **given)
        settings.confirm(n=code.n)
        return code

    def settings(self) -> Mapping[str, object]:
        return {
            "k": self.k,
            "repeat": self.repeat,
            **self._interleaver,
            "systematic": self.systematic,
            **self.decoder.settings(),
        }
