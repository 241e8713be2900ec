"""The error rates of the polar decoders, and how often they accept noise."""

from math import sqrt
from typing import Any

import numpy as np

from fecgen.model import parse_code
from fecgen.model.decoders.polar.batched import ListDecoder
from fecgen.model.families.polar.nr import RNTI_BITS
from fecgen.model.families.polar.rate_matching import input_order

from .. import goals
from ..channel_figures import Curve, curves_table
from ..measuring import markdown
from ..thresholds import threshold

_UCI = "nr-uci:a=64,e=128"
_MAUNDER = "polar-3gpp-matlab: a list of 8, min-sum"
_CURVES = [
    Curve(f"{_UCI},list=1", "Sionna: SC, exact", {3: 0.175, 3.5: 0.0779}, 64, 0.1, frames=10_000),
    Curve(_UCI, "Sionna: a list of 8, exact", {2: 0.103, 2.5: 0.0361}, 64, 0.1, frames=5000),
    Curve("nr-bch", _MAUNDER, {-9: 0.121, -8.5: 0.0469}, None, 0.1, frames=2000, twin="min-sum-float"),
]
#: A code, the Eb/N0 near which one frame in a hundred fails, and the frames for a point.
_QUANTISED = [("polar:n=1024,k=512", 2.5, 10_000), ("nr-dci:a=40,e=108", 3.8, 10_000), ("nr-dci:a=40,e=432", 2.9, 5000)]
_ALGORITHMS = ("min-sum", "min-sum-float", "sum-product")
_NOISE_BLOCKS = 100_000
_AT_ONCE = 2000


def _losses() -> str:
    rows = []
    for code, start, frames in _QUANTISED:
        search: dict[str, Any] = {"frames": frames, "step": 0.2, "start": start}
        fixed, *floats = (threshold(code, 0.01, algorithm=it, **search) for it in _ALGORITHMS)
        goals.at_most(f"the loss in dB of fixed point on {code}", fixed - min(floats), 0.15)
        rows.append([f"`{code}`", f"{frames:,}", *(f"{it:.2f}" for it in (fixed, *floats))])
    return markdown(["Code", "Frames", "Our cores, dB", "`min-sum-float`", "`sum-product`"], rows)


def _accepting_rntis(code: Any, noise: np.ndarray) -> list[tuple[int, int]]:
    """Each block of noise with each RNTI under which one of its paths passes. The paths are the same for all RNTIs."""
    most = code.arithmetic.most
    llrs = np.clip(code.block.recovered(noise, most), -most, most).astype(np.float32)
    paths = ListDecoder(code.mother, code.arithmetic, llrs, code.list_size).paths
    blocks = paths[..., np.argsort(input_order(code.block.k))].reshape(-1, code.block.k).T
    masks = (1 << np.arange(code.crc.code.width))[::-1] @ (code.crc.of(blocks[: code.k]) ^ blocks[code.k :])
    return sorted({(int(it) // code.list_size, int(masks[it])) for it in np.flatnonzero(masks < 1 << RNTI_BITS)})


def _false_alarms() -> str:
    rows = []
    for size in (1, 8):
        text = f"nr-dci:a=40,e=108,list={size}"
        code: Any = parse_code(text)
        rng = np.random.default_rng(1)
        count = 0
        for _ in range(_NOISE_BLOCKS // _AT_ONCE):
            noise = np.clip(np.rint(8 * rng.standard_normal((_AT_ONCE, code.n))), -31, 31).astype(int)
            accepted = _accepting_rntis(code, noise)
            assert not any(parse_code(f"{text},rnti={rnti}").decode(noise[it]).failed for it, rnti in accepted[:2])
            count += len(accepted)
        predicted = size / 2**code.crc.code.width
        trials = _NOISE_BLOCKS << RNTI_BITS
        deviation = abs(count - predicted * trials) / sqrt(predicted * trials)
        goals.at_most(f"the standard deviations of the false alarms of {text} from their prediction", deviation, 3)
        rows.append([f"`{text}`", f"{_NOISE_BLOCKS:,}", f"{count:,}", f"{count / trials:.2e}", f"{predicted:.2e}"])
    return markdown(["Code", "Blocks of noise", "Accepted, over all RNTIs", "Rate for one RNTI", "list / 2^24"], rows)


def table() -> str:
    return "\n\n".join([curves_table(_CURVES), _losses(), _false_alarms()])
