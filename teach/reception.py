"""A word on its way to a decoder of LLRs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fecgen.model import InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.decoders.iterative.llr_code import LlrCode

from .request import Request, check_length
from .tables import Column


@dataclass(frozen=True)
class Reception:
    """The input is a message, a word, or LLRs."""

    code: LlrCode
    #: The codeword, if it is known.
    sent: list[int] | None
    #: What arrives, positive for 0.
    values: Array
    #: How the input was taken.
    notes: list[str]

    @classmethod
    def of(cls, code: LlrCode, request: Request) -> "Reception":
        check_length([0] * code.n)
        if (values := request.signed_values(code.soft_form, code.n)) is not None:
            if len(values) != code.n:
                raise InputError(f"{code.title} takes {code.n} received values, and the input has {len(values)}")
            flips = np.array(request.damage(GF2, [0] * code.n))
            return cls(code, None, np.where(flips, -values, values), [])
        _, word, notes = request.word(code)
        clean = code.decode(code.sure_symbols(np.array(word)))
        values = (1 - 2 * np.array(request.damage(GF2, word))) * max(1, code.soft_form.certain[0])
        return cls(code, None if clean.failed or clean.corrected else word, values, notes)

    def facts(self, algorithm: str) -> list[tuple[Column, Any]]:
        """The words, and what the model's decoder makes of them."""
        code = self.code
        values = self.values
        symbols = values if code.soft > 1 else values < 0
        result = code.decode(np.asarray(symbols % code.received.q), algorithm=algorithm)
        codeword = result.codeword.tolist()
        if result.failed:
            outcome = "gave up"
        elif self.sent not in (None, codeword):
            outcome = "miscorrected" if result.corrected else "undetected"
        else:
            outcome = "corrected" if result.corrected else "no errors"
        return [
            (Column("sent", "sent", GF2), self.sent),
            (Column("received", "received", GF2), (values < 0).astype(int).tolist()),
            (Column("codeword", "decoded", GF2), codeword),
            (Column("message", "message", GF2), result.message.tolist()),
            *[(Column("iterations", "iterations"), result.iterations)] * (result.iterations is not None),
            (Column("outcome", "outcome"), outcome),
        ]
