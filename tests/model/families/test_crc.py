"""The CRC model against crccheck, zlib, galois and Amaranth's catalogue."""

import copy
import random
import warnings
import zlib
from math import prod

import crccheck.crc
import numpy as np
import pytest
from amaranth.lib.crc import catalog

from fecgen.model import InputError, list_presets, parse_code
from fecgen.model.algebra import gf2, gf2_poly
from fecgen.model.errors import FecgenWarning
from fecgen.model.families.crc import Crc
from support import standard_vectors

PRESETS = [preset.name for preset in list_presets("crc")]
ORACLES = {name.lower(): oracle for oracle in crccheck.crc.ALLCRCCLASSES for name in oracle._names}


def random_crc(rng, width):
    poly, init, xorout = rng.randrange(1, 1 << width), rng.getrandbits(width), rng.getrandbits(width)
    return Crc(width=width, poly=poly, init=init, xorout=xorout, refin=rng.random() < 0.5, refout=rng.random() < 0.5)


def bits_of(code, data):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little" if code.refin else "big").tolist()


def test_every_name_of_amaranths_catalogue_is_a_preset():
    names = [name for name in vars(catalog) if name.startswith("CRC")]
    assert len(names) > 150
    for name in names:
        theirs, ours = getattr(catalog, name), parse_code(name)
        assert (ours.width, ours.poly, ours.init, ours.refin, ours.refout, ours.xorout) == (
            *(theirs.crc_width, theirs.polynomial, theirs.initial_crc),
            *(theirs.reflect_input, theirs.reflect_output, theirs.xor_output),
        ), name


def test_crc_24c_of_5g_is_the_polynomial_of_ts_38_212():
    g = sum(1 << power for power in (23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0))
    data = random.Random(24).randbytes(300)
    assert parse_code("crc-24/nr-c").compute(data) == crccheck.crc.Crc(24, g).calc(data)


@pytest.mark.parametrize(
    "preset", [it for it in list_presets("crc") if "/nr" not in it.name], ids=lambda preset: preset.name
)
def test_a_preset_is_what_crccheck_knows_by_its_names(preset):
    code = parse_code(preset.name)
    oracles = {ORACLES[name] for name in (preset.name, *preset.aliases) if name in ORACLES}
    assert len(oracles) == 1
    [oracle] = oracles
    for data in (b"", b"123456789", random.Random(code.poly).randbytes(300)):
        assert code.compute(data) == oracle.calc(data)
    assert (code.check, code.residue) == (oracle._check_result, oracle._residue)
    assert parse_code(str(code)) == code


@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 4097, (1 << 17) + 5, 1 << 20])
def test_crc_32_is_zlibs(size):
    data = random.Random(size).randbytes(size)
    assert parse_code("crc-32").compute(data) == zlib.crc32(data)


def test_every_width_with_any_parameters():
    rng = random.Random(1)
    for width in range(1, 129):
        code, data = random_crc(rng, width), rng.randbytes(rng.randrange(200))
        oracle = crccheck.crc.Crc(width, code.poly, code.init, code.refin, code.refout, code.xorout)
        assert code.compute(data) == code.compute(bits_of(code, data)) == oracle.calc(data), code


def test_any_number_of_bits_is_amaranths_result():
    rng = random.Random(2)
    for name in ("CRC5_USB", "CRC12_UMTS", "CRC15_CAN", "CRC82_DARC"):
        for length in (0, 1, 11, 83, 700):
            bits = gf2.to_bits(rng.getrandbits(length), length)
            assert parse_code(name).compute(bits) == getattr(catalog, name)(data_width=1).compute(bits)


def test_a_message_may_come_in_pieces_and_be_forked():
    code, data = parse_code("crc-32"), random.Random(3).randbytes(100)
    bits = bits_of(code, data[40:])
    running = code.start().update(memoryview(data)[:40]).update(b"")
    fork = copy.copy(running)
    assert running.update(bits[:13]).update(np.array(bits[13:])).value == zlib.crc32(data)
    assert fork.value == zlib.crc32(data[:40])


def test_a_packet_leaves_the_residue_and_decodes():
    rng = random.Random(4)
    for width in (1, 3, 8, 12, 32, 82):
        code, message = random_crc(rng, width), rng.randbytes(7)
        assert code.compute(code.encode(bits_of(code, message))) ^ code.xorout == code.residue
        packet = code.encode(message)
        assert (code.decode(packet).message, code.decode(packet).failed) == (message, False)
        for place in range(8 * len(packet)):
            damaged = (int.from_bytes(packet) ^ 1 << place).to_bytes(len(packet))
            assert code.decode(damaged).failed


def test_wire_order():
    assert parse_code("crc-32").encode(b"123456789")[9:] == bytes.fromhex("2639f4cb")
    assert parse_code("crc-16/xmodem").encode(b"123456789")[9:] == bytes.fromhex("31c3")
    assert parse_code("crc-7/mmc").encode(bytes.fromhex("4000000000"))[5:] == b"\x94"
    assert parse_code("crc-32").decode(b"abc").failed


def test_the_textbook_example():
    assert parse_code("crc:width=16,poly=0x8005").compute(b"\xad") == 0x83ED


@pytest.mark.parametrize("vector", standard_vectors(lambda vector: vector["params"].get("family") == "crc"))
def test_outside_vectors(vector):
    code = parse_code(f"{vector['params']['name']}:init={vector['params']['init']}")
    message = vector["message"]
    assert code.compute(bytes.fromhex(message) if isinstance(message, str) else message) == int(vector["crc"], 16)


def test_notations():
    facts = parse_code("crc-32").describe()
    assert [facts[f"poly{kind}"] for kind in ("", "_full", "_reversed", "_reciprocal", "_koopman")] == [
        *("0x04c11db7", "0x104c11db7", "0xedb88320", "0xdb710641", "0x82608edb")
    ]
    assert (
        parse_code("crc:poly=x^16+x^12+x^5+1")
        == parse_code("crc:width=16,poly=x^12+x^5+1")
        == parse_code("crc-16/xmodem")
    )


def test_what_is_said_to_be_detected_is_exactly_that():
    for poly in range(1, 64):
        code = Crc(width=6, poly=poly)
        facts = code.describe()
        missed = [error for error in range(1, 1 << 9, 2) if code.compute(gf2.to_bits(error, 9)) == 0]
        assert facts["detects_bursts_up_to"] == min(missed).bit_length() - 1
        assert facts["detects_odd_weights"] == all(error.bit_count() % 2 == 0 for error in missed)
        assert facts["period"] == next(gap for gap in range(1, 64) if code.compute([1, *[0] * (gap - 1), 1]) == 0)


def test_long_periods():
    periods = {"crc-32": 2**32 - 1, "crc-32c": 2**31 - 1, "crc-64/xz": 8589606914, "crc-82/darc": 273}
    assert {name: parse_code(name).period for name in periods} == periods
    assert Crc(width=128, poly=0x87).period == 2**128 - 1


@pytest.mark.slow
def test_the_primes_behind_every_period():
    import galois

    for degree in range(2, 129):
        primes, number = gf2_poly._mersenne_primes(degree), 2**degree - 1
        assert all(galois.is_prime(prime) and number % prime == 0 for prime in primes)
        assert prod(primes) ** 8 % number == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("crc:width=8,poly=0x207", "does not fit width=8"),
        ("crc:width=8,poly=0x1021", "has 13 bits"),
        ("crc:width=8,poly=x^9+1", "does not fit"),
        ("crc-32:width=16", "does not fit width=16"),
        ("crc:width=8,poly=7,init=0x100", "init=0x100 does not fit"),
        ("crc:width=8,poly=7,xorout=-1", "negative"),
        ("crc:width=8,poly=0", "does not depend"),
        ("crc:width=0,poly=1", "1 to 128"),
        ("crc:width=129,poly=1", "1 to 128"),
        ("crc:width=99999999999,poly=x+1", "1 to 128"),
        ("crc:poly=0x1021", "needs a value for width"),
        ("crc:width=16,poly=a001", "0xa001"),
    ],
)
def test_bad_settings(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize(
    ("data", "cause"), [("123", "not text"), ([49, 50], "pass bytes as bytes"), ([[1], [0]], "2-D")]
)
def test_bad_data(data, cause):
    with pytest.raises(InputError, match=cause):
        parse_code("crc-32").compute(data)


@pytest.mark.parametrize(
    ("settings", "hint"),
    [
        ("width=16,poly=0xA001", "bit-reversed; if so, write poly=0x8005"),
        ("width=32,poly=0xEDB88320", "bit-reversed; if so, write poly=0x04c11db7"),
        ("width=32,poly=0x82608EDB", "Koopman.* poly=0x04c11db7"),
        ("width=9,poly=0x12", "no constant term"),
    ],
)
def test_a_polynomial_in_another_notation_gets_a_hint_and_is_kept(settings, hint):
    with pytest.warns(FecgenWarning, match=hint):
        assert parse_code(f"crc:{settings}").poly == int(settings.split("=")[-1], 16)


def test_presets_get_no_hint():
    with warnings.catch_warnings(record=True) as hints:
        warnings.simplefilter("always")
        for name in PRESETS:
            parse_code(name)
    assert hints == []
