"""The LDPC cores."""

from ..measuring import Row, figures_table

_ECP5 = {"target": "ecp5-25k"}


def table() -> str:
    large = {"parallel": 45, "target": "ecp5-85k"}
    return figures_table(
        [
            Row("wifi-648-1/2", "decoder", _ECP5, goal=(4200, 165), least_mbit=45),
            Row("wifi-1944-5/6", "decoder", {"width": 3, **_ECP5}, goal=(13000, 140), least_mbit=200, seeds=1),
            Row("ccsds-ar4ja-1/2:iterations=10", "decoder", {"parallel": 32, **_ECP5}, goal=(5500, 150), least_mbit=45),
            Row(
                "dvb-s2-ldpc-1/2:iterations=10", "decoder", large, "ecp5-85k", goal=(9000, 120), least_mbit=50, seeds=1
            ),
            Row("ccsds-tc-128", "decoder", {"parallel": 4, **_ECP5}, seeds=1),
            Row("ccsds-tc-128:llr=1", "decoder", _ECP5, seeds=1),
            Row("ft8", "decoder", _ECP5, seeds=1),
            Row("wifi-648-1/2", "encoder", _ECP5, seeds=1),
            Row("wifi-648-1/2", "encoder", {"width": 8, **_ECP5}, seeds=1),
            Row("ccsds-ar4ja-1/2", "encoder", _ECP5, seeds=1),
        ],
        of_message=True,
    )
