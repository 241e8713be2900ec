"""Symbols of several bits in a file, lowest bit first."""

import io

import numpy as np
import pytest

from fecgen.model import InputError, decode_file, encode_file, parse_code
from fecgen.model.algebra.field import Field
from fecgen.model.codes.streams import join
from fecgen.model.formats.packed_bits import regroup


def little_endian(symbols, bits):
    number = sum(int(symbol) << bits * place for place, symbol in enumerate(symbols))
    return number.to_bytes(-(-len(symbols) * bits // 8), "little")


@pytest.mark.parametrize("text", ["ethernet-kr4", "ethernet-kp4", "rs:n=15,k=11,invert=0x1234"])
def test_a_file_is_one_little_endian_number(text):
    plain = parse_code(text)
    code = parse_code(f"{plain},bit_order=lsb")
    assert parse_code(str(code)) == code != plain
    messages = np.random.default_rng(1).integers(0, plain.field.q, (4, plain.k))
    data, coded = little_endian(messages.ravel(), plain.field.bits), io.BytesIO()
    encode_file(code, io.BytesIO(data), coded)
    assert coded.getvalue() == little_endian(plain.encode(messages).ravel(), plain.field.bits)


@pytest.mark.parametrize("size", [0, 1, 7, 642, 643, 1285, 2000])
def test_any_length_comes_back_through_an_error(size):
    data, coded, decoded = np.random.default_rng(size).bytes(size), io.BytesIO(), io.BytesIO()
    encode_file("ethernet-kr4:bit_order=lsb", io.BytesIO(data), coded)
    assert coded.getvalue().startswith(data[:642])
    damaged = bytes(byte ^ 0xFF * (place == 3) for place, byte in enumerate(coded.getvalue()))
    report = decode_file("ethernet-kr4:bit_order=lsb", io.BytesIO(damaged), decoded)
    assert (decoded.getvalue(), report.failed) == (data, 0)


def test_between_bytes_and_symbols():
    data, symbols = np.array([0x01, 0x08, 0x30, 0x00, 0x01], np.uint8), np.array([1, 2, 3, 4])
    assert join(regroup([data], Field(256), Field(1024), "lsb", "lsb")).tolist() == symbols.tolist()
    assert join(regroup([symbols], Field(1024), Field(256), "lsb", "lsb")).tolist() == data.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [("ethernet-kr4:bit_order=nibbles", "msb or lsb"), ("rs:q=11,n=10,k=6,bit_order=lsb", "not bits")],
)
def test_an_order_that_symbols_cannot_have_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


def test_raw_data_and_text_agree():
    text, coded = "rs:n=6,k=4,m=10,bit_order=lsb", io.BytesIO()
    encode_file(text, io.BytesIO(bytes.fromhex("0108300001")), coded, to="decimal")
    assert coded.getvalue().startswith(b"1, 2, 3, 4, ")
    raw = io.BytesIO()
    encode_file(text, io.BytesIO(b"1, 2, 3, 4"), raw, format="decimal", to="raw")
    assert raw.getvalue().hex().startswith("0108300001")
    with pytest.raises(InputError, match="in a link"):
        parse_code(f"{text} | nrzm")
