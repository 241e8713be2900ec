"""A majority-logic decoder: check sums, the gates that count their votes, and the steps from degree to degree."""

from collections.abc import Sequence

from .canvas import ADDER, FAINT, Canvas, text_width

#: The gates that are drawn for one degree, the check sums for one gate, and the bits that one check sum lists.
MAX_GATES = 6
_MOST_SUMS = 4
_MOST_BITS = 4
_PITCH = 30

#: A term of the polynomial, and the positions in each of its check sums.
Gate = tuple[str, Sequence[Sequence[int]]]


def _bits(positions: Sequence[int]) -> str:
    names = [f"r_{position}" for position in positions]
    return ", ".join(names if len(names) <= _MOST_BITS else [*names[:2], "...", names[-1]])


def majority_logic(layers: Sequence[Sequence[Gate]], terms: int) -> Canvas:
    """`layers` has the gates of each degree, the highest first. They may be fewer than the `terms` of the code."""
    canvas = Canvas()
    left = -max(text_width(_bits(sums[0])) for layer in layers for _, sums in layer) - 50
    y = 0.0
    for number, layer in enumerate(layers):
        if number:
            canvas.box((left + 260) / 2, y + 6, 260 - left, 34, "Subtract these terms from the word r")
            y += 60
        for name, sums in layer:
            y = _gate(canvas, y, name, sums) + 50
    canvas.captions.append(
        "Each adder sums the bits beside it. No bit is in two sums of a gate, so an error spoils one vote."
    )
    if (drawn := sum(map(len, layers))) < terms:
        canvas.captions.append(f"These are {drawn} of the {terms} majority gates.")
    return canvas


def _gate(canvas: Canvas, top: float, name: str, sums: Sequence[Sequence[int]]) -> float:
    """Returns the height of its last input."""
    shown = list(sums) if len(sums) <= _MOST_SUMS else [*sums[: _MOST_SUMS - 2], None, sums[-1]]
    bottom = top + _PITCH * (len(shown) - 1)
    for row, positions in enumerate(shown):
        y = top + _PITCH * row
        if positions is None:
            canvas.text(0, y, "\N{VERTICAL ELLIPSIS}", colour=FAINT)
            continue
        canvas.text(-44, y, _bits(positions), anchor="end")
        canvas.wire((-38, y), (50, y), arrow=True)
        if len(positions) > 1:
            canvas.wire((-38, y), (0, y), arrow=True, stop=ADDER)
            canvas.adder(0, y)
    middle = (top + bottom) / 2
    canvas.box(105, middle, 110, max(44, bottom - top + 26), "Majority", f"of {len(sums)}", active=f"term {name}")
    canvas.wire((160, middle), (200, middle), arrow=True)
    canvas.text(206, middle, f"coefficient of {name}", anchor="start")
    return bottom
