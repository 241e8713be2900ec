"""Repeat-accumulate codes, which are LDPC codes whose parity is a running sum."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, ClassVar, Self

from ...codes.registry import register_family
from ...codes.settings import Settings
from ...errors import InputError, check_range
from ...formats.matrices.permutations import checked_permutation, read_permutation, shuffled
from .code import Ldpc
from .matrix import MAX_BITS, MAX_DEGREE

_DECODER_KEYS = ("llr", "iterations", "offset", "headroom")


def _accumulator_checks(bits: Sequence[int], k: int, *, combine: int) -> str:
    """Each parity bit is the one before plus so many of the repeated `bits`. One that comes twice in a sum cancels."""
    checks = []
    for step, start in enumerate(range(0, len(bits), combine)):
        summed = [bit for bit, count in Counter(bits[start : start + combine]).items() if count % 2]
        checks.append([*summed, *range(k + max(0, step - 1), k + step + 1)])
    return "/".join(" ".join(map(str, check)) for check in checks)


@register_family
class RepeatAccumulate(Ldpc):
    """Each bit is repeated, those bits are permuted, and their running sum is sent.

    Step j of the sum takes the repeated bit number `permutation[j]`. With `systematic`, the message is sent first.

    >>> RepeatAccumulate(k=2, repeat=3, permutation=[0, 3, 1, 4, 5, 2]).encode([1, 0])
    [1, 1, 0, 0, 0, 1]
    """

    family = "ra"
    keys = ("k", "repeat", "permutation", "seed", "systematic", *_DECODER_KEYS, "n")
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
        checks = _accumulator_checks([source // repeat for source in self.permutation], k, combine=1)
        super().__init__(checks=checks, puncture=() if systematic else range(k), **decoder)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given: dict[str, Any] = {
            key: settings.integer(key) for key in ("repeat", "seed", *_DECODER_KEYS) if key in settings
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


@register_family
class IrregularRepeatAccumulate(Ldpc):
    """Bit i is repeated `degrees[i]` times, those are permuted, and every `combine`th running sum is sent.

    The list of degrees is repeated as often as it takes. The message is sent first.

    >>> code = IrregularRepeatAccumulate(k=3, degrees=[2, 3, 3], combine=2, permutation=[0, 2, 3, 5, 1, 6, 4, 7])
    >>> code.encode([1, 0, 0])
    [1, 0, 0, 1, 1, 0, 0]
    """

    family = "ira"
    keys = ("k", "degrees", "combine", "permutation", "seed", *_DECODER_KEYS, "n")
    presets: ClassVar = ()
    foreign_keys: ClassVar = {**RepeatAccumulate.foreign_keys, "q": "write degrees", "a": "write combine"}

    def __init__(
        self,
        *,
        k: int,
        degrees: Sequence[int],
        combine: int = 1,
        permutation: Sequence[int] | None = None,
        seed: int | None = None,
        **decoder: Any,
    ) -> None:
        for degree in degrees or [0]:
            check_range("each of the degrees", degree, 2, MAX_DEGREE)
        check_range("k", k, len(degrees), MAX_BITS // (max(degrees) + 1))
        check_range("combine", combine, 1, min(k, MAX_DEGREE - 2))
        if permutation is not None and seed is not None:
            raise InputError("give the permutation or its seed, not both")
        self.degrees = tuple(degrees)
        self.combine = combine
        repeated = [bit for bit, degree in zip(range(k), cycle(degrees)) for _ in range(degree)]
        seed = 1 if seed is None else seed
        given = _spread(repeated, combine, seed) if permutation is None else permutation
        self.permutation = checked_permutation(given, len(repeated), "the sum of the degrees")
        self._interleaver = {"seed": seed} if permutation is None else {"permutation": tuple(self.permutation)}
        bits = [repeated[source] for source in self.permutation]
        super().__init__(checks=_accumulator_checks(bits, k, combine=combine), **decoder)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        keys = ("combine", "seed", *_DECODER_KEYS)
        given: dict[str, Any] = {key: settings.integer(key) for key in keys if key in settings}
        if "permutation" in settings:
            given["permutation"] = read_permutation(settings)
        code = cls(k=settings.integer("k"), degrees=settings.integers("degrees"), **given)
        settings.confirm(n=code.n)
        return code

    def settings(self) -> Mapping[str, object]:
        sizes = {"k": self.k, "degrees": self.degrees, "combine": self.combine}
        return {**sizes, **self._interleaver, **self.decoder.settings()}


def _spread(repeated: Sequence[int], combine: int, seed: int) -> list[int]:
    """A shuffled order, in which a bit that would come twice in one sum changes places with the next that would not."""
    order = list(shuffled(len(repeated), seed))

    def others(place: int) -> set[int]:
        start = place - place % combine
        return {repeated[order[it]] for it in range(start, min(start + combine, len(order))) if it != place}

    for place in range(len(order)):
        if repeated[order[place]] in (taken := others(place)):
            for other in (it % len(order) for it in range(place + 1, place + len(order))):
                if repeated[order[other]] not in taken and repeated[order[place]] not in others(other):
                    order[place], order[other] = order[other], order[place]
                    break
    return order
