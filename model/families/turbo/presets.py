"""The turbo codes of some standards."""

from ...codes.code import Preset
from ...codes.settings import Settings

#: For each rate of CCSDS, the generators and which of their outputs are sent.
CCSDS_RATES = {
    "1/3": {"g": "33"},
    "1/2": {"g": "33", "puncture": "11/10/01"},
    "1/4": {"g": "33/25/37", "puncture": "1/0/1/1/1/0/0"},
    "1/6": {"g": "33/25/37", "puncture": "1/1/1/1/1/0/1"},
}


def _ccsds(settings: Settings) -> dict[str, str]:
    return CCSDS_RATES[settings.choice("rate", list(CCSDS_RATES))]


PRESETS = (
    Preset("lte-turbo", "interleaver=lte", "The turbo code of LTE, its three streams interlaced", needs="k=6144"),
    Preset("umts-turbo", "interleaver=umts", "The turbo code of UMTS", needs="k=5114"),
    Preset(
        "ccsds-turbo",
        "feedback=23,interleaver=ccsds,tail=ccsds",
        "The turbo codes of CCSDS telemetry, at the rates 1/2, 1/3, 1/4 and 1/6",
        needs="k=1784",
        derive=_ccsds,
        takes=("rate",),
    ),
)
