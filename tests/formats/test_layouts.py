"""The same bytes and matrices as other programs print and save them."""

import io
import random
import shutil
import subprocess
import tracemalloc
import warnings
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest

from fecgen.formats import recognition, symbol_text
from fecgen.formats.sample_reader import read_samples
from fecgen.formats.symbol_text import SymbolReader, looks_like_symbols, parse_symbols
from fecgen.model import FecgenWarning, Field, InputError, encode_file, parse_code
from fecgen.model.algebra.field import GF2
from fecgen.model.formats.layouts import lines
from fecgen.model.formats.symbols import Expected

pytestmark = pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
BYTES = Field(256)
DATA = b"\x07\xc8 quote'\"\\ 12 ab\x00\xff#%;cafe"


def pieces(data, size):
    return [(start, data[start : start + size]) for start in range(0, len(data), size)]


def shown(data):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


def record(address, data, kind=0):
    body = bytes([len(data), address >> 8, address & 255, kind]) + data
    return f":{body.hex().upper()}{-sum(body) & 255:02X}\n"


def each(form, data, gap="\n"):
    return gap.join(form.format(byte, index=index) for index, byte in enumerate(data))


#: For each form, a part of the name that it is reported by, and how to write it.
FORMS = {
    "xxd": ("dump", lambda d: "".join(f"{a:08x}: {p.hex(' ', -2):39}  {shown(p)}\n" for a, p in pieces(d, 16))),
    "wireshark": ("dump", lambda d: "".join(f"{a:04x}   {p.hex(' '):47}   {shown(p)}\n" for a, p in pieces(d, 16))),
    "tcpdump": ("dump", lambda d: "".join(f"\t0x{a:04x}:  {p.hex(' ', -2)}\n" for a, p in pieces(d, 16))),
    "od": ("dump", lambda d: "".join(f"{a:07o} {p.hex(' ')}\n" for a, p in pieces(d, 16)) + f"{len(d):07o}\n"),
    "intel": ("Intel HEX", lambda d: "".join(record(a, p) for a, p in pieces(d, 8)) + record(0, b"", 1)),
    "quartus": ("in words", lambda d: "".join(record(a // 2, p) for a, p in pieces(d, 2)) + record(0, b"", 1)),
    "readmemh": ("$readmem", lambda d: "/* boot\n rom */\n" + each("@{index:x} {0:x} // word", d)),
    "readmemb": ("$readmem", lambda d: "@0\n" + each("{0:09_b}", d)),
    "coe": (
        ".coe",
        lambda d: f"; rom\nMEMORY_INITIALIZATION_RADIX = 10;\nmemory_initialization_vector =\n{each('{0}', d, ', ')};",
    ),
    "mif": (
        ".mif",
        lambda d: (
            f"-- rom\nWIDTH=8; DEPTH={len(d)};\n% two\nlines %\nADDRESS_RADIX=UNS;\nDATA_RADIX=BIN;\nCONTENT BEGIN\n"
            f"{each('  {index} : {0:b};', d)}\nEND;\n"
        ),
    ),
    "c": (
        "C array",
        lambda d: f"#include <stdint.h>\nconst uint8_t rom[{len(d)}] =\n{{ /* a */\n{each('{0}u,', d)}\n}};",
    ),
    "c-mixed": ("C array", lambda d: f"int rom[] = {{{d[0]}, 0{d[1]:o}, {each('{0:#x}', d[2:], ', ')}}};"),
    "verilog": (None, lambda d: "{" + each("8'd{0}", d, ", ") + "}"),
    "bytes": ("Python bytes", repr),
    "bytearray": ("Python bytes", lambda d: f"packet = {bytearray(d)!r}"),
    "list": ("array", lambda d: f"packet = [{d[0]:#x}, {each('{0}', d[1:], ', ')}]"),
    "numpy": ("array", lambda d: f"array([{each('{0:3}', d, ',' + chr(10))}], shape=({len(d)},), dtype=uint8)"),
    "scalars": ("array", lambda d: f"[{each('np.uint8({0})', d, ', ')}]"),
    "savetxt": (None, lambda d: each("{0:.18e}", d)),
    "matlab": (
        "MATLAB",
        lambda d: (
            f"ans =\n\n  1\N{MULTIPLICATION SIGN}{len(d)} uint8 row vector\n\n"
            + "".join(f"  Columns {a + 1} through {a + len(p)}\n\n{each('{0:6}', p, '')}\n\n" for a, p in pieces(d, 9))
        ),
    ),
    "pandas": ("index", lambda d: ",0\n" + each("{index},{0}", d)),
    "series": ("index", lambda d: each("{index:<5}{0:4}", d) + "\nName: byte, dtype: uint8"),
    "frame": ("index", lambda d: "    value\n" + each("{index:<5}{0:4}", d)),
    "addresses": ("index", lambda d: "Address;Data\n" + each("0x{index:02x};0x{0:02x}", d)),
    "rtl_433": ("rtl_433", lambda d: f"time : 12:00\ncodes     : {{{8 * len(d)}}}{d.hex()}"),
    "dump1090": ("dump1090", lambda d: f"*{d.hex().upper()};\nCRC: 000000"),
}


def read(text, expected=BYTES, format=None, encoding="utf-8"):
    reader = SymbolReader(expected, format)
    return [symbol for part in reader.read_file(io.BytesIO(text.encode(encoding))) for symbol in part], reader


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_read_and_named(form, tmp_path):
    name, write = FORMS[form]
    for text, encoding in ((write(DATA), "utf-8"), (f"```\n{write(DATA)}\n```\n".replace("\n", "\r\n"), "utf-16")):
        symbols, reader = read(text, encoding=encoding)
        assert bytes(symbols) == DATA
        assert name in reader.layout if name else reader.layout is None
        assert looks_like_symbols(text.encode(encoding))


@pytest.mark.parametrize("form", sorted(set(FORMS) - {"savetxt", "quartus"}))
def test_identify_takes_a_form_for_one_sample(form, tmp_path):
    (tmp_path / "sample").write_text(FORMS[form][1](DATA))
    assert list(map(bytes, read_samples([str(tmp_path / "sample")])[0])) == [DATA]


@pytest.mark.parametrize("form", sorted(set(FORMS) - {"rtl_433", "dump1090", "series"}))
def test_a_form_is_read_in_parts(form, monkeypatch):
    monkeypatch.setattr(lines, "CHUNK", 301)
    data = DATA + random.Random(1).randbytes(1000)
    assert bytes(read(FORMS[form][1](data))[0]) == data


@pytest.mark.parametrize(
    "command",
    [
        *("xxd", "xxd -u -g1", "xxd -g4 -c12", "xxd -g1 -c8", "xxd -b", "xxd -a", "xxd -i", "xxd -p", "hexdump -C"),
        *("hexdump -v", "od -v", "od -v -b", "od -v -x", "od -Ax -tx1z", "od -v -tx1", "od -v -Ad -tx1", "od -Ax -tx4"),
    ],
)
def test_the_dumps_of_real_programs(command, tmp_path):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"needs {command.split()[0]}")
    for data in (DATA[:-1], b"\xab\xcd\xef", b"12 34 56 78 9a bc de f0 ab", DATA + bytes(99) + DATA, bytes(80)):
        if command in ("xxd -p", "xxd -i") and not any(data):
            continue
        (tmp_path / "data").write_bytes(data)
        dump = subprocess.run([*command.split(), "data"], cwd=tmp_path, capture_output=True, text=True, check=True)
        assert bytes(read(dump.stdout)[0]) == data, dump.stdout


MIF = "DEPTH=4;\nWIDTH=8;\nCONTENT BEGIN\n"


@pytest.mark.parametrize(
    ("text", "symbols"),
    [
        (f"{MIF}[0..2] : 1 2;\n3 : ff;\nEND;", [1, 2, 1, 255]),
        (f"{MIF}0 : 1 2 3 4;\nEND;".replace("CONT", "DATA_RADIX=DEC;CONT").replace("4;\nE", "-1;\nE"), [1, 2, 3, 255]),
        ("@10\ndeadbeef\n1", [0xDE, 0xAD, 0xBE, 0xEF, 0, 0, 0, 1]),
        (record(0, b"\0\1", 4) + record(0, b"a") + record(0, bytes(4), 5) + record(0, b"", 1), [97]),
        ("B0,B1,B2\n16,34,69", [16, 34, 69]),
        ("Report,,\nB0,B1,B2\n16,34,69", [16, 34, 69]),
        ("B0,B1,B2\n1.6E+01,34,", [16, 34]),
        ("index,value\n0.0,16.0\n1.0,34.0", [16, 34]),
        ("a0 a1 a2\n10 11 12", [0xA0, 0xA1, 0xA2, 16, 17, 18]),
        ("d0,d1\n0a,0b", [0xD0, 0xD1, 10, 11]),
        ("0,7\n1,8\n2,9", [0, 7, 1, 8, 2, 9]),
        ("0000 10 22", [0, 0, 16, 34]),
        ("$ xxd packet\n0000: 01 02", [1, 2]),
        ("x\n1\n2", [1, 2]),
        ("m = [1 2 ...\n 3];", [1, 2, 3]),
    ],
)
def test_details(text, symbols):
    assert read(text)[0] == symbols


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (record(0, b"ab") + record(2, b"cd").replace("63", "62") + record(0, b"", 1), "line 2: the record's checksum"),
        (record(0, b"ab") + record(4, b"cd") + record(0, b"", 1), "line 2: there is a gap .* 0x2 to 0x3"),
        (record(0, b"ab"), "cut off"),
        (record(0, b"", 1) + record(0, b"ab"), "line 2: this record follows"),
        ("@0\n01\n@2\n03", "line 3: there is a gap"),
        ("01\n02\n@1\n03", "line 3: the address 0x1 goes back"),
        ("@0\n01\nxx", "line 3: 'xx' has bits that are undefined"),
        (f"{MIF}0 : 1;\n2 : 1;\nEND;", "line 5: there is a gap"),
        (f"{MIF}0 : 1;\nEND;", "line 5: there is a gap"),
        (f"{MIF}[0..3] : 100;\nEND;", "line 4: '100' does not fit"),
        (f"{MIF}[0..3] : 1;", "cut off"),
        ("memory_initialization_radix=16;\nmemory_initialization_vector=\n01,\n02,", "line 4: .* cut off"),
        ("memory_initialization_vector=10,11;", "needs a memory_initialization_radix"),
        (f"0000 {'ab ' * 16}\n0020 cd ef", "line 2: there is a gap"),
        ("00000000: 0102 03O4  ....", "line 1: cannot read '03O4"),
        ("00000000: 64636261 68676665  abcdefgh", "without -e"),
        (f"0000000 {'0000 ' * 8}\n*\n0000100", "dump it with -v"),
        ("0000000  16  34   3\n0000003", "`xxd` writes"),
        ("index,value\n0,16\n1,34\n3,69", "line 4: the index '3'"),
        ("index,value\n0,\n1,34", "line 2: this row has an index and no value"),
        ("value,index\n16,0\n34,1", "make it the first"),
        ("index,a,b\n0,16,3\n1,34", "line 3: this row has 1 values"),
        ("array([1, 2, ..., 8, 9])", "left out"),
        ("a = [1, 2]\nb = [3, 4]", "line 2: .* one array to a file"),
        ("char a[] = {1, 2,\n3", "cut off"),
        ("char a[4] = {1, 2, 3};", "declared with 4 values, and lists 3"),
        ("int a[] = {1, 300};", "outside the symbols"),
        ("int a[] = {1, -1};", "unsigned number"),
        ("b'\\x1'", "as Python bytes"),
        ("b'abc", "no closing quote"),
        ("4'h1f", "does not fit its 4 bits"),
        ("8'h0x", "cannot read"),
        ("1.5e+00\n2.0e+00", "line 1: cannot read '1.5e"),
        ("x =\n\n Columns 1 through 2\n 1 2\n Columns 4 through 5\n 4 5", "line 5: the columns from 3"),
        ("{24}abcd", "announces 24 bits"),
        ("*8d40;\n*8d4;", "line 2: .* is no frame"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_is_named_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("16\n34\n20\n69", "could be decimal; for that, use --format decimal"),
        ("0,7\n1,8\n2,9", "counts the rows"),
        ("0,1,2\n7,8,9", "counts the columns"),
        ("0000 10 22", "took 0000 for data"),
        ("face\n16\n34", "if it is headings"),
        ("@100\n01\n02", "starts at the address 0x100"),
        ("@0\n0102\n0304", "into 2 symbols, the highest first"),
    ],
)
def test_a_note_names_the_other_reading(text, said):
    with pytest.warns(FecgenWarning, match=said):
        read(text)


G = np.array([[1, 0, 1, 1, 0], [0, 1, 0, 1, 1]])
ALIST = "5 2\n2 3\n1 1 1 2 1\n3 3\n1 0\n2 0\n1 0\n1 2\n2 0\n1 3 4\n2 4 5\n"
MATRICES = [
    ALIST,
    ALIST.replace(" 0\n", "\n"),
    "2 5\n10110\n01011",
    "5 2\n1 0 1 1 0\n0 1 0 1 1",
    "$H = \\left[\\begin{array}{cc|ccc}\n1&0&1&1&0\\\\ % first\n\\hline 0&1&0&1&1\\\\\n\\end{array}\\right]$",
    "static const int H[2][5] = {\n {1, 0, 1,\n  1, 0}, /* first */\n {0, 1, 0, 1, 1},\n};",
    np.array_repr(G.astype(np.uint8), max_line_width=20),
    "H = np.array([[True, False, True, True, False], [False, True, False, True, True]])",
    "H =\n\n Columns 1 through 3\n\n 1 0 1\n 0 1 0\n\n Columns 4 and 5:\n\n 1 0\n 1 1\n",
    ",0,1,2,3,4\n0,1,0,1,1,0\n1,0,1,0,1,1",
    "   0  1  2  3  4\n0  1  0  1  1  0\n1  0  1  0  1  1",
    "c1;1;0;1;1;0\nc2;0;1;0;1;1",
    "Parity checks\n,a,b,c,d,e\ns0,1,0,1,1,0\ns1,0,1,0,1,1",
    "1 0 1 1 0\n0 1 0 1 1\n1 1 1 0 1",
]


def matrix_code(text, folder):
    (folder / "matrix").write_text(text)
    return parse_code(f"linear:h={folder}/matrix")


@pytest.mark.parametrize("text", MATRICES, ids=lambda text: text[:20])
def test_a_matrix_is_read_and_its_form_is_named(text, tmp_path):
    with pytest.warns(FecgenWarning, match="read .* as|size of the matrix|redundant"):
        assert matrix_code(text, tmp_path).check_matrix.tolist() == G.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ALIST.replace("2 4 5", "2 3 5"), "line 11: this row disagrees"),
        (ALIST.replace("1 3 4", "1 3 9"), "line 10: the alist should have 3 different places"),
        (ALIST[:-6], "has 11 lines, and this has 10"),
        ("3 5\n10110\n01011", "line 1: the size is given as 3 by 5"),
        ("\\begin{bmatrix}1&0&1\\\\\n0&\\cdots&1\\end{bmatrix}", "line 2: .* is no part of a matrix"),
        ("\\begin{bmatrix}1&&1&1\\end{bmatrix}", "an entry is empty"),
        ("int G[1][3] = {{1, 1, 1}};", "give it as g="),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_matrix(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        matrix_code(text, tmp_path)


JUNK = [*"0179afxz@:;,.*'\"\\{}[]()=%#-^ \t\n²é\0", "/*", "..", "\n*\n", "0x", "end", "f" * 12, "9" * 5000]


def damaged(rng, text):
    for _ in range(rng.randint(1, 3)):
        place = rng.randint(0, len(text))
        text = text[:place] + rng.choice(["", "", *JUNK]) + text[place + rng.choice([0, 1, 1, 2, 20, 999]) :]
    return text


@pytest.mark.parametrize("rounds", [2500, pytest.param(100_000, marks=pytest.mark.slow)])
def test_fuzzed_data_is_read_or_refused(rounds):
    rng, accepted = random.Random(rounds), 0
    texts = [
        *(write(DATA[:18]) for _, write in FORMS.values()),
        "x^3 + x + 1",
        "a^2 1 0 a",
        "0x1f\n2\n11'h5",
        "0110\n1",
    ]
    codes = [Expected(Field(q), length) for q, length in ((2, 0), (2, 21), (2, 32), (8, 7), (256, 9), (929, 4))]
    codes += [Expected(BYTES, loose_bits=True), Expected(BYTES, loose_bits=True, bit_order="lsb")]
    codes += [Expected(GF2, 22, bit_order="lsb"), Expected(GF2, 32, bit_order="nibbles")]
    for _ in range(rounds):
        data = damaged(rng, rng.choice(texts)).encode()
        reader = SymbolReader(rng.choice(codes), rng.choice([*[None] * 9, "hex", "bits", "decimal", "readmemh", "coe"]))
        with suppress(InputError):
            looks_like_symbols(data)
            parts = list(islice(reader.read_file(io.BytesIO(data)), 2))
            assert all(0 <= symbol < reader.field.q for part in parts for symbol in part), data
            accepted += 1
    assert 0.05 < accepted / rounds < 0.8


@pytest.mark.parametrize("rounds", [600, pytest.param(20_000, marks=pytest.mark.slow)])
def test_fuzzed_matrices_are_read_or_refused(rounds, tmp_path):
    rng, accepted = random.Random(rounds), 0
    for _ in range(rounds):
        with suppress(InputError):
            accepted += matrix_code(damaged(rng, rng.choice(MATRICES)), tmp_path).n > 0
    assert 0.02 < accepted / rounds < 0.8


def test_no_changed_digit_of_intel_hex_goes_unnoticed():
    text = FORMS["intel"][1](DATA)
    for place in (place for place, letter in enumerate(text) if letter.isalnum()):
        with pytest.raises(InputError, match="line"):
            read(f"{text[:place]}{int(text[place], 16) ^ 1:X}{text[place + 1 :]}")


@pytest.mark.parametrize(("form", "to"), [("xxd", "intel-hex"), ("c", "coe"), ("mif", "readmemh"), ("bytes", "hex")])
def test_memory_does_not_grow_with_the_text(form, to, monkeypatch, tmp_path):
    monkeypatch.setattr(lines, "CHUNK", 1 << 10)
    monkeypatch.setattr(symbol_text, "_SYMBOLS_AT_ONCE", 1 << 8)
    monkeypatch.setattr("fecgen.formats.writers._LINE_LENGTH", 1 << 8)
    monkeypatch.setattr("fecgen.formats.recognition._HEAD_LINES", 16)
    monkeypatch.setattr("fecgen.formats.recognition._HEAD_CHARACTERS", 1 << 9)

    def peak(size):
        source = io.BytesIO(FORMS[form][1](random.Random(1).randbytes(size)).encode())
        with open(tmp_path / "out", "wb") as target, warnings.catch_warnings(action="ignore"):
            tracemalloc.start()
            assert encode_file("crc-32", source, target, format="text", to=to).read == size
            used = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return used

    peak(2500)  # fills Python's caches
    assert peak(6000) < peak(1500) + 10_000


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Sample;Byte\n1;17\n2;34\n3;200", "Sample"),
        ('Capture 7\r\n"Time","Value"\r\n"100","17"\r\n"101","34"\r\n"102","200"', "Time"),
        ("n\tvalue\n0.0\t17\n1.0\t34\n2.0\t200", "n"),
        ("n,value\n1.0e+00,1.7e+01\n2.0e+00,3.4e+01\n3.0e+00,2.0e+02", "n"),
        ("Byte,Sample\n17,0\n34,1\n200,2", "Sample"),
    ],
)
def test_a_headed_column_that_counts_is_refused(text, name):
    with pytest.raises(InputError, match=f"the column '{name}' counts the rows.*head it `index`"):
        read(text)


def test_a_column_of_times_is_refused():
    with pytest.raises(InputError, match="the column 'Time' only rises"):
        read("Time;Byte\n10;17\n20;34\n45;200")


def test_both_ways_to_choose_a_counting_column():
    rows = "\n1;17\n2;34\n3;200"
    assert parse_symbols(f"index;Byte{rows}", Field(256)) == [17, 34, 200]
    assert parse_symbols(f"#Sample;Byte{rows}", Field(256)) == [1, 17, 2, 34, 3, 200]
    assert parse_symbols(f"D0;D1{rows}", Field(256)) == [1, 17, 2, 34, 3, 200]


def test_the_layouts_that_are_guessed_are_frozen():
    """A new format is named by the user, by its extension or by its own header."""
    assert [layout.__name__ for layout in recognition.LAYOUTS] == [
        *("PythonBytes", "IntelHex", "Mif", "Coe", "CArray", "PrintedArray", "MatlabDisplay"),
        *("Rtl433", "Dump1090", "HexDump", "Polynomials", "Table"),
    ]
