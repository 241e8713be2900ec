"""BCH codes over a field other than GF(2)."""

from collections.abc import Mapping
from math import gcd
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..algebra.poly import Poly
from ..codes.block import PolynomialCode
from ..codes.settings import Settings, extension_settings
from ..decoders.algebraic import RootRun
from ..decoders.solvers import SOLVERS, find_errors
from ..errors import InputError, check_range

MAX_ERRORS = 32


class NonBinaryBCH(PolynomialCode):
    """The code over `field` whose g(x) has 2t consecutive powers of beta = alpha^root_step as roots.

    Those lie in `locator_field`, an extension. If that is `field` itself, the code is a Reed-Solomon code.

    >>> code = NonBinaryBCH(field=Field(3), locator_field=Field(9), n=8, t=1)
    >>> code.k, code.decode([0, 2, 0, 0, 0, 0, 0, 0]).corrected
    (4, 1)
    """

    family = "bch"
    takes_short_words = True
    algorithms = tuple(SOLVERS)

    def __init__(
        self, *, field: Field, locator_field: Field, n: int, t: int, first_root: int = 1, root_step: int = 1
    ) -> None:
        check_range("t", t, 1, MAX_ERRORS)
        self.field = field
        self.locator_field = large = locator_field
        self.root_step = root_step % (large.q - 1)
        self.natural_length = (large.q - 1) // gcd(root_step, large.q - 1)
        check_range("n", n, 2, max(2, self.natural_length))
        self.run = RootRun(large, large.exp(root_step), first_root % self.natural_length, 2 * t)
        #: For each symbol, the element of the larger field that it is; and the reverse, with -1 for other elements.
        self.embedding = np.array(large.embedding(field), large.arrays.dtype)
        self._symbols = np.full(large.q, -1)
        self._symbols[self.embedding] = np.arange(field.q)
        roots = _with_conjugates(self.run, field)
        if len(roots) >= n:
            raise InputError(f"t={t} takes {len(roots)} check symbols, which leaves no message in n={n}")
        self.generator = Poly(field, self._symbols[list(Poly.from_roots(large, roots).coefficients)].tolist())
        self.n = n
        self.k = n - len(roots)
        self.distance = 2 * t + 1

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        for key in ("g", "extended"):
            if key in settings:
                raise InputError(f"{key} is for binary BCH codes; over GF(q), use cyclic:q=...,g=...")
        field = Field(settings.integer("q"))
        n = settings.integer("n")
        check_range("n", n, 2, 65535)
        large = settings.extension(field, least=n + 1)
        step = settings.integer("root_step", 1 if (large.q - 1) % n else (large.q - 1) // n)
        first = settings.integer("first_root", 1)
        if "t" in settings or "k" not in settings:
            t = settings.integer("t")
        else:
            runs = {t: RootRun(large, large.exp(step), first, 2 * t) for t in range(1, MAX_ERRORS + 1)}
            best = {n - len(_with_conjugates(run, field)): t for t, run in runs.items()}
            if not (t := best.get(settings.integer("k"), 0)):
                offers = ", ".join(f"k={k} with t={t}" for k, t in best.items() if k > 0) or "none"
                raise InputError(f"there is no BCH({n},{settings.text('k')}) over GF({field.q}); there are {offers}")
        code = cls(field=field, locator_field=large, n=n, t=t, first_root=first, root_step=step)
        settings.confirm(k=code.k)
        return code

    def settings(self) -> Mapping[str, object]:
        fields = extension_settings(self.field, self.locator_field)
        return {
            "n": self.n,
            "k": self.k,
            "t": self.t,
            **fields,
            "first_root": self.run.first,
            "root_step": self.root_step,
        }

    @property
    def title(self) -> str:
        return f"BCH({self.n},{self.k}) over GF({self.field.q})"

    def describe(self) -> dict[str, Any]:
        roots = {"first_root": self.run.first, "root_step": self.root_step}
        facts = {"distance_is_exact": False, "field": str(self.locator_field), **roots}
        return super().describe() | facts | {"shortened_by": self.natural_length - self.n}

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        errors, failed = find_errors(self.run, self.embedding[words], erased, algorithm)
        symbols = self._symbols[errors]
        # An error value outside the alphabet leads to no codeword.
        corrected = self.field.arrays.sub(words, np.maximum(symbols, 0).astype(words.dtype))
        return corrected, failed | (symbols < 0).any(axis=1)


def _with_conjugates(run: RootRun, field: Field) -> set[int]:
    """A polynomial over `field` that has a root also has its qth power."""
    return {run.field.pow(root, field.q**i) for root in run.roots for i in range(run.field.m // field.m)}
