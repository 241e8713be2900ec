"""Each construction against its definition, on the set of all codewords."""

from itertools import product

import pytest

from fecgen.model import InputError, parse_code

pytestmark = pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")


def words(name):
    code = parse_code(name)
    return set(map(tuple, code.encode([list(it) for it in product(range(code.field.q), repeat=code.k)])))


@pytest.mark.parametrize("name", ["hamming-7-4", "linear:g=1021/0112;q=3", "linear:g=1 1 1 0/0 1 2 5;q=8;field=0xd"])
def test_the_constructions_on_one_code(name):
    code = parse_code(name.replace(";", ","))
    field = code.field
    given = words(str(code))
    space = product(range(field.q), repeat=code.n)
    dual = {
        it
        for it in space
        if not any(
            field.sum(map(field.mul, it, row))
            for row in code.encode([[int(i == j) for j in range(code.k)] for i in range(code.k)])
        )
    }
    assert words(f"dual:code={name}") == dual
    assert words(f"dual:code=dual:code={name}" if ";" not in name else str(code)) == given
    assert words(f"extended:code={name}") == {(*it, field.neg(field.sum(it))) for it in given}
    assert words(f"punctured:code={name}") == {it[:-1] for it in given}
    assert words(f"shortened:code={name},positions=1") == {(it[0], *it[2:]) for it in given if not it[1]}
    assert words(f"expurgated:code={name}") == {it for it in given if not field.sum(it)}


def test_the_constructions_on_two_codes():
    u, v = words("parity:n=4"), words("repetition:n=4")
    assert words("direct-sum:u=parity:n=4,v=repetition:n=4") == {a + b for a in u for b in v}
    assert words("plotkin:u=parity:n=4,v=repetition:n=4") == words("RM(1,3)")
    assert words("augmented:code=simplex:m=3") == {
        tuple(bit ^ flip for bit in it) for it in words("simplex:m=3") for flip in (0, 1)
    }


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("extended:code=golay-23", (24, 12, 8)),
        ("punctured:code=golay-24,positions=0/5", (22, 12, 6)),
        ("shortened:code=hamming-15-11,positions=0-2", (12, 8, 3)),
        ("dual:code=rs:n=7;k=5", (7, 2, 6)),
    ],
)
def test_well_known_results(name, sizes):
    code = parse_code(name)
    assert (code.n, code.k, code.distance) == sizes
    assert parse_code(str(code)) == code


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("dual", "needs code"),
        ("dual:code=crc-32", "linear block code"),
        ("expurgated:code=golay-24", "sum to zero already"),
        ("plotkin:u=hamming-7-4,v=repetition-3", "one length"),
        ("direct-sum:u=hamming-7-4,v=golay-11", "one field"),
        ("shortened:code=repetition-3", "0 < k < n"),
        ("punctured:code=hamming-7-4,positions=7", "from 0 to 6"),
        ("dual:code=dvb-s2-1/2", "limit"),
    ],
)
def test_bad_input_names_its_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(name)
