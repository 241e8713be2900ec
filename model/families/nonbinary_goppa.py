"""Goppa codes over a field other than GF(2)."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from ..algebra.field import Field
from ..algebra.matrices import reduced_rows
from ..algebra.poly import Poly
from ..codes.information_set import Message
from ..codes.settings import Settings, extension_settings
from ..decoders.alternant import Checks, goppa_support
from ..errors import InputError, check_range
from .alternant import Alternant

MAX_LENGTH = 1024
MAX_DEGREE = 64


class NonBinaryGoppa(Alternant):
    """The words c over `field` for which the sum of c[i] / (x - support[i]) is zero modulo g(x).

    Its minimum distance is at least the degree of g, plus 1.

    >>> from fecgen.model import parse_code
    >>> code = parse_code("goppa:q=3,m=2,g=x^2")
    >>> code.n, code.k, code.t
    (8, 4, 1)
    """

    family = "goppa"

    def __init__(
        self, *, field: Field, g: Poly, support: Sequence[int] | None, n: int | None, message: Message | None = None
    ) -> None:
        check_range("the degree of g", g.degree, 1, MAX_DEGREE)
        self.field = field
        self.locator_field = g.field
        self.g = g = g.monic()
        self.support = goppa_support(g, support, n, MAX_LENGTH)
        self.n = len(self.support)
        self.distance = g.degree + 1
        self.checks = Checks(g.field, self.support, tuple(g.field.inv(g(point)) for point in self.support), g.degree)
        reversed_rows, pivots = reduced_rows(self._checks_over_alphabet()[:, ::-1], field)
        self.check_matrix = reversed_rows[::-1, ::-1]
        self.k = self.n - len(pivots)
        if not self.k:
            raise InputError(f"g leaves no message in n={self.n} symbols; take a lower degree or more points")
        self.place_message(message, [place for place in range(self.n) if self.n - 1 - place not in pivots])
        _ = self.parity_matrix  # It refuses positions that cannot hold the message.

    def _checks_over_alphabet(self) -> Any:
        """A sum in the larger field is zero if the traces of its products with a basis are."""
        large = self.locator_field
        degree = large.m // self.field.m
        symbols = np.zeros(large.q, self.field.arrays.dtype)
        symbols[self.embedding] = np.arange(self.field.q)
        rows = self.checks.matrix.T
        scaled = np.vstack([large.arrays.mul(rows, large.exp(power)) for power in range(degree)])
        present, where = np.unique(scaled, return_inverse=True)
        traces = [large.sum(large.pow(it, self.field.q**i) for i in range(degree)) for it in present.tolist()]
        return symbols[traces][where].reshape(scaled.shape)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        field = Field(settings.integer("q"))
        large = settings.extension(field)
        code = cls(
            field=field,
            g=settings.polynomial("g", large),
            support=settings.elements("support", large) if "support" in settings else None,
            n=settings.integer("n") if "n" in settings else None,
            message=settings.text("message") if "message" in settings else None,
        )
        settings.confirm(k=code.k)
        return code

    def settings(self) -> Mapping[str, object]:
        fields = extension_settings(self.field, self.locator_field)
        return {**fields, "g": self.g, "support": self.support, **self.placement()}

    @property
    def title(self) -> str:
        return f"Goppa({self.n},{self.k}) over GF({self.field.q})"

    def polynomials(self) -> Mapping[str, Poly]:
        return {"g(x)": self.g}

    def describe(self) -> dict[str, Any]:
        facts = {"distance_is_exact": False, "field": str(self.locator_field), "g": str(self.g)}
        return super().describe() | facts | {"support": list(self.support), "parity_positions": self.check_positions}
