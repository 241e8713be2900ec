"""What the host and the board say to each other.

A frame is a header byte, a body and the CRC-16/IBM-3740 of both, between two flags and escaped as in HDLC.
The board answers each sound frame with one of the same command and tag, and ignores all others. No request
depends on an earlier one, so the host recovers from any loss by asking again.
"""

import re
from binascii import crc_hqx
from enum import IntEnum

from amaranth.lib import data

VERSION = 1
DEFAULT_BAUD = 115_200
FLAG = 0x7E
ESCAPE = 0x7D
ESCAPE_FLIP = 0x20
CRC_BYTES = 2


class Command(IntEnum):
    #: No body. The answer is a `STATUS`.
    STATUS = 0
    #: The body is the input beats of one block, and the answer is the output beats.
    ENCODE = 1
    DECODE = 2


#: The tag tells the answer to this request from a late answer to the one before, and the last bit from an echo.
HEADER = data.StructLayout({"command": 2, "tag": 5, "answer": 1})

STATUS = data.StructLayout(
    {
        # Identifies the code and the options.
        "fingerprint": 32,
        # Blocks that the self-test has checked, and its faults, which stop at 255.
        "blocks": 40,
        "faults": 8,
        # Damaged frames that the board has received, modulo 128.
        "rejected": 7,
        # The self-test has been through all its error patterns, and has never found a fault.
        "passed": 1,
    }
)


def frame(content: bytes) -> bytes:
    """A header and a body as they go down the wire.

    >>> frame(b"\\x01\\x7e").hex(" ")
    '7e 01 7d 5e b1 67 7e'
    """
    checked = content + crc_hqx(content, 0xFFFF).to_bytes(CRC_BYTES)
    escaped = (bytes([ESCAPE, byte ^ ESCAPE_FLIP] if byte in (FLAG, ESCAPE) else [byte]) for byte in checked)
    return b"".join([bytes([FLAG]), *escaped, bytes([FLAG])])


def unframe(between_flags: bytes) -> bytes | None:
    """The header and the body, or None if the frame is damaged."""
    checked = re.sub(b"(?s)\\x%02x(.)" % ESCAPE, lambda found: bytes([found[1][0] ^ ESCAPE_FLIP]), between_flags)
    return checked[:-CRC_BYTES] if len(checked) > CRC_BYTES and crc_hqx(checked, 0xFFFF) == 0 else None
