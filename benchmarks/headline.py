"""The README's figures, copied from the tables that the suites have written into the docs."""

import re
from pathlib import Path

from .measuring import markdown

ROOT = Path(__file__).resolve().parent.parent
README = ROOT / "README.md"
#: The best open turbo decoder found. docs/turbo.md describes it.
_TURBO_PEER = "6,068 / 88"


def section(name: str) -> re.Pattern[str]:
    """The part of a page that belongs to a suite. Its second group is the content."""
    return re.compile(rf"(<!-- bench:{name} -->\n)(.*?)(<!-- /bench -->)", re.DOTALL)


def page_with(name: str) -> Path:
    [page] = [page for page in [README, *(ROOT / "docs").rglob("*.md")] if section(name).search(page.read_text())]
    return page


def content(name: str) -> str:
    return section(name).findall(page_with(name).read_text())[0][1].strip()


def _row(suite: str, *first_cells: str) -> list[str]:
    """The other cells of the first row that begins so."""
    start = f"| {' | '.join(first_cells)} | "
    line = next(line for line in content(suite).splitlines() if line.startswith(start))
    return line.removeprefix(start).removesuffix(" |").split(" | ")


def _beside_peer(title: str) -> list[str]:
    ours, theirs, _ = _row("peers", title, "ecp5-25k")
    return [title, ours, theirs]


def _area_and_clock(suite: str, command: str) -> str:
    _, lut4, _, _, mhz, _ = _row(suite, f"`{command}`")
    return f"{lut4} / {mhz}"


def table() -> str:
    turbo = "ccsds-turbo:k=1784,rate=1/3,llr=5,iterations=10 decoder"
    rows = [
        _beside_peer("RS(204,188) decoder"),
        _beside_peer("RS(255,223) decoder"),
        _beside_peer("RS(255,239) encoder"),
        _beside_peer("BCH(255,223) decoder"),
        ["CRC-32, 64 bits per clock", *_row("crc", "64")[:2]],
        _beside_peer("Viterbi decoder, K=7, 3-bit soft"),
        ["Turbo decoder of CCSDS, 1,784 bits, built for the device", _area_and_clock("turbo", turbo), _TURBO_PEER],
        ["LDPC decoder of Wi-Fi, 648 bits, built for the device", _area_and_clock("ldpc", "wifi-648-1/2 decoder"), ""],
        ["RS(204,188) decoder, built for the device", _area_and_clock("targets", "dvb decoder"), ""],
        ["CCSDS telemetry receiver, interleaved by 4", _area_and_clock("links", "ccsds-tm:interleave=4 decoder"), ""],
    ]
    return markdown(["Core", "fecgen", "The best open core found"], rows)
