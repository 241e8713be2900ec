"""From a code and a core to an explanation or a picture. The modules in `families/` register by class of code."""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch
from typing import Any

from fecgen.formats.ascending import check_powers
from fecgen.hdl import build_core
from fecgen.hdl.options import PORT_OPTIONS, SHARED_OPTIONS, Options, flag
from fecgen.hdl.registry import family_cores, read_options
from fecgen.hdl.word_cores import WordCore
from fecgen.model import BlockCode, Code, FixedLengthCode, InputError
from fecgen.model.codes.registry import as_code, families, import_modules
from fecgen.model.codes.settings import Settings
from fecgen.model.decoders.syndrome.standard_array import COSET_LEADER
from fecgen.model.errors import note, unknown

from .drawing.canvas import Canvas, Schematic
from .drawing.diagrams import word_diagram
from .drawing.screen import narrow_screen
from .pages.explanation import Explanation
from .request import Data, Positions, Request
from .tables import check_elements

# The cores that work on a received word.
_RECEIVERS = ("decoder", "checker", "syndrome", "solver", "chien")
#: The results that are the coefficients of a polynomial.
_WORDS = ("sent", "received", "codeword", "message", "syndrome", "product", "quotient", "remainder", "packet")


@singledispatch
def explanation(code: Code, request: Request) -> Explanation:
    """The steps of one core on one input."""
    raise _not_covered(code, "explain", explanation)


@singledispatch
def word_explanation(code: BlockCode, request: Request) -> Explanation:
    """The same for a word core, which knows only the matrices or the votes, whatever else the code is."""
    return explanation.dispatch(BlockCode)(code, request)


@singledispatch
def check_options(code: Code, given: Mapping[str, Any]) -> None:
    """Refuse those of a family's own options whose effect cannot be shown."""


@singledispatch
def drawing(code: Code, request: Request) -> Canvas | None:
    """The picture of one core, without a title; None if there is none."""
    return None


@singledispatch
def word_drawing(code: Code, request: Request) -> Canvas | None:
    """The same for a word core; None if its block diagram says all."""
    return None


@singledispatch
def states_drawing(code: Code, request: Request) -> Canvas:
    raise InputError(f"a state diagram is drawn for a convolutional code, and {code.title} is none")


def explain(
    code: Code | str,
    core: str,
    data: Data = None,
    *,
    errors: Positions = (),
    erasures: Positions = (),
    clocks: int | None = None,
    notation: str | None = None,
    elements: str | None = None,
    name: str | None = None,
    received: bool = False,
    ascending: bool = False,
    **options: Any,
) -> Explanation:
    """Run a core on `data`, and keep every step. `options` are those of `build_core`.

    A decoder takes a message, which is encoded first, or a whole word; with `received`, only that. `errors` are then
    added to it. With `ascending`, the words that are given and the results list the lowest power first.

    >>> steps = explain("poly:g=x^3+x+1", "divider", "11100")
    >>> steps["clocks"]["cells"][-2:], steps.results["quotient"]
    ([[1, 0, 1], [1, 0, 0]], [1, 1])
    """
    code = as_code(code)
    errors, erasures = (it if hasattr(it, "items") or isinstance(it, str) else list(it) for it in (errors, erasures))
    request = _request(code, core, elements, options | {"erasures": bool(erasures)})
    if errors and core not in _RECEIVERS:
        raise InputError(f"errors happen on the way to a decoder or a checker, so the {core} takes no --errors")
    if clocks is not None and (core != "lfsr" or data is not None):
        raise InputError("--clocks is for an lfsr without input; elsewhere the input sets the length")
    if received and (core not in _RECEIVERS or data is None):
        raise InputError("--received says that the input is a received word, so it needs a decoder and an input")
    if ascending:
        check_powers(code)
    request = replace(request, received=received, ascending=ascending)
    request = replace(request, data=data, notation=notation, errors=errors, erasures=erasures, clocks=clocks)
    title = _title(code, core, name)
    code, request = _without_conventions(code, request)
    by_matrices = request.options.algorithm == COSET_LEADER
    if isinstance(code, BlockCode) and (by_matrices or request.options.width == "word"):
        request = replace(request, options=replace(request.options, width=None))
        steps = explanation.dispatch(BlockCode)(code, request) if by_matrices else word_explanation(code, request)
        return _finished(steps, request, title)
    steps = _finished(explanation(code, request), request, title)
    # The page grows a trellis where `draw --textbook` shows a circuit.
    request = replace(request, options=replace(request.options, textbook=False))
    if (canvas := drawing(code, request)) is None:
        return steps
    with narrow_screen():
        narrow = drawing(code, request) or canvas
    return replace(steps, schematic=canvas.finish(title), narrow_schematic=narrow.finish(""))


def _from_the_lowest_power(key: str, value: Any, steps: Explanation) -> Any:
    if key == "erasures" and value:
        return sorted(len(steps.results["received"]) - 1 - position for position in value)
    return value[::-1] if key in _WORDS and value else value


def _finished(steps: Explanation, request: Request, title: str) -> Explanation:
    _point_out_mask(request)
    steps = replace(steps, title=title, elements=request.elements)
    if not request.ascending:
        return steps
    facts = [(column, _from_the_lowest_power(column.key, value, steps)) for column, value in steps.facts]
    order = (
        "The results list the lowest power first. The circuit takes the highest first, and the tables count from that."
    )
    return replace(steps, facts=facts, notes=[order, *steps.notes], script={**steps.script, "ascending": _WORDS})


def draw(
    code: Code | str,
    core: str,
    *,
    elements: str | None = None,
    name: str | None = None,
    data: Data = None,
    state_diagram: bool = False,
    **options: Any,
) -> Schematic:
    """The circuit of a core as a textbook draws it, or its block diagram. `options` are those of `build_core`.

    `data` is for a picture that depends on an input: a trellis, a QR symbol or a bar code.

    >>> draw("crc-32", "engine").svg[:4]
    '<svg'
    """
    code = as_code(code)
    title = _title(code, core, name)
    plain, request = _without_conventions(code, _request(code, core, elements, options))
    request = replace(request, data=data, state_diagram=state_diagram)
    if state_diagram:
        return states_drawing(plain, request).finish(title)
    canvas = (word_drawing if request.options.width == "word" else drawing)(plain, request)
    if canvas is not None:
        _point_out_mask(request)
    elif isinstance(built := build_core(code, core, **options).native, WordCore):
        canvas = word_diagram(built)
    if canvas is None:
        raise _not_covered(code, "draw", drawing)
    return canvas.finish(title)


def _request(code: Code, core: str, elements: str | None, given: dict[str, Any]) -> Request:
    import_modules(f"{__package__}.families")
    check_elements(elements)
    check_options(code, given)
    if moved := [flag(name) for name in PORT_OPTIONS if given.get(name)]:
        raise InputError(f"{moved[0]} only moves the bits of the ports, which are not shown; leave it out")
    if not family_cores(code):
        return _request_without_core(code, core, elements, given)
    if given.get("textbook"):
        build_core(code, core, **given)  # It refuses what no textbook draws.
    if core not in _RECEIVERS:
        return Request(core, read_options(code, core, given), elements)
    # The model has algorithms that the hardware lacks, so the families check those.
    options = read_options(code, core, given | {"algorithm": None})
    return Request(core, replace(options, algorithm=given.get("algorithm")), elements)


def _request_without_core(code: Code, core: str, elements: str | None, given: dict[str, Any]) -> Request:
    if core not in ("encoder", "decoder"):
        raise unknown(f"{code.family} core", core, ("encoder", "decoder"))
    for name, value in given.items():
        if name != "algorithm" and value != SHARED_OPTIONS.get(name):
            raise InputError(f"{code.title} has a model and no cores, so it takes no {flag(name)}")
    return Request(core, Options(algorithm=given.get("algorithm")), elements)


def _without_conventions(code: Code, request: Request) -> tuple[Code, Request]:
    """The steps are those of the plain code, on bits in the order of sending."""
    if not code.convention_settings():
        return code, request
    request = replace(request, bit_order=code.bit_order)
    if isinstance(code, FixedLengthCode) and code.invert:
        request = replace(request, offset=code.offset.tolist())
    return code.with_conventions(Settings(code.family, {"invert": "0"})), request


def _point_out_mask(request: Request) -> None:
    if request.offset:
        note("invert is XORed on after encoding and taken off before decoding, and what is shown lies in between")


def _title(code: Code, core: str, name: str | None) -> str:
    if name is not None:
        return "".join(letter if letter.isprintable() else " " for letter in name)
    return f"{code.preset or code.title} {core}"


def _not_covered(code: Code, command: str, dispatcher: Any) -> InputError:
    registered = tuple(kind for kind in dispatcher.registry if kind is not object)
    covered = [name for name, family in families().items() if issubclass(family, registered)]
    return InputError(f"{command} does not cover {code.title}; it covers {', '.join(covered)}")
