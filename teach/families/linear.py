"""Any linear code by its matrices: the rows of G that add up, the syndrome, its table and the standard array."""

from itertools import product

import numpy as np

from fecgen.model import BlockCode, InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.matrices import count_of_weight, patterns
from fecgen.model.codes.block import generator_matrix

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
    if request.options.algorithm is not None:
        raise InputError(f"this decoder of {code.title} looks the syndrome up, so it takes no --algorithm")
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
    leaders = coset_leaders(code)
    tables = [matrix_table("H", "Parity-check matrix H", code.check_matrix, field), steps]
    tables += [_syndrome_table(code, leaders, tuple(syndrome))] if len(leaders) > 1 else []
    if field.q**code.k <= MAX_ARRAY_COLUMNS and len(leaders) == field.q ** (code.n - code.k) <= MAX_ARRAY_ROWS:
        tables.append(_standard_array(code, leaders))
    result = code.decode(words.received)
    error = None if result.failed else list(map(field.sub, words.received, result.codeword))
    facts = [(Column("syndrome", "syndrome", field), syndrome), (Column("error", "error", field), error)]
    return Explanation(code, "decoder", tables, facts + words.facts())


def coset_leaders(code: BlockCode) -> dict[tuple[int, ...], tuple[Array, int]]:
    """For each syndrome, the first of its lightest errors, and how many are as light.

    Where the syndromes are too many, it has those of the errors up to some weight.
    """
    q = code.field.q
    everything = code.field.q ** (code.n - code.k)
    leaders: dict[tuple[int, ...], tuple[Array, int]] = {}
    for weight in range(code.n + 1):
        room = _MOST_PATTERNS if everything <= MAX_SYNDROMES else MAX_SYNDROMES - len(leaders)
        if len(leaders) == everything or count_of_weight(code.n, weight, q) > room:
            break
        places, values = patterns(code.n, weight, q)
        errors = np.zeros((len(places), code.n), code.field.arrays.dtype)
        np.put_along_axis(errors, places, values, axis=1)
        found: dict[tuple[int, ...], tuple[Array, int]] = {}
        for error, syndrome in zip(errors, map(tuple, code.field.arrays.matmul(errors, code.check_matrix.T).tolist())):
            if syndrome not in leaders:
                first, count = found.get(syndrome, (error, 0))
                found[syndrome] = first, count + 1
        leaders |= found
    return leaders


def _syndrome_table(code: BlockCode, leaders: dict[tuple[int, ...], tuple[Array, int]], seen: tuple[int, ...]) -> Table:
    field = code.field
    errors = np.array([error for error, _ in leaders.values()])
    results = code.decode(errors)
    actions = np.where(results.failed, "fails", np.where(results.corrected, "corrects", "passes")).tolist()
    columns = [Column("syndrome", "syndrome", field), Column("leader", "lightest error", field)]
    columns += [Column("ties", "others as light"), Column("action", "the decoder"), Column("mark", "")]
    rows = [
        [list(syndrome), error.tolist(), count - 1, action, "this word" * (syndrome == seen)]
        for (syndrome, (error, count)), action in zip(leaders.items(), actions)
    ]
    note = f"The decoder corrects up to {code.t} error{'s' * (code.t != 1)}, and does not guess beyond that."
    if len(rows) < field.q ** (code.n - code.k):
        note += f" These are the first {len(rows)} of {field.q}^{code.n - code.k} syndromes."
    return Table("table", "The syndrome table", columns, rows, note, stepped=False)


def _standard_array(code: BlockCode, leaders: dict[tuple[int, ...], tuple[Array, int]]) -> Table:
    field = code.field
    messages = [list(message) for message in product(range(field.q), repeat=code.k)]
    codewords = code.encode(np.array(messages))
    columns = [Column("m" + "_".join(map(str, it)), "".join(map(str, it)), field) for it in messages]
    rows = [[list(syndrome), *field.arrays.add(codewords, error).tolist()] for syndrome, (error, _) in leaders.items()]
    note = "Every word stands once: under its message and its nearest codeword, in the row of its syndrome and error."
    return Table("array", "The standard array", [Column("syndrome", "syndrome", field), *columns], rows, note, False)
