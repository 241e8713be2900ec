"""The checker of a test pattern, beat by beat."""

from fecgen.hdl import build_core
from fecgen.hdl.families.poly.checker import PrbsCheckerCore
from fecgen.model import InputError
from fecgen.model.algebra.field import GF2
from fecgen.model.families.poly import Circuits

from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..pages.explanation import Explanation
from ..request import Request
from ..tables import Column, Table


def _build(code: Circuits, request: Request) -> PrbsCheckerCore:
    core = build_core(code, "checker", width=request.options.width)
    assert isinstance(core, PrbsCheckerCore)
    return core


def explain_checker(code: Circuits, request: Request) -> Explanation:
    """Without an input it gets its own pattern, for long enough to lock."""
    core = _build(code, request)
    model = core.model
    width = core.lanes.count
    if request.data is None:
        bits = code.sequence((model.run + core.lanes.beats(2 * code.generator.degree + 16)) * width)
    else:
        bits = request.symbols(GF2, 0)
    if len(bits) % width:
        raise InputError(f"the input has {len(bits)} bits, which are no whole beats of {width}")
    bits = request.damage(GF2, bits)
    statuses = model.check(bits)
    columns = [Column("clock", "beat"), Column("input", "input", GF2)]
    columns += [Column(key, key) for key in ("locked", "inverted", "errors")]
    rows = [
        [number + 1, bits[number * width : (number + 1) * width], int(it.locked), int(it.inverted), it.errors]
        for number, it in enumerate(statuses)
    ]
    facts = [(Column("locked", "locked"), statuses[-1].locked), (Column("errors", "errors"), statuses[-1].errors)]
    notes = [core.notes()[0], f"The core shows each row {core.latency} clocks after its beat."]
    return Explanation(code, "checker", [Table("clocks", "Beat by beat", columns, rows)], facts, notes)


def draw_checker(code: Circuits, request: Request) -> Canvas:
    model = _build(code, request).model
    blocks = [
        Block("clocks", "Taps", "a bit plus those it follows from"),
        Block("clocks", "Lock", f"after {model.run * model.width} equal sums"),
        Block("clocks", "Divider", "one 1 for each wrong bit"),
        Block("clocks", "Counter", "while it is locked", gives="errors"),
    ]
    return chain(blocks, "received")
