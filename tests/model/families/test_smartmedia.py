import numpy as np

from fecgen.model import SmartMedia
from support import fecgen, recording


def test_the_words_of_yaffs():
    words = recording("nand_hamming.bin")
    data = fecgen("decode", "smartmedia", input=words).stdout_bytes
    assert len(data) == 16 * 256
    assert fecgen("encode", "smartmedia", input=data).stdout_bytes == words


def test_the_first_page_of_a_card():
    page = recording("nand_smartmedia_cis.bin")
    assert SmartMedia().encode(page[:256])[256:] == page[525:528] == bytes.fromhex("0cccc3")
    assert SmartMedia(swap=True).encode(page[:256])[256:] == bytes.fromhex("cc0cc3")


def test_an_erased_page_is_valid():
    assert SmartMedia().encode(b"\xff" * 256) == b"\xff" * 259


def test_every_error_is_corrected_and_two_fail():
    code, rng = SmartMedia(), np.random.default_rng(1)
    word, errors = code.encode(rng.integers(0, 2, code.k)), np.eye(code.n, dtype=np.uint8)
    assert (code.decode(word ^ errors).codeword == word).all()
    assert code.decode(word ^ errors ^ np.roll(errors, 77, axis=1)).failed.all()
