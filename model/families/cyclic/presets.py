"""The cyclic codes that have names."""

from ...codes.code import Preset
from ...codes.settings import Settings
from ...errors import InputError


def _preset(name: str, n: int, k: int, settings: str, title: str, *aliases: str) -> Preset:
    """A preset of n symbols, which a smaller k shortens."""

    def length(given: Settings) -> dict[str, str]:
        if "k" not in given:
            return {"n": str(n)}
        if "n" not in given and given.integer("k") > k:
            raise InputError(f"{name} can be shortened but not lengthened, so k is at most {k}")
        return {}

    return Preset(name, settings, title, aliases, derive=length)


def _needs_offset(given: Settings) -> str | None:
    names = ", ".join(f"rds-{name}" for name in _RDS_OFFSETS)
    return None if "invert" in given else f"on the air, each block of RDS has an offset word; for those use {names}"


_RDS = "n=26,g=0x5b9,burst=5"
_RDS_OFFSETS = {"a": ("A", 0x0FC), "b": ("B", 0x198), "c": ("C", 0x168), "c2": ("C'", 0x350), "d": ("D", 0x1B4)}
_GOLAY_11 = "q=3,g=x^5+2x^3+x^2+2x+2"
#: By the number of check symbols.
GOLAY_NAMES = {11: "golay-23", 12: "golay-24", 5: "golay-11", 6: "golay-12"}
PRESETS = [
    _preset("golay-23", 23, 12, "g=0xc75", "The binary Golay code (23,12), for 3 errors", "golay"),
    _preset(
        "golay-24", 23, 12, "g=0xc75,extended=true", "The extended Golay code (24,12): corrects 3 errors, detects 4"
    ),
    _preset("golay-11", 11, 6, _GOLAY_11, "The ternary Golay code (11,6), for 2 errors"),
    _preset("golay-12", 11, 6, f"{_GOLAY_11},extended=true", "The extended ternary Golay code (12,6)"),
    _preset("bluetooth-fec", 15, 10, "g=0x35", "The (15,10) code of Bluetooth's rate 2/3 FEC"),
    _preset("qr-version", 18, 6, "g=0x1f25", "The (18,6) code of the version information of a QR code"),
    _preset(
        "fire-2112", 2112, 2080, "g=0x100a00805,burst=11", "The (2112,2080) Fire code of 10GBASE-KR, for bursts of 11"
    ),
    _preset("mode-s", 112, 88, "g=0x1fff409,t=2", "The long frames of Mode S and ADS-B, with up to 2 errors", "ads-b"),
    Preset("rds", _RDS, "A block of RDS without its offset word, for bursts of 5", caveat=_needs_offset),
    *(
        Preset(f"rds-{name}", f"{_RDS},invert={offset:#x}", f"A block of RDS with the offset word {letter}")
        for name, (letter, offset) in _RDS_OFFSETS.items()
    ),
]
