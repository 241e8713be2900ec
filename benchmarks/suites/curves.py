"""Frame error rates of LDPC codes over a Gaussian channel, beside points that others have published."""

from collections.abc import Iterable

from fecgen.teach import error_rates

from .. import goals
from ..measuring import markdown

#: The code, Eb/N0, the frames to send, the rate that we have reached, and a published rate with its source.
_POINTS = [
    ("wifi-648-1/2", 2.1, 50_000, 0.018, "", ""),
    ("wifi-648-1/2", 2.0, 20_000, 0.029, "0.016", "tavildar/LDPC: flooding sum-product, 20 iterations, off a plot"),
    ("wifi-1944-1/2", 1.75, 10_000, 0.04, "0.0072", "the same"),
    ("wifi-648-5/6", 4.0, 30_000, 0.013, "0.00895", "AFF3CT: layered sum-product, 10 iterations"),
    ("ccsds-tc-128:iterations=50", 4.0, 200_000, 0.0022, "0.00152", "AFF3CT: layered sum-product, 50 iterations"),
    ("ccsds-ar4ja-1/2", 1.7, 20_000, 0.0064, "", ""),
    ("ccsds-ar4ja-1/2:iterations=200", 1.41, 5_000, 0.033, "0.006", "CCSDS 131.1-O-2, Figure B-2, off a plot"),
    ("ccsds-ar4ja-4/5:iterations=200", 3.16, 10_000, 0.025, "0.013", "the same"),
]


def table() -> str:
    return compared(_POINTS)


def compared(points: Iterable[tuple[str, float, int, float, str, str]]) -> str:
    rows = []
    for code, ebn0, blocks, reached, published, source in points:
        [ours] = error_rates(code, ebn0=ebn0, blocks=blocks).points
        goals.at_most(
            f"the frame error rate of {code} at {ebn0} dB", ours.block_rate, goals.error_rate(reached, blocks)
        )
        rows.append(
            [f"`{code}`", ebn0, f"{blocks:,}", f"{ours.block_rate:.2g}", f"{ours.iterations:.1f}", published, source]
        )
    return markdown(["Code", "Eb/N0, dB", "Frames", "Ours", "Mean iterations", "Published", "By"], rows)
