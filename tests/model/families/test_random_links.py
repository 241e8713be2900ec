"""Any link that encodes a message also decodes it. Any other is refused with a message."""

import io
import random
from contextlib import suppress

import numpy as np
import pytest

from fecgen.model import InputError, decode_file, encode_file, parse_code
from support import slow

pytestmark = pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")

BLOCK_CODES = [
    *("rs:n=20,k=16", "rs:n=15,k=11", "rs:n=40,k=30,m=10", "rs:n=7,k=3", "rs:n=12,k=8,interleave=2", "ethernet-kp4"),
    *("rs:n=20,k=16,trust=1", "dvb", "cd-c1", "hamming-7-4", "hamming-8-4", "hamming:k=11,layout=positional"),
    *("bch:n=31,t=2", "bch:k=16,t=2,bit_order=lsb", "golay-23", "secded-39-32", "mariner", "mariner:llr=4", "goppa-16"),
    *("hamming:q=4,k=9", "cyclic:n=7,g=0xb,systematic=false", "square-9-4", "ccsds-tc-128", "ccsds-tc-128:llr=1"),
    *("nr-ldpc:bg=2,z=2", "ra:k=8", "lte-turbo:k=40", "turbo:k=16,puncture=10/11/01"),
]
OTHERS = [
    *("crc-16", "crc-32", "crc-5/usb", "dvb-dispersal", "ccsds-randomizer", "nrzm", "scrambler:g=0x13,block=12"),
    *(
        "scrambler:g=0x13,form=self-sync,bit_order=lsb",
        "interleaver:rows=2,columns=3",
        "interleaver:rows=4,columns=4,m=1",
    ),
    *("interleaver:rows=2,columns=2,m=10", "forney:branches=3,delay=1", "forney:branches=2,delay=2,m=1"),
    *("delays:lines=1/0/2", "conv:g=7/5", "conv-k7:soft=3", "conv-k7:rate=3/4", "conv:g=7/5/3,terminated=false"),
    *(
        "conv:g=7/5,tail_biting=true",
        "conv:g=7/5,llr=4,bit_order=lsb",
        "sync:word=0x1acffc1d",
        "sync:word=0x47,length=96",
    ),
    *("sync:word=1110010,length=35", "mpeg-ts", "ts-sync"),
]


def file_round_trip(link, data):
    """Returns whether the link took the data."""
    coded, decoded = io.BytesIO(), io.BytesIO()
    try:
        encode_file(link, io.BytesIO(data), coded)
    except InputError:
        return False
    report = decode_file(link, io.BytesIO(coded.getvalue()), decoded)
    assert (decoded.getvalue(), report.failed) == (data, 0)
    with suppress(InputError):  # A file that is cut off and garbled may be refused, but must not crash the decoder.
        decode_file(link, io.BytesIO(coded.getvalue()[: -1 - len(data) // 3][::-1]), decoded)
    return True


def symbol_round_trip(link, message):
    try:
        sent = link.encode(message)
    except InputError:
        return False
    result = link.decode(link.soft_form.saturated(sent))
    assert (result.message.tolist(), result.failed) == (message.tolist(), False)
    return True


def round_trips(text, rng):
    """Returns how many messages the link took."""
    try:
        link = parse_code(text)
    except InputError:
        return 0
    assert parse_code(str(link)) == link and link.describe()
    block = link.block_length or 8
    taken = 0
    for length in (1, rng.randint(2, 40), 100, block, 2 * block, 8 * block):
        if length < 5000:
            taken += file_round_trip(link, rng.randbytes(length))
            taken += symbol_round_trip(link, np.array(rng.choices(range(link.field.q), k=length)))
    return taken


@pytest.mark.parametrize("text", ["dvb-dispersal | ethernet-kp4", "dvb-dispersal | rs:n=40,k=30,m=10"])
def test_a_scrambler_of_bits_before_wider_symbols(text):
    assert file_round_trip(parse_code(text), bytes(100))
    assert parse_code(text).block_length == 10 * parse_code(text.split("|")[1]).k


@pytest.mark.parametrize(("seed", "count"), [(0, 100), *(slow(seed, 500) for seed in range(1, 7))])
def test_random_links(seed, count):
    rng, taken = random.Random(seed), 0
    for _ in range(count):
        text = " | ".join(rng.choice(rng.choice([BLOCK_CODES, OTHERS])) for _ in range(rng.choice([2, 2, 3, 4])))
        try:
            taken += round_trips(text, rng)
        except Exception as error:
            error.add_note(text)
            raise
    assert taken > count
