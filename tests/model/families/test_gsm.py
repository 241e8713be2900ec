import hashlib

import numpy as np
import pytest

from fecgen.model import GsmSpeech, InputError
from fecgen.teach import error_rates
from support import fecgen

FRAMES = np.array([(i * i // 7 + i // 3 + 1) % 2 for i in range(520)])


def test_two_frames_give_the_bursts_of_libosmocore():
    digest = hashlib.sha256("".join(map(str, GsmSpeech().encode(FRAMES))).encode()).hexdigest()
    assert digest == "d05c0ee613139a424295e7256fa5b64f8c5911f742c7d6b85aafe71e958e86f8"


def test_a_lost_burst_costs_only_bare_bits():
    code = GsmSpeech(llr=4)
    values = 7 - 14 * code.encode(FRAMES).astype(int)
    values[5 * 114 : 6 * 114] = 0
    result = code.decode(values)
    wrong = np.flatnonzero(result.message != FRAMES) % 260
    assert not result.failed and len(wrong) and wrong.min() >= 182


def test_noise_mostly_fails_the_crc():
    noise = np.random.default_rng(1).integers(0, 2, (80, 912))
    assert 60 < sum(GsmSpeech().decode(it).failed for it in noise) < 80


def test_a_file_comes_back():
    data = bytes(range(130, 195))
    assert fecgen("decode", "gsm-fr", input=fecgen("encode", "gsm-fr", input=data).stdout_bytes).stdout_bytes == data


def test_soft_input_fails_fewer_frames():
    hard, soft = error_rates(["gsm-fr", "gsm-fr:llr=4"], ebn0=[3], blocks=100).points
    assert hard.failures > 3 * soft.failures


def test_bad_input():
    with pytest.raises(InputError, match="a frame holds 260"):
        GsmSpeech().encode([0] * 264)
    with pytest.raises(InputError, match="no whole frames"):
        GsmSpeech().decode([0] * 1000)
