"""The polar cores, and the time that the receiver of 5G takes for a candidate."""

from fecgen.model import parse_code

from .. import goals
from ..channel_figures import End, cores_table
from ..measuring import Row, figures_table, markdown

_ECP5 = {"target": "ecp5-25k"}
_DCI = "nr-dci:a=12..140,e=36..1728,rnti=0..65535"
_CANDIDATE = "nr-dci:a=40,e=432"
_RECEIVER = End(_DCI, "decoder", _CANDIDATE, most_lut4=14_000)
_PAYLOADS = (40, 64, 140)


def _candidates() -> str:
    core = _RECEIVER.built()
    mhz = _RECEIVER.figures().mhz
    rows = []
    for payload in _PAYLOADS:
        code = parse_code(f"nr-dci:a={payload},e=432")
        each = core.clocks(code) / mhz
        goals.at_most(f"microseconds for a DCI of {payload} bits in 432", round(each), 25)
        rows.append([payload, f"{core.clocks(code):,}", f"{each:.1f}", f"{core.unhurried_clocks(code) / mhz:.0f}"])
    return markdown(["Payload in 432 bits", "Clocks for a candidate", "µs", "µs for one alone, at most"], rows)


def table() -> str:
    plain = [
        Row("polar:n=1024,k=512", "decoder", _ECP5, goal=(2500, 120), least_mbit=40),
        Row("polar:n=1024,k=512", "encoder", {"width": 32, **_ECP5}, goal=(1200, 0), least_mbit=1000),
    ]
    ends = [End(_DCI, "encoder", _CANDIDATE), _RECEIVER]
    return "\n\n".join([figures_table(plain, of_message=True), cores_table(ends), _candidates()])
