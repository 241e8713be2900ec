import random

import pytest
from scapy.utils import checksum

from fecgen.model import InputError, InternetChecksum
from support import fecgen

CODE = InternetChecksum()


def test_it_equals_scapy_and_every_packet_sums_to_all_ones():
    rng = random.Random(1)
    for message in [b"", bytes(4), b"\xff" * 7, *(rng.randbytes(length) for length in range(1, 80)), b"\xff" * 200_000]:
        assert CODE.compute(message) == checksum(message)
        assert checksum(CODE.encode(message)) == 0
        cut = rng.randint(0, len(message))
        assert CODE.start().update(message[:cut]).update(message[cut:]).value == checksum(message)


def test_an_ipv4_header_holds_with_its_checksum_in_the_middle():
    header = bytearray.fromhex("4500 0073 0000 4000 4011 b861 c0a8 0001 c0a8 00c7")
    assert not CODE.decode(header).failed
    assert "checksum is" not in fecgen("decode", "internet-checksum", f"0x{header.hex()}").stderr
    header[8] -= 1
    assert CODE.decode(header).failed


@pytest.mark.parametrize("length", [0, 1, 2, 5, 300_001])
def test_a_file_comes_back(length):
    message = random.Random(length).randbytes(length)
    packet = fecgen("encode", "internet-checksum", input=message).stdout_bytes
    assert packet == CODE.encode(message)
    assert fecgen("decode", "internet-checksum", input=packet).stdout_bytes == message
    fecgen("decode", "internet-checksum", input=packet[:-1] + bytes([packet[-1] ^ 1]), status=1)


def test_it_takes_bytes():
    with pytest.raises(InputError, match="takes bytes"):
        CODE.compute([1, 0])
