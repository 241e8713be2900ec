"""The Tanner graph: bits above, checks below, and an edge for each 1 of H."""

from collections.abc import Sequence

from fecgen.model.families.ldpc.matrix import CheckMatrix

from .canvas import FAINT, INK, LAMP, Canvas

#: The most bits that are drawn.
MAX_NODES = 72
_PITCH = 44


def tanner_graph(matrix: CheckMatrix) -> Canvas:
    """Of a long code: the graph of its circulants, or if those are too many, of its first checks."""
    graph = matrix.graph
    if graph.variables <= MAX_NODES:
        canvas = _graph(graph.checks, range(graph.variables), is_live=True)
        canvas.captions.append(
            "A circle is a bit, and a square is a check: the bits at its edges must have an even sum."
        )
    elif matrix.columns <= MAX_NODES:
        canvas = _graph([[it.column for it in row] for row in matrix.rows], range(matrix.columns), is_live=False)
        canvas.captions.append(
            f"A circle stands for {matrix.z} bits, a square for {matrix.z} checks, and a line for {matrix.z} edges, "
            "which are shifted round as in its circulant. A dashed line stands for several such."
        )
    else:
        checks = graph.checks[: max(1, MAX_NODES // 2 // int(graph.check_degrees.max()))]
        canvas = _graph(checks, sorted({bit for check in checks for bit in check}), is_live=False)
        canvas.captions.append(f"The first {len(checks)} of {len(graph.checks):,} checks, as squares, with their bits.")
    return canvas


def _graph(checks: Sequence[Sequence[int]], bits: Sequence[int], *, is_live: bool) -> Canvas:
    """If it `is_live`, the page fills the nodes in."""
    canvas = Canvas()
    width = _PITCH * max(len(bits), len(checks))
    height = max(130, width / 6)
    above = {bit: width * (place + 0.5) / len(bits) for place, bit in enumerate(bits)}
    for number, check in enumerate(checks):
        x = width * (number + 0.5) / len(checks)
        active = f"check {number}" if is_live else None
        for bit in dict.fromkeys(check):
            ends = (above[bit], LAMP / 2), (x, height - LAMP / 2)
            canvas.edge(*ends, colour=INK, dashed=check.count(bit) > 1, active=active)
        live = f"syndromes.{number}" if is_live else "none"
        canvas.lamp(x, height, show=live, light=live, is_round=False, active=active)
        canvas.text(x, height + LAMP - 4, str(number), size=12, colour=FAINT)
    for bit, x in above.items():
        canvas.lamp(
            x,
            0,
            show=f"values.{bit}" if is_live else "none",
            light=f"changes.{bit}" if is_live else "none",
            is_round=True,
            active=f"at {bit}" if is_live else None,
        )
        canvas.text(x, 4 - LAMP, str(bit), size=12, colour=FAINT)
    return canvas
