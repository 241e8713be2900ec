"""The cores of the Internet checksum."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(
        [
            Row("internet-checksum", "engine", {"width": 64, "keep": True, "pipeline": True}),
            Row("internet-checksum", "encoder", {"width": 64, "pipeline": True}, seeds=1),
            Row("internet-checksum", "checker", {"width": 64, "pipeline": True}, seeds=1),
            Row("internet-checksum", "engine", {"width": 512, "keep": True, "pipeline": True}, seeds=1),
        ]
    )
