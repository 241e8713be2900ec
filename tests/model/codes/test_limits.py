"""Each limit of docs/limits.md: the value at it is taken, and the one past it is refused by name."""

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError, parse_code

CODES = [
    ("rs:n=9,k=5,m={}", 16),
    ("rs:k=65000,n={}", 65535),
    ("rs:n=15,k=11,interleave={}", 64),
    ("bch:n=65535,t={}", 256),
    ("crc:poly=3,width={}", 128),
    ("secded:k={}", 1024),
    ("hamming:k={}", 65519),
    ("conv:g=7/5,constraint={}", 32),
    ("conv:g=7/5,soft={}", 8),
    ("forney:delay=1,branches={}", 256),
    ("goppa:m=14,g=x+1,n={}", 8192),
    ("rm:r=1,m={}", 12),
    ("simplex:m={}", 12),
]


@pytest.mark.parametrize(("text", "limit"), CODES)
def test_codes(text, limit):
    parse_code(text.format(limit))
    with pytest.raises(InputError, match=f"limit.*{limit:,}"):
        parse_code(text.format(limit + 1))


@pytest.mark.parametrize(
    ("code", "role", "options", "limit"),
    [
        ("rs:n=2000,k=975", "encoder", {}, "1,024"),
        ("dvb", "decoder", {"width": 1032}, "128"),
        ("bch:n=255,t=4", "decoder", {"width": 65}, "64"),
        ("crc-32", "engine", {"width": 1025}, "1,024"),
        ("rm:r=1,m=9", "decoder", {}, "256"),
        ("interleaver:rows=1024,columns=1025", "encoder", {}, "1,024"),
        ("goppa:m=12,g=x^30+x+1", "decoder", {}, "3,145,728"),
        ("hamming:k=4000", "decoder", {}, "2,048"),
    ],
)
def test_cores(code, role, options, limit):
    with pytest.raises(InputError, match=f"limit.*{limit}"):
        build_core(code, role, **options)
