"""Codewords from other implementations, and captures of real radios."""

import hashlib

import numpy as np
import pytest
from channel_vectors import captures, channel_vectors, message_of, received_in

from fecgen.model import parse_code

FILES = ["dvb-s2", "wifi", "nr", "lte", "ccsds-tc"]


@pytest.mark.parametrize("vector", [it for name in FILES for it in channel_vectors(name, lambda _: True)])
def test_the_encoder_gives_the_outside_codeword(vector):
    code = parse_code(vector["code"])
    coded = code.encode(message_of(vector))
    assert len(coded) == vector["coded_bits"]
    assert hashlib.sha256("".join(map(str, coded)).encode()).hexdigest() == vector["sha256"]
    facts = code.describe()
    for key in vector.keys() & {"base_graph", "z", "code_blocks", "n_cb", "k0"}:
        assert facts[key] == vector[key]
    assert "e" not in vector or code.lengths == vector["e"]


@pytest.mark.parametrize("capture", captures())
def test_a_capture_decodes(capture):
    code, symbols, message = received_in(capture)
    result = code.decode(symbols)
    assert not result.failed and list(result.message) == message
    assert "seed" not in capture or code.recovered_seed(symbols) == capture["seed"]


def test_the_signal_field_of_annex_g():
    """36 Mbit/s and 100 bytes, by tables G.7 and G.9 of IEEE 802.11a-1999."""
    message = [int(bit) for bit in "10110001001100000"]
    coded = parse_code("wifi-signal").encode(message)
    assert "".join(map(str, coded)) == "100101001101000000010100100000110010010010010100"
    decoder = parse_code("wifi-signal:llr=4")
    assert decoder.decode(np.where(np.array(coded) ^ (np.arange(48) % 20 == 3), -5, 5)).message.tolist() == message
