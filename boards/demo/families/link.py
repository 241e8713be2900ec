"""The self-test of a link."""

import random
from typing import Any

import numpy as np

from fecgen.hdl.families.link.cores import Receiver, Transmitter
from fecgen.model import Field
from fecgen.model.codes.streams import Tally, join

from ..selftest_plan import Pattern, SelfTestPlan, test_plan

_LINK_PATTERNS = 6
_LINK_TRIALS = 4
_SPARE_BEATS = 16


@test_plan.register
def _link_test_plan(receiver: Receiver, transmitter: Transmitter) -> SelfTestPlan:
    """For a link: transmissions with a few wrong symbols, far apart.

    A Viterbi decoder's ties depend on the message, so a pattern counts only if it is repaired alike in several.
    """
    code = receiver.code
    rng = random.Random(0)
    length = receiver.long_frame

    def random_message(size: int) -> list[int]:
        return list(code.joined.admitted(np.array(rng.choices(range(code.field.q), k=size))).tolist())

    messages = [random_message(length) for _ in range(_LINK_TRIALS)]
    coded = code.coded_length(length)
    patterns = []
    for wrong in range(_LINK_PATTERNS):
        errors = np.zeros(coded, int)
        count = min(coded, (wrong + 1) // 2)
        for part in range(count):
            errors[rng.randrange(coded * part // count, coded * (part + 1) // count)] = rng.randrange(1, code.sent.q)
        statuses = {_link_status(receiver, message, errors) for message in messages}
        if len(statuses) == 1 and (status := statuses.pop()) is not None:
            beats = transmitter.lanes_o.pack(errors.tolist())
            patterns.append(Pattern(beats, [0] * len(beats), status))
    firsts = {random_message(1)[0] for _ in range(64)}
    return SelfTestPlan(
        Field(2),
        [code.field.q - 1] * length,
        patterns,
        first=firsts.pop() if len(firsts) == 1 else None,
        block=receiver.joined.block,
        clocks=transmitter.clocks(length) + receiver.clocks(length),
        spare_beats=_SPARE_BEATS,
    )


class _LastCount(Tally):
    count = 0

    def record(self, corrected: Any, failed: Any, length: int) -> None:
        super().record(corrected, failed, length)
        self.count = int(corrected[-1])


def _link_status(receiver: Receiver, message: list[int], errors: Any) -> int | None:
    """The last `tuser`, if the message comes through."""
    code = receiver.code
    tally = _LastCount()
    received = code.soft_form.saturated(np.array(code.encode(message)) ^ errors)
    if join(code.decode_stream([received], tally)).tolist() != message or tally.failed:
        return None
    return tally.count << 1 if "corrected" in dict(receiver.o.payload.user.shape()) else 0
