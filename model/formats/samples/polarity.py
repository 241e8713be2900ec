"""Whether a decoder would notice that its input has the wrong sign."""

from itertools import count
from typing import cast

import numpy as np

from ...codes.code import Code
from ...codes.fixed_length import FixedLengthCode
from ...codes.frame import FrameCode
from ...codes.streams import Tally, join
from ...errors import InputError
from .quantizer import takes_samples

#: The symbols in the trial message of a code that has no blocks, and the further lengths that are tried.
_LENGTH = 64
_TRIES = 1 << 16


def polarity_warning(code: Code) -> str | None:
    """What to tell a user who gives this code soft input, if its decoder takes an inverted word for a good one.

    >>> from fecgen.model import parse_code
    >>> [polarity_warning(parse_code(name)) is None for name in ("ccsds-tc-128", "wifi-648-1/2")]
    [False, True]
    """
    if not takes_samples(code):
        return None
    passes = _block_passes(code) if isinstance(code, FixedLengthCode) else _frame_passes(cast(FrameCode, code))
    if not passes:
        return None
    return (
        f"the sign convention is not checked: the decoder of {code.title} takes an inverted codeword for a good one, "
        "so the wrong sign gives wrong data and no failure"
    )


def _block_passes(code: FixedLengthCode) -> bool:
    """The codes are linear, so one codeword stands for all."""
    inverted = 1 - code.encode(np.zeros(code.k, np.uint8))
    result = code.decode(code.sure_symbols(inverted))
    return not result.failed and bool(result.message.any())


def _frame_passes(code: FrameCode) -> bool:
    """A receiver that looks for a marker finds the polarity with it."""
    if code.finds_frames:
        return False
    for length in count(code.block_length or _LENGTH):
        try:
            code.check_length(length)
            break
        except InputError:
            if length > _TRIES:
                return False
    inverted = 1 - join(code.encode_stream([np.zeros(length, np.uint8)]))
    tally = Tally()
    try:
        message = join(code.decode_stream([code.soft_form.saturated(inverted)], tally))
    except InputError:  # as it stands, the string names a code that only encodes
        return False
    return not tally.failed and bool(message.any())
