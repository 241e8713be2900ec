"""The trellis of a convolutional code of rate 1/n, and the Viterbi algorithm on it.

A state is the last K-1 input bits, the newest highest. A branch is those and the present input above them,
which is the content of the shift register. It leaves the state `branch % states` for the state `branch >> 1`,
so the two branches into a state differ in their lowest bit: the *decision*.

A recursive code has the same trellis. Only its message is no longer what enters the register, but a sum of taps.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..algebra.arrays import Array
from ..algebra.bit_filters import continued
from ..codes.streams import Stream, rechunk


@dataclass(frozen=True)
class Trellis:
    #: The taps of each output, the highest bit being the present input.
    generators: tuple[int, ...]
    constraint: int
    #: The taps whose sum is the message bit; 0 for the highest alone.
    feedback: int = 0

    @property
    def memory(self) -> int:
        return self.constraint - 1

    @property
    def states(self) -> int:
        return 1 << self.memory

    @cached_property
    def outputs(self) -> Array:
        """For each branch, the bit of each generator."""
        return self.outputs_of(np.arange(2 * self.states))

    @cached_property
    def inputs(self) -> Array:
        """For each branch, the message bit."""
        return self.inputs_of(np.arange(2 * self.states))

    def outputs_of(self, branches: Array) -> Array:
        """The same rows for some branches only, of a trellis that may be too large for a table."""
        return np.asarray(np.bitwise_count(branches[:, None] & np.array(self.generators)) & 1, np.uint8)

    def inputs_of(self, branches: Array) -> Array:
        return np.asarray(np.bitwise_count(branches & (self.feedback or self.states)) & 1, np.uint8)

    def entering(self, history: Array, message: Array) -> Array:
        """The bits that a message puts into the register, whose last ones were `history`. Time is the first axis."""
        delays = [delay for delay in range(1, self.constraint) if self.feedback >> self.memory - delay & 1]
        return continued(history, message.astype(np.uint8), delays) if delays else message

    def branches(self, history: Array, bits: Array) -> Array:
        """One for each of the `bits` that enter the register, after the K-1 of `history`."""
        every = np.concatenate([history, bits]).astype(np.min_scalar_type(2 * self.states - 1))
        return np.asarray(sum(every[age : age + len(bits)] << age for age in range(self.constraint)), np.int64)

    def walk(self, history: Array, bits: Array) -> Array:
        """The outputs of those branches, one row for each."""
        return self.outputs_of(self.branches(history, bits))

    def _edges(self, kept: Array, phase: int, state: int) -> Iterator[tuple[int, tuple[int, int]]]:
        for branch in (state, state | self.states):
            yield int(self.outputs[branch] @ kept[phase]), ((phase + 1) % len(kept), branch >> 1)

    def free_distance(self, kept: Array) -> int:
        """The least weight of a path that leaves state 0 and returns. `kept` is the puncturing, a row for each step."""
        queue = sorted(list(self._edges(kept, phase, 0))[1] for phase in range(len(kept)))
        seen = set()
        while True:
            weight, node = heapq.heappop(queue)
            if node[1] == 0:
                return weight
            if node not in seen:
                seen.add(node)
                for step, following in self._edges(kept, *node):
                    heapq.heappush(queue, (weight + step, following))

    def is_catastrophic(self, kept: Array) -> bool:
        """Whether a loop sends only zeros for a message with ones, so that few errors can cause endlessly many."""
        nodes = {(phase, state) for phase in range(len(kept)) for state in range(1, self.states)}
        silent = {node: [to for weight, to in self._edges(kept, *node) if weight == 0] for node in nodes}
        while (looping := {node for node in nodes if nodes.intersection(silent[node])}) != nodes:
            nodes = looping

        def is_on_loop(node: tuple[int, int], following: tuple[int, int]) -> bool:
            reached = {following}
            while more := {to for each in reached & nodes for to in silent[each]} - reached:
                reached |= more
            return node in reached

        edges = ((node, to) for node in nodes for to in silent[node])
        return any(self.inputs[to[1] << 1 | node[1] & 1] and is_on_loop(node, to) for node, to in edges)


def add_compare_select(trellis: Trellis, costs: Stream) -> Iterator[tuple[Array, Array]]:
    """For each step, the metric of the best path into each state, and that path's decision.

    `costs` has, for each step and each generator, the cost of a 0 and that of a 1. A tie goes to decision 0, and
    so does every choice in the first K-1 steps, which makes all paths start in state 0.
    """
    metrics = np.zeros(trellis.states, np.int64)
    step = 0
    generators = np.arange(len(trellis.generators))
    for part in costs:
        for branch_costs in part[:, generators, trellis.outputs].sum(axis=2):
            zero, one = (np.concatenate([metrics, metrics]) + branch_costs).reshape(-1, 2).T
            decisions = one < zero if step >= trellis.memory else np.zeros(trellis.states, bool)
            metrics = np.where(decisions, one, zero)
            step = step + 1
            yield metrics, decisions


def trace_back(trellis: Trellis, decisions: Sequence[Array] | Array) -> list[int]:
    """The state after each step, on the path that ends in state 0."""
    state = 0
    path = []
    for step in decisions[::-1]:
        path.append(state)
        state = (state << 1 | int(step[state])) % trellis.states
    return path[::-1]


def viterbi(trellis: Trellis, costs: Stream, depth: int) -> Iterator[Array]:
    """The input bit of every step. The path must end in state 0.

    As in the hardware, steps are taken in blocks of `depth`, and each block is decided by tracing back from
    state 0 at the end of the next. Up to two blocks, that is exactly the most likely path.
    """
    return decide_blocks(trellis, (step for _, step in add_compare_select(trellis, costs)), depth)


def decide_blocks(trellis: Trellis, decisions: Stream, depth: int) -> Iterator[Array]:
    previous = np.zeros((0, trellis.states), bool)
    for part in rechunk(decisions, depth * trellis.states):
        block = part.reshape(-1, trellis.states)
        path = trace_back(trellis, np.concatenate([previous, block]))
        yield np.array(path[: len(previous)], np.uint16) >> trellis.memory - 1
        previous = block
    yield np.array(trace_back(trellis, previous), np.uint16) >> trellis.memory - 1
