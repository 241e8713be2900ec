import numpy as np
import pytest
from recordings import gps_subframes

from fecgen.model import GpsLnav, InputError
from fecgen.model.codes.streams import Tally, join
from support import fecgen


def test_real_subframes_alone_and_in_a_row():
    subframes = gps_subframes()
    assert len(subframes) >= 10
    for data, words in [*subframes, map(np.concatenate, zip(*subframes))]:
        assert np.array_equal(GpsLnav().encode(data), words)
        result = GpsLnav().decode(words)
        assert np.array_equal(result.message, data) and not result.failed


def test_an_inverted_stream_gives_the_same_data():
    data = np.random.default_rng(1).integers(0, 2, 240)
    result = GpsLnav(start="11").decode(1 - GpsLnav().encode(data))
    assert np.array_equal(result.message, data) and not result.failed


@pytest.mark.parametrize("place", range(30))
def test_an_error_fails_its_word_and_in_the_last_two_bits_the_next(place):
    words, tally = GpsLnav().encode(np.ones(72, int)), Tally()
    words[place] ^= 1
    join(GpsLnav().decode_stream([words[:41], words[41:]], tally))
    assert tally.failed_blocks == ([0, 1] if place >= 28 else [0])


@pytest.mark.parametrize("words", range(1, 6))
def test_a_file_comes_back(words):
    data = bytes(range(200, 200 + 3 * words))
    assert (
        fecgen("decode", "gps-lnav", input=fecgen("encode", "gps-lnav", input=data).stdout_bytes).stdout_bytes == data
    )


def test_bad_input():
    assert "add 8" in fecgen("encode", "gps-lnav", input=b"\x80\x81", status=2).stderr
    with pytest.raises(InputError, match="two bits"):
        GpsLnav(start="3")


def test_a_typed_number_is_a_word():
    data = fecgen("decode", "gps-lnav", "0x22c2530e", "0x234b2910", "--to", "hex").stdout.split()
    assert data == ["0x8b094c", "0x8d2ca4"]
    assert fecgen("encode", "gps-lnav", *data, "--to", "hex").stdout.split() == ["22c2530e", "234b2910"]
