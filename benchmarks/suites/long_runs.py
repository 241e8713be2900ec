"""Many blocks through a small decoder of each family, and the speed of the compiled bench."""

import resource
import sys
from typing import Any

from fecgen.hdl import build_core
from fecgen.sim import verify

from .. import goals
from ..measuring import markdown

RUNS = [
    ("dvb", "decoder", {}, 100_000),
    ("rs:n=7,k=3|sync:word=0x1acffc1d|conv:g=7/5,soft=2,traceback=16", "decoder", {}, 10_000),
    ("conv:g=7/5,soft=2,traceback=16", "decoder", {}, 100_000),
    ("ldpc:base=0 1 2 0/2 0 -1 0,z=3,iterations=2", "decoder", {}, 1_000_000),
    ("turbo:k=8,g=5,feedback=7,qpp=1/2,llr=3,iterations=2,window=8", "decoder", {}, 100_000),
    ("product:rows=rs:n=5;k=3;m=3,columns=rs:n=6;k=4;m=3,spread=true", "decoder", {}, 100_000),
    ("smartmedia", "decoder", {}, 100_000),
    ("secded-13-8", "ram", {"depth": 8}, 1_000),
    ("internet-checksum", "checker", {"width": 32}, 100_000),
    ("gps-lnav", "decoder", {}, 10_000),
    ("rs:n=15,k=9", "decoder", {"variable": True}, 10_000),
    ("rm:r=1,m=3,llr=3", "decoder", {}, 1_000_000),
    *(
        (code, role, options, 1_000_000)
        for code, role, options in [
            ("rs:n=15,k=11", "decoder", {"erasures": True}),
            ("bch:n=31,t=2", "decoder", {}),
            ("golay-23", "decoder", {}),
            ("hamming-15-11", "decoder", {"width": 1}),
            ("secded-39-32", "decoder", {"pipeline": True}),
            ("repetition-5", "decoder", {}),
            ("mariner", "decoder", {"pipeline": True}),
            ("simplex:m=4", "decoder", {}),
            ("interleaver:rows=3,columns=5", "decoder", {}),
            ("crc-16", "checker", {"width": 16}),
            ("poly:g=0x13", "divider", {}),
            ("g3ruh", "decoder", {"width": 8}),
            ("gps-ca:prn=1", "decoder", {"width": 8}),
            ("forney:branches=3,delay=1", "decoder", {}),
            ("delays:lines=1/0,m=4", "encoder", {}),
            ("placed-rs:n=7,k=3,parity_at=1", "decoder", {}),
            ("sync:word=1110010,length=8", "decoder", {"width": 4}),
            ("cd-circ", "decoder", {}),
            ("goppa-16", "decoder", {}),
        ]
    ),
]


def _cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def _run(code: str, role: str, options: dict[str, Any], blocks: int) -> list[str]:
    core = build_core(code, role, **options)
    starts = {}

    def note_the_start(step: str, done: int, total: int) -> None:
        starts.setdefault(step, _cpu_seconds())

    verdict = verify(core, blocks=blocks, sim="verilator", progress=note_the_start)
    seconds = _cpu_seconds() - starts["Simulating"]
    command = " ".join([code, role, *core.options.flags()])
    assert verdict.passed, (command, verdict.mismatch)
    if code == "dvb":
        goals.at_most(f"CPU seconds for {blocks:,} blocks of {command}", seconds, 120)
    row = [f"`{command}`".replace("|", r"\|"), f"{verdict.blocks:,}", f"{verdict.clocks:,}", f"{seconds:.0f}"]
    print(*row, file=sys.stderr)
    return row


def table() -> str:
    return markdown(["Core", "Blocks", "Clocks", "CPU seconds"], [_run(*run) for run in RUNS])
