"""The state diagram of a convolutional encoder, and the circuit of a Viterbi decoder."""

from collections.abc import Sequence
from math import cos, hypot, pi, sin

from fecgen.model import InputError
from fecgen.model.decoders.viterbi import Trellis

from .canvas import FAINT, INK, Canvas, Point

MAX_STATES = 16
#: How far a branch bends to the side, and the room around a state.
_BEND = 22
_RIM = 24


def state_name(trellis: Trellis, state: int) -> str:
    return f"{state:0{trellis.memory}b}"


def _check_size(trellis: Trellis, what: str) -> None:
    if trellis.states > MAX_STATES:
        raise InputError(f"{trellis.states:,} states are above the limit of {MAX_STATES} for {what}")


def _ring(trellis: Trellis) -> list[int]:
    """The states along a path that visits each once, by preferring a 1. Half the branches then join neighbours."""
    order = [0]
    while len(order) < trellis.states:
        following = order[-1] >> 1
        order.append(next(it for it in (following | trellis.states >> 1, following) if it not in order))
    return order


def state_diagram(trellis: Trellis, outputs: Sequence[str]) -> Canvas:
    """`outputs` has what each branch sends."""
    _check_size(trellis, "a state diagram")
    canvas = Canvas()
    radius = max(110, 26 * trellis.states)
    angles = {state: pi + 2 * pi * place / trellis.states for place, state in enumerate(_ring(trellis))}
    centres = {state: (radius * cos(angle), radius * sin(angle)) for state, angle in angles.items()}
    for branch, sent in enumerate(outputs):
        source = branch % trellis.states
        target = branch >> 1
        points, label = (
            _loop(centres[source], angles[source]) if source == target else _arc(centres[source], centres[target])
        )
        canvas.wire(*points, arrow=True, dashed=bool(trellis.inputs[branch]))
        canvas.text(*label, f"{trellis.inputs[branch]}/{sent}", size=13, halo=True)
    for state, centre in centres.items():
        canvas.node(*centre, state_name(trellis, state), colour=INK)
    canvas.captions.append("A state is the register, the newest bit first. A branch bears its input and its output.")
    return canvas


def _loop(centre: Point, outwards: float) -> tuple[list[Point], Point]:
    def at(distance: float, angle: float, origin: Point) -> Point:
        return origin[0] + distance * cos(angle), origin[1] + distance * sin(angle)

    middle = at(38, outwards, centre)
    return [at(22, outwards + pi * (step / 9 - 7 / 9), middle) for step in range(15)], at(88, outwards, centre)


def _arc(start: Point, end: Point) -> tuple[list[Point], Point]:
    """It bends to its left, so the branch in the other direction has room beside it."""
    length = hypot(end[0] - start[0], end[1] - start[1])
    dx, dy = ((b - a) / length for a, b in zip(start, end))

    def at(distance: float, more: float = 0) -> Point:
        side = 4 * _BEND * distance * (length - distance) / length**2 + more
        return start[0] + dx * distance + dy * side, start[1] + dy * distance - dx * side

    return [at(_RIM + (length - 2 * _RIM) * step / 12) for step in range(13)], at(min(length / 2, 84), 10)


def viterbi_circuit(trellis: Trellis, depth: int) -> Canvas:
    """An add-compare-select unit and a path metric for each state, which feed the units of the states that follow."""
    _check_size(trellis, "the circuit of a Viterbi decoder")
    canvas = Canvas()
    pitch = 74
    bottom = (trellis.states - 1) * pitch
    for state in range(trellis.states):
        y = state * pitch
        canvas.cell(0, y, 44, f"M_{state_name(trellis, state)}", show="none")
        canvas.box(200, y, 70, 40, "ACS")
        for choice, offset in enumerate((-10, 10)):
            canvas.wire((22, (2 * state + choice) % trellis.states * pitch), (165, y + offset), arrow=True)
        canvas.wire((200, y + 20), (200, y + 30), (-44, y + 30), (-44, y), (-22, y), arrow=True)
        canvas.wire((235, y), (320, y), arrow=True)
        canvas.text(277, y - 10, "decision", size=12, colour=FAINT)
    canvas.box(200, -90, 170, 40, "Branch metric unit")
    canvas.wire((40, -90), (115, -90), arrow=True)
    canvas.text(34, -90, "received", anchor="end")
    canvas.wire((200, -70), (200, -20), arrow=True)
    canvas.text(208, -45, "to every ACS unit", size=12, colour=FAINT, anchor="start")
    canvas.box(400, bottom / 2, 160, bottom + 50, "Survivor memory", f"{2 * depth} steps")
    canvas.wire((480, bottom / 2), (520, bottom / 2), arrow=True)
    canvas.box(575, bottom / 2, 110, 40, "Traceback")
    canvas.wire((630, bottom / 2), (670, bottom / 2), arrow=True)
    canvas.text(676, bottom / 2, "message", anchor="start")
    canvas.captions.append(
        "Each add-compare-select (ACS) unit adds branch metrics to two path metrics, and keeps the smaller."
    )
    return canvas
