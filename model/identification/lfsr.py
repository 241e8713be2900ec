"""The shortest LFSR that makes a sequence of bits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..algebra import gf2, gf2_poly
from ..algebra.field import GF2
from ..algebra.poly import Poly
from ..codes.settings import Settings, join_settings
from ..families.poly import MAX_CELLS, Circuits
from .evidence import SEARCH, counted
from .presets import presets
from .results import Candidate, Identification
from .views import View, is_telling

#: The bits of a sequence that is too short to be evidence, and still gets its shortest LFSR.
MAX_SHORT_SEQUENCE = 32


def shortest_register(bits: Sequence[int]) -> tuple[int, int]:
    """The length and the connection polynomial: `berlekamp_massey` on integers, which is far quicker.

    >>> shortest_register([0, 0, 1, 1, 0, 1, 1])
    (3, 7)
    """
    connection = 1
    correction = 1
    length = 0
    history = 0
    for r, bit in enumerate(bits):
        history = history << 1 | bit
        correction = correction << 1
        if (connection & history).bit_count() % 2:
            improved = connection ^ correction
            if 2 * length <= r:
                correction = connection
                length = r + 1 - length
            connection = improved
    return length, connection


def with_shortest_lfsr(conclusion: Identification, bits: Sequence[int]) -> Identification:
    """Every sequence has one. Its first 2L bits settle a register of L cells, and any others confirm it."""
    length, connection = shortest_register(bits)
    terms = ({0: "1", 1: "z"}.get(power, f"z^{power}") for power in range(length + 1) if connection >> power & 1)
    polynomial = " + ".join(terms)
    confirmed = 2 * length < len(bits)
    found = f"The shortest LFSR has length {length} and the connection polynomial {polynomial}."
    doubt = f"It takes {2 * length + 1} bits to confirm that. {conclusion.advice}"
    advice = f"{found} {'So few bits may fit it by chance.' if confirmed else doubt}"
    return replace(
        conclusion, advice=advice, shortest_lfsr={"length": length, "connection": polynomial, "confirmed": confirmed}
    )


def find_lfsr(view: View) -> Iterator[Candidate]:
    """The words are one sequence. Any sequence of 2L bits has a register of L cells, so only the rest is evidence."""
    bits = np.concatenate(list(view.words))
    cells, connection = shortest_register(bits[: 2 * MAX_CELLS].tolist())
    # A register whose last cell has no tap only puts something in front of the sequence of a shorter one.
    if not is_telling(bits) or not 0 < cells <= MAX_CELLS or connection.bit_length() <= cells:
        return
    g = gf2.reverse(connection, cells + 1)
    [sequence] = gf2.from_array(bits[None])
    if (gf2_poly.multiply(sequence, g) >> cells) % (1 << len(bits) - cells):
        return
    start = sequence >> len(bits) - cells
    name, code = _named(connection, start, view.bit_order)
    notes = [f"the sequence of an LFSR of {cells} cells"]
    if connection.bit_count() % 2 == 0:  # the factor x + 1 adds a constant
        inner_start = ~start >> 1 & (1 << cells - 1) - 1
        inner = gf2_poly.quotient(connection, 3)
        if inner.bit_count() % 2 and inner_start:
            notes.append(f"that is {_named(inner, inner_start, view.bit_order)[0]}, inverted")
    evidence = len(bits) - 2 * cells - SEARCH - counted(cells) - view.cost
    yield Candidate(name, code, view, evidence, tuple(notes))


def _named(connection: int, start: int, bit_order: str) -> tuple[str, Circuits]:
    """With x^i for a delay of i clocks, as standards write it."""
    keys = {} if bit_order == "msb" else {"bit_order": bit_order}
    code = Circuits(Poly.from_int(GF2, connection), reciprocal=True, seed=Poly.from_int(GF2, start))
    code = code.with_conventions(Settings(code.family, keys))
    for name, preset in presets("poly").items():
        if isinstance(preset, Circuits) and preset.generator == code.generator:
            keys = keys if preset.seed == code.seed else {"seed": hex(start), **keys}
            return f"{name}:{join_settings(keys)}" if keys else name, code
    return str(code), code
