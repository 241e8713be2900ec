"""The turbo cores."""

from ..measuring import Row, figures_table

_ECP5 = {"target": "ecp5-25k"}


def table() -> str:
    ccsds = "ccsds-turbo:k=1784,rate=1/3,llr=5,iterations=10"
    return figures_table(
        [
            Row("lte-turbo:k=6144", "decoder", _ECP5, goal=(2800, 125), least_mbit=10, most_bram=28),
            Row("lte-turbo:k=6144", "decoder", {"parallel": 8, **_ECP5}, goal=(14_000, 130), least_mbit=65, seeds=1),
            Row(ccsds, "decoder", _ECP5, goal=(4500, 120), least_mbit=5.5, most_bram=16),
            Row("lte-turbo:k=6144,crc=crc-24/lte-b", "decoder", {"variable": True, **_ECP5}, seeds=1),
            Row("umts-turbo:k=5114", "decoder", _ECP5, seeds=1),
            Row("lte-turbo:k=6144", "encoder", {"width": 3, **_ECP5}, seeds=1),
        ],
        of_message=True,
    )
