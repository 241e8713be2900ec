"""Time and memory of the commands, at usual sizes and at ten times those, and the model beside galois."""

import io
import os
import platform
import random
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import galois
import numpy as np

from fecgen.boards.toolchain.tools import work_folder
from fecgen.model import decode_file, parse_code

from .. import goals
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


def _run(command: str, folder: Path) -> tuple[float, float]:
    """Seconds by the clock, and the peak of resident memory in megabytes."""
    # A child's peak starts from its parent's, so a small process in between does the measuring.
    meter = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    words = [sys.executable, "-c", meter, sys.executable, "-m", "fecgen.cli", *command.split()]
    seconds, megabytes = subprocess.run(words, cwd=folder, check=True, capture_output=True).stdout.split()
    return float(seconds), float(megabytes)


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
            seconds, megabytes = _run(command, folder)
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


def _receiver(text: str, noise: float) -> str:
    link = parse_code(text)
    rng = np.random.default_rng(1)
    frames = rng.integers(0, 256, (2000, link.describe()["frame_symbols"]), np.uint8)
    frames[:, 0] = 0x47
    sent = link.encode(frames.ravel())
    samples = (2.0 * sent - 1 + rng.normal(0, noise, len(sent))).astype("<f4")
    start = time.perf_counter()
    report = decode_file(link, io.BytesIO(samples.tobytes()), io.BytesIO(), format="float32")
    rate = len(samples) / (time.perf_counter() - start)
    assert report.corrected and report.blocks - report.failed == len(frames)
    goals.at_least(f"the soft symbols of {text} that the model decodes in a second", rate, 1e6)
    return f"{rate / 1e6:.1f} million of `{text}`"


def _receivers() -> str:
    rates = f"{_receiver('ccsds-tm', 0.7)}, or {_receiver('dvb-s-ts:rate=7/8', 0.4)}"
    return f"Of noisy samples, it decodes in a second {rates}."


def table() -> str:
    machine = f"Measured with Python {platform.python_version()} on {os.cpu_count()} {platform.machine()} cores."
    return f"{_commands()}\n\n{_model()}\n{_receivers()}\n\n{machine}"
