"""The bars of an EAN-13 number."""

import re

from fecgen.model import InputError
from fecgen.model.families.check_digits import CheckDigits
from fecgen.model.families.check_digits.bars import digit_patterns, modules

from ..drawing.canvas import Canvas
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request
from ..tables import Column, Table

_MODULE = 3
_HEIGHT = 150
#: The light modules that a scanner needs on either side.
_QUIET_ZONE = 11


def _number(code: CheckDigits, request: Request) -> str:
    """The input, of 12 digits or of 13 with the right check digit."""
    if code.name != "ean-13" or request.core != "encoder":
        raise InputError("of the check digits, only `ean-13 encoder` has steps and a picture; the others have `encode`")
    text = request.text(code.scheme.example)
    is_whole = len(re.findall(r"\d", re.sub(r"(?i)^\s*(ISBN|EAN)-13", "", text))) == 13
    if is_whole and code.decode(text).failed:
        raise InputError(f"the check digit is wrong; the number would be {code.encode(code.decode(text).message)}")
    return re.sub(r"\D", "", code.decode(text).codeword if is_whole else code.encode(text))


@explanation.register
def _explain(code: CheckDigits, request: Request) -> Explanation:
    number = _number(code, request)
    patterns = [(None, None), *digit_patterns(number)]
    rows = []
    total = 0
    for position, (digit, pattern) in enumerate(zip(map(int, number), patterns)):
        weight = 3 if position % 2 else 1
        total += weight * digit
        rows.append([position, digit, weight, total, *pattern])
    names = {
        "position": "position",
        "digit": "digit",
        "weight": "weight",
        "sum": "sum so far",
        "set": "set",
        "modules": "modules",
    }
    note = (
        "The last digit makes the sum a multiple of 10. A module is 1 for a bar. The first digit has no bars: "
        "it chooses between the sets L and G for the next six."
    )
    table = Table("digits", "Digit by digit", [Column(*it) for it in names.items()], rows, note)
    facts = [(Column("number", "number"), number), (Column("modules", "modules, with the guards"), modules(number))]
    return Explanation(code, "encoder", [table], facts)


@drawing.register
def _draw(code: CheckDigits, request: Request) -> Canvas:
    number = _number(code, request)
    pattern = modules(number)
    # The guards at the ends and in the middle are longer than the bars of the digits.
    bars = [
        (_MODULE * (_QUIET_ZONE + bar.start()), 10, _MODULE * len(bar[0]), _HEIGHT + 16 * (bar.start() % 46 in (0, 2)))
        for bar in re.finditer("1+", pattern)
    ]
    canvas = Canvas()
    canvas.print(_MODULE * (len(pattern) + 2 * _QUIET_ZONE), _HEIGHT + 40, bars)
    starts = [-8, *range(3, 45, 7), *range(50, 92, 7)]
    for digit, start in zip(number, starts):
        canvas.text(_MODULE * (_QUIET_ZONE + start + 3.5), _HEIGHT + 24, digit, size=20, colour="black")
    return canvas
