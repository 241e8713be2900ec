"""The commands read data alike, and read back what they write."""

import json
import os
import random
import shutil
import subprocess
import sys
import zlib

import pytest

from fecgen.formats.sample_reader import read_samples
from fecgen.model import parse_code
from support import fecgen, need_icarus, shared_path

ALPHA = "\N{GREEK SMALL LETTER ALPHA}"


def test_the_reported_data_files():
    files = sorted(shared_path("cases/data").iterdir())
    assert len(files) > 10
    for file in files:
        format = "raw" if file.suffix == ".bin" else "text"
        report = fecgen("encode", "crc-32", "-i", file, "--format", format, "--to", "hex", "--json").stdout
        assert json.loads(report)["crc"] == 0x6E277B21, file


def test_the_reported_matrices_and_words():
    for file in shared_path("cases/matrices").iterdir():
        rows = "1000110/0100101/0010011/0001111" if file.name[0] == "g" else "1101100/1011010/0111001"
        assert f"linear:{file.name[0]}={rows},q=2" in fecgen("info", f"linear:{file.name[0]}={file}").stdout
    words = fecgen(
        "encode", "secded-39-32", "-i", shared_path("cases/words/ram.mem"), "--format", "text", "--to", "hex"
    ).stdout
    assert [int(word, 16) >> 7 for word in words.split()] == [0xDEADBEEF, 1, 0x12345678, 0]
    packet = fecgen("encode", "crc-8", "-i", shared_path("cases/words/headings.csv"), "--format", "text").stdout
    assert packet.split(", ")[:-1] == ["16", "34", "3", "69"]


@pytest.mark.parametrize(
    ("arguments", "output", "said"),
    [
        ("encode crc:poly=x^4+x+1 1101011011", "11010110111110", "the CRC is 0xe"),
        ("encode crc:poly=x^4+x+1 x^9+x^8+x^6+x^4+x^3+x+1", "11010110111110", "from a polynomial"),
        ("encode crc-8 01 10", "01 10 65", "as hex"),
        ("encode crc-8 0110 --format hex", "01 10 65", "as hex"),
        ("encode crc-16 --text 123456789", "31 32 33 34 35 36 37 38 39 3d bb", "the CRC is 0xbb3d"),
        ("encode crc-32 00110001 --to hex", f"8c {zlib.crc32(bytes([0x8C])).to_bytes(4, 'little').hex(' ')}", "order"),
        ("encode pocsag 0x0F9A42 --to hex", "0x7cd215d8", "read 21 symbols as hex, from words of 21 bits"),
        ("encode pocsag 1022530 --format decimal --to hex", "0x7cd215d8", "words of 21 bits"),
        ("decode secded-39-32 0x0000000087 --to hex", "0x00000001", "blocks: 1, symbols corrected: 0, failed: 0"),
        ("encode secded-39-32 0x00000001 --to hex", "0000000087", ""),
        ("encode hamming-7-4 0xd1", "1101001\n0001011", ""),
        ("encode hamming-7-4 x^2+1", "0101100", ""),
        ("encode hamming-15-11 0x0000000000 --to hex", "0000\n0000\n0000\n11'h000", "one run of bits"),
        ("decode Hamming(12,8) 0xE4F", "0xe4", "layout=positional gives 0xaf"),
        ("decode Hamming(12,8):layout=positional 0xE4F", "0xaf", ""),
        (f"encode rs:n=7,k=3 1 {ALPHA} {ALPHA}³", "1, 2, 3, 0, 0, 1, 3", ""),
        (f"encode rs:n=7,k=3 x^2+{ALPHA}x+a^3", "1, 2, 3, 0, 0, 1, 3", ""),
        ("decode grs:q=11,points=1/2/3/4/5/6,k=2 0,0,0,0,4,7 --erasures 0-3", "10, 0", "failed: 0"),
    ],
)
def test_typed_data(arguments, output, said):
    result = fecgen(*arguments.split())
    assert result.stdout == f"{output}\n" and said in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("decode RS(15,13) 3f 57 4d 57 f1 96 cc 85 42 e7 24 f7 2e 8a 97", "m=8"),
        ("encode rs:n=7,k=3 3f 57", "m=8"),
        ("decode secded-39-32 0x8000000087", "does not fit a word of 39 bits"),
        ("encode hamming-7-4 x^4+1", "has degree 4"),
        ("encode crc-5/usb 10101000111 --to hex", "no whole bytes"),
        ("encode secded-39-32 0x01 --to readmemh", "24 bits short"),
        ("encode ethernet-kp4 --text abc", "no whole symbols of 10 bits"),
        ("encode dvb 01 --format coe", "not a .coe file"),
        ("encode dvb 01 --text a", "--text is the whole input"),
        ("encode dvb nosuch.bin", "no such file as 'nosuch.bin'"),
        ("identify nosuch.bin 0102", "no such file as 'nosuch.bin'"),
        ("identify capture", "there is no such file"),
        ("encode dvb 2x", "cannot read '2x'"),
        ("generate crc-32 decoder", "did you mean checker"),
        ("generate crc-32 engine -o fcs.v --testbench", "-o takes a folder"),
        ("generate crc-32 engine -o - --json", "cannot both"),
    ],
)
def test_refusals(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = fecgen(*arguments.split(), status=2)
    assert cause in result.stderr and result.stdout == "" and list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("to", ["raw", "hex", "bits", "decimal", "readmemh", "readmemb", "coe", "intel-hex"])
@pytest.mark.parametrize(
    "code",
    [
        *("secded-39-32", "pocsag", "hamming-7-4", "repetition-3", "golay-24", "rs:n=7,k=3", "rs:n=15,k=12"),
        *("rs:n=9,k=7,m=10", "rs:n=20,k=16", "crc-32", "crc-5/usb", "crc-12/umts", "conv:g=7/5,rate=3/4"),
    ],
)
def test_what_is_written_is_read_back(code, to):
    for data in (bytes(420), random.Random(1).randbytes(420)):
        coded = fecgen("encode", code, "--to", to, input=data).stdout_bytes
        format = "raw" if to == "raw" else "text"
        assert fecgen("decode", code, "--format", format, "--to", "raw", input=coded).stdout_bytes == data


@pytest.mark.parametrize("code", ["secded-39-32", "hamming-15-11", "bch:n=15,t=2", "golay-24", "conv:g=7/5"])
def test_hex_of_any_length_is_read_back(code):
    rng = random.Random(1)
    for length in (1, 3, 4, 7, 11, 12, 32, 33, 45):
        for message in ("0" * length, "".join(rng.choices("01", k=length))):
            coded = fecgen("encode", code, message, "--to", "hex").stdout
            again = fecgen("encode", code, fecgen("decode", code, coded, "--to", "hex").stdout, "--to", "hex").stdout
            assert "".join(fecgen("decode", code, coded, "--to", "bits").stdout.split()) == message
            assert again == coded


def test_hex_in_a_prime_field_is_not_taken_for_decimal():
    coded = fecgen("encode", "rs:q=929,n=4,k=2", "16, 32", "--to", "hex").stdout
    assert fecgen("decode", "rs:q=929,n=4,k=2", coded, "--to", "decimal").stdout == "16, 32\n"


@pytest.mark.parametrize("to", ["hex", "readmemh", "readmemb"])
def test_a_simulator_loads_the_protected_memory(to, tmp_path):
    need_icarus()
    data = bytes(4) + random.Random(1).randbytes(8) * (to != "hex")
    fecgen("encode", "secded-39-32", "--to", to, "-o", tmp_path / "rom", input=data)
    count = len(data) // 4
    (tmp_path / "top.v").write_text(
        f"module top; reg [38:0] rom [0:{count - 1}]; integer i; initial begin"
        f' $readmem{"b" if to == "readmemb" else "h"}("rom", rom);'
        f' for (i = 0; i < {count}; i = i + 1) $display("%b", rom[i]); end endmodule'
    )
    shown = subprocess.run("iverilog top.v && vvp a.out", shell=True, cwd=tmp_path, capture_output=True, text=True)
    words = [parse_code("secded-39-32").encode(data[start : start + 4]) for start in range(0, len(data), 4)]
    assert shown.stdout.split() == [f"{int.from_bytes(word) >> 1:039b}" for word in words]


@pytest.mark.skipif(not shutil.which("objcopy"), reason="needs objcopy")
def test_intel_hex_beyond_64_kib_agrees_with_objcopy(tmp_path):
    data = random.Random(1).randbytes(70_000)
    fecgen("encode", "crc-32", "--to", "intel-hex", "-o", tmp_path / "ours", input=data)
    subprocess.run("objcopy -I ihex -O binary ours raw".split(), cwd=tmp_path, check=True)
    subprocess.run("objcopy -I binary -O ihex raw theirs".split(), cwd=tmp_path, check=True)
    assert (tmp_path / "raw").read_bytes() == parse_code("crc-32").encode(data)
    assert fecgen("decode", "crc-32", "-i", tmp_path / "theirs", "--format", "text", "--to", "raw").stdout_bytes == data


@pytest.mark.parametrize("code", ["dvb-s", "conv-k7", "dvb-interleaver", "cd-circ", "ccsds-concatenated:rate=3/4"])
def test_an_empty_file_comes_back_empty(code):
    coded = fecgen("encode", code, input=b"").stdout_bytes
    assert fecgen("decode", code, input=coded).stdout_bytes == fecgen("decode", code, input=b"").stdout_bytes == b""


def test_the_start_of_a_longer_frame_is_no_empty_one():
    assert "failed: 1" in fecgen("decode", "conv:g=7/5", "1110", status=1).stderr


@pytest.mark.parametrize(
    ("code", "size", "blocks"), [("dvb", 2, 1), ("dvb", 189, 2), ("pocsag", 6, 3), ("crc-8", 9, 1)]
)
def test_encode_counts_its_blocks(code, size, blocks, tmp_path):
    report = fecgen("encode", code, "-o", tmp_path / "out", "--json", input=bytes(size)).stdout
    assert json.loads(report)["blocks"] == blocks


@pytest.mark.parametrize(
    ("arguments", "typed", "plain"),
    [
        ("hamming-7-4 encoder", "x^3+1", "1001"),
        ("hamming-7-4 encoder", "x + 1", "0011"),
        ("hamming-7-4 decoder", "x⁶ + x", "1000010"),
        ("hamming-7-4 decoder", "0x42", "1000010"),
        ("bch:n=15,t=3 decoder", "0x13", "10011"),
        ("poly:g=x^3+x+1 divider", "x^4+x^3+x^2", "11100"),
        ("rs:n=7,k=3 encoder", f"{ALPHA}^2 0 {ALPHA}", "4, 0, 2"),
        ("rs:n=7,k=3 encoder", f"{ALPHA}^2 x^2 + {ALPHA}", "4, 0, 2"),
        ("crc-16 engine", "b'12'", "3132"),
        ("crc-16 engine", "49, 50", "3132"),
    ],
)
def test_explain_reads_what_it_prints(arguments, typed, plain):
    first, second = (fecgen("explain", *arguments.split(), "--input", data).stdout for data in (typed, plain))
    assert first == second


def test_identify_reads_the_lines_of_radio_programs():
    packets = [parse_code("crc-24q").encode(random.Random(seed).randbytes(11)) for seed in range(2)]
    result = fecgen("identify", f"{{112}}{packets[0].hex()}", f"*{packets[1].hex().upper()};", "--json")
    assert parse_code(json.loads(result.stdout)["matches"][0]["code"]) == parse_code("crc-24q")
    assert "rtl_433" in result.stderr and "dump1090" in result.stderr
    assert read_samples(["[00] { 5} a8 : 10101", "{8}81"])[0] == [[1, 0, 1, 0, 1], [1, 0, 0, 0, 0, 0, 0, 1]]
    assert read_samples(["@0000000012ab8d40;"])[0] == [b"\x8d\x40"]


def test_generate_writes_one_file_or_standard_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = fecgen("generate", "ethernet-fcs", "checker", "-o", "-").stdout
    fecgen("generate", "ethernet-fcs", "checker", "-o", "fcs.v")
    assert [path.name for path in tmp_path.iterdir()] == ["fcs.v"]
    assert printed == (tmp_path / "fcs.v").read_text() and "endmodule" in printed


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", ["info dvb", "encode dvb 01", "--help"])
def test_a_full_disk_is_a_clean_error(arguments):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "fecgen.cli", *arguments.split()]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: cannot write the output: No space left on device\n")


@pytest.mark.parametrize(
    ("text", "data", "said"),
    [
        ("0000000 44434241 48474645 4c4b4a49 504f4e4d\n0000016\n", b"ABCDEFGHIJKLMNOP", "dump"),
        ("0000000 44434241 48474645 4c4b4a49 00004e4d\n0000016\n", b"ABCDEFGHIJKLMN", "dump"),
        ("uint16_t t[] = {1, 258};", bytes([0, 1, 1, 2]), "split each word"),
        ("uint16_t t[] = {1, 2};", bytes([1, 2]), "its type has 16 bits"),
    ],
)
def test_no_byte_of_a_wide_word_is_lost_unremarked(text, data, said):
    result = fecgen("encode", "crc-32", "--format", "text", "--to", "raw", input=text)
    assert result.stdout_bytes[:-4] == data and said in result.stderr
