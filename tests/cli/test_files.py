"""`encode` and `decode` on typed data, files and pipes."""

import io
import json
import random
import signal
import subprocess
import sys
import time
import tracemalloc
import zlib

import pytest

from fecgen.model import decode_file, encode_file, parse_code
from support import fecgen


def through(function, code, data, **settings):
    target = io.BytesIO()
    report = function(code, io.BytesIO(data), target, **settings)
    return target.getvalue(), report


@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
@pytest.mark.parametrize(
    "text",
    [
        *("rs:n=20,k=16", "rs:n=7,k=3", "link16", "rs:n=9,k=5,m=13", "rs:n=7,k=4,interleave=3", "bch:k=64,t=2"),
        *(
            "golay-23",
            "golay-24",
            "cyclic:n=15,g=0x13,systematic=false",
            "secded:k=32,invert=auto",
            "goppa:m=5,g=x^3+x+1",
        ),
        *("hamming:k=11,layout=positional", "simplex:m=3", "interleaver:rows=3,columns=4,m=3", "crc-32", "crc-5/usb"),
        *("conv:g=7/5,rate=3/4,invert=1", "forney:branches=3,delay=1,m=2", "cd-circ"),
    ],
)
def test_a_file_of_any_length_comes_back_exactly(text):
    code, rng = parse_code(text), random.Random(1)
    for length in (*range(1, 34), 200) if text != "cd-circ" else (1, 50):
        data = rng.randbytes(length)
        coded, _ = through(encode_file, code, data)
        decoded, report = through(decode_file, code, coded)
        assert (decoded, report.failed, report.corrected) == (data, 0, 0)
        if getattr(code, "t", 0):
            decoded, report = through(decode_file, code, bytes([coded[0] ^ 0x80]) + coded[1:])
            assert (decoded, report.corrected) == (data, 1)


def test_sectors_are_filled_up_to_whole_bytes():
    code, data = parse_code("nand-512-t4"), random.Random(1).randbytes(1024)
    assert through(encode_file, code, data)[0] == code.encode(data[:512]) + code.encode(data[512:])


def test_decode_reports_the_failed_blocks_and_writes_them_unchanged(tmp_path):
    folder, data = tmp_path / "données d'été", random.Random(1).randbytes(1000)
    folder.mkdir()
    (folder / "in").write_bytes(data)
    fecgen("encode", "dvb", "-i", folder / "in", "-o", folder / "coded")
    coded = bytearray((folder / "coded").read_bytes())
    coded[5] ^= 1
    coded[408:428] = bytes(20)
    (folder / "coded").write_bytes(coded)
    said = fecgen("decode", "dvb", "-i", folder / "coded", "-o", folder / "out", status=1).stderr
    assert "blocks: 6, symbols corrected: 1, failed: 1" in said and "counted from 0: 2" in said
    assert (folder / "out").read_bytes() == data[:376] + bytes(20) + data[396:]
    report = json.loads(
        fecgen("decode", "dvb", "-i", folder / "coded", "-o", folder / "coded", "--json", status=1).stdout
    )
    assert (report["failed_blocks"], report["written"]) == ([2], 1000)


def test_typed_data_and_pipes():
    assert fecgen("encode", "rs:n=7,k=3", "1, 2, 3").stdout == "1, 2, 3, 0, 0, 1, 3\n"
    result = fecgen("decode", "rs:n=7,k=3", "0 0 0 5 0 1 3", "--erasures", "0-2,3", "--output", "codeword")
    assert result.stdout == "1, 2, 3, 0, 0, 1, 3\n" and "read 7 symbols as decimal" in result.stderr
    assert fecgen("encode", "crc-32", input=b"hello").stdout_bytes == b"hello" + zlib.crc32(b"hello").to_bytes(
        4, "little"
    )
    assert fecgen("encode", "crc-5/usb", "0b10101000111").stdout == "1010100011110111\n"
    assert "use --format text" in fecgen("encode", "dvb", input=b"01 02 03\n").stderr
    fecgen("decode", "crc-32", "68656c6c6f00000000", status=1)
    assert fecgen("encode", "dvb", input=b"").stdout_bytes == b""


@pytest.mark.parametrize(
    ("arguments", "content", "cause"),
    [
        (["encode", "dvb", "--format", "text"], b"01 02\n" * 500 + b"0g", "line 501"),
        (["decode", "dvb", "--erasures", "300"], bytes(204), "outside the data"),
        (["decode", "nand-512-t4"], bytes(522), "cut off"),
        (["encode", "golay-11"], b"\xff", "--format text"),
        (["encode", "linear:g=11000/11100/00111"], b"\xff", "cannot be shortened"),
        (["encode", "prbs7"], b"\xff", "not a code"),
    ],
)
def test_an_error_leaves_the_old_output_alone(arguments, content, cause, tmp_path):
    (tmp_path / "in").write_bytes(content)
    (tmp_path / "out").write_text("precious")
    assert cause in fecgen(*arguments, "-i", tmp_path / "in", "-o", tmp_path / "out", status=2).stderr
    assert (tmp_path / "out").read_text() == "precious" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_nothing_behind(stop, tmp_path):
    command = [sys.executable, "-m", "fecgen.cli", "encode", "dvb", "-i", "/dev/zero", "-o", tmp_path / "out"]
    process = subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    while process.poll() is None and not any(path.stat().st_size for path in tmp_path.iterdir()):
        time.sleep(0.05)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, list(tmp_path.iterdir())) == (128 + stop, [])


@pytest.mark.parametrize("code", ["rs:n=255,k=251", "crc-32"])
def test_memory_does_not_grow_with_the_file(code, tmp_path):
    def peak(size):
        with open(tmp_path / "zeros", "wb") as file:
            file.truncate(size)
        tracemalloc.start()
        with open(tmp_path / "zeros", "rb") as source, open(tmp_path / "out", "wb") as target:
            encode_file(code, source, target)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(12 << 20) < 1.5 * peak(3 << 20)
