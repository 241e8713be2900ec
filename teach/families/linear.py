"""Any linear code by its matrices: the rows of G that add up, the syndrome, its table and the standard array."""

import warnings
from itertools import accumulate, product, takewhile

import numpy as np

from fecgen.model import BlockCode, FecgenWarning, InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.matrices import count_of_weight
from fecgen.model.codes.block import generator_matrix
from fecgen.model.decoders.syndrome.standard_array import COSET_LEADER, Cosets, light_cosets

from ..pages.explanation import Explanation
from ..registry import explanation
from ..request import Request, Transmission
from ..tables import Column, Table, matrix_table

MAX_LENGTH = 300
MAX_SYNDROMES = 256
#: The standard array is shown up to so many codewords and cosets.
MAX_ARRAY_COLUMNS = 16
MAX_ARRAY_ROWS = 32
_MOST_PATTERNS = 1 << 16


def check_size(code: BlockCode) -> None:
    if code.n > MAX_LENGTH:
        raise InputError(f"n={code.n:,} is above the limit of {MAX_LENGTH} for a trace by matrices")


@explanation.register
def explain_linear(code: BlockCode, request: Request) -> Explanation:
    check_size(code)
    if request.core not in ("encoder", "decoder"):
        raise InputError(f"explain covers the encoder and the decoder, of which the {request.core} is made")
    if request.options.algorithm not in (None, COSET_LEADER):
        raise InputError(
            f"this decoder of {code.title} looks the syndrome up, so its only --algorithm is {COSET_LEADER}"
        )
    return _encoder(code, request) if request.core == "encoder" else _decoder(code, request)


def _running_sum(code: BlockCode, symbols: list[int], vectors: Array) -> list[list[object]]:
    arrays = code.field.arrays
    total = 0 * vectors[0]
    rows = []
    for place, (symbol, vector) in enumerate(zip(symbols, vectors)):
        total = arrays.add(total, arrays.mul(vector, symbol))
        rows.append([place, symbol, vector.tolist(), total.tolist()])
    return rows


def _encoder(code: BlockCode, request: Request) -> Explanation:
    field = code.field
    message = request.symbols(code.field, code.k, [code.k])
    codeword = code.encode(message)
    columns = [Column("row", "row"), Column("input", "message", field), Column("term", "row of G", field)]
    rows = _running_sum(code, message, generator_matrix(code))
    note = "Each symbol of the message adds its multiple of one row. The generated encoder adds them all at once."
    table = Table("sums", "The codeword m G", [*columns, Column("sum", "sum so far", field)], rows, note)
    facts = [(Column("message", "message", field), message), (Column("codeword", "codeword", field), codeword)]
    return Explanation(code, "encoder", [table], facts)


def _decoder(code: BlockCode, request: Request) -> Explanation:
    field = code.field
    words = Transmission.of(code, request)
    rows = _running_sum(code, words.received, code.check_matrix.T)
    columns = [Column("position", "position"), Column("input", "received", field), Column("term", "column of H", field)]
    note = (
        "Each symbol adds its multiple of one column. A codeword adds up to zero, so what is left is from the errors."
    )
    steps = Table("syndrome", "The syndrome", [*columns, Column("sum", "sum so far", field)], rows, note)
    syndrome = steps["sum"][-1]
    algorithm = request.options.algorithm
    cosets = code.cosets if algorithm else _light_cosets(code)
    tables = [matrix_table("H", "Parity-check matrix H", code.check_matrix, field), steps]
    if 1 < len(cosets.leaders) <= MAX_SYNDROMES:
        tables.append(_syndrome_table(code, cosets, syndrome, algorithm))
    if field.q**code.k <= MAX_ARRAY_COLUMNS and len(cosets.leaders) == field.q ** (code.n - code.k) <= MAX_ARRAY_ROWS:
        tables.append(_standard_array(code, cosets))
    # The explanation itself says when there is a tie.
    with warnings.catch_warnings(action="ignore", category=FecgenWarning):
        results = {column.key: (column, value) for column, value in words.facts(algorithm)}
    decoded = results["codeword"][1]
    error = None if results["outcome"][1] == "failed" else list(map(field.sub, words.received, decoded))
    facts = [(Column("syndrome", "syndrome", field), syndrome), (Column("error", "error", field), error)]
    if algorithm and cosets.lightest[cosets.of(np.array([words.received]))[0]] > 1:
        results["outcome"] = results["outcome"][0], "tie"
    return Explanation(code, "decoder", tables, [*facts, *results.values()], words.notes)


def _light_cosets(code: BlockCode) -> Cosets:
    """All of them if they are few, and otherwise those of the errors up to some weight."""
    q = code.field.q
    if q ** (code.n - code.k) <= MAX_SYNDROMES:
        return light_cosets(code.field, code.check_matrix, most_patterns=_MOST_PATTERNS)
    counts = accumulate(count_of_weight(code.n, weight, q) for weight in range(code.n + 1))
    return light_cosets(code.field, code.check_matrix, most_patterns=max(takewhile(MAX_SYNDROMES.__ge__, counts)) - 1)


def _syndrome_table(code: BlockCode, cosets: Cosets, seen: list[int], algorithm: str | None) -> Table:
    field = code.field
    results = code.decode(cosets.leaders)
    beyond = np.where(cosets.lightest > 1, "guesses", "corrects") if algorithm else "fails"
    actions = np.where(results.failed, beyond, np.where(results.corrected, "corrects", "passes")).tolist()
    columns = [Column("syndrome", "syndrome", field), Column("leader", "coset leader", field)]
    columns += [Column("ties", "others as light"), Column("action", "the decoder"), Column("mark", "")]
    listed = zip(cosets.syndromes.tolist(), cosets.leaders.tolist(), cosets.lightest.tolist(), actions)
    rows = [
        [syndrome, leader, count - 1, action, "this word" * (syndrome == seen)]
        for syndrome, leader, count, action in listed
    ]
    note = f"The decoder corrects up to {code.t} error{'s' * (code.t != 1)}, and does not guess beyond that."
    if algorithm:
        note = "Complete decoding subtracts the leader of the word's coset, which is its lightest word."
    if len(rows) < field.q ** (code.n - code.k):
        note += f" These are the first {len(rows)} of {field.q}^{code.n - code.k} syndromes."
    return Table("table", "The syndrome table", columns, rows, note, stepped=False)


def _standard_array(code: BlockCode, cosets: Cosets) -> Table:
    field = code.field
    messages = [list(message) for message in product(range(field.q), repeat=code.k)]
    codewords = code.encode(np.array(messages))
    columns = [Column("m" + "_".join(map(str, it)), "".join(map(str, it)), field) for it in messages]
    rows = [
        [syndrome, *field.arrays.add(codewords, leader).tolist()]
        for syndrome, leader in zip(cosets.syndromes.tolist(), cosets.leaders)
    ]
    note = "Each row is a coset, and starts with its leader. Every word stands once, under a nearest codeword."
    return Table("array", "The standard array", [Column("syndrome", "syndrome", field), *columns], rows, note, False)
