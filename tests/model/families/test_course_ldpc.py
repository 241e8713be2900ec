"""Irregular repeat-accumulate codes, and the LDPC codes of WiMAX and DVB-T2."""

import hashlib
from itertools import combinations, cycle

import numpy as np
import pytest

from fecgen.model import InputError, parse_code
from support import slow

#: The start of the SHA-256 of what GNU Radio 3.10's dvb_ldpc_bb sends for the bits of SHAKE128 of nothing.
GNU_RADIO = {
    "1/2": "72773ca1557b694b",
    "short-1/2": "058ce107e219b265",
    "3/5": "da6173d6be3e014b",
    "short-3/5": "5c22b38bdf1a4fe2",
    "2/3": "1b6cde7722d121f0",
    "short-2/3": "3ffcd455e1682b08",
    "3/4": "134552cdd21d3d23",
    "short-3/4": "807d0c18440464a7",
    "4/5": "59f72d9506f6d220",
    "short-4/5": "638950fbe2a7d226",
    "5/6": "6f259069e13cb23c",
    "short-5/6": "fce7693eadd30329",
    "short-1/4": "a4a09f849ed69b0f",
    "short-1/3": "279ac3de34b37f17",
    "short-2/5": "ed8267646d5fd215",
}
WIMAX = {
    "1/2": (1152, 76),
    "2/3a": (1536, 80),
    "2/3b": (1536, 81),
    "3/4a": (1728, 85),
    "3/4b": (1728, 88),
    "5/6": (1920, 80),
}


@pytest.mark.parametrize("rate", [rate if rate == "short-3/5" else slow(rate) for rate in GNU_RADIO])
def test_dvb_t2_sends_what_gnu_radio_does(rate):
    code = parse_code(f"dvb-t2-ldpc-{rate}")
    message = np.unpackbits(np.frombuffer(hashlib.shake_128(b"").digest(code.k // 8), np.uint8))
    assert hashlib.sha256(code.encode(message).tobytes()).hexdigest()[:16] == GNU_RADIO[rate]


@pytest.mark.parametrize("rate", WIMAX)
def test_wimax_has_the_published_sizes_and_numbers_of_circulants(rate):
    code = parse_code(f"wimax-{rate}")
    assert (code.n, code.k, sum(map(len, code.matrix.rows))) == (2304, *WIMAX[rate])


@pytest.mark.parametrize("rate", ["2/3b", "3/4b", "5/6"])
def test_these_wimax_codes_have_no_cycle_of_four_at_any_length(rate):
    """Copies of the tables differ in one entry of 3/4 B and one of 5/6, and the other value makes such cycles."""
    for n in range(576, 2305, 96):
        matrix = parse_code(f"wimax-{rate}:n={n}").matrix
        for one, other in combinations(matrix.rows, 2):
            steps = [(a.shift - b.shift) % matrix.z for a in one for b in other if a.column == b.column]
            assert len(set(steps)) == len(steps)


@pytest.mark.parametrize(
    ("rate", "first_row"), [("1/2", [23, 18, 13, 20, 1, 0]), ("2/3a", [3, 0, 2, 0, 3, 7, 1, 1, 1, 0])]
)
def test_a_short_wimax_code_scales_or_wraps_its_shifts_and_corrects(rate, first_row):
    code = parse_code(f"wimax-{rate}:n=576")
    assert [it.shift for it in code.matrix.rows[0]] == first_row
    assert parse_code(str(code)) == code
    word = code.encode(np.random.default_rng(1).integers(0, 2, code.k))
    received = word ^ (np.arange(code.n) % 97 == 0)
    assert np.array_equal(code.decode(code.sure_symbols(received)).codeword, word)


def test_wimax_has_only_its_own_lengths():
    with pytest.raises(InputError, match="in steps of 96"):
        parse_code("wimax-1/2:n=600")


def test_an_ira_code_repeats_permutes_combines_and_accumulates():
    code = parse_code("ira:k=60,degrees=3/3/3/8,combine=5,seed=3")
    message = np.random.default_rng(2).integers(0, 2, 60)
    repeated = np.repeat(message, [degree for degree, _ in zip(cycle([3, 3, 3, 8]), message)])
    parity = np.cumsum(repeated[list(code.permutation)])[4::5] % 2
    assert code.encode(message).tolist() == [*message, *parity]
    assert parse_code(str(code)) == code
    assert np.bincount(np.concatenate(code.matrix.graph.checks))[:60].tolist() == [3, 3, 3, 8] * 15
