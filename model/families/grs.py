"""Reed-Solomon codes on arbitrary points."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..codes.information_set import Message
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..decoders.alternant import Checks, check_points
from ..errors import InputError, check_range, check_type
from .alternant import Alternant

MAX_POINTS = 4096
MAX_PARITY = 256


@register_family
class GeneralizedReedSolomon(Alternant):
    """The words c with a zero sum of c[i] * multipliers[i] * points[i]^j for j = 0 to n-k-1.

    `message` is `first`, `last`, or the position of each of its symbols.

    >>> code = GeneralizedReedSolomon(field=Field(11), points=range(1, 7), k=2)
    >>> code.decode([10, 8, 10, 2, 4, 1]).codeword
    [10, 0, 10, 2, 4, 7]
    """

    family = "grs"
    keys = ("points", "k", "n", "multipliers", "field", "m", "q", "alpha", "message")

    def __init__(
        self,
        *,
        field: Field,
        points: Sequence[int],
        k: int,
        multipliers: Sequence[int] = (),
        message: Message | None = None,
    ) -> None:
        n = len(points)
        check_range("the number of points, n", n, 2, MAX_POINTS)
        check_range("k", k, max(1, n - MAX_PARITY), n - 1)
        check_type(Field, field=field)
        check_points(field, points, "points")
        if multipliers and (len(multipliers) != n or not all(0 < value < field.q for value in multipliers)):
            raise InputError(f"multipliers must be {n} nonzero elements of {field}, one for each point")
        self.field = field
        self.n = n
        self.k = k
        self.distance = n - k + 1
        self.checks = Checks(field, tuple(points), tuple(multipliers) or (1,) * n, n - k)
        self.place_message(message, range(k))

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        field = settings.field(256)
        multipliers = settings.elements("multipliers", field) if "multipliers" in settings else ()
        points = settings.elements("points", field)
        k = settings.integer("k")
        settings.confirm(n=len(points))
        return cls(field=field, points=points, k=k, multipliers=multipliers, message=settings.text("message", "first"))

    def settings(self) -> Mapping[str, object]:
        lists = {"points": self.checks.points, "multipliers": self.checks.multipliers}
        return {"k": self.k, **field_settings(self.field), "alpha": self.field.alpha, **lists, **self.placement()}

    @property
    def title(self) -> str:
        return f"GRS({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"field": str(self.field), "points": list(self.checks.points)}

    @cached_property
    def check_matrix(self) -> Array:
        """Row j has each multiplier times the jth power of its point."""
        return self.checks.matrix.T
