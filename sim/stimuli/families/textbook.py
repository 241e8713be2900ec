"""The textbook's Meggitt decoder, which corrects a word before it knows whether that will fail."""

import random
from dataclasses import replace

from fecgen.hdl.families.textbook.meggitt import TextbookMeggittDecoder

from ...bench.plan import Case
from ..blocks import decoder_cases
from ..registry import stimulus


@stimulus.register
def _meggitt(core: TextbookMeggittDecoder, rng: random.Random) -> list[Case]:
    return [case if case.loose else _as_searched(core, case) for case in decoder_cases(core, rng)]


def _as_searched(core: TextbookMeggittDecoder, case: Case) -> Case:
    """With the errors of the model's search taken off, even where the model's decoder leaves the word alone."""
    word = [beat["s_axis_tdata"] for beat in case.inputs]
    sent = (core.code.field.sub(symbol, shift.error) for symbol, shift in zip(word, core.model.shifts(word)))
    return replace(case, outputs=[beat | {"m_axis_tdata": symbol} for beat, symbol in zip(case.outputs, sent)])
