"""The convolutional codes of some standards."""

from ...codes.code import Preset
from ...codes.settings import Settings
from ...errors import unknown

#: The patterns of DVB-S and CCSDS, a row for each generator.
PUNCTURING = {"2/3": ("10", "11"), "3/4": ("101", "110"), "5/6": ("10101", "11010"), "7/8": ("1000101", "1111010")}
_WIFI_PUNCTURING = {"1/2": "1/1", "2/3": "11/10", "3/4": "110/101", "5/6": "11010/10101"}
_UMTS_GENERATORS = {"1/2": "561/753", "1/3": "557/663/711"}


def _by_rate(settings: Settings, standard: str, choices: dict[str, str]) -> str:
    rate = settings.text("rate", "1/2").replace(" ", "")
    if rate not in choices:
        raise unknown(f"{standard} rate", rate, choices)
    return choices[rate]


def _wifi_puncturing(settings: Settings) -> dict[str, str]:
    return {} if "puncture" in settings else {"puncture": _by_rate(settings, "Wi-Fi", _WIFI_PUNCTURING)}


def _asks_for_puncturing(settings: Settings) -> bool:
    return "0" in settings.text("puncture", "") or settings.text("rate", "").replace(" ", "") in PUNCTURING


def _not_inverted(given: Settings) -> str | None:
    if "invert" in given or not _asks_for_puncturing(given):
        return None
    return "CCSDS inverts no output of a punctured code; for data that fecgen 0.1.0 encoded, add invert=1"


PRESETS = (
    Preset("conv-k7", "g=171/133", "The convolutional code (171,133) of DVB-S and DVB-T"),
    Preset(
        "ccsds-conv",
        "g=171/133",
        "The convolutional code of CCSDS, its second output inverted unless it is punctured",
        derive=lambda settings: {"invert": "0" if _asks_for_puncturing(settings) else "1"},
        caveat=_not_inverted,
    ),
    Preset("wifi-conv", "g=133/171", "The convolutional code (133,171) of IEEE 802.11", derive=_wifi_puncturing),
    Preset("gsm-conv", "g=23/33", "The convolutional code (23,33) of GSM's speech and control channels", ("gsm",)),
    Preset(
        "umts-conv",
        "",
        "The convolutional code (561,753) of UMTS",
        ("umts-conv-1/2",),
        derive=lambda settings: {"g": _by_rate(settings, "UMTS", _UMTS_GENERATORS)},
    ),
    Preset("umts-conv-1/3", f"g={_UMTS_GENERATORS['1/3']}", "The convolutional code (557,663,711) of UMTS"),
    Preset("lte-conv", "g=133/171/165,tail_biting=true", "The tail-biting code (133,171,165) of LTE", ("lte-tbcc",)),
    Preset(
        "voyager",
        "g=133/171,invert=2",
        "The code (133,171) of Voyager and the Deep Space Network, its first output inverted",
        ("voyager-conv",),
    ),
    Preset(
        "galileo-k15", "g=46321/51271/63667/70535", "The generators of the Galileo probe's code of rate 1/4, K = 15"
    ),
)
