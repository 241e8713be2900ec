"""Decoders of LLRs: blocks from a Gaussian channel in the code's waterfall region, and extreme LLRs."""

import random
import warnings
from contextlib import AbstractContextManager

import numpy as np

from fecgen.hdl.stream_cores import IterativeDecoder, LlrDecoder
from fecgen.model import FecgenWarning
from fecgen.model.algebra.arrays import Array
from fecgen.model.decoders.iterative.llr_code import LlrCode

from ..bench.packed_blocks import PackedBlocks
from ..bench.plan import Case
from .block_errors import Received
from .blocks import FAILURE, cut_off, decoder_case
from .many_blocks import decoder_blocks, many_blocks
from .registry import Effort, effort, stimulus

#: Eb/N0 in dB, at which blocks are tried for those that take the most iterations.
_EBN0_RANGE = (-2, 10)
_TRIED = 48


def _unwarned() -> AbstractContextManager[None]:
    """The model warns of LLRs that look like bits, and some of ours do by chance."""
    return warnings.catch_warnings(action="ignore", category=FecgenWarning)


def _codewords(code: LlrCode, rng: np.random.Generator, count: int) -> Array:
    return code.encode(rng.integers(0, 2, (count, code.k), np.uint8))


def _noisy(code: LlrCode, rng: np.random.Generator, ebn0_db: Array) -> Array:
    sigmas = np.sqrt(code.n / code.k / 2 / 10 ** (ebn0_db / 10))[:, None]
    samples = 2.0 * _codewords(code, rng, len(sigmas)) - 1
    samples += sigmas * rng.standard_normal(samples.shape)
    # At any Eb/N0 the mean magnitude is that of a hard decision, which makes the arithmetic saturate often.
    scales = max(1, code.soft_form.certain[0]) / np.abs(samples).mean(axis=1, keepdims=True)
    return code.soft_form.of_llrs(-samples, scales)


def _marginal(core: LlrDecoder, rng: np.random.Generator) -> tuple[Array, Array]:
    """Words, with the slowest that are decoded first and those that fail last; and the Eb/N0 of each."""
    ebn0_db = np.linspace(*_EBN0_RANGE, _TRIED)
    words = _noisy(core.code, rng, ebn0_db)
    result = core.code.decode(words, algorithm=core.model_algorithm)
    # A decoder that does not iterate is slowest, so to speak, on the noisiest.
    order = np.lexsort((ebn0_db if result.iterations is None else -result.iterations, result.failed))
    return words[order], ebn0_db[order]


@stimulus.register
def decoder_cases(core: LlrDecoder, rng: random.Random) -> list[Case]:
    code = core.code
    form = code.soft_form
    draw = np.random.default_rng(rng.getrandbits(64))
    words, ebn0_db = _marginal(core, draw)
    most_positive = form.half - 1
    most_negative = form.half
    noiseless, saturated, damaged = _codewords(code, draw, 3)
    flips = draw.random(code.n) < 0.01
    corners = {
        "a noiseless block": form.saturated(noiseless),
        "a saturated block": np.where(saturated, most_negative, most_positive),
        "a saturated block with errors": np.where(damaged ^ flips, most_negative, most_positive),
        "saturated noise": draw.choice([most_negative, most_positive], code.n),
        "noise": draw.integers(0, code.received.q, code.n),
        "weak noise": draw.choice([0, 1, code.received.q - 1], code.n),
        "all zeros": np.zeros(code.n, int),
        "the most negative LLR throughout": np.full(code.n, most_negative),
    }
    picked = [0, 1, 2, _TRIED // 6, _TRIED // 3, _TRIED - 1]
    received = [*corners.items(), *((f"a block at {ebn0_db[it]:.1f} dB", words[it]) for it in picked)]
    with _unwarned():
        cases = [decoder_case(core, Received(label, it.tolist()), last=rng.random() < 0.5) for label, it in received]
    return cases + cut_off(core, rng, core.lanes.beats(code.n) - 1, FAILURE)[1:4]


@effort.register
def _effort(core: IterativeDecoder) -> Effort:
    """Such a decoder corrects most of its own faults."""
    return Effort(4, slow_receiver=True, resets_in_every_phase=True, resets_while_loading=True)


@many_blocks.register
def _in_the_waterfall(core: LlrDecoder, rng: np.random.Generator, count: int) -> PackedBlocks:
    ebn0_db = _marginal(core, rng)[1][0] + rng.normal(0.3, 1, count)
    labels = [f"a block at {it:.1f} dB" for it in ebn0_db]
    with _unwarned():
        return decoder_blocks(core, rng, labels, _noisy(core.code, rng, ebn0_db))
