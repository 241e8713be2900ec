"""Samples as they come: with masks, in other orders, in one file, and not all of them good."""

import json
import random

import numpy as np
import pytest

from fecgen.model import Field, InputError, identify, parse_code
from fecgen.model.decoders.algebraic import berlekamp_massey
from fecgen.model.identification.lfsr import shortest_register
from support import fecgen, recording, slow

pytestmark = pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")


def made(text, count, lengths=None):
    """Words of a code, as bytes where its messages are whole bytes."""
    code, rng = parse_code(text), random.Random(text)
    if lengths:
        return [code.encode(rng.randbytes(lengths[i % len(lengths)])) for i in range(count)]
    if code.field.q == 256 or (code.field.q == 2 and code.k % 8 == 0):
        return [code.encode(rng.randbytes(code.k * code.field.bits // 8)) for _ in range(count)]
    return [code.encode(rng.choices(range(code.field.q), k=code.k)) for _ in range(count)]


def swapped(data, size):
    return b"".join(data[i : i + size][::-1] for i in range(0, len(data), size))


def checked(samples):
    """What identify finds, once every match has decoded all the samples that it does not call bad."""
    found = identify(samples)
    assert found.matches, found
    for match in found.matches:
        code, size = parse_code(match.code), match.sector_bytes
        assert str(code) == match.canonical
        words = [it[i : i + size] for it in samples for i in range(0, len(it), size)] if size else samples
        for number, word in enumerate(words, 1):
            word = word[: len(word) - match.pad_bytes]
            word = swapped(word, match.word_bytes) if match.word_bytes > 1 else word
            try:
                result = code.decode(word)
                is_clean = not result.failed and not result.corrected
            except InputError:
                is_clean = False
            assert is_clean == (number not in match.bad_samples), (match, number)
    return found


def best(samples, text):
    found = checked(samples)
    assert parse_code(found.matches[0].code) == parse_code(text), found
    return found.matches[0]


def answer(*arguments, status=0):
    return json.loads(fecgen("identify", *arguments, "--json", status=status).stdout)


def test_the_usual_code_comes_before_its_even_subcode():
    found = answer("0232edc707")
    first, *others = (parse_code(match["code"]) for match in found["matches"])
    assert first == parse_code("bch:n=40,k=8,t=4,m=8") and not found["decided"]
    assert parse_code("bch:n=40,k=7,t=4,m=8,first_root=0") in others
    best(made("bch:n=63,t=2,first_root=0", 20), "bch:n=63,t=2,first_root=0")


def test_of_equivalent_crcs_the_plainer_is_named():
    packets = "f0d3f0d611 f0d3f0853c f0d3f0aba5 f0d3f0ff1f f0d3f0ec0f f0d3f000b3 ec46f08c80 f0d30073 2750001d ec460096"
    best(list(map(bytes.fromhex, packets.split())), "crc:width=8,poly=0x31,init=0xd7")
    text = "crc:width=16,poly=0x2f15,init=0x1234,xorout=0xffff"
    best(made(text, 6, [5, 8, 9]), text)


def test_a_crc_of_odd_width_is_not_taken_for_a_bch_code():
    best(made("crc-7/mmc", 12, [5, 9]), "crc-7/mmc")


def test_a_word_with_a_wrong_bit_is_pointed_at():
    [match] = answer(*"7A89C197 5903BC02 C1509A8C 83469D2C D6A32120 7CD215D9".split())["matches"]
    assert (match["code"], match["bad_samples"], match["note"]) == ("pocsag", [6], "one wrong bit in sample 6")


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("crc-16/modbus", [6, 9]),
        ("crc:width=16,poly=0x2f15,init=0xffff", [8]),
        ("crc:width=24,poly=0x123457,init=0x9,xorout=0x77", [8, 11, 12]),
        ("dvb", None),
        ("rs:n=40,k=32,field=0x12d,first_root=7", None),
        ("rs:n=15,k=9,invert=0x123456", None),
        ("bch:k=256,t=4,field=0x21b", None),
        ("bch:k=128,t=3,invert=0xabcdef,bit_order=lsb", None),
        ("secded-72-64", None),
    ],
)
@pytest.mark.parametrize("bad", [(1,), (2, 9), slow((4, 5, 10))], ids=str)
def test_a_few_bad_samples(text, lengths, bad):
    samples = made(text, 10, lengths)
    for place, number in enumerate(bad):
        word = list(samples[number - 1])
        word[3] ^= 1
        samples[number - 1] = type(samples[0])(word[::-1] if place else word)
    assert best(samples, text).bad_samples == bad


def test_a_sample_that_is_too_long_or_comes_twice_is_counted_right():
    first, second, *rest = made("bch:k=64,t=3", 6)
    assert best([first, first, second + b"\x5a", *rest], "bch:k=64,t=3").bad_samples == (3,)


def test_half_the_samples_are_not_enough():
    rng = random.Random(1)
    assert not identify(made("crc-32", 4, [8]) + [rng.randbytes(12) for _ in range(4)]).matches


@pytest.mark.parametrize("text", ["dvb", "linux-nand-512-t8"])
def test_a_preset_is_found_in_one_word_with_errors_but_not_in_a_speckled_blank(text):
    [word] = made(text, 1)
    specks = np.zeros(len(word), np.uint8)
    specks[[5, 90]] = 4
    assert "2 wrong" in best([(np.frombuffer(word, np.uint8) ^ specks).tobytes()], text).note
    assert not identify([specks.tobytes()]).matches and not identify([(~specks).tobytes()]).matches


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("linux-nand-512-t4", 1),
        ("nand-512-t4:bit_order=nibbles,invert=erased", 1),
        ("bch:k=512,t=6,invert=erased,bit_order=lsb", 1),
        ("bch:k=512,t=6,invert=0x123456789abcdef,bit_order=nibbles", 3),
        ("bch:k=512,t=5,invert=0x3456789abcdef,bit_order=lsb", 3),
        ("dvb:invert=0x0123456789abcdef0123456789abcdef", 2),
        ("cd-c1:invert=0xffffffff", 1),
        ("rs:n=50,k=44,invert=0x112233445566", 3),
        ("secded-72-64:invert=0x5a", 6),
        ("qr-format:invert=0x12", 6),
        ("rds-b", 4),
        ("opentitan-inv-22-16", 6),
        ("mode-s", 2),
    ],
)
def test_masks_and_orders_of_bits(text, count):
    match = best(made(text, count), text)
    assert "=" in text or match.code == text


def test_a_root_that_may_be_chance_leaves_the_answer_open():
    found = checked(made("rs:n=73,k=64,first_root=4", 1))
    assert not found.decided and parse_code("rs:n=73,k=65,first_root=5") in [parse_code(m.code) for m in found.matches]


def test_tables_of_numbers_are_no_codes():
    assert not identify([bytes(range(256))]).matches
    assert not identify([b"\xff" * i + bytes(32 - i) for i in range(1, 20)]).matches


def test_a_mask_costs_a_sample():
    text = "dvb:invert=0x0123456789abcdef0123456789abcdef"
    assert not identify(made(text, 1)).matches
    assert best(made(text, 3), text).evidence < best(made("dvb", 2), "dvb").evidence


def test_sums_of_samples_add_nothing_to_a_search():
    a, b, c = (np.frombuffer(word, np.uint8) for word in made("rs:n=30,k=26,invert=0x1234567", 3))
    three, four = ([word.tobytes() for word in words] for words in ([a, b, c], [a, b, c, a ^ b ^ c]))
    assert identify(three).matches == identify(four).matches != []


@pytest.mark.parametrize("text", ["flex", "opentitan-inv-22-16", "secded-39-32", "rds-a", "golay-23", "bch:n=63,t=3"])
def test_words_that_are_typed_as_numbers(text):
    code, rng = parse_code(text), random.Random(1)
    words = [code.encode(rng.choices((0, 1), k=code.k)) for _ in range(8)]
    step = -1 if code.bit_order == "lsb" else 1
    numbers = [f"0x{int(''.join(map(str, word[::step])), 2):0{-(-code.n // 4)}x}" for word in words]
    name = answer(*numbers)["matches"][0]["code"]
    assert parse_code(name) == code
    assert json.loads(fecgen("decode", name, "\n".join(numbers), "--json").stdout)["corrected"] == 0


def test_the_blocks_of_an_rds_group():
    blocks = ["08b85cc", "0960f3e", "08196d3", "1a481be", "01624e0", "01624e1"]
    found = answer(*blocks)
    assert found["decided"] and found["matches"][0]["bad_samples"] == [6]
    shares = {match["code"]: match["note"].partition(";")[0] for match in found["matches"]}
    assert shares == {
        "rds-a": "only sample 1",
        "rds-b": "only samples 2, 5",
        "rds-c": "only sample 3",
        "rds-d": "only sample 4",
    }


def test_orders_of_words():
    [match] = answer("785634122B8A8ADF")["matches"]
    assert (match["code"], match["word_bytes"]) == ("crc-32/mpeg-2", 4)
    for text, lengths, size in [
        ("crc:width=32,poly=0x32583499,init=0xffffffff", [8, 12], 4),
        ("crc-16/xmodem", [10], 2),
        ("rs:n=48,k=40", None, 8),
        ("bch:k=96,t=4,m=8", None, 4),
    ]:
        assert best([swapped(word, size) for word in made(text, 6, lengths)], text).word_bytes == size


def test_bytes_whose_bits_are_reversed():
    words = [bytes(int(f"{byte:08b}"[::-1], 2) for byte in word) for word in made("dvb", 1)]
    [match] = identify(words).matches
    assert match.code == "dvb" and "bits of each byte are reversed" in match.note


@pytest.mark.parametrize(
    ("text", "lengths", "pad"),
    [
        ("cd-c1", None, b""),
        ("rs:n=31,k=25,m=8", None, b"\xff"),
        ("crc-16/xmodem", [17], b""),
        ("crc:width=16,poly=0x2f15", [17], b""),
        ("bch:k=256,t=4,m=13", None, b"\0\0"),
        ("bch:k=256,t=4,invert=0x123456789,bit_order=lsb", None, b"\xff\xff\xff"),
        slow("linux-nand-512-t8", None, b"\xff\xff\xff"),
    ],
)
def test_a_file_of_sectors(text, lengths, pad):
    sectors = [word + pad for word in made(text, 6, lengths)]
    sectors[3] = b"\x55" + sectors[3][1:]
    match = best([b"".join(sectors)], text)
    assert (match.sector_bytes, match.pad_bytes, match.bad_samples) == (len(sectors[0]), len(pad), (4,))


def test_a_large_file_with_erased_sectors(tmp_path):
    sectors = [b"\xff" * 37] * 20 + made("bch:k=256,t=4,m=10", 2003)
    (tmp_path / "dump").write_bytes(b"".join(sectors))
    [match] = answer(tmp_path / "dump")["matches"]
    assert parse_code(match["code"]) == parse_code("bch:k=256,t=4,m=10")
    assert "first 276 of 2,023 sectors of 37 bytes; only a blank in sectors 1, 2" in match["note"]


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("nand_bch8_broadcom.bin", "bch:k=4112,t=8,field=0x5803"),
        ("nand_bch8_swapbits.bin", "nand-512-t8:bit_order=lsb"),
        ("nand_bch16_nibbles.bin", "bch:k=16640,t=16,field=0x8003,bit_order=nibbles"),
        ("ccsds_trisat.frames", "crc-16/ibm-3740"),
    ],
)
def test_recordings(name, text):
    assert not best([recording(name)], text).bad_samples


def test_the_lines_of_dump1090():
    long = ["*8d4d2023991094ad487c14fc9e3d;", "*8f4d2023991093ad287c148accdc;", "*8d4d202399108fa8087c14707efe;"]
    [match] = answer(*long)["matches"]
    assert (match["code"], match["note"]) == ("mode-s", "one wrong bit in sample 3")
    [match] = answer(*long[:2], "*5d4d20237a55a6;", "*5f4d20232daf00;")["matches"]
    assert parse_code(match["code"]) == parse_code("crc:width=24,poly=0xfff409") and "mode-s" in match["note"]


def test_the_lines_of_rtl_433_with_a_stray_bit(tmp_path):
    packets = made("crc-8/maxim", 6, [4])
    lines = [f"codes     : {{41}}{packet.hex()}8" for packet in packets[1:]] + [f"codes     : {{40}}{packets[0].hex()}"]
    (tmp_path / "log").write_text("\n".join(f"time      : 12:00\n{line}" for line in lines))
    assert parse_code(answer(tmp_path / "log")["matches"][0]["code"]) == parse_code("crc-8/maxim")


def test_the_quick_berlekamp_massey_equals_the_plain_one():
    rng = random.Random(1)
    for length in range(1, 60):
        bits = rng.choices((0, 1), k=length)
        plain = berlekamp_massey(Field(2), bits)
        assert shortest_register(bits) == (plain.length, int(plain.polynomial))


@pytest.mark.parametrize(
    ("text", "skipped", "inverted", "said"),
    [
        ("prbs7", 0, 0, "prbs7"),
        ("prbs31", 100, 0, "prbs31:seed="),
        ("prbs23", 0, 1, "that is prbs23, inverted"),
        ("prbs9", 30, 1, "that is prbs9:seed="),
        ("poly:g=x^58+x^19+1,seed=0x123456789", 0, 0, "58 cells"),
    ],
)
def test_an_lfsr_makes_its_sequence_again(text, skipped, inverted, said):
    bits = [bit ^ inverted for bit in parse_code(text).sequence(skipped + 400)[skipped:]]
    [match] = identify([bits[:160]]).matches
    assert parse_code(match.code).sequence(400) == bits and said in f"{match.code} {match.note}"


def test_an_lfsr_takes_well_over_twice_its_length_and_all_of_the_sequence():
    bits = parse_code("prbs31:seed=0x1234567").sequence(2000)
    assert not identify([bits[:70]]).matches and identify([bits[:90]]).decided
    assert not identify([[*bits[:-1], 1 - bits[-1]]]).matches


def test_the_scramblers_of_pcie_and_sata():
    for words, size in (["ff17c014b2e70282726e28a6be6dbf8d"], 1), (["c2d2768d", "1f26b368", "a508436c"], 4):
        [match] = answer(*words)["matches"]
        code, data = parse_code(match["code"]), bytes.fromhex("".join(words))
        assert (code.bit_order, match["word_bytes"]) == ("lsb", size)
        assert np.packbits(code.sequence(8 * len(data)), bitorder="little").tobytes() == swapped(data, size)


@pytest.mark.parametrize(("size", "cause"), [(0, "is empty"), (17 << 20, "cut out some whole sectors")])
def test_files_that_are_refused(size, cause, tmp_path):
    (tmp_path / "dump").write_bytes(bytes(size))
    assert cause in fecgen("identify", tmp_path / "dump", status=2).stderr


def test_a_weak_fit_is_no_answer():
    found = answer("0102_78", status=1)
    assert not found["matches"] and "crc-8/maxim-dow would fit" in found["advice"]


def random_samples(seed):
    """Bytes, bits or small symbols; one sample or many; of one length or several; or a file."""
    rng = random.Random(seed)
    count = rng.choice([1, 1, 2, 2, 3, 4, 6, 10, 30])
    kind = rng.choice(["packets", "packets", "packets", "bits", "bits", "symbols", "sectors"])
    if kind == "sectors":
        return [rng.randbytes(rng.choice([32, 204, 255, 525])) for _ in range(min(count, 4))]
    usual = rng.choice([7, 8, 15, 22, 24, 26, 31, 32, 39, 63, 72] if kind != "packets" else range(3, 33))
    lengths = [usual + rng.randrange(4) for _ in range(count)] if rng.random() < 0.3 else [usual] * count
    if kind == "packets":
        return [rng.randbytes(length) for length in lengths]
    alphabet = range(2 if kind == "bits" else rng.choice([16, 32, 64]))
    return [rng.choices(alphabet, k=length) for length in lengths]


@pytest.mark.parametrize("sets", [12, slow(1000)])
def test_random_data_is_given_no_name(sets):
    named = {seed: found.matches for seed in range(sets) if (found := identify(random_samples(seed))).matches}
    assert not named
