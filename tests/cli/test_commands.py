import json
import subprocess
import sys

import pytest

from fecgen.model import list_presets, parse_code
from support import fecgen


@pytest.mark.parametrize(
    ("arguments", "cause", "nearest"),
    [
        ("info rs:n=15,k=15", "less than n=15", "k=14"),
        ("info rs:n=300,k=200,m=8", "too long", "m=9"),
        ("info rs:n=255,k=223,field=0x11c", "reducible", "field=0x11d"),
        ("info rs:n=255,k=223,field=0x11b", "not a primitive element", "alpha=3"),
        ("info rs:n=255,k=223,root_step=3", "shares the factor 3 with 255", "root_step=2"),
        ("info rs:n=255,k=223,first_rot=0", "unknown rs key", "did you mean first_root"),
        ("info rs:n=15,k=9,q=15", "power of a prime", "q=16"),
        ("info rs:n=15,k=9,m=17", "limit", "1 to 16"),
        ("info rs:n=15,k=9,m=4,field=0x11d", "unclear", "make them agree"),
        ("info rs:n=15,k=9,field=1d", "whole number", "0x1d"),
        ("info rs:n=15", "needs a value for k", "k=..."),
        ("info ccsd", "unknown code", "did you mean ccsds"),
        ("info qr", "needs n and k", "qr:n=26,k=16"),
        ("info aztec:n=22,k=10", "no Aztec symbol", "n=21"),
        ("generate dvb decodr", "unknown rs core", "did you mean decoder"),
        ("generate dvb decoder --name 2fast-core", "no Verilog identifier", "--name fec_2fast_core"),
        ("generate dvb decoder --name module", "reserved word", "--name module_core"),
        ("generate dvb decoder --name clk", "ports", "--name clk_core"),
        ("generate dvb decoder --width 12", "--width 12", "--width 16"),
        ("generate dvb encoder --erasures", "does not take --erasures", "--pipeline"),
        ("generate dvb decoder --algorithm pgz", "model only", "berlekamp-massey"),
        ("generate rs:n=8,k=4,q=9 encoder", "only the model", "GF(p)"),
        ("generate luhn encoder", "no cores", "fecgen encode"),
        ("synth dvb decoder --target ice40-hx4k", "unknown target", "ice40-hx8k"),
        ("verify dvb decoder --sim vcs", "unknown simulator", "icarus"),
        ("genrate dvb decoder", "unknown command", "did you mean generate"),
    ],
)
def test_bad_input_names_the_cause_and_the_nearest_choice(arguments, cause, nearest, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    message = fecgen(*arguments.split(), status=2).stderr
    assert cause in message and nearest in message
    assert list(tmp_path.iterdir()) == []


def test_generate_leaves_nothing_behind_when_it_cannot_write(tmp_path):
    (tmp_path / "dvb_encoder.json").mkdir()
    assert "cannot write" in fecgen("generate", "dvb", "encoder", "-o", tmp_path, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["dvb_encoder.json"]


def test_every_preset_prints_a_string_that_parses_back():
    for preset in list_presets():
        code = parse_code(preset.example)
        assert parse_code(str(code)) == code
        for name in (*preset.aliases, preset.name.upper().replace("-", "_")):
            assert parse_code(preset.example.replace(preset.name, name, 1)) == code


def test_info():
    facts = json.loads(fecgen("info", "dvb", "--json").stdout)
    assert (facts["n"], facts["distance"], facts["g_coefficients"][:3]) == (204, 17, [1, 59, 13])
    assert set(facts["cores"]) == {"encoder", "decoder", "syndrome", "solver", "chien"}
    assert "x^16 + 59x^15" in fecgen("info", "dvb").stdout


def test_help_imports_nothing_heavy():
    script = "import sys; from fecgen.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "click" in loaded and not {"numpy", "amaranth", "rich", "cocotb"} & set(loaded)


def test_hard_bits_for_a_soft_decoder_get_a_note():
    assert "both reliable zeros" in fecgen("decode", "conv:g=7/5,soft=3", "1,1,1,0,0,0,0,1,0,1,1,1").stderr
    assert "note" not in fecgen("decode", "conv:g=7/5,soft=3", "7,7,7,0,0,0,0,7,0,7,7,7").stderr
