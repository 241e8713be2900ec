"""The recordings of real links, and the code strings that read them."""

import json

import numpy as np

from fecgen.model import quantize
from support import recording

_METEOR = "ccsds-tm:interleave=4,basis=conventional"
#: By file: the link, the number of frames, and the first symbol of the first marker.
SATELLITES = {
    "ccsds_trisat.s8": ("ccsds-tm:frame=223", 5, 987),
    "ccsds_ks1q.s8": ("ccsds-tm", 4, 7852),
    "ccsds_by70.s8": ("ccsds-tm:frame=114,basis=conventional,nrzm=true", 15, 6854),
    "ccsds_meteor_m2.s8": (_METEOR, 1, 2790),
    "ccsds_meteor_m22_72k.bits": (f"{_METEOR},nrzm=true", 8, 9830),
    "ccsds_meteor_m22_80k.s8": (f"{_METEOR},nrzm=true", 8, 4232),
    "ccsds_astrocast.bits": ("ccsds-tm:interleave=5,rate=none", 3, 766),
}
#: By file: the rate, and the packets of dvbs.ts that it holds whole.
DVB = {
    "dvbs_12.bits": ("1/2", range(53)),
    "dvbs_23.bits": ("2/3", range(53)),
    "dvbs_34.bits": ("3/4", range(53)),
    "dvbs_56.bits": ("5/6", range(52)),
    "dvbs_78.bits": ("7/8", range(52)),
    "dvbs_34_noisy.s8": ("3/4", range(12, 52)),
    "dvbs_78_noisy.s8": ("7/8", range(13, 52)),
}


def frames_of(name):
    return recording(name.split(".")[0] + ".frames")


def packets(numbers):
    return recording("dvbs.ts")[188 * numbers.start : 188 * numbers.stop]


def symbols_of(name, code):
    """As the decoder takes them."""
    if name.endswith(".s8"):
        return quantize(code, -np.frombuffer(recording(name), np.int8).astype(int))
    return np.unpackbits(np.frombuffer(recording(name), np.uint8)) * (code.received.q - 1)


def gps_subframes():
    """The bits of data and the bits that were sent, for some subframes from satellites."""

    def bits(text, width):
        return [int(bit) for bit in f"{int(text, 16):0{width}b}"]

    entries = [it for part in json.loads(recording("index.json")).values() for it in part if isinstance(it, dict)]
    [vectors] = [it["vectors"] for it in entries if it.get("id") == "gps/lnav"]
    return [(bits(it["data"], 240), [bit for word in it["words"] for bit in bits(word, 30)]) for it in vectors]
