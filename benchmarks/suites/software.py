"""Time and memory of the commands, at usual sizes and at ten times those, and the model beside galois."""

import os
import platform
import random
import time
from collections.abc import Callable
from typing import Any

import galois
import numpy as np

from fecgen.boards.toolchain.tools import work_folder
from fecgen.model import parse_code

from .. import goals
from ..commands import seconds_and_megabytes
from ..measuring import markdown

# A command, what it stands for, and its goal in seconds and megabytes.
COMMANDS = [
    ("--help", "", (0.3, None)),
    ("generate ccsds decoder", "", (10, 500)),
    ("generate rs:n=2550,k=2230 decoder", "ten times the length and the parity", None),
    ("generate dvb-s2-1/2 decoder --width 8", "", (60, 1000)),
    ("generate bch:k=40960,t=80 decoder --width 8", "ten times `nand-512-t8`", None),
    ("generate secded:k=640 decoder", "ten times `secded-72-64`", None),
    ("generate dvb-s2-ldpc-3/5 decoder", "the slowest of the LDPC presets", (60, 1000)),
    ("ber wifi-648-1/2 --ebn0 2.5 --blocks 100000 --json", "", (60, None)),
    ("encode dvb -i 10MB -o 10MB.rs", "", None),
    ("encode dvb -i 100MB -o 100MB.rs", "ten times the file", None),
    ("decode dvb -i 10MB.rs -o back", "", None),
    ("decode dvb -i 100MB.rs -o back", "ten times the file", None),
    ("identify 1.hex", "one word of `ccsds`", (10, None)),
    ("identify 10.hex", "ten words", (10, None)),
]


def _commands() -> str:
    rng = random.Random(1)
    rows = []
    with work_folder() as folder:
        for size in (10, 100):
            (folder / f"{size}MB").write_bytes(rng.randbytes(size * 10**6))
        for count in (1, 10):
            words = (parse_code("ccsds").encode(rng.randbytes(223)).hex() for _ in range(count))
            (folder / f"{count}.hex").write_text("\n".join(words))
        for command, remark, goal in COMMANDS:
            seconds, megabytes = seconds_and_megabytes(command, folder)
            if goal:
                goals.at_most(f"seconds of {command}", seconds, goal[0])
                goals.at_most(f"MB of {command}", megabytes, goal[1])
            rows.append([f"`fecgen {command}`", remark, f"{seconds:.2f}", f"{megabytes:.0f}"])
    return markdown(["Command", "Size", "Seconds", "MB"], rows)


def _blocks_per_second(decode: Callable[[Any], Any], words: Any, messages: Any) -> float:
    decode(words[:2])  # galois compiles on first use
    start = time.perf_counter()
    decoded = decode(words)
    seconds = time.perf_counter() - start
    assert (np.asarray(decoded) == messages).all()
    return len(words) / seconds


def _model() -> str:
    code = parse_code("rs:n=255,k=223")
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 256, (2000, 223))
    words = code.encode(messages)
    for word in words:
        word[rng.choice(255, 16, replace=False)] ^= rng.integers(1, 256, 16, np.uint8)
    ours = _blocks_per_second(lambda batch: code.decode(batch).message, words, messages)
    theirs = _blocks_per_second(galois.ReedSolomon(255, 223).decode, words, messages)
    goals.at_least("the speed of the model over that of galois", ours / theirs, 3)
    return (
        f"In one call on 2,000 blocks of RS(255,223) with 16 errors each, the model decodes {ours:,.0f} blocks/s and "
        f"galois {galois.__version__} decodes {theirs:,.0f}: {ours / theirs:.1f} times as many."
    )


def table() -> str:
    machine = f"Measured with Python {platform.python_version()} on {os.cpu_count()} {platform.machine()} cores."
    return f"{_commands()}\n\n{_model()}\n\n{machine}"
