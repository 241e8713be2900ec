"""The symbols of a schematic, in SVG.

Looks are attributes, not a style sheet, so that every viewer shows them. The interactive page fills each text
that has a `data-show` with the value of that column, and marks the `data-stage` whose table it is in. It
prints the column `data-readout` of that stage under the picture. A part with `data-active` stands out while a column
has a value, as in `check 3`. A `data-mark` names a part that a script redraws.
"""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from math import hypot
from pathlib import Path

from fecgen.model.formats.files import write_files

from ..tables import raised

Point = tuple[float, float]

ADDER = 10
CELL = LAMP = GATE = 32
INK = "#1b2430"
FAINT = "#566173"
FILL = "#e8f0fb"
LIVE = "#b3400e"
_MARGIN = 18
_LETTER = 0.6  # of the font's size


@dataclass(frozen=True)
class Schematic:
    """A picture, which shows itself in Jupyter."""

    svg: str

    def write(self, path: str | Path) -> Path:
        return write_files({Path(path): self.svg})[0]

    def _repr_svg_(self) -> str:
        return self.svg


def text_width(text: str, size: float = 14) -> float:
    return len(raised(text)) * size * _LETTER


def _element(tag: str, content: str | None = None, **attributes: object) -> str:
    spelled = "".join(
        f' {name.strip("_").replace("_", "-")}="{escape(f"{value:g}" if isinstance(value, float) else str(value))}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{spelled}/>" if content is None else f"<{tag}{spelled}>{content}</{tag}>"


def _for_page(attributes: Mapping[str, str | None]) -> dict[str, str | None]:
    return {f"data_{name}": value for name, value in attributes.items()}


class Canvas:
    """Draw anywhere; `finish` finds the bounds. Symbols cover wires, so a wire may run through them."""

    def __init__(self) -> None:
        self.captions: list[str] = []
        self._wires: list[str] = []
        self._symbols: list[str] = []
        self._texts: list[str] = []
        self._points: list[Point] = []

    def wire(self, *points: Point, arrow: bool = False, stop: float = 0, dashed: bool = False) -> None:
        """An `arrow` ends `stop` short of the last point, at the rim of the symbol there."""
        self._points += points
        (x0, y0), (x1, y1) = points[-2:]
        if arrow:
            dx = (x1 - x0) / hypot(x1 - x0, y1 - y0)
            dy = (y1 - y0) / hypot(x1 - x0, y1 - y0)
            x1 = x1 - dx * stop
            y1 = y1 - dy * stop
            base = [(x1 - 7 * dx + side * dy, y1 - 7 * dy - side * dx) for side in (3.5, -3.5)]
            self._wires.append(_element("polygon", points=_path([(x1, y1), *base]), fill=INK, stroke="none"))
            points = (*points[:-1], (x1 - 4 * dx, y1 - 4 * dy))
        self._wires.append(_element("polyline", points=_path(points), stroke_dasharray="5 4" if dashed else None))

    def edge(self, start: Point, end: Point, *, colour: str, dashed: bool, **page: str | None) -> None:
        looks = {"stroke": colour, "stroke_dasharray": "5 4" if dashed else None, **_for_page(page)}
        self._wires.append(_element("polyline", points=_path([start, end]), **looks))

    def node(self, x: float, y: float, label: str, *, colour: str, mark: str | None = None) -> None:
        looks = {"rx": 13, "fill": "white", "stroke": colour, "class_": "node", "data_mark": mark}
        self._rectangle(x, y, max(26, text_width(label, 12) + 8), 26, **looks)
        self.text(x, y, label, size=12, colour=colour, mark=mark)

    def lamp(self, x: float, y: float, *, show: str, light: str, is_round: bool, active: str | None = None) -> None:
        """A node with a place for the value of one column, which the page lights by that of another."""
        looks = {"fill": "white", "class_": "node", "data_cell": light, "data_active": active}
        self._rectangle(x, y, LAMP, LAMP, rx=LAMP / 2 if is_round else 2, **looks)
        self.text(x, y, "", size=12, show=show)

    def dot(self, x: float, y: float) -> None:
        self._symbols.append(_element("circle", cx=x, cy=y, r=2.4, fill=INK))

    def adder(self, x: float, y: float, *, minus: Point | None = None) -> None:
        """`minus` is the direction from which the term that is subtracted comes."""
        self._points += [(x - ADDER, y - ADDER), (x + ADDER, y + ADDER)]
        self._symbols.append(_element("circle", cx=x, cy=y, r=ADDER, fill="white", class_="adder"))
        self._symbols.append(_element("path", d=f"M{x - 6:g} {y:g}h12M{x:g} {y - 6:g}v12"))
        if minus:
            dx, dy = minus
            self.text(x + 18 * dx + 11 * abs(dy), y + 18 * dy - 11 * abs(dx), "\N{MINUS SIGN}", size=16)

    def multiplier(self, x: float, y: float, constant: str) -> None:
        """Nothing is drawn for a constant of 1."""
        if constant.lstrip("0") != "1":
            self._rectangle(x, y, max(30, text_width(constant) + 10), 30, rx=15, fill="white", class_="multiplier")
            self.text(x, y, constant)

    def cell(self, x: float, y: float, width: float, name: str, *, show: str, value: str = "") -> None:
        self._rectangle(x, y, width, CELL, rx=3, fill=FILL, class_="cell", data_cell=show)
        self.text(x, y - CELL / 2 - 10, name, size=13, colour=FAINT)
        self.text(x, y, value, size=15, show=show)

    def box(self, x: float, y: float, width: float, height: float, *lines: str, **page: str | None) -> None:
        self._rectangle(x, y, width, height, rx=5, fill=FILL, **_for_page(page))
        for i, line in enumerate(lines):
            self.text(x, y + 19 * (i - (len(lines) - 1) / 2), line, size=12 if i else 14, colour=FAINT if i else INK)

    def print(self, width: float, height: float, marks: Sequence[tuple[float, float, float, float]]) -> None:
        """Black rectangles on white for a scanner, whatever the colours of the page. Each is a corner and a size."""
        self._rectangle(width / 2, height / 2, width, height, fill="#fff", stroke="none")
        outline = "".join(f"M{x:g} {y:g}h{across:g}v{down:g}h{-across:g}z" for x, y, across, down in marks)
        self._symbols.append(_element("path", d=outline, fill="#000", stroke="none", shape_rendering="crispEdges"))

    def gate(self, x: float, y: float, height: float, *, is_and: bool, **lit: str) -> None:
        """Its inputs are at `x`, and its output is `GATE` to the right. `lit` says how the page lights it."""
        top = y - height / 2
        half = height / 2
        self._points += [(x, top), (x + GATE, y + half)]
        outline = f"h{GATE / 2:g}a{GATE / 2:g} {half:g} 0 0 1 0 {height:g}h{-GATE / 2:g}z"
        if not is_and:
            outline = f"q22 0 {GATE} {half:g}q-10 {half:g} {-GATE} {half:g}q12 {-half:g} 0 {-height:g}z"
        kind = "and" if is_and else "or"
        self._symbols.append(_element("path", None, d=f"M{x:g} {top:g}{outline}", fill=FILL, class_=kind, **lit))

    def bubble(self, x: float, y: float) -> None:
        """Inverts the input of a gate at `x`."""
        self._symbols.append(_element("circle", cx=x - 4, cy=y, r=3.5, fill="white", class_="bubble"))

    def slot(self, x: float, y: float, width: float, *, show: str) -> None:
        """A cell of a buffer, which has no name."""
        self._rectangle(x, y, width, 28, fill=FILL, class_="slot", data_cell=show)
        self.text(x, y, "", size=13, show=show)

    def switch(self, pivot: Point, first: Point, second: Point) -> None:
        """Drawn in its first position, and dashed in its second."""
        for contact, kind, dashes in ((first, "first", None), (second, "second", "3 3")):
            self._symbols.append(
                _element("polyline", points=_path([pivot, contact]), class_=kind, stroke_dasharray=dashes)
            )
        self._symbols += [_element("circle", cx=x, cy=y, r=3, fill="white") for x, y in (pivot, first, second)]

    def port(self, x: float, y: float, name: str, show: str, *, side: int) -> None:
        """The name at the end of a wire, to its left (-1) or right (1), with a place for its value below."""
        anchor = "start" if side > 0 else "end"
        self.text(x + 6 * side, y, name, anchor=anchor)
        self.value(x + 6 * side, y + 19, show, anchor=anchor)

    def value(self, x: float, y: float, show: str, *, anchor: str = "middle") -> None:
        self.text(x, y, "", size=15, anchor=anchor, colour=LIVE, show=show)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        size: int = 14,
        anchor: str = "middle",
        colour: str = INK,
        show: str | None = None,
        mark: str | None = None,
        halo: bool = False,
    ) -> None:
        """With a `halo`, it stays legible on top of wires."""
        width = max(text_width(text, size), 40 * bool(show))
        left = x - {"start": 0, "middle": width / 2, "end": width}[anchor]
        self._points += [(left, y - size / 2), (left + width, y + size / 2)]
        looks = {"font_size": size, "text_anchor": anchor, "fill": colour, "data_show": show, "data_mark": mark}
        looks |= {"stroke": "white", "stroke_width": 3, "paint_order": "stroke"} if halo else {}
        self._texts.append(_element("text", escape(raised(text)), x=x, y=y + 0.35 * size, **looks))

    def _rectangle(self, x: float, y: float, width: float, height: float, **looks: object) -> None:
        self._points += [(x - width / 2, y - height / 2), (x + width / 2, y + height / 2)]
        corner = {"x": x - width / 2, "y": y - height / 2}
        self._symbols.append(_element("rect", None, **corner, width=width, height=height, **looks))

    def finish(self, title: str) -> Schematic:
        xs, ys = zip(*self._points)
        left = min(xs)
        top = min(ys) - 40
        bottom = max(ys) + 10
        width = max(max(xs) - left, 360, text_width(title, 17))
        heading = _element("text", escape(title), x=left, y=top + 14, font_size=17, font_weight="bold", class_="title")
        captions = [line for it in self.captions for line in textwrap.wrap(raised(it), int(width / 13 / 0.56))]
        footer = [
            _element("text", escape(line), x=left, y=bottom + 19 * i, font_size=13, fill=FAINT)
            for i, line in enumerate(captions, 1)
        ]
        height = bottom + 19 * len(captions) - top
        frame = {"x": left - _MARGIN, "y": top - _MARGIN, "width": width + 2 * _MARGIN, "height": height + 2 * _MARGIN}
        frame = {key: round(value) for key, value in frame.items()}
        parts = [
            _element("title", escape(title)),
            _element("rect", None, **frame, fill="white"),
            _element("g", _lines([*self._wires, *self._symbols]), fill="none", stroke=INK, stroke_width=1.4),
            _element(
                "g", _lines([heading, *self._texts, *footer]), fill=INK, font_family="DejaVu Sans, Verdana, sans-serif"
            ),
        ]
        box = " ".join(map(str, frame.values()))
        size = {"width": frame["width"], "height": frame["height"]}
        return Schematic(_element("svg", _lines(parts), xmlns="http://www.w3.org/2000/svg", viewBox=box, **size) + "\n")


def _path(points: Sequence[Point]) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in points)


def _lines(parts: Sequence[str]) -> str:
    return "\n".join(["", *parts, ""])
