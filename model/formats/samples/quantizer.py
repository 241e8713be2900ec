"""From LLRs and samples to soft symbols, at a scale that is fixed, given or estimated."""

from collections.abc import Iterator
from math import exp, inf
from typing import Literal, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from ...algebra.arrays import Array
from ...codes.code import Code
from ...codes.fixed_length import FixedLengthCode
from ...codes.frame import FrameCode
from ...codes.registry import as_code
from ...codes.soft import Soft, as_numbers, checked_llrs
from ...codes.streams import Stream, join, peek, rows
from ...errors import InputError, note, quoted

AUTO: Literal["auto"] = "auto"
#: Steps of a soft symbol for each unit of the input. By default that is fixed for true LLRs, and otherwise estimated.
LlrScale = float | Literal["auto"] | None

#: LLRs that are so many times smaller than at a code's operating point lie below its Shannon limit.
_HOPELESS = 1.5
#: So many values at the start of a file are looked at for that.
_LOOK_AHEAD = 1 << 19


def quantize(code: Code | str, llrs: ArrayLike, *, llr_scale: LlrScale = None) -> Array:
    """The soft symbols that a decoder takes, and that go on its port, for values that are positive for 0.

    Floats are true LLRs, and have the code's fixed scale. That of integers is estimated. `llr_scale` overrides
    both: it is the steps of a symbol for each unit of the values, or `"auto"` for an estimate.

    >>> quantize("wifi-648-1/2", [0.2, 1.5, -1.0, float("inf")]).tolist()
    [0, 3, 30, 15]
    """
    code = as_code(code)
    if not takes_soft_input(code):
        raise InputError(f"the decoder of {code.title} takes no soft symbols")
    values = as_numbers(llrs)
    if values.dtype.kind not in "if" or not values.size:
        raise InputError("LLRs are an array of floats or of signed integers, with at least one in it")
    are_true_llrs = values.dtype.kind == "f"
    if are_true_llrs:
        checked_llrs(values)
    quantizer = Quantizer(code.soft_form, llr_scale, are_true_llrs=are_true_llrs)
    return join(quantizer.symbols([values.ravel().astype(float)])).reshape(values.shape)


def takes_samples(code: Code) -> bool:
    """Whether the symbols on the wire are bits."""
    return code.is_binary if isinstance(code, FixedLengthCode) else isinstance(code, FrameCode) and code.sent.q == 2


def takes_soft_input(code: Code) -> TypeGuard[FixedLengthCode | FrameCode]:
    return isinstance(code, FixedLengthCode | FrameCode) and code.soft_form.bits > 1


def check_llr_scale(llr_scale: LlrScale) -> None:
    if llr_scale not in (None, AUTO) and not (isinstance(llr_scale, int | float | np.number) and 0 < llr_scale < inf):
        raise InputError(f"the LLR scale is a positive number or {AUTO}, not {quoted(llr_scale)}")


class Quantizer:
    """Makes symbols of values that are positive for 0, and keeps account of the scales that it used."""

    def __init__(self, form: Soft, llr_scale: LlrScale = None, *, are_true_llrs: bool) -> None:
        check_llr_scale(llr_scale)
        self.form = form
        default = form.llr_scale if are_true_llrs or form.bits == 1 else AUTO
        self._scale = default if llr_scale is None else llr_scale
        #: The values are taken for true LLRs only because nothing else was said.
        self._takes_true_llrs = are_true_llrs and llr_scale is None and form.bits > 1
        self._least = inf
        self._most = 0.0
        self._count = self._saturated = 0
        self._sum_of_logs = 0.0

    @property
    def scale(self) -> float:
        """The scale that was used, or the geometric mean of the estimates."""
        return exp(self._sum_of_logs / self._count) if self._scale == AUTO else float(self._scale)

    @property
    def estimates(self) -> list[float] | None:
        """The least and the largest; None if the scale was not estimated."""
        return [self._least, self._most] if self._scale == AUTO else None

    @property
    def saturates(self) -> bool:
        """Whether values that were taken for true LLRs became little more than hard decisions."""
        return self._takes_true_llrs and self._saturated > 0.9 * self._count

    def unless_hopeless(self, values: Stream) -> Stream:
        """Estimate the scale of supposed LLRs if they are too small for any block to be decoded from them."""
        if not self._takes_true_llrs:
            return values
        start, values = peek(values, _LOOK_AHEAD)
        point = self.form.operating_point
        windows = next(rows([start], point.window), None)
        if windows is not None and windows.any() and point.llrs_per_unit(windows).min() > _HOPELESS:
            note("these values are too small to be true LLRs that the code could decode, so their scale is estimated")
            self._scale = AUTO
            self._takes_true_llrs = False
        return values

    def symbols(self, values: Stream) -> Iterator[Array]:
        for windows in rows(values, self.form.operating_point.window):
            scale = self._estimate(windows) if self._scale == AUTO else self._scale
            self._count += windows.size
            if self._takes_true_llrs:
                self._saturated += int(np.count_nonzero(np.abs(windows) >= self.form.half / scale))
            yield self.form.of_llrs(windows, scale).ravel()

    def _estimate(self, windows: Array) -> Array:
        scales = self.form.estimated_scales(windows)
        self._least = min(self._least, float(scales.min()))
        self._most = max(self._most, float(scales.max()))
        self._sum_of_logs += float(np.log(scales).sum()) * windows.shape[1]
        return scales
