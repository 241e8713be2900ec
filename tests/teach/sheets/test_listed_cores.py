"""`info` lists just the cores that `generate` makes."""

import gc
import json
import random
import re

import pytest

from fecgen.hdl import build_core, generate, list_cores
from fecgen.hdl.registry import family_cores
from fecgen.model import InputError, list_presets, parse_code
from fecgen.teach import code_sheet
from support import fecgen, slow


def check_agreement(text, *, export=False):
    """A listed core must also elaborate, which `info` takes for granted."""
    facts = code_sheet(text).data
    assert facts["cores"] == list_cores(text)
    assert sorted([*facts["cores"], *facts["refused_cores"]]) == sorted(family_cores(text))
    for role in facts["cores"]:
        core = build_core(text, role)
        assert generate(core).verilog if export else core.latency >= 0
    for role, reason in facts["refused_cores"].items():
        with pytest.raises(InputError) as refusal:
            build_core(text, role)
        assert reason.startswith(str(refusal.value))
    return facts


@pytest.mark.parametrize(
    ("text", "refused"),
    [
        ("rs:n=14,k=10,m=4,interleave=2", "ram syndrome solver chien"),
        ("rs:q=9,n=8,k=4", "ram encoder decoder syndrome solver chien"),
        ("bch:n=15,t=2,bit_order=lsb", "syndrome solver chien ram"),
        ("hamming:k=4000", "ram encoder decoder"),
        ("hamming-7-4:bit_order=nibbles", "ram encoder decoder"),
        ("secded-22-16:bit_order=lsb", "ram"),
        ("crc-8 | conv:g=7/5,tail_biting=true", "encoder decoder"),
        ("hamming-7-4 | sync:word=0xeb90,length=12", "encoder decoder"),
        ("rs:n=7,k=5 | sync:word=0xeb90", ""),
        slow("ethernet-kr4:interleave=2", "ram syndrome solver chien"),
        slow("dvb-s2-1/2 | dvb-s2-ldpc-1/2", ""),
    ],
)
def test_codes_that_lack_cores_of_their_family(text, refused):
    assert set(check_agreement(text, export=True)["refused_cores"]) == set(refused.split())


def test_the_command_gives_the_reason():
    printed = fecgen("info", "ethernet-kr4:interleave=2").stdout
    assert re.findall(r"^core (\w+)", printed, re.MULTILINE) == ["encoder", "decoder"]
    assert re.search(r"^no solver .*leave out interleave", printed, re.MULTILINE)


def test_a_link_that_is_refused_half_way_leaves_no_warning(recwarn):
    code_sheet("rs:n=7,k=5 | forney:branches=2,delay=1,m=3 | conv:g=7/5,tail_biting=true")
    gc.collect()
    assert [str(it.message) for it in recwarn] == []


@pytest.mark.parametrize(
    ("text", "way"), [("rm:r=1,m=9", "--algorithm hadamard"), ("hamming:k=4000,layout=cyclic", "--width 1")]
)
def test_a_core_that_needs_an_option_names_it(text, way):
    assert json.loads(fecgen("info", text, "--json").stdout)["refused_cores"]["decoder"].endswith(f"with {way}")


def random_code(rng):
    pick = rng.choice
    order = pick(["", "", ",bit_order=lsb", ",bit_order=nibbles", ",invert=1"])
    stages = ["rs:n=7,k=5", "hamming-7-4", "bch:n=15,t=2", "crc-8", "conv:g=7/5", "conv:g=7/5/3,puncture=11/10/01"]
    stages += ["interleaver:rows=2,columns=3", "forney:branches=2,delay=1", "g3ruh", "sync:word=0xeb90", "smartmedia"]
    return pick(
        [
            f"rs:q={pick([7, 8, 9, 16, 25])},n=6,k={rng.randint(1, 5)},interleave={pick([1, 2])}",
            f"rs:n=14,k=10,m=4,interleave=2,invert={pick([1, 0x11, 0x1111])}",
            f"placed-rs:n=7,k=3,parity_at={rng.randint(0, 3)}",
            f"bch:n={pick([15, 31])},t={rng.randint(1, 3)}{order}",
            f"cyclic:n={pick([7, 15, 21, 23, 63])},g={pick([3, 7, 0xB, 0x13, 0x43, 0xC75])}{order}",
            f"hamming:k={pick([4, 11, 16, 3000])},layout={pick(['cyclic', 'positional', 'systematic'])}{order}",
            f"hamming:q={pick([3, 4, 9])},m=2",
            f"secded:k={pick([4, 8, 16])}{order}",
            f"rm:r={rng.randint(0, 2)},m={pick([3, 4, 9])}{order}",
            f"linear:q={pick([2, 3, 4, 9])},g=10110/01011",
            f"poly:q={pick([2, 3, 9])},g={pick(['x^2+x+1', 'x^3+x', 'x^3+x+1'])}",
            f"conv:g=7/5,{pick(['tail_biting=true', 'soft=3', 'puncture=11/10'])}{order}",
            f"product:rows={pick(['hamming-7-4', 'parity:k=2', 'smartmedia'])},columns=repetition-3",
            *(" | ".join(rng.sample(stages, count)) for count in (2, 2, 2, 3, 3)),
        ]
    )


@pytest.mark.filterwarnings("ignore::fecgen.model.errors.FecgenWarning")
@pytest.mark.parametrize("count", [12, slow(400)])
def test_random_codes_and_links(count):
    rng, checked = random.Random(count), 0
    while checked < count:
        try:
            code = parse_code(random_code(rng))
        except InputError:
            continue
        check_agreement(code)
        checked += 1


@pytest.mark.slow
def test_every_preset():
    for preset in list_presets():
        check_agreement(preset.example)
