"""The public interface, held against `interface.json`.

What stands there is promised: names, arguments, flags, JSON keys, ports and codewords may be added to, and never
changed or removed. After adding something, record it with `python tests/test_interface.py`, which refuses to drop
or change an entry.
"""

import dataclasses
import hashlib
import importlib
import inspect
import json
import sys
import tempfile
from pathlib import Path

import click
import pytest

from fecgen.cli import main
from fecgen.hdl import build_core
from fecgen.model import list_presets, parse_code
from fecgen.model.codes.registry import families
from support import fecgen

RECORD = Path(__file__).with_name("interface.json")

# Code strings whose meaning rests on a default or on a fixed matrix.
STRINGS = [
    *(
        "rs:n=15,k=11",
        "rs:n=20,k=16",
        "rs:n=300,k=290",
        "rs:n=31,k=27,basis=dual",
        "rs:n=10,k=6,q=11",
        "rs:n=8,k=4,q=9",
    ),
    *(
        "ccsds:interleave=2",
        "bch:n=255,t=4",
        "bch:k=128,t=2",
        "bch:n=21,t=2,m=6",
        "cyclic:n=15,g=0x13,systematic=false",
    ),
    *("hamming:k=20", "hamming:k=11,layout=positional", "secded:k=100,invert=auto", "linear:h=1010101/0110011/0001111"),
    *("conv:g=7/5,rate=5/6", "dvb-s:rate=2/3", "interleaver:rows=3,columns=4", "goppa:m=5,g=x^3+x+1", "rm:r=2,m=4"),
    *(
        "turbo:k=50",
        "turbo:k=16,qpp=1/4,tail=ccsds,crc=crc-8/lte",
        "conv:g=15,feedback=13",
        "ccsds-turbo:k=1784,rate=1/6",
    ),
    *("hamming:q=3,k=10", "hamming:q=4,k=9", "simplex:q=3,m=3", "justesen:m=3,outer_k=2", "smartmedia:swap=true"),
    *("product:rows=hamming-7-4,columns=rm:r=1;m=3,spread=true", "mariner:llr=4"),
    *("simplex:m=4", "grs:q=11,points=1/2/3/4/5/6,k=2"),
    *(
        "ldpc:h=1101001/0110100/1011101/0001111",
        "ldpc:base=0 1 2 0/2 0 -1 0,z=3",
        "ra:k=20",
        "nr-ldpc:bg=2,z=6,filler=3,n=99",
    ),
    *("nr-ldpc:k=1000,n=2000", "ccsds-ar4ja-1/2:k=4096", "ccsds-ar4ja-4/5:k=16384", "BCH(63,56)"),
    "ldpc:h=1001011/0101110/0010111,message=6/3-5",
    *("ira:k=12,degrees=2/3/6,combine=3", "dsl-interleaver:length=6,depth=4", "wimax-2/3a:n=672", "goppa:m=4,g=x^6"),
    *("bch:q=3,n=8,t=1", "goppa:q=3,m=2,g=x^2+1", "grs:q=11,points=1/2/3/4/5/6,k=2,message=last"),
]
# The codes that take whole frames only: how one starts, and its length.
FRAMES = {
    "ccsds-tm": (b"", 223),
    "dvb-s-ts": (b"\x47", 188),
    "cd-audio": (b"", 24),
    "fx25": (b"", 239),
    "il2p": (bytes(11) + b"\x80", 14),
    "cd-rom-mode1": (b"", 2048),
}
BITS = {"wifi-signal": 17, "gps-lnav": 48, "gsm-fr": 520, "gsm-efr": 488}
CORES = [
    *(
        (code, role, {})
        for code in ("ccsds-tm", "dvb-s-ts:rate=3/4", "cd-audio", "sync:word=0x47,length=8")
        for role in ("encoder", "decoder")
    ),
    *(("dvb", role, {}) for role in ("encoder", "decoder", "syndrome", "solver", "chien")),
    *(("dvb", role, {"erasures": True, "width": 16}) for role in ("decoder", "syndrome", "solver", "chien")),
    *(("pocsag", role, {"width": 8}) for role in ("encoder", "decoder", "syndrome", "solver", "chien")),
    *(("crc-32", role, {"width": width}) for role in ("engine", "encoder", "checker") for width in (8, 32)),
    ("crc-32", "engine", {"width": 32, "keep": True}),
    *(("ccsds-tc-128", role, {"width": 2}) for role in ("encoder", "decoder")),
    *(("lte-turbo:k=64", role, {"variable": flag}) for role in ("encoder", "decoder") for flag in (False, True)),
    *(("internet-checksum", role, {"width": 32}) for role in ("engine", "encoder", "checker")),
    *(
        (code, role, {})
        for code in ("gps-lnav", "smartmedia", "dvd-ecc", "hamming:q=3,k=10")
        for role in ("encoder", "decoder")
    ),
    *(("dvb", role, {"variable": True}) for role in ("encoder", "decoder")),
    ("secded-39-32", "ram", {}),
    ("nr-ldpc:bg=2,z=2", "decoder", {}),
    ("ccsds-tm", "encoder", {"mark_frames": True}),
    ("mariner", "decoder", {"algorithm": "hadamard"}),
    ("mariner:llr=4", "decoder", {}),
    ("lte-conv", "decoder", {"count_bits": 8}),
    *(("secded-39-32", role, {"pipeline": flag}) for role in ("encoder", "decoder") for flag in (False, True)),
    *(("poly:g=0x13", role, {}) for role in ("multiplier", "divider", "lfsr")),
    *(
        (code, role, {})
        for code in ("golay-23", "conv-k7:rate=3/4,soft=3", "dvb-interleaver", "cd-circ", "goppa-16", "mariner")
        for role in ("encoder", "decoder")
    ),
]
REPORTS = [
    "list dvb",
    "list --length 7",
    *(f"info {code}" for code in ("dvb", "pocsag", "crc-32", "golay-23", "secded-39-32", "hamming-7-4", "prbs7")),
    *(f"info {code}" for code in ("conv-k7", "dvb-s", "dvb-interleaver", "goppa-16", "mariner")),
    "encode dvb 0x01",
    "info ccsds-tm",
    "info ft8",
    "info isbn-10",
    "bounds 7 4 -d 3",
    "field 4",
    "info lte-turbo:k=40",
    "ber square-9-4 --ebn0 3 --blocks 10",
    "decode sync:word=1110010,length=2 111001001",
    "decode rs:n=7,k=3 1,2,3,0,0,1,3",
    "identify 3132333435363738392639f4cb",
    "generate rs:n=7,k=3 encoder -o {folder}",
    "verify rs:n=7,k=3 encoder --blocks 1",
    "prove hamming-7-4 decoder",
    "synth hamming-7-4 encoder --seeds 0 --target ice40-hx8k",
    "explain rs:n=7,k=3 decoder",
]


def arguments(function):
    return [
        {p.KEYWORD_ONLY: "*", p.VAR_KEYWORD: "**"}.get(p.kind, f"{place}:") + p.name
        for place, p in enumerate(inspect.signature(function).parameters.values())
        if p.name not in ("self", "cls")
    ]


def names():
    found = {}
    for package in ("model", "hdl", "boards", "sim", "teach"):
        module = importlib.import_module(f"fecgen.{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            if not inspect.isclass(thing):
                found[f"{package}.{name}"] = arguments(thing)
                continue
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            ours = (base for base in thing.__mro__ if base.__module__.startswith("fecgen"))
            members = (key for base in ours for key in vars(base) if not key.startswith("_"))
            found[f"{package}.{name}"] = sorted({*fields, *members})
    return found


def flags():
    context = click.Context(main)
    commands = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {
        name: sorted(opt for p in c.params if isinstance(p, click.Option) for opt in p.opts)
        for name, c in commands.items()
    }


def keys():
    return {name: sorted({*family.keys, *family.conventions}) for name, family in families().items()}


def paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in paths(item, prefix)}
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in {prefix + key} | paths(item, f"{prefix}{key}.")}
    return set()


def reports():
    with tempfile.TemporaryDirectory() as folder:
        outputs = {line: fecgen(*line.format(folder=folder).split(), "--json").stdout for line in REPORTS}
    return {line: sorted(paths(json.loads(output))) for line, output in outputs.items()}


def ports():
    cores = (build_core(code, role, **options) for code, role, options in CORES)
    return {
        " ".join([spec[0], core.role, *core.options.flags()]): " ".join(
            f"{port.direction[0]}:{port.name}:{port.width}" for port in core.ports()
        )
        for spec, core in zip(CORES, cores)
    }


def codewords():
    """A digest of one codeword, of a message that depends on no library. A bare circuit has only its settings."""
    found = {}
    for text in [*(preset.example for preset in list_presets()), *STRINGS]:
        code = parse_code(text)
        if code.family == "poly":
            word = list(code.polynomials()["g(x)"].coefficients)
        elif code.family == "check-digits":
            word = code.decode(code.describe()["example"]).failed, code.describe()["example"]
        elif code.family in ("crc", "internet-checksum"):
            word = list(code.encode(b"123456789"))
        elif text in FRAMES:
            start, length = FRAMES[text]
            word = code.encode([*start, *((i * i + i // 3 + 1) % 128 for i in range(length - len(start)))])
        else:
            word = code.encode(
                [(i * i + i // 3 + 1) % code.field.q for i in range(getattr(code, "k", BITS.get(text, 30)))]
            )
        found[text] = hashlib.sha256(repr(word).encode()).hexdigest()[:16]
    return found


SECTIONS = {section.__name__: section for section in (names, flags, keys, reports, ports, codewords)}


def broken(promised, now):
    def kept(old, new):
        return set(old) <= set(new or ()) if isinstance(old, list) and new is not None else old == new

    return {key: (old, now.get(key)) for key, old in promised.items() if not kept(old, now.get(key))}


@pytest.mark.parametrize("section", SECTIONS)
def test_the_interface_is_as_recorded(section):
    promised, now = json.loads(RECORD.read_text())[section], SECTIONS[section]()
    assert broken(promised, now) == {}, "this breaks a promise"
    assert promised == now, "record the additions with: python tests/test_interface.py"


if __name__ == "__main__":
    before = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    after = {name: section() for name, section in SECTIONS.items()}
    if breaks := {name: found for name in before if (found := broken(before[name], after[name]))}:
        sys.exit(f"not recorded, since this breaks a promise: {breaks}")
    lines = (
        f'"{name}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for name, entries in after.items()
    )
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
