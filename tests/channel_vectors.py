"""The outside vectors of whole channels."""

import hashlib
import json

import pytest

from support import STANDARDS


def channel_vectors(name, wanted):
    """Parameters for `parametrize`, each with its `message` as bytes; or one skip where the vectors are absent."""
    if not STANDARDS.parent.parent.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"the outside vectors are not at {STANDARDS.parent}"))]
    listed = json.loads((STANDARDS.parent / "channels" / f"{name}.json").read_text())["vectors"]
    vectors = [{**it, "message": _message(it)} for it in listed if wanted(it)]
    assert vectors, "no outside vector matches"
    return [pytest.param(it, id=f"{it['code']}-{number}") for number, it in enumerate(vectors)]


def _message(vector):
    if "message" in vector:
        return bytes.fromhex(vector["message"])
    return hashlib.shake_128(vector["label"].encode()).digest(-(-vector["message_bits"] // 8))
