"""What a user's type checker sees."""

import os
import subprocess
import sys

from support import ROOT

PROGRAM = """
from typing import assert_type

import numpy as np

from fecgen.hdl import build_core, generate
from fecgen.model import BCH, Convolutional, Crc, Decoded, ReedSolomon, parse_code

code = ReedSolomon(n=204, k=188)
assert_type(code.encode(b"x"), bytes)
assert_type(code.encode([1, 2]), list[int])
assert_type(code.decode(code.encode(bytearray(b"x")), erasures=[0]).message, bytes)
assert_type(BCH(n=15, t=2).encode([[0] * 7]), list[list[int]])
assert_type(Crc(width=8, poly=7).encode(b"x"), bytes)
assert_type(Convolutional(generators=(7, 5)).encode([1]), list[int])
shape: tuple[int, ...] = code.encode(np.zeros((2, 188), int)).shape

word: bytes = parse_code("dvb").encode(b"x")
result: Decoded = parse_code("dvb").decode(word, erasures=[0])
assert_type(generate(build_core(code, "decoder")).verilog, str)
assert_type(build_core(code, "decoder").latency, int)
code.encode("text")  # type: ignore[arg-type]
"""


def test_a_program_passes_strict_mypy(tmp_path):
    (tmp_path / "lib" / "fecgen").mkdir(parents=True)
    for package in ("model", "formats", "hdl"):
        (tmp_path / "lib" / "fecgen" / package).symlink_to(ROOT / package)
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"]
    environment = os.environ | {"MYPYPATH": str(tmp_path / "lib")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
