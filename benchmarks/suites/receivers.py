"""The model's receivers on a long recording, beside those of the last release."""

import filecmp
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from fecgen.boards.toolchain.tools import work_folder
from fecgen.model import parse_code

from .. import goals
from ..commands import seconds_and_megabytes
from ..headline import ROOT
from ..measuring import markdown

_RELEASE = "7ae408a"
#: With the standard deviation of their noise.
_LINKS = {"ccsds-tm": 0.7, "dvb-s-ts:rate=7/8": 0.35}
#: A quarter of them is enough to fill the batches of all stages.
_SAMPLES = 120_000_000


def _record(text: str, samples: int, path: Path) -> int:
    """Writes about so many samples, and returns how many."""
    link: Any = parse_code(text)
    rng = np.random.default_rng(1)
    facts = link.describe()
    count = int(samples / facts["wire_symbols_in_a_frame"])
    frames = rng.integers(0, 256, (count, facts["frame_symbols"]), np.uint8)
    frames[:, 0] = 0x47
    sent = link.encode(frames.ravel()).astype(np.float32)
    (2 * sent - 1 + _LINKS[text] * rng.standard_normal(len(sent), np.float32)).astype("<f4").tofile(path)
    return len(sent)


def _row(text: str, folder: Path) -> list[str]:
    command = f"decode {text} --format float32 -i samples -o"
    _record(text, _SAMPLES // 4, folder / "samples")
    _, short_megabytes = seconds_and_megabytes(f"{command} short", folder)
    samples = _record(text, _SAMPLES, folder / "samples")
    before, _ = seconds_and_megabytes(f"{command} before", folder, source=folder / "release")
    now, megabytes = seconds_and_megabytes(f"{command} now", folder)
    assert filecmp.cmp(folder / "before", folder / "now", shallow=False)
    goals.at_least(f"the speed of decoding {text} over that of the release", before / now, 3)
    goals.at_most(f"the growth in memory of decoding {text}", megabytes / short_megabytes, 1.1)
    rates = (f"{samples / seconds / 1e6:.1f}" for seconds in (now, before))
    return [f"`{text}`", *rates, f"{before / now:.1f}", f"{megabytes:.0f}", f"{short_megabytes:.0f}"]


def table() -> str:
    with work_folder() as folder:
        archive = subprocess.check_output(["git", "archive", "--prefix=release/fecgen/", _RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        rows = [_row(text, folder) for text in _LINKS]
    headings = [
        "Link",
        "Million samples a second",
        f"Release {_RELEASE}",
        "Ratio",
        "MB",
        "MB for a quarter of the file",
    ]
    return markdown(headings, rows)
