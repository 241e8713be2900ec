"""The shift register of a convolutional encoder, and its trellis."""

from collections.abc import Sequence
from dataclasses import dataclass

from fecgen.model.decoders.viterbi import Trellis

from .canvas import ADDER, FAINT, INK, LIVE, Canvas
from .screen import is_narrow

_DX = 104
_DY = 56
_LOSER = "#b4bdca"
_UNSEEN = "transparent"
_TAP = 22
_ABOVE = 58
#: With more states, the branches are too steep for their labels.
_LABELLED_STATES = 16


def register(canvas: Canvas, trellis: Trellis, top: float, *, cells: str, labels: Sequence[str]) -> tuple[float, float]:
    """Its input is at x = -80, and the page fills it from the column `cells`. Returns its right end and its bottom.

    Between two cells there is room for a tap of each generator.
    """
    taps_width = _TAP * (len(trellis.generators) - 1)
    gap = 48 if is_narrow() else 64
    pitch = taps_width + gap
    end = trellis.memory * pitch + taps_width

    def taps(polynomial: int, row: int) -> list[float]:
        return [t * pitch + _TAP * row for t in range(trellis.constraint) if polynomial >> trellis.memory - t & 1]

    canvas.wire((-80, top), (end, top))
    for cell in range(trellis.memory):
        canvas.cell(cell * pitch + taps_width + gap / 2, top, gap / 2 + 2, f"D^{cell + 1}", show=f"{cells}.{cell}")
    if len(fed_back := taps(trellis.feedback, 0)[1:]):
        canvas.adder(-30, top)
        _sum(canvas, fed_back[::-1], top, top - _ABOVE)
        canvas.wire((fed_back[-1], top - _ABOVE), (-30, top - _ABOVE), (-30, top), arrow=True, stop=ADDER)
        canvas.text(fed_back[-1] + 8, top - _ABOVE, f"feedback {trellis.feedback:o}", anchor="start")
    for row, (generator, label) in enumerate(zip(trellis.generators, labels)):
        y = top + (row + 1) * 52 + 10
        places = [-60] if generator == trellis.feedback else taps(generator, row)
        _sum(canvas, places, top, y)
        canvas.wire((places[0], y), (end + 50, y), arrow=True)
        if is_narrow():
            canvas.text(end + 50, y + 18, label, anchor="end")
        else:
            canvas.text(end + 56, y, label, anchor="start")
    return end + 50, y


def _sum(canvas: Canvas, places: Sequence[float], top: float, y: float) -> None:
    """The first tap starts a wire at `y`, and each other is added to it."""
    for number, x in enumerate(places):
        canvas.dot(x, top)
        canvas.wire((x, top), (x, y), arrow=number > 0, stop=ADDER)
        if number:
            canvas.adder(x, y)


@dataclass(frozen=True)
class Survivors:
    """What the Viterbi algorithm has found. A metric is None where no path can be yet."""

    start: int
    #: For each step: those of the states after it.
    metrics: list[list[int | None]]
    decisions: list[list[int]]
    #: The branch of each step, on the best path.
    path: list[int]
    #: Another path has the same metric.
    is_tied: bool


def trellis_diagram(
    trellis: Trellis, found: Survivors, received: Sequence[str], outputs: Sequence[Sequence[str]], *, any_start: bool
) -> Canvas:
    """`outputs` has what each branch of each step sends.

    With `any_start`, the parts that paths from other states would need are there too, in no colour, for the page.
    """
    canvas = Canvas()
    states = trellis.states
    for state in range(states):
        canvas.text(-30, state * _DY, f"{state:0{trellis.memory}b}", anchor="end", colour=FAINT)
    canvas.text(-30, -40, "received", anchor="end")
    canvas.text(-30, states * _DY - 12, "decoded", anchor="end")
    metrics = [[0 if state == found.start else None for state in range(states)], *found.metrics]
    for step, (row, best) in enumerate(zip(metrics, [found.start, *(branch >> 1 for branch in found.path)])):
        for state, metric in enumerate(row):
            if metric is not None or any_start:
                colour = _UNSEEN if metric is None else LIVE if state == best else INK
                canvas.node(step * _DX, state * _DY, str(metric or 0), colour=colour, mark=f"node {step} {state}")

    for step, (before, decisions, best) in enumerate(zip(metrics, found.decisions, found.path), 1):
        middle = (step - 0.5) * _DX
        canvas.text(middle, -40, received[step - 1], mark=f"received {step}")
        canvas.text(middle, states * _DY - 12, str(trellis.inputs[best]), colour=LIVE, mark=f"bit {step}")
        for branch, sent in enumerate(outputs[step - 1]):
            colour = _LOSER if decisions[branch >> 1] != branch & 1 else LIVE if branch == best else INK
            if before[branch % states] is not None:
                _branch(canvas, trellis, step, branch, sent, colour)
            elif any_start:
                _branch(canvas, trellis, step, branch, sent, _UNSEEN)
    canvas.captions.append("A solid branch is an input of 0, and a dashed one a 1. It bears the bits that it sends.")
    canvas.captions.append("Each node holds its path metric. Survivors are dark, and the best path is red.")
    return canvas


def _branch(canvas: Canvas, trellis: Trellis, step: int, branch: int, sent: str, colour: str) -> None:
    x = (step - 1) * _DX
    mark = f"branch {step} {branch}"
    left = branch % trellis.states * _DY
    right = (branch >> 1) * _DY
    canvas.edge((x, left), (x + _DX, right), colour=colour, dashed=bool(trellis.inputs[branch]), mark=mark)
    if trellis.states <= _LABELLED_STATES:
        share = min(0.28, 20 / max(1, abs(right - left)))
        where = x + max(share * _DX, 22), left + share * (right - left)
        canvas.text(*where, sent, size=12, colour=colour, mark=mark, halo=colour != _UNSEEN)
