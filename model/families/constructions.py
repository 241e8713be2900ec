"""New linear codes from old ones. Each construction is a preset of `linear`, whose G it works out."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..algebra.matrices import dual_basis, reduced_rows
from ..codes.block import generator_matrix
from ..codes.code import Preset
from ..codes.fixed_length import FixedLengthCode
from ..codes.notation import read_columns
from ..codes.registry import parse_code
from ..codes.settings import Settings, field_settings, join_settings, split_settings, unnested
from ..errors import InputError, note
from ..formats.matrices.text import MAX_COLUMNS, spell_matrix

#: A construction takes the field, the user's settings, and G of each code that they name.
_Construction = Callable[..., Array]


def _dual(field: Field, settings: Settings, g: Array) -> Array:
    return dual_basis(*reduced_rows(g, field), field)


def _extended(field: Field, settings: Settings, g: Array) -> Array:
    return np.column_stack([g, field.arrays.neg(field.arrays.sum(g, axis=1))])


def _punctured(field: Field, settings: Settings, g: Array) -> Array:
    rest = np.delete(g, _positions(settings, g, default=g.shape[1] - 1), axis=1)
    _, independent = reduced_rows(rest.T, field)
    if len(independent) < len(g):
        note(f"some codewords differ only in the punctured positions, so k falls to {len(independent)}")
    return rest[independent]


def _shortened(field: Field, settings: Settings, g: Array) -> Array:
    positions = _positions(settings, g, default=0)
    return np.delete(_subcode(field, g, g[:, positions]), positions, axis=1)


def _expurgated(field: Field, settings: Settings, g: Array) -> Array:
    sums = field.arrays.sum(g, axis=1)
    if not sums.any():
        raise InputError("the symbols of every codeword sum to zero already, so expurgating leaves the code as it is")
    return _subcode(field, g, sums[:, None])


def _augmented(field: Field, settings: Settings, g: Array) -> Array:
    with_ones = np.vstack([g, np.ones_like(g[0])])
    if len(reduced_rows(with_ones, field)[1]) == len(g):
        raise InputError("the word of all ones is a codeword already, so augmenting leaves the code as it is")
    return with_ones


def _direct_sum(field: Field, settings: Settings, u: Array, v: Array) -> Array:
    return np.vstack([np.pad(u, [(0, 0), (0, v.shape[1])]), np.pad(v, [(0, 0), (u.shape[1], 0)])])


def _plotkin(field: Field, settings: Settings, u: Array, v: Array) -> Array:
    if u.shape[1] != v.shape[1]:
        raise InputError(f"(u | u + v) needs two codes of one length, and these have {u.shape[1]} and {v.shape[1]}")
    return np.block([[u, u], [0 * v, v]])


def _subcode(field: Field, g: Array, conditions: Array) -> Array:
    """The codewords of the messages m for which m times `conditions` is zero."""
    return field.arrays.matmul(dual_basis(*reduced_rows(conditions.T, field), field), g)


def _positions(settings: Settings, g: Array, *, default: int) -> list[int]:
    return sorted(set(read_columns(settings.text("positions", str(default)), "positions", g.shape[1])))


def _linear_code(settings: Settings, key: str) -> FixedLengthCode:
    code = parse_code(unnested(settings.text(key)))
    if not isinstance(code, FixedLengthCode):
        raise InputError(f"{settings.name} needs a linear block code, and {code.title} is none")
    if code.n > MAX_COLUMNS:
        raise InputError(f"{settings.name} works on matrices, so its limit is n={MAX_COLUMNS:,}, not {code.n:,}")
    if code.invert:
        raise InputError(f"with invert, {code.title} is not linear; add invert=0 to it")
    return code


def _derived(construction: _Construction, keys: list[str], settings: Settings) -> dict[str, str]:
    codes = [_linear_code(settings, key) for key in keys]
    field = codes[0].field
    if any(code.field != field for code in codes):
        raise InputError(
            f"{settings.name} needs two codes over one field, not {' and '.join(str(it.field) for it in codes)}"
        )
    g = construction(field, settings, *map(generator_matrix, codes))
    if not 0 < len(g) < g.shape[1]:
        raise InputError(f"{settings.name} leaves n={g.shape[1]} and k={len(g)}, and a code needs 0 < k < n")
    return {
        "g": spell_matrix(g, field.q),
        **split_settings(join_settings(field_settings(field) | {"alpha": field.alpha})),
    }


def _preset(name: str, title: str, construction: _Construction, needs: str, *aliases: str, takes: str = "") -> Preset:
    derive = partial(_derived, construction, list(split_settings(needs)))
    own = (*takes.split(), "invert", "bit_order")
    return Preset(name, "", title, aliases, needs=needs, derive=derive, takes=own, is_whole=True)


_ONE = "code=hamming-7-4"
_TWO = "u=parity:n=4,v=repetition:n=4"
CONSTRUCTIONS = (
    _preset("dual", "The words that are orthogonal to all those of a linear code", _dual, _ONE),
    _preset("extended", "A linear code with an overall check symbol", _extended, _ONE),
    _preset(
        "punctured", "A linear code without some positions; by default the last", _punctured, _ONE, takes="positions"
    ),
    _preset(
        "shortened",
        "The codewords that are zero in some positions, without those; by default the first",
        _shortened,
        _ONE,
        takes="positions",
    ),
    _preset("expurgated", "The codewords whose symbols sum to zero: if binary, of even weight", _expurgated, _ONE),
    _preset("augmented", "A linear code with the word of all ones added", _augmented, "code=simplex:m=3"),
    _preset("direct-sum", "The words (u | v) of two linear codes", _direct_sum, _TWO),
    _preset("plotkin", "The words (u | u + v) of two linear codes", _plotkin, _TWO, "u-u+v"),
)
