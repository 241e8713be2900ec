"""Scramblers and Gold codes against the bits that standards and other implementations give."""

import io
import json
import random

import numpy as np
import pytest
from channel_vectors import channel_vectors

from fecgen.model import InputError, decode_file, encode_file, list_presets, parse_code
from fecgen.model.codes.streams import Tally, join
from support import fecgen, recording

PRESETS = [preset.example for family in ("scrambler", "gold") for preset in list_presets(family)]


def scrambled(text, data):
    target = io.BytesIO()
    encode_file(text, io.BytesIO(data), target)
    return target.getvalue()


def recorded(name):
    index = json.loads(recording("index.json"))
    return next(item for item in index["items"] if item["id"] == name)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("ccsds-randomizer", "ff480ec09a"),
        ("ccsds-randomizer-17", "1c71b91ba9"),
        ("ccsds-tc-randomizer", "ff399e5a68"),
        ("dvb-dispersal", "ff03f6083430b8"),
        ("wifi-scrambler:bit_order=msb", "0ef2c902262eb60cd4e7b42afa51b8"),
        ("pcie-scrambler", "ff17c014b2e70282726e28a6be6dbf8d"),
        ("sata-scrambler", "8d76d2c268b3261f6c4308a554d35234"),
        ("ble-whitening:channel=0", "40b2bcc31f374a5f85f69c9ac1d6c5"),
        ("ble-whitening:channel=13", "e51dfeb851fa2ab4e7d40cb62e2602"),
        ("cd-rom-scrambler", "00" * 12 + "018000600028001e"),
    ],
)
def test_the_sequences_of_the_standards(text, start):
    assert scrambled(text, bytes(2352)).hex().startswith(start)


@pytest.mark.parametrize("vector", channel_vectors("ccsds-tc", lambda it: "true" in it["code"] and "coded" in it))
def test_the_telecommand_randomizer_gives_the_bytes_of_an_outside_cltu(vector):
    codeblocks = np.frombuffer(bytes.fromhex(vector["coded"])[2:-8], np.uint8).reshape(-1, 8)
    frame = vector["message"]
    assert scrambled("ccsds-tc-randomizer", frame) == codeblocks[:, :7].tobytes()[: len(frame)]


def test_64b66b_idle_blocks():
    words = [0x7BFFF0800000001E, 0x85CFF0FFFFF8401E, 0x85D84F0118079EE1, 0x85D815FEE8479EE9]
    assert scrambled("64b66b", (0x1E).to_bytes(8, "little") * 4) == b"".join(it.to_bytes(8, "little") for it in words)


def test_every_ble_channel_and_gps_satellite():
    for channel, sequence in enumerate(recorded("scrambler/ble")["by_channel"]):
        assert scrambled(f"ble-whitening:channel={channel}", bytes(len(sequence) // 2)).hex() == sequence
    chips = np.unpackbits(np.frombuffer(recording("gps_ca.bits"), np.uint8)).reshape(32, 1024)[:, :1023]
    for prn, wanted in enumerate(chips.tolist(), 1):
        assert parse_code(f"gps-ca:prn={prn}").encode([0] * 2046) == wanted * 2


@pytest.mark.parametrize(("prn", "octal"), [(1, 0o1440), (2, 0o1620), (7, 0o1131), (14, 0o1772)])
def test_the_first_chips_of_gps(prn, octal):
    assert parse_code(f"gps-ca:prn={prn}").describe()["first_chips"] == f"{octal:010b}"


def test_the_randomizer_comes_off_a_frame_from_orbit():
    block = scrambled("ccsds-randomizer", recording("ccsds_trisat.cadu")[4:259])
    assert parse_code("ccsds").decode(block).message == recording("ccsds_trisat.frames")[:223]
    assert block[:223] == recording("ccsds_trisat.frames")[:223]


def test_dispersal_before_the_chain_gives_another_transmitters_bits():
    sent = parse_code("dvb-s").encode(scrambled("dvb-dispersal", recording("dvbs.ts")))
    theirs = np.unpackbits(np.frombuffer(recording("dvbs_12.bits"), np.uint8)).tolist()
    assert sent[: len(theirs)] == theirs


def test_an_il2p_payload_from_orbit():
    block = parse_code("rs:n=211,k=195,field=0x11d,first_root=0").decode(recording("il2p_silversat.bin")[18:])
    payload = io.BytesIO()
    decode_file("il2p-scrambler", io.BytesIO(block.message), payload)
    assert payload.getvalue() == recording("il2p_silversat.payload")


@pytest.mark.parametrize("text", PRESETS)
def test_parts_of_any_size_give_the_same_and_come_back(text):
    code, rng = parse_code(text), np.random.default_rng(1)
    bits = rng.integers(0, 2, 40_000, np.uint8)
    cuts = [1, 2, 2, 9, 70, 1504, 13_000]
    sent = join(code.encode_stream(np.split(bits, cuts)))
    assert (sent == code.encode(bits)).all()
    assert (join(code.decode_stream(np.split(sent, cuts), Tally())) == bits).all()
    assert parse_code(str(code)) == code


@pytest.mark.parametrize("text", PRESETS)
def test_the_fast_model_equals_the_drawn_registers(text):
    code = parse_code(text)
    data = random.Random(1).choices((0, 1), k=code.skip + 300)
    for decoding, result in ((False, code.encode(data)), (True, code.decode(data).message)):
        bits = data[code.skip :]
        for register in code.registers(decoding=decoding):
            bits = [clock.output for clock in register.run(bits)]
        assert bits == result[code.skip :]


def test_a_self_synchronising_decoder_needs_no_seed_and_triples_an_error():
    data = random.Random(1).choices((0, 1), k=200)
    line = parse_code("g3ruh").encode(data)
    assert parse_code("g3ruh").decode(line[31:]).message[17:] == data[48:]
    line[50] ^= 1
    assert [i for i, bit in enumerate(parse_code("g3ruh").decode(line).message) if bit != data[i]] == [50, 62, 67]


def test_a_seed_is_its_cells_or_a_number():
    assert parse_code("dvb-dispersal:seed=0xa9") == parse_code("dvb-dispersal")
    assert parse_code("cd-rom-scrambler:seed=000000000000001") == parse_code("cd-rom-scrambler")


def test_hex_stays_hex():
    assert fecgen("encode", "pcie-scrambler", "0x00000000").stdout == "0xff17c014\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("scrambler:g=x^7+x^4", "constant term"),
        ("scrambler:g=1", "degree of g"),
        ("wifi-scrambler:seed=0", "stays at zero"),
        ("wifi-scrambler:seed=101", "3 digits for 7 cells"),
        ("wifi-scrambler:seed=0x80", "does not fit 7 cells"),
        ("wifi-scrambler:skip=8", "need block"),
        ("wifi-scrambler:block=8,skip=8", "skip"),
        ("g3ruh:block=64", "takes no block"),
        ("ble-whitening", "needs channel"),
        ("ble-whitening:channel=40", "channel"),
        ("wifi-scrambler:channel=1", "channel"),
        ("gps-ca:prn=33", "prn"),
        ("gold:g1=x^3+x+1,g2=x^4+x+1", "one degree"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)
