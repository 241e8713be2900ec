"""The links of some standards."""

from collections.abc import Callable
from typing import NamedTuple

from ...codes.code import Preset
from ...codes.settings import Settings, join_settings
from ...codes.soft import soft_keys
from ...errors import InputError, check_range
from ..conv import PUNCTURING

_RATES = ("1/2", *PUNCTURING)
#: Those of telemetry are named by their degree. The first is the default.
_RANDOMIZERS = {"8": "ccsds-randomizer", "17": "ccsds-randomizer-17", "tc": "ccsds-tc-randomizer"}
#: The correlation tags of FX.25, by the bytes of data and of parity.
_FX25_TAGS = {
    (239, 16): "b74db7df8a532f3e",
    (128, 16): "26ff60a600cc8fde",
    (64, 16): "c7dc0508f3d9b09e",
    (32, 16): "8f056eb4369660ee",
    (223, 32): "6e260b1ac5835fae",
    (128, 32): "ff94dc634f1cff4e",
    (64, 32): "1eb7b9cdbc09c00e",
    (32, 32): "dbf869bd2dbb1776",
    (191, 64): "3adb0c13deae2836",
    (128, 64): "ab69db6a543188d6",
    (64, 64): "4a4abec4a724b796",
}


class _Framing(NamedTuple):
    """A soft block code of CCSDS telemetry. Its marker's tolerances suit the noise at which it begins to work."""

    code: str
    #: The bytes that a frame may have.
    frames: tuple[int, ...]
    sync: str


_SHORT_MARKER = "034776c7272895b0"
_LONG_MARKER = "25d5c0ce8990f6c9461bf79c"
_TURBO_SYNCS = {
    "1/2": f"{_SHORT_MARKER},tolerance=15",
    "1/3": f"{_LONG_MARKER},tolerance=27",
    "1/4": f"{_SHORT_MARKER}fcb88938d8d76a4f,tolerance=41,half_tolerance=23",
    "1/6": f"{_LONG_MARKER}da2a3f31766f0936b9e40863,tolerance=67,half_tolerance=37",
}
_CCSDS_SOFT = {
    **{
        f"ar4ja-{rate}": _Framing(
            f"ccsds-ar4ja-{rate}:k={{bits}},", (128, 512, 2048), f"{_SHORT_MARKER},tolerance={most}"
        )
        for rate, most in (("1/2", 15), ("2/3", 12), ("4/5", 10))
    },
    "c2": _Framing("ccsds-c2-8160:", (892,), "1acffc1d,tolerance=4"),
    **{
        f"turbo-{rate}": _Framing(f"ccsds-turbo:k={{bits}},rate={rate},", (223, 446, 892, 1115), sync)
        for rate, sync in _TURBO_SYNCS.items()
    },
}


def _ccsds(settings: Settings) -> list[str]:
    code = settings.choice("code", ("rs", *_CCSDS_SOFT))
    foreign = ("iterations",) if code == "rs" else ("interleave", "parity", "basis", "nrzm", "rate", "soft")
    for key in filter(settings.__contains__, foreign):
        raise InputError(f"ccsds-tm with code={code} takes no {key}" + "; write llr" * (key == "soft"))
    return _ccsds_reed_solomon(settings) if code == "rs" else _ccsds_soft(settings, code)


def _ccsds_soft(settings: Settings, code: str) -> list[str]:
    name, frames, sync = _CCSDS_SOFT[code]
    frame = settings.integer("frame", frames[0])
    if frame not in frames:
        raise InputError(f"code={code} has frame={' or '.join(map(str, frames))}, not {frame}")
    keys = ",".join(f"{key}={settings.integer(key)}" for key in ("llr", "iterations") if key in settings)
    return [name.format(bits=8 * frame) + keys, *_randomizer(settings), f"sync:word=0x{sync}"]


def _randomizer(settings: Settings) -> list[str]:
    if settings.flag("randomize", True):
        return [_RANDOMIZERS[settings.choice("randomizer", list(_RANDOMIZERS))]]
    if "randomizer" in settings:
        raise InputError("randomize=false leaves the randomizer out, so it takes no randomizer")
    return []


def _ccsds_reed_solomon(settings: Settings) -> list[str]:
    depth = settings.integer("interleave", 1)
    parity = int(settings.choice("parity", ("32", "16")))
    check_range("interleave", depth, 1, 8)
    most = (255 - parity) * depth
    frame = settings.integer("frame", most)
    if frame > most:
        raise InputError(f"interleave={depth} holds at most frame={most}; for frame={frame}, raise interleave")
    check_range("frame", frame, depth, most)
    if frame % depth:
        raise InputError(f"frame={frame} is no multiple of interleave={depth}, so its codewords would differ in length")
    k = frame // depth
    basis = settings.choice("basis", ("dual", "conventional"))
    rate = _rate(settings, "none")
    if rate == "none" and set(soft_keys(settings).values()) - {1}:
        raise InputError("soft symbols are for the convolutional code, and rate=none has none; leave out soft")
    outer = "ccsds" if parity == 32 else "ccsds-239"
    stages = [f"{outer}:n={k + parity},k={k},basis={basis},interleave={depth}"]
    stages += _randomizer(settings)
    stages += ["sync:word=0x1acffc1d"]
    stages += ["nrzm"] if settings.flag("nrzm", False) else []
    return stages if rate == "none" else [*stages, f"{_inner(settings, rate)},invert={int(rate == '1/2')}"]


def _dvb_s(settings: Settings) -> list[str]:
    return ["mpeg-ts", "dvb-dispersal", "dvb", "dvb-interleaver", "ts-sync", _inner(settings, _rate(settings))]


def _rate(settings: Settings, *others: str) -> str:
    return settings.choice("rate", (*_RATES, *others))


def _inner(settings: Settings, rate: str) -> str:
    return f"conv-k7:rate={rate},{join_settings(soft_keys(settings) or {'soft': 3})}"


def _cd_audio(settings: Settings) -> list[str]:
    """PCM is six pairs of samples to a frame, low byte first. The even pairs go first, two frames late."""
    samples = [(pair, channel) for odd in (0, 1) for channel in (0, 1) for pair in range(odd, 6, 2)]
    order = [4 * pair + 2 * channel + byte for pair, channel in samples for byte in (1, 0)]
    return [
        f"delays:lines={_listed([2] * 12 + [0] * 12)},order={_listed(order)}",
        "placed-rs:n=28,k=24,parity_at=12,field=0x11d,first_root=0,trust=1",
        "forney:branches=28,delay=4",
        "cd-c1:trust=1",
        f"delays:lines={_listed([1, 0] * 16)},inverted=12/13/14/15/28/29/30/31",
    ]


def _fx25(settings: Settings) -> list[str]:
    parity = int(settings.choice("parity", ("16", "32", "64")))
    sizes = [str(data) for data, other in _FX25_TAGS if other == parity]
    data = int(settings.choice("frame", sizes))
    gap = 255 - parity - data
    code = f"n={data + parity},k={data},field=0x11d,first_root=1"
    return [
        f"placed-rs:{code},gap={gap}" if gap else f"rs:{code}",
        f"sync:word=0x{_FX25_TAGS[data, parity]},bit_order=lsb",
    ]


def _wifi_signal(settings: Settings) -> list[str]:
    form = join_settings(soft_keys(settings) or {"llr": 4})
    return ["parity:k=17", f"wifi-conv:{form}", "ofdm-interleaver:bits=1"]


def _listed(numbers: list[int]) -> str:
    return "/".join(map(str, numbers))


def _preset(name: str, title: str, stages: Callable[[Settings], list[str]], *keys: str) -> Preset:
    return Preset(
        name, "", title, derive=lambda settings: {"stages": " | ".join(stages(settings))}, takes=keys, is_whole=True
    )


PRESETS = (
    _preset(
        "ccsds-tm",
        "CCSDS telemetry: Reed-Solomon, the randomizer, the sync marker and the (171,133) code; or LDPC or turbo",
        _ccsds,
        *("frame", "interleave", "parity", "basis", "randomize", "nrzm", "rate", "soft"),
        *("llr", "code", "iterations", "randomizer"),
    ),
    _preset("dvb-s-ts", "DVB-S, from transport packets to the bits of QPSK", _dvb_s, "rate", "soft", "llr"),
    _preset("cd-audio", "The audio CD, from 16-bit stereo PCM to frames of 32 bytes before EFM", _cd_audio),
    _preset(
        "wifi-signal",
        "The SIGNAL field of IEEE 802.11a: RATE, the reserved bit and LENGTH",
        _wifi_signal,
        "soft",
        "llr",
    ),
    _preset("fx25", "FX.25 packet radio: a correlation tag and a Reed-Solomon block", _fx25, "frame", "parity"),
)
