"""Random packets through the channels that have no blocks of a fixed size, for their error rates."""

import numpy as np

from fecgen.model.algebra.arrays import Array
from fecgen.model.families.channels.cltu import DATA_BYTES, Cltu
from fecgen.model.families.channels.ethernet import BaseRFec
from fecgen.model.families.channels.wifi_ofdm import WifiOfdm

from ..trials import Batch, FrameTrial, Outcome, Trial, bit_errors, trial_of

_CODEBLOCKS = 18


@trial_of.register
def _of_wifi(code: WifiOfdm, algorithm: str | None) -> Trial:
    code.required_length()
    return FrameTrial(code, algorithm)


@trial_of.register(BaseRFec)
class _PcsBlocks(FrameTrial):
    code: BaseRFec

    def message(self, rng: np.random.Generator, length: int) -> Array:
        return self.code.random_message(rng, length // self.block)


@trial_of.register(Cltu)
class _Cltus(FrameTrial):
    """Each block is a CLTU. One that is not found whole has failed, and counts as all zeros."""

    def __init__(self, code: Cltu, algorithm: str | None) -> None:
        super().__init__(code, algorithm)
        self.block = _CODEBLOCKS * DATA_BYTES
        self.bits = 8 * self.block
        self.sent_bits = code.coded_length(self.block)

    def run(self, batch: Batch, blocks: int) -> Outcome:
        code = self.code
        messages = self.message(batch.rng, blocks * self.block).reshape(blocks, -1)
        received = batch.symbols(np.array(list(map(code.encode, messages))), code.sent, code.soft_form)
        decoded = np.zeros_like(messages)
        failed = np.ones(blocks, bool)
        for number, bits in enumerate(received):
            for frame in (it for it in code.frames(bits) if len(it.data) == self.block):
                decoded[number] = frame.data
                failed[number] = not frame.good
        return Outcome(received, bit_errors(decoded, messages), failed)
