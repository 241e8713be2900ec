from itertools import combinations

import numpy as np
import pytest
import reedsolo

from fecgen.model import InputError, parse_code
from support import fecgen

DVD = parse_code("dvd-ecc")
DATA = np.random.default_rng(1).integers(0, 256, (192, 172), np.uint8)


def test_a_dvd_block_is_that_of_reedsolo_in_sixteen_recording_frames():
    columns = np.array([list(reedsolo.RSCodec(16).encode(column.tobytes())) for column in DATA.T], np.uint8)
    rows = [list(reedsolo.RSCodec(10).encode(row.tobytes())) for row in columns.T]
    frames = [[*rows[12 * sector : 12 * sector + 12], rows[192 + sector]] for sector in range(16)]
    assert DVD.encode(DATA.ravel()).tolist() == np.ravel(frames).tolist()


@pytest.mark.parametrize(("lost", "failed"), [(16, False), (17, True)])
def test_a_scratch_of_sixteen_rows_is_mended_beside_five_errors_in_every_other(lost, failed):
    rng, rows = np.random.default_rng(2), DVD.encode(DATA.ravel()).reshape(208, 182)
    rows[:, 7:12] ^= 0x55
    rows[20 : 20 + lost] = rng.integers(0, 256, (lost, 182))
    result = DVD.decode(rows.ravel())
    assert result.failed == failed != np.array_equal(result.message, DATA.ravel())
    assert np.array_equal(result.message[: 12 * 172], DATA[:12].ravel())


def test_too_many_failed_rows_fail_the_block_and_are_no_erasures():
    rows = DVD.encode(DATA.ravel()).reshape(208, 182)
    for row in range(25):
        rows[row, 6 * row : 6 * row + 6] ^= 1
    result = DVD.decode(rows.ravel())
    assert result.failed and np.array_equal(result.message, DATA.ravel())


@pytest.mark.parametrize("columns", ["parity:k=2", "hamming-7-4"])
def test_rows_that_have_failed_are_never_overruled_by_weak_columns(columns):
    code = parse_code(f"product:rows=parity:k=2,columns={columns}")
    errors = np.array([np.isin(range(code.n), places) for places in combinations(range(code.n), 2)], np.uint8)
    result = code.decode(errors)
    assert not result.message[~result.failed].any()


def test_every_promised_pattern_is_corrected():
    code = parse_code("product:rows=hamming-7-4,columns=repetition-3")
    assert code.correctable.anywhere == 3
    errors = np.array([np.isin(range(code.n), places) for places in combinations(range(code.n), 3)], np.uint8)
    assert (code.decode(errors ^ np.array(code.encode([1, 0, 1, 1]))).message == [1, 0, 1, 1]).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rows=hamming-7-4,columns=dvb", "symbols of GF"),
        ("rows=crc-8,columns=parity", "must be a block code"),
        ("rows=rs:n=7,k=5,columns=RS(7,5)", "joined by ;"),
        ("rows=rs:n=7,k=5,columns=rs:n=7,k=3", "joined by ;"),
        ("rows=hamming-7-4,columns=hamming-7-4,spread=true", "no multiple of 3"),
        ("rows=hamming:k=500,columns=hamming:k=500", "the limit is"),
    ],
)
def test_bad_input(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(f"product:{text}")


def test_rows_of_zeros_are_lost_rows_once_they_are_erased():
    rows = DVD.encode(DATA.ravel()).reshape(208, 182)
    rows[20:36] = 0
    rows[50, :10] ^= 1
    erasures = [*range(20 * 182, 36 * 182), *range(50 * 182, 50 * 182 + 10)]
    result = DVD.decode(rows.ravel(), erasures=erasures)
    assert not result.failed and np.array_equal(result.message, DATA.ravel())
    rows[60] = 0
    assert DVD.decode(rows.ravel(), erasures=[*erasures, *range(60 * 182, 61 * 182)]).failed


def test_a_file_takes_erasures_in_its_second_block():
    sent = bytearray(fecgen("encode", "dvd-ecc", input=DATA.tobytes() * 2).stdout_bytes)
    start, end = DVD.n + 20 * 182, DVD.n + 36 * 182
    sent[start:end] = bytes(end - start)
    decoded = fecgen("decode", "dvd-ecc", "--erasures", f"{start}-{end - 1}", input=bytes(sent))
    assert decoded.stdout_bytes == DATA.tobytes() * 2


def test_rows_of_a_code_without_erasures_refuse_them():
    with pytest.raises(InputError, match=r"Hamming.* does not take erasures"):
        parse_code("product:rows=hamming-7-4,columns=repetition-3").decode([0] * 21, erasures=[1])
