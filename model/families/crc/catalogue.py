"""The named CRCs, under the names that Greg Cook's catalogue made customary."""

import re
from typing import NamedTuple


class Entry(NamedTuple):
    names: tuple[str, ...]
    width: int
    poly: int
    init: int
    refin: bool
    refout: bool
    xorout: int


# poly, init, which of input and output are reflected, xorout, and the names without "crc-". Numbers are hexadecimal.
_TABLE = """
3        0        -    ones     3/gsm
3        ones     both 0        3/rohc
3        0        both 0        4/g-704 4/itu
3        ones     -    ones     4/interlaken
9        9        -    0        5/epc-c1g2 5/epc
15       0        both 0        5/g-704 5/itu
5        ones     both ones     5/usb
27       ones     -    0        6/cdma2000-a
7        ones     -    0        6/cdma2000-b
19       0        both 0        6/darc
3        0        both 0        6/g-704 6/itu
2f       0        -    ones     6/gsm
21       0        -    0        6/nr
9        0        -    0        7/mmc 7
4f       ones     both 0        7/rohc
45       0        -    0        7/umts
2f       ones     -    ones     8/autosar
a7       0        both 0        8/bluetooth
9b       ones     -    0        8/cdma2000
39       0        both 0        8/darc
d5       0        -    0        8/dvb-s2
1d       0        -    0        8/gsm-a
49       0        -    ones     8/gsm-b
1d       ones     -    0        8/hitag
7        0        -    55       8/i-432-1 8/itu
1d       fd       -    0        8/i-code
9b       0        -    0        8/lte
31       0        both 0        8/maxim-dow 8/maxim 8/dallas 8/dallas-maxim
1d       c7       -    0        8/mifare-mad
31       ones     -    0        8/nrsc-5
2f       0        -    0        8/opensafety
7        ones     both 0        8/rohc
1d       ones     -    ones     8/sae-j1850
7        0        -    0        8/smbus 8 8/ccitt
1d       ones     both 0        8/tech-3250 8/aes 8/etu 8/ebu
9b       0        both 0        8/wcdma
233      0        -    0        10/atm 10/i-610 10
3d9      ones     -    0        10/cdma2000
175      0        -    ones     10/gsm
385      1a       -    0        11/flexray 11
621      0        -    0        11/nr
307      0        -    0        11/umts
f13      ones     -    0        12/cdma2000
80f      0        -    0        12/dect
d31      0        -    ones     12/gsm
80f      0        out  0        12/umts 12/3gpp
1cf5     0        -    0        13/bbc
805      0        both 0        14/darc
202d     0        -    ones     14/gsm
4599     0        -    0        15/can 15
6815     0        -    1        15/mpt1327
8005     0        both 0        16/arc 16/ibm 16/ansi 16 16/lha
c867     ones     -    0        16/cdma2000
8005     ones     -    0        16/cms
8005     800d     -    0        16/dds-110
589      0        -    1        16/dect-r
589      0        -    0        16/dect-x
3d65     0        both ones     16/dnp
3d65     0        -    ones     16/en-13757
1021     ones     -    ones     16/genibus 16/darc 16/epc 16/epc-c1g2 16/i-code
1021     0        -    ones     16/gsm
1021     ones     -    0        16/ibm-3740 16/autosar 16/ccitt-false
1021     ones     both ones     16/ibm-sdlc 16/iso-hdlc 16/iso-iec-14443-3-b 16/x-25
1021     c6c6     both 0        16/iso-iec-14443-3-a
1021     0        both 0        16/kermit 16/bluetooth 16/ccitt 16/ccitt-true 16/v-41-lsb
6f63     0        -    0        16/lj1200
5935     ones     -    0        16/m17
8005     0        both ones     16/maxim-dow 16/maxim
1021     ones     both 0        16/mcrf4xx
8005     ones     both 0        16/modbus
80b      ones     both 0        16/nrsc-5
5935     0        -    0        16/opensafety-a
755b     0        -    0        16/opensafety-b
1dcf     ones     -    ones     16/profibus 16/iec-61158-2
1021     b2aa     both 0        16/riello
1021     1d0f     -    0        16/spi-fujitsu 16/aug-ccitt
8bb7     0        -    0        16/t10-dif
a097     0        -    0        16/teledisk
1021     89ec     both 0        16/tms37157
8005     0        -    0        16/umts 16/buypass 16/verifone
8005     ones     both ones     16/usb
1021     0        -    0        16/xmodem 16/acorn 16/lte 16/v-41-msb 16/zmodem
1685b    0        -    0        17/can-fd
102899   0        -    0        21/can-fd
65b      555555   both 0        24/ble
5d6dcb   fedcba   -    0        24/flexray-a
5d6dcb   abcdef   -    0        24/flexray-b
328b63   ones     -    ones     24/interlaken
864cfb   0        -    0        24/lte-a 24q
800063   0        -    0        24/lte-b
b2b117   0        -    0        24/nr-c 24c
864cfb   b704ce   -    0        24/openpgp 24
800063   ones     -    ones     24/os-9
2030b9c7 ones     -    ones     30/cdma
4c11db7  ones     -    ones     31/philips
814141ab 0        -    0        32/aixm 32q
f4acfb13 ones     both ones     32/autosar
a833982b ones     both ones     32/base91-d 32d
4c11db7  ones     -    ones     32/bzip2 32/aal5 32/dect-b
8001801b 0        both 0        32/cd-rom-edc
4c11db7  0        -    ones     32/cksum 32/posix
1edc6f41 ones     both ones     32/iscsi 32/base91-c 32/castagnoli 32/interlaken 32c 32/nvme
4c11db7  ones     both ones     32 32/iso-hdlc 32/adccp 32/v-42 32/xz 32/pkzip 32/ethernet 32/ieee
4c11db7  ones     both 0        32/jamcrc
741b8cd7 ones     both 0        32/mef
4c11db7  ones     -    0        32/mpeg-2
af       0        -    0        32/xfer
4820009  0        -    ones     40/gsm
42f0e1eba9ea3693 0        -    0        64/ecma-182 64
1b       ones     both ones     64/go-iso
259c84cba6426349 ones     both 0        64/ms
ad93d23594c935a9 0        both 0        64/redis
ad93d23594c93659 ones     both ones     64/nvme
42f0e1eba9ea3693 ones     -    ones     64/we
42f0e1eba9ea3693 ones     both ones     64/xz 64/ecma 64/go-ecma
308c0111011401440411 0        both 0        82/darc
"""
_OTHER_NAMES = {"crc-32": ("ethernet-fcs",), "crc-16/kermit": ("crc-ccitt",)}


def _entry(poly: str, init: str, reflected: str, xorout: str, *names: str) -> Entry:
    width = int(re.split(r"\D", names[0])[0])
    start, end = ((1 << width) - 1 if text == "ones" else int(text, 16) for text in (init, xorout))
    full_names = tuple(f"crc-{name}" for name in names)
    full_names += _OTHER_NAMES.get(full_names[0], ())
    return Entry(full_names, width, int(poly, 16), start, reflected == "both", reflected != "-", end)


CATALOGUE = [_entry(*line.split()) for line in _TABLE.strip().splitlines()]
