"""What parallel SISO decoders lose against one."""

from .. import goals
from ..measuring import markdown
from ..thresholds import threshold

#: A code, the Eb/N0 near which one frame in ten fails, the frames for a point, and the numbers of SISO decoders.
_CODES = [("lte-turbo:k=6144", 0.55, 300, (8, 32)), ("lte-turbo:k=512", 0.85, 3000, (8,))]


def table() -> str:
    rows = []
    for code, start, frames, counts in _CODES:
        one, *others = (
            threshold(f"{code},parallel={count}", 0.1, frames=frames, step=0.1, start=start) for count in (1, *counts)
        )
        for count, found in zip(counts, others):
            goals.at_most(f"the loss in dB of {count} SISO decoders on {code}", found - one, 0.1)
            rows.append([f"`{code}`", f"{frames:,}", count, f"{one:.3f}", f"{found:.3f}"])
    return markdown(["Code", "Frames", "`parallel`", "With one, dB", "With so many, dB"], rows)
