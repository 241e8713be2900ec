"""All that `fecgen info` says about a code."""

from typing import Any

from fecgen.formats.ascending import check_powers
from fecgen.hdl.core import Staged
from fecgen.hdl.options import flag
from fecgen.hdl.registry import build_core, family_cores, refusal
from fecgen.model import BlockCode, Code, FixedLengthCode, InputError, ModeSet
from fecgen.model.algebra.matrices import digit_rows
from fecgen.model.codes.registry import as_code_or_modes
from fecgen.model.errors import note
from fecgen.model.formats.samples.polarity import polarity_warning
from fecgen.model.formats.samples.quantizer import takes_soft_input

from ..pages.formats import table_data
from ..tables import Column, Table, check_elements, matrix_table, spell_polynomial
from .bounds import all_bounds, bounds_table, is_perfect
from .sheet import Sheet
from .structure import MAX_LENGTH, Structure, least_weight, structure_of


def code_sheet(code: Code | str, *, elements: str | None = None, ascending: bool = False) -> Sheet:
    """The parameters and the cores of a code. A short linear one also gets its matrices, weights and bounds.

    With `ascending`, the matrices are for words and messages that list the lowest power first.

    >>> code_sheet("hamming-7-4").data["weights"]
    {'0': 1, '3': 7, '4': 7, '7': 1}
    """
    code = as_code_or_modes(code)
    check_elements(elements)
    if isinstance(code, ModeSet):
        return _modes_sheet(code)
    if ascending:
        check_powers(code)
    shown = {"family": code.family, **code.describe()}
    if takes_soft_input(code):
        shown |= code.soft_form.describe()
        note(polarity_warning(code))
    data = dict(shown)
    if elements and "g_coefficients" in shown and (generator := code.polynomials().get("g(x)")):
        shown["g"] = spell_polynomial(generator.coefficients, generator.field, elements)
    tables: list[Table] = []
    notes = []
    if structure := structure_of(code, ascending=ascending):
        tables, facts, listed = _homework(structure)
        if structure.weights and "distance_is_exact" in shown:
            facts["distance_is_exact"] = facts["minimum_weight"] == shown["distance"]
        matrices = [key for key in ("g", "h") if isinstance(shown.get(key), list)]
        shown = {key: value for key, value in shown.items() if key not in (*listed, *matrices)} | facts
        data |= facts | listed
        if not structure.weights:
            notes.append("The code and its dual have too many words to count their weights.")
    elif isinstance(code, BlockCode) and code.n > MAX_LENGTH:
        notes.append(f"Matrices, weights and bounds are shown for up to {MAX_LENGTH} symbols.")
    return _with_cores(code, tables, shown, data, elements, notes)


def _modes_sheet(modes: ModeSet) -> Sheet:
    data = modes.describe()
    members = data["modes"]
    ranges = {
        f"range {key}": f"{it['lowest']} to {it['highest']}, on the port {it['port']}"
        for key, it in data["ranges"].items()
    }
    table = Table(
        "modes", "Modes", [Column(key, key) for key in members[0]], [list(it.values()) for it in members], stepped=False
    )
    return _with_cores(
        modes, [table], {"family": data["family"], **ranges}, data, None, [modes.hole] * bool(modes.hole)
    )


def _with_cores(
    code: Code, tables: list[Table], shown: dict[str, Any], data: dict[str, Any], elements: str | None, notes: list[str]
) -> Sheet:
    cores, refused, limits = _cores(code)
    shown |= {f"core {role}": " ".join(f"[{flag(it)}]" for it in options) for role, options in cores.items()}
    shown |= {f"no {role}": reason for role, reason in refused.items()}
    shown |= {f"{role} limited by": stage for role, stage in limits.items()}
    data |= {"limited_by": limits} if limits else {}
    data = {"code": str(code), "title": code.title, **data, "cores": cores, "refused_cores": refused}
    return Sheet(code.title, str(code), tables, shown, data, elements, notes)


def _cores(code: Code) -> tuple[dict[str, list[str]], dict[str, str], dict[str, str]]:
    """By role: the options of each core that `generate` makes, the reason for each that it refuses, and the limits."""
    cores = {}
    refused = {}
    limits = {}
    for role, options in family_cores(code).items():
        try:
            core = build_core(code, role).native
        except InputError as error:
            way = _other_way(code, role, options)
            refused[role] = f"{error}. There is one with {way}" if way else str(error)
            continue
        cores[role] = options
        if isinstance(core, Staged):
            limits[role] = core.limiting_stage
    return cores, refused, limits


def _other_way(code: Code, role: str, options: list[str]) -> str | None:
    """The flag that selects another architecture, where the default one is refused and that is not."""
    if not isinstance(code, FixedLengthCode):
        return None
    choices = [("width", code.field.bits), *(("algorithm", name) for name in code.algorithms)]
    working = (
        f"{flag(name)} {it}" for name, it in choices if name in options and not refusal(code, role, **{name: it})
    )
    return next(working, None)


def _homework(it: Structure) -> tuple[list[Table], dict[str, Any], dict[str, Any]]:
    """The tables, the facts beside them, and what the tables hold as JSON values."""
    n = it.code.n
    k = it.code.k
    q = it.field.q
    order = it.column_order
    standard = it.reduced[0][:, order]
    moved = "" if order == sorted(order) else f" It takes the columns in the order {', '.join(map(str, order))}."
    tables = [
        matrix_table("G", "Generator matrix G", it.g, it.field, "A message m has the codeword m G."),
        matrix_table("H", "Parity-check matrix H", it.h, it.field, "It also generates the dual code."),
        matrix_table("standard_form", "Standard form", standard, it.field, f"G, reduced to [I | P].{moved}"),
    ]
    listed: dict[str, Any] = {
        "G": digit_rows(it.g, q),
        "H": digit_rows(it.h, q),
        "standard_form": digit_rows(standard, q),
    }
    listed |= {"standard_form_columns": order, "weights": None, "dual_weights": None}
    facts: dict[str, Any] = {"minimum_weight": None, "perfect": None, "mds": None, "self_dual": it.is_self_dual}
    facts["dual"] = {"n": n, "k": n - k}
    if it.weights:
        own, dual = it.weights
        distance = least_weight(own)
        facts |= {"minimum_weight": distance, "perfect": is_perfect(n, k, q, distance), "mds": distance == n - k + 1}
        facts["dual"] |= {"distance": least_weight(dual)}
        listed |= {"weights": _by_weight(own), "dual_weights": _by_weight(dual)}
        columns = [Column("weight", "weight"), Column("words", "codewords"), Column("dual", "in the dual")]
        rows = [[weight, *counts] for weight, counts in enumerate(zip(own, dual)) if any(counts)]
        tables.append(Table("weights", "Weights", columns, rows, stepped=False))
    tables.append(bounds_table(all_bounds(n, k, q), facts["minimum_weight"]))
    return tables, facts, listed | {"bounds": table_data(tables[-1])}


def _by_weight(counts: list[int]) -> dict[str, int]:
    return {str(weight): count for weight, count in enumerate(counts) if count}
