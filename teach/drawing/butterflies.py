"""The butterfly network of a polar code, from u on the left to the codeword on the right."""

from collections.abc import Collection

from .canvas import FAINT, LAMP, LIVE, Canvas

#: The longest code that is drawn.
MAX_ROWS = 32
_ROW = 44
_LEAST_COLUMN = 96
_STAGGER = 24


def node_name(start: int, size: int) -> str:
    """
    >>> node_name(4, 4), node_name(6, 1)
    ('u4..u7', 'u6')
    """
    return f"u{start}..u{start + size - 1}" if size > 1 else f"u{start}"


def butterfly_network(size: int, frozen: Collection[int]) -> Canvas:
    """Column s has the nodes of 2^s rows. The page fills it in from `level_s`, and marks the `node` of a step."""
    canvas = Canvas()
    levels = size.bit_length() - 1
    columns = [0.0]
    for level in range(levels):
        columns.append(columns[-1] + _LEAST_COLUMN + _STAGGER * ((1 << level) - 1))
    for row in range(size):
        y = row * _ROW
        canvas.wire((0, y), (columns[-1], y))
        is_frozen = row in frozen
        canvas.text(-LAMP, y, f"u_{row}" + " = 0" * is_frozen, anchor="end", colour=FAINT if is_frozen else LIVE)
        canvas.text(columns[-1] + LAMP, y, f"x_{row}", anchor="start")
        for level, x in enumerate(columns):
            node = node_name(row >> level << level, 1 << level)
            light = f"u.{row}" if level == 0 else "none"
            canvas.lamp(x, y, show=f"level_{level}.{row}", light=light, is_round=level > 0, active=f"node {node}")
        for level in (it for it in range(levels) if not row >> it & 1):
            x = columns[level] + _LEAST_COLUMN / 2 + _STAGGER * (row % (1 << level))
            partner = (row + (1 << level)) * _ROW
            canvas.wire((x, partner), (x, y))
            canvas.dot(x, partner)
            canvas.adder(x, y)
    canvas.captions.append("Bits go from left to right, and LLRs from right to left. The grey inputs are frozen.")
    return canvas
