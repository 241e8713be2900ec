"""Error rates by simulation; and on a binary symmetric channel, by theory too."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cache
from math import sqrt
from pathlib import Path
from typing import Any

import numpy as np

from fecgen.hdl.options import flag
from fecgen.model import BlockCode, Code, FixedLengthCode, InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.binomial import chance_of_any
from fecgen.model.codes.registry import as_code, import_modules
from fecgen.model.errors import quoted
from fecgen.model.formats.files import write_files
from fecgen.model.formats.samples.quantizer import LlrScale, check_llr_scale
from fecgen.model.progress import Progress, silent

from .channel import Channel
from .drawing import plots
from .gaussian import Curve, check_decibels
from .rate_point import DEFAULT_BITS, ENOUGH_ERRORS, Counts, GaussianPoint, Point
from .trials import check_binary, trial_of

MAX_POINTS = 200
_BATCH_BITS = 1 << 21


@dataclass(frozen=True)
class ErrorRates:
    """What `error_rates` returns. It shows its plot in Jupyter."""

    codes: Mapping[str, Any]
    #: All of them a `Point`, or all a `GaussianPoint`.
    points: list[Any]

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.DictWriter(text, [field.name for field in fields(self.points[0])], lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(asdict, self.points))
        return text.getvalue()

    def picture(self, kind: str = "svg") -> bytes:
        """The plot as `svg`, `png` or `pdf`. This needs matplotlib."""
        if isinstance(self.points[0], GaussianPoint):
            channel = Channel.named(self.points[0].modulation, self.points[0].channel)
            return plots.gaussian_plot(self.points, channel.uncoded, kind)
        low = min(point.p for point in self.points)
        high = max(point.p for point in self.points)
        grid = np.geomspace(low / 1.1, high * 1.1, 80).tolist()
        curves = {name: [(p, *theory(code, p)) for p in grid] for name, code in self.codes.items()}
        return plots.error_rate_plot(self.points, curves, kind)

    def write(self, path: str | Path) -> Path:
        """Write the plot, in the format that the name ends in."""
        return write_files({Path(path): self.picture(plots.kind_of(path))})[0]

    def _repr_svg_(self) -> str | None:
        return self.picture().decode() if plots.available() else None


def error_rates(
    codes: Code | str | Iterable[Code | str],
    p: float | Sequence[float] | None = None,
    *,
    blocks: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
    ebn0: float | Sequence[float] | None = None,
    gaussian: bool = False,
    hard: bool = False,
    hardware: bool = False,
    algorithm: str | None = None,
    modulation: str | None = None,
    channel: str | None = None,
    llr_scale: LlrScale = None,
    **options: Any,
) -> ErrorRates:
    """Send random messages over a channel, and decode them.

    The channel flips each bit with probability `p`. Or it is `gaussian`, at `ebn0` in dB: so it is if any of the
    arguments after `progress` is given, or if a code is no `BlockCode`. The `modulation` is BPSK by default, and
    `channel="rayleigh"` adds fading. Decoders that can take soft symbols get the demapper's LLRs at `llr_scale`,
    unless the decisions are `hard`. With `hardware`, every block goes through the Verilog of the decoder, which is
    built with `options`.

    By default the points span the range in which the codes' block error rates fall, and a point ends once its rate is
    known well. `blocks` fixes the number of blocks instead.

    >>> [point] = error_rates("golay-23", 0.05, blocks=20000).points
    >>> round(point.block_theory, 4), point.block_low < point.block_theory < point.block_high, point.failures
    (0.0258, True, 0)
    """
    named = dict(map(_named, [codes] if isinstance(codes, Code | str) else codes))
    if not named:
        raise InputError("name at least one code")
    if blocks is not None and blocks < 1:
        raise InputError(f"the number of blocks must be at least 1, not {blocks}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, and is {seed}")
    if options and not hardware:
        raise InputError(f"{flag(next(iter(options)))} is an option of the decoder's core, so it needs --hardware")
    is_asked = (
        gaussian or hard or hardware or any(it is not None for it in (ebn0, algorithm, modulation, channel, llr_scale))
    )
    if p is not None and is_asked:
        raise InputError("p is for the binary symmetric channel, and the other options for the Gaussian one; give ebn0")
    if p is not None or not (is_asked or any(not isinstance(code, BlockCode) for code in named.values())):
        return ErrorRates(
            named, _binary_symmetric({it: _checked(code) for it, code in named.items()}, p, blocks, seed, progress)
        )

    decibels = None if ebn0 is None else _values(ebn0, "Eb/N0")
    medium = Channel.named(modulation or "bpsk", channel or "awgn")
    check_decibels(decibels or (), medium)
    check_llr_scale(llr_scale)
    for name, code in named.items():
        if algorithm is not None and isinstance(code, FixedLengthCode) and algorithm not in code.algorithms:
            choices = f"; choose from {', '.join(code.algorithms)}" if code.algorithms else ""
            raise InputError(
                f"{name} has no algorithm {quoted(algorithm)}, and --algorithm is for all the codes{choices}"
            )
    import_modules(f"{__package__}.families")
    trials = {name: trial_of(code, algorithm) for name, code in named.items()}
    core_options = options | {"algorithm": algorithm} if hardware else None
    points: list[GaussianPoint] = []
    for name, trial in trials.items():

        def report(ebn0: float, share: float, name: str = name) -> None:
            progress(f"Simulating {name} at {ebn0:g} dB", round(1000 * share), 1000)

        points += Curve(name, trial, medium, hard, llr_scale, blocks, seed, core_options, report).measure(decibels)
    return ErrorRates(named, points)


def _named(given: Code | str) -> tuple[str, Code]:
    code = as_code(given)
    return given.strip() if isinstance(given, str) else code.preset or str(code), code


def _values(given: float | Sequence[float], what: str) -> list[float]:
    values = sorted(set(np.ravel(given).tolist()))
    if not 1 <= len(values) <= MAX_POINTS:
        raise InputError(f"there are {len(values)} values of {what}, and the limits are 1 to {MAX_POINTS}")
    return values


def _binary_symmetric(
    named: Mapping[str, BlockCode], p: float | Sequence[float] | None, blocks: int | None, seed: int, progress: Progress
) -> list[Point]:
    chances = _default_range(list(named.values())) if p is None else _values(p, "p")
    for chance in chances:
        if not 1e-15 <= chance <= 0.5:
            raise InputError(f"p is the chance that a bit flips, from 1e-15 to 0.5, and not {quoted(chance)}")
    points: list[Point] = []
    for name, code in named.items():
        for chance in chances:

            def report(share: float, name: str = name) -> None:
                progress(f"Simulating {name}", round(1000 * (len(points) + share)), 1000 * len(named) * len(chances))

            points.append(_simulate(name, code, chance, blocks, np.random.default_rng(seed), report))
    return points


def _checked(code: Code) -> BlockCode:
    if not isinstance(code, BlockCode):
        raise InputError(f"p is for codes whose decoder keeps to a radius, and {code.title} is not one; give ebn0")
    check_binary(code.title, code.field)
    code.decode(np.eye(1, code.n, dtype=code.field.arrays.dtype))  # refuses now if it cannot decode
    return code


def _simulate(
    name: str, code: BlockCode, p: float, wanted: int | None, rng: np.random.Generator, report: Callable[[float], None]
) -> Point:
    bits = code.n * code.field.bits
    most = wanted or max(1000, DEFAULT_BITS // bits)
    size = 250
    counts = Counts(code.k * code.field.bits)
    while counts.blocks < most and (wanted or counts.wrong < ENOUGH_ERRORS):
        report(counts.blocks / most)
        size = min(2 * size, most - counts.blocks, max(1, _BATCH_BITS // bits))
        counts.add(size, *_batch(code, p, size, rng))
    block_theory, bit_estimate = theory(code, p)
    return Point(code=name, p=p, **counts.rates(), block_theory=block_theory, bit_estimate=bit_estimate)


def _batch(code: BlockCode, p: float, blocks: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """For each block that is hit: whether it fails, whether it is miscorrected, and its wrong message bits."""
    width = code.field.bits
    dtype = code.field.arrays.dtype
    total = blocks * code.n * width
    flipped = rng.choice(total, rng.binomial(total, p), replace=False, shuffle=False)
    # A block that the channel leaves alone decodes to itself, so only the others are made.
    hit, row = np.unique(flipped // (code.n * width), return_inverse=True)
    if not len(hit):
        return hit, hit, hit
    messages = rng.integers(code.field.q, size=(len(hit), code.k), dtype=dtype)
    sent = code.encode(messages)
    received = sent.copy()
    np.bitwise_xor.at(received, (row, flipped // width % code.n), (1 << flipped % width).astype(dtype))
    result = code.decode(received)
    wrong_bits = np.bitwise_count(result.message ^ messages).sum(axis=1, dtype=np.int64)
    return result.failed, ~result.failed & (result.codeword != sent).any(axis=1), wrong_bits


def theory(code: BlockCode, p: float) -> tuple[float, float | None]:
    """The exact block error rate of a bounded-distance decoder, and an estimate of the bit error rate.

    The estimate is the chance that a bit is flipped while t other symbols are wrong too.
    """
    wrong = chance_of_any(code.field.bits, p)
    remains = code.correctable.chance_to_remain(wrong)
    estimate = p * remains if remains is not None and _sends_message_as_it_is(code) else None
    return code.correctable.chance_of_another(wrong), estimate


@cache
def _sends_message_as_it_is(code: BlockCode) -> bool:
    """Then one wrong symbol in a word spoils at most one of its message."""
    single_errors = np.eye(min(code.n, 16), code.n, dtype=code.field.arrays.dtype)
    return bool(np.count_nonzero(code.messages_in(single_errors), axis=1).max() <= 1)


def _default_range(codes: Sequence[BlockCode]) -> list[float]:
    """From where the weakest code loses a few blocks in a simulation, to where the strongest loses most."""

    def crossing(code: BlockCode, rate: float) -> float:
        low = 1e-12
        high = 0.5
        for _ in range(20):
            middle = sqrt(low * high)
            low, high = (middle, high) if theory(code, middle)[0] < rate else (low, middle)
        return high

    low = min(crossing(code, min(0.01, 20 * code.n * code.field.bits / DEFAULT_BITS)) for code in codes)
    high = max(crossing(code, 0.7) for code in codes)
    return sorted({float(f"{p:.2g}") for p in np.geomspace(low, high, 8 + 2 * len(codes))})
