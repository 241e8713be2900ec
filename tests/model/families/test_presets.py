"""Presets against codewords from elsewhere, and what is said about those that have none."""

import json
import warnings

import pytest

from fecgen.model import FecgenWarning, parse_code
from support import fecgen, shared_path

CODES = {
    "kr4-gustlin": "ethernet-kr4",
    "kr4-anslow": "ethernet-kr4",
    "kp4-generator": "ethernet-kp4",
    "kr-annex74a": "fire-2112",
    "cd-c1-disc": "cd-c1",
    "cd-c2-disc": "cd-c2",
    "ccsds-239-satdump": "ccsds-239",
    "ccsds-conv-asm": "ccsds-conv:terminated=false",
    "conv-k7-asm": "conv-k7:terminated=false",
    **{
        f"dvb-punctured-{rate.replace('/', '-')}": f"conv-k7:rate={rate},terminated=false"
        for rate in ("2/3", "3/4", "5/6", "7/8")
    },
}


@pytest.mark.parametrize(("name", "text"), CODES.items())
def test_an_outside_codeword(name, text):
    vectors = json.loads(shared_path("vectors/presets.json").read_text())
    [vector] = [vector for vector in vectors if vector["id"] == name]
    code, word = parse_code(text), list(vector["codeword"])
    assert code.encode(vector["message"]) == word
    word[20] ^= 1
    result = code.decode(word)
    assert (result.message, result.corrected, result.failed) == (vector["message"], 1, False)


def test_link16_is_said_to_be_unconfirmed():
    assert "no public source confirms" in fecgen("info", "link16").stderr
    with pytest.warns(FecgenWarning, match="no public source confirms"):
        parse_code("link16:first_root=0")
    with warnings.catch_warnings(action="error"):
        assert parse_code("link16:field=0x25,first_root=0").first_root == 0


@pytest.mark.parametrize("arguments", [["list"], ["identify", "3132333435363738392639f4cb"]])
def test_going_through_the_presets_makes_no_note(arguments):
    assert "note:" not in fecgen(*arguments).stderr
