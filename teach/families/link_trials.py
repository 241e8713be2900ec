"""Random messages through a link, for its error rates."""

from itertools import count, takewhile

import numpy as np

from fecgen.model import Link
from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.streams import join
from fecgen.model.families.link.joining import length_refusal, length_through

from ..trials import Batch, Failures, FrameTrial, Outcome, Trial, bit_errors, trial_of

#: So many lengths of message are tried for one that needs no shortened block.
_NEAR = 4096


@trial_of.register
def _of_link(code: Link, algorithm: str | None) -> Trial:
    has_one_status = not code.joined.block and any(stage.flags_failures for stage in code.joined.stages)
    return _Packets(code, algorithm) if has_one_status else _LinkTrial(code, algorithm)


class _LinkTrial(FrameTrial):
    code: Link

    def message(self, rng: np.random.Generator, length: int) -> Array:
        return self.code.joined.admitted(super().message(rng, _fitting(self.code, length)))


class _Packets(FrameTrial):
    """A link that reports one status for a whole transmission gets a transmission for each block."""

    code: Link

    def __init__(self, code: Link, algorithm: str | None) -> None:
        super().__init__(code, algorithm)
        self.block = _fitting(code, self.block)
        self.bits = self.block * code.field.bits
        self.sent_bits = code.coded_length(self.block) * code.sent.bits

    def run(self, batch: Batch, blocks: int) -> Outcome:
        code = self.code
        symbols = (self.message(batch.rng, self.block) for _ in range(blocks))
        messages = np.array(list(map(code.joined.admitted, symbols)))
        received = batch.symbols(np.array(list(map(code.encode, messages))), code.sent, code.soft_form)
        tally = Failures()
        decoded = np.array([join(code.decode_stream([word], tally)) for word in received])
        return Outcome(received, bit_errors(decoded, messages), tally.flags)


def _fitting(code: Link, length: int) -> int:
    """The next length of message that passes, and if that is near, makes whole blocks in every stage."""
    if code.finds_frames:
        return length
    stages = code.joined.stages
    passing = (size for size in count(length) if not length_refusal(stages, size))
    near = list(takewhile(lambda size: size < length + _NEAR, passing)) or [next(passing)]
    blocks = [(stages[:place], stage.block) for place, stage in enumerate(stages) if stage.block]
    return next((size for size in near if not any(length_through(before, size) % it for before, it in blocks)), near[0])
