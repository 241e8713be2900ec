"""FT8 with its CRC-14, and words in whole bytes."""

import io

import numpy as np
import pytest

from fecgen.model import decode_file, encode_file, parse_code
from support import fecgen, iterative_vectors

# CQ K1ABC FN42, as ft8_lib encodes it.
PAYLOAD, WITH_CRC = "000000204def1a8a1988", "000000204def1a8a198965c0"
CODEWORD = "000000204def1a8a198965d5048de1e074b7d3485298"


def bits(digits, count):
    return f"{int(digits, 16):0{4 * len(digits)}b}"[:count]


@pytest.mark.parametrize("vector", iterative_vectors(lambda it: it["table"].startswith("ft8"))[:1])
def test_the_crc_is_that_of_ft8_lib(vector):
    assert parse_code("ft8-crc").encode(vector["message"][:77]) == vector["codeword"]


def test_the_crc_is_the_remainder_of_82_bits():
    payloads = np.random.default_rng(1).integers(0, 2, (20, 77)).tolist()
    crc = parse_code("crc:width=14,poly=0x2757")
    messages = [payload + crc.encode(payload + [0] * 5)[82:] for payload in payloads]
    assert parse_code("ft8-crc").encode(payloads) == parse_code("ft8").encode(messages)


def test_a_codeword_with_a_wrong_crc_is_never_passed_as_it_is():
    code, messages = parse_code("ft8-crc"), np.random.default_rng(1).integers(0, 2, (50, 91))
    assert code.decode(code.sure_symbols(parse_code("ft8").encode(messages))).failed.all()


@pytest.mark.parametrize(
    ("preset", "typed"),
    [
        *(("ft8-crc", it) for it in (PAYLOAD, bits(PAYLOAD, 77), f"77'h{int(PAYLOAD, 16) >> 3:x}")),
        ("ft8-crc", ", ".join(map(str, bytes.fromhex(PAYLOAD)))),
        ("ft8-crc", ", ".join(bits(PAYLOAD, 77))),
        *((preset, it) for preset in ("ft8-crc", "ft8-91") for it in (WITH_CRC, bits(WITH_CRC, 91))),
        ("ft8-91", bytes.fromhex(WITH_CRC).hex(" ")),
    ],
)
def test_every_form_of_a_message(preset, typed):
    assert fecgen("encode", preset, typed, "--to", "hex").stdout.strip() == f"0x{CODEWORD}"
    assert fecgen("encode", preset, typed, "--to", "bits").stdout.strip() == bits(CODEWORD, 174)


def test_every_form_of_a_codeword():
    assert bytes.fromhex(fecgen("decode", "ft8-91", CODEWORD).stdout).hex() == WITH_CRC
    assert (
        bytes.fromhex(fecgen("decode", "ft8-crc", f"1{CODEWORD[1:]}", "--output", "codeword").stdout).hex() == CODEWORD
    )
    assert fecgen("decode", "ft8-crc", bits(CODEWORD, 174)).stdout.strip() == bits(PAYLOAD, 77)
    assert fecgen("decode", "ft8-crc", bits(CODEWORD, 174), "--to", "hex").stdout.strip() == f"0x{PAYLOAD}"


@pytest.mark.parametrize(("preset", "message"), [("ft8-crc", PAYLOAD), ("ft8-91:llr=8", WITH_CRC)])
@pytest.mark.parametrize("count", [0, 1, 8])
def test_files_and_samples(preset, message, count):
    data, coded, decoded = bytes.fromhex(message) * count, io.BytesIO(), io.BytesIO()
    encode_file(preset, io.BytesIO(data), coded)
    assert coded.getvalue().hex() == CODEWORD * count
    decode_file(preset, io.BytesIO(coded.getvalue()), decoded)
    assert decoded.getvalue() == data
    if count:
        llrs, decoded = np.array([3 - 6 * int(bit) for bit in bits(CODEWORD, 174) * count], "<f4"), io.BytesIO()
        decode_file(preset, io.BytesIO(llrs.tobytes()), decoded, format="llr-float32")
        assert decoded.getvalue() == data


@pytest.mark.parametrize("format", ["bits", "hex", "readmemh", "readmemb", "coe", "intel-hex"])
def test_what_is_written_reads_back(format):
    data, coded, decoded = bytes.fromhex(PAYLOAD) * 3, io.BytesIO(), io.BytesIO()
    encode_file("ft8-crc", io.BytesIO(data), coded, to=format)
    decode_file("ft8-crc", io.BytesIO(coded.getvalue()), decoded, format=format, to="hex")
    assert bytes.fromhex(decoded.getvalue().decode().replace("0x", "")) == data


@pytest.mark.parametrize(
    ("preset", "typed", "cause"),
    [
        ("ft8-crc", f"{PAYLOAD[:-1]}9", "last 3 bits must be zero"),
        ("ft8-crc", f"1{WITH_CRC[1:]}", "no payload of FT8 with its CRC-14"),
        ("ft8-crc", WITH_CRC * 2, "use ft8-91"),
        ("ft8-91", PAYLOAD, "91 bits, or 12 bytes, and the data ends with 10 bytes"),
        ("ft8-91", WITH_CRC[:-1], "hex as whole bytes"),
    ],
)
def test_a_misaligned_message_is_refused(preset, typed, cause):
    assert cause in fecgen("encode", preset, typed, status=2).output


@pytest.mark.parametrize(
    ("typed", "preset"), [(bits(PAYLOAD, 77), "ft8-crc"), (WITH_CRC, "ft8-91"), ("f" * 24, "ft8-91")]
)
def test_the_bare_code_names_the_preset_that_is_meant(typed, preset):
    assert f"use {preset}" in fecgen("encode", "ft8", typed).stderr


def test_the_bare_code_keeps_its_files():
    coded, decoded = io.BytesIO(), io.BytesIO()
    with pytest.warns(UserWarning, match="ft8-91"):
        encode_file("ft8", io.BytesIO(bytes.fromhex(WITH_CRC)), coded)
    decode_file("ft8", io.BytesIO(coded.getvalue()), decoded)
    assert (len(coded.getvalue()), decoded.getvalue().hex()) == (33, WITH_CRC)
