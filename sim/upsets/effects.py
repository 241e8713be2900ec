"""What a flip has done, judged by the beats that came out."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fecgen.hdl import Core
from fecgen.hdl.stream_cores import StreamCore, has_failure_flag
from fecgen.model.algebra.arrays import Array

from ..bench.packed_blocks import PackedBlocks, port_bytes, side_by_side
from ..bench.plan import Case, Plan

NO_EFFECT, FLAGGED, UNFLAGGED, LASTING, HANG = EFFECTS = ("no_effect", "flagged", "unflagged", "lasting", "hang")
#: A fault lasts if any of so many blocks at the end of the run is wrong.
FINAL_BLOCKS = 3


class Judge:
    """It compares with the model from both ends of the run, so a block that is lost or added damages no other.

    A block ends at `tlast`. Where a core has none, each beat is one.
    """

    def __init__(self, core: Core, plan: Plan, cases: Sequence[Case]) -> None:
        packed = PackedBlocks.of_cases(cases, plan)
        widths = plan.data_outputs
        self.beats = sum(len(case.outputs) for case in cases)
        self._values = side_by_side(packed.values, widths, self.beats)
        self._masks = side_by_side(packed.masks, widths, self.beats)
        sizes = [port_bytes(width) for width in widths.values()]
        columns = dict(zip(widths, (slice(*ends) for ends in pairwise(np.cumsum([0, *sizes])))))
        self._last = columns["m_axis_tlast"].start if "m_axis_tlast" in columns else None
        flag = "m_axis_tuser" if isinstance(core, StreamCore) and has_failure_flag(core) else "failed_o"
        self._failed = columns[flag].start if flag in columns else None

        # The status has more than the flag. A change in the rest of it makes no block wrong.
        self._data_masks = self._masks.copy()
        for name, column in columns.items() if self._failed is not None else ():
            if name == flag or (name.endswith("_o") and name != "data_o"):
                self._data_masks[:, column] = 0
            if name == flag:
                self._data_masks[:, column.start] = self._masks[:, column.start] & 1
        self._ends = self._block_ends(self._values)
        self._final = sum(len(case.outputs) for case in cases[-FINAL_BLOCKS:])

    def effect(self, output: bytes) -> tuple[str, int]:
        """Of a run that took all its input. Also the blocks from the first that is wrong to the last."""
        beats = np.frombuffer(output, np.uint8).reshape(-1, self._values.shape[1])
        if len(beats) == self.beats and not ((beats ^ self._values) & self._masks).any():
            return NO_EFFECT, 0
        common = min(len(beats), self.beats)
        from_start = self._agreeing(beats[:common], slice(None, common))
        if from_start == len(beats) == self.beats:
            return FLAGGED, 0
        from_end = self._agreeing(beats[::-1][:common], slice(None, -common - 1, -1))
        if from_end < self._final:
            return LASTING, 0

        starts = np.concatenate([[0], self._ends])
        first = starts[starts <= from_start][-1]
        rest = self.beats - starts[starts >= self.beats - min(from_end, common - first)][0]
        wanted = [slice(*ends) for ends in pairwise(starts[(first <= starts) & (starts <= self.beats - rest)])]
        damaged = beats[first : len(beats) - rest]
        blocks = np.split(damaged, self._block_ends(damaged))
        is_honest = all(self._is_flagged(it) or self._is_among(it, wanted) for it in blocks[:-1])
        is_whole = len(blocks) > len(wanted) and not len(blocks[-1])
        has_flag = any(map(self._is_flagged, blocks[:-1]))
        return FLAGGED if is_honest and is_whole and has_flag else UNFLAGGED, max(1, len(wanted))

    def _agreeing(self, beats: Array, rows: slice) -> int:
        """How many beats agree with these rows of the model before the first that does not."""
        differs = ((beats ^ self._values[rows]) & self._data_masks[rows]).any(axis=1)
        return int(differs.argmax()) if differs.any() else len(beats)

    def _block_ends(self, beats: Array) -> Array:
        return np.arange(len(beats)) + 1 if self._last is None else np.flatnonzero(beats[:, self._last] & 1) + 1

    def _is_flagged(self, block: Array) -> bool:
        return self._failed is not None and bool(block[-1, self._failed] & 1)

    def _is_among(self, block: Array, wanted: Sequence[slice]) -> bool:
        return any(it.stop - it.start == len(block) == self._agreeing(block, it) for it in wanted)
