"""The outside vectors of whole channels."""

import hashlib

import pytest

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
