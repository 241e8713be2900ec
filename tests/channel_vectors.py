"""The outside vectors of whole channels."""

import hashlib

import numpy as np
import pytest

from fecgen.model import parse_code, quantize
from support import shared_parameters


def channel_vectors(name, wanted):
    """Parameters for `parametrize`, each with its `message` as bytes."""

    def parameters(content):
        vectors = [{**it, "message": _message(it)} for it in content["vectors"] if wanted(it)]
        return [pytest.param(it, id=f"{it['code']}-{number}") for number, it in enumerate(vectors)]

    return shared_parameters(f"vectors/channels/{name}.json", parameters)


def _message(vector):
    if "message" in vector:
        return bytes.fromhex(vector["message"])
    return hashlib.shake_128(vector["label"].encode()).digest(-(-vector["message_bits"] // 8))


def message_of(vector):
    """As the code takes it. Wi-Fi's vectors have the bits of each byte in the order of sending."""
    bits = np.unpackbits(np.frombuffer(vector["message"], np.uint8))[: vector["message_bits"]]
    if vector["code"].startswith(("wifi", "ccsds")):
        return np.packbits(bits, bitorder="little" if vector["code"].startswith("wifi") else "big").tolist()
    return bits.tolist()


def captures():
    """Parameters for `parametrize`: those of Wi-Fi, and of 5G's shared channel."""

    def parameters(content):
        found = [it for it in content["vectors"] if it["code"].startswith(("wifi", "nr-sch"))]
        return [pytest.param(it, id=f"{it['code']}-{number}") for number, it in enumerate(found)]

    return [
        it for name in ("wifi", "nr") for it in shared_parameters(f"vectors/channels/captures-{name}.json", parameters)
    ]


def received_in(capture):
    """The code, its soft symbols, and the message."""
    if "psdu" in capture:
        code = parse_code(f"{capture['code']},length={capture['psdu_bytes']}")
        values, message = np.frombuffer(bytes.fromhex(capture["llr"]), np.int8), list(bytes.fromhex(capture["psdu"]))
    else:
        code = parse_code(capture["code"])
        values, message = np.array(capture["soft"]), message_of({**capture, "message": _message(capture)})
    return code, quantize(code, values * 4.0 / np.abs(values).mean()).tolist(), message
