"""The model's `max_log`, at one step of the trellis in every clock. It never stalls, and rests between passes.

values --+--> forward metrics --> reverse, 3 windows late --+
         +--> reverse, 1 window late --> run-up --+         |
         +--> reverse, 3 windows late --> backward metrics -+--> the best path for a 0 and for a 1 --> difference
"""

from collections.abc import Sequence
from functools import cached_property
from operator import add
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, Mux, Value

from fecgen.model.decoders.soft_output.max_log import at_rest, labels
from fecgen.model.families.turbo.decoding import Decoder

from ...parts.logic import named, registers, tree
from ...parts.memory import ram
from ...parts.pipeline import Carried, Pipeline
from ...parts.xor import fenced

#: A step's result comes so many windows late, and the steps of each window come last first.
WINDOWS_LATE = 3


class Siso:
    def __init__(self, decoder: Decoder, time: Carried) -> None:
        """`time` counts the steps through four windows."""
        self.decoder, self.trellis, self.time = decoder, decoder.trellis, time
        self.branches = range(2 * self.trellis.states)

    @cached_property
    def width(self) -> int:
        """Metrics wrap around, so the sign of a difference compares two if they are less than half their range apart.

        The code is linear. So the best paths through two branches differ at most by the lightest path through their
        sum, with every value on it as large as can be.
        """
        decoder, states = self.decoder, self.trellis.states
        weights = decoder.resting + self.trellis.inputs
        sources, targets = np.array(self.branches) % states, np.array(self.branches) >> 1
        leading = trailing = np.array([0, *[np.inf] * (states - 1)])
        for _ in range(states):
            leading = (leading[sources] + weights).reshape(states, 2).min(axis=1)
            trailing = (trailing[targets] + weights).reshape(2, states).min(axis=0)
        return int((leading[sources] + weights + trailing[targets]).max()).bit_length() + 1

    def values(
        self, pipe: Pipeline, given: Sequence[Value], note: Value, *, rests: Value
    ) -> tuple[Value, Value, Value]:
        """`given` has the values of the input bit and of the parities.

        Returns the new value of an input bit, the one that was given, and its `note`.
        """
        word, resting = pipe.carry("given", Cat(given)), pipe.carry("rests", rests)
        noted = pipe.carry("note", note)
        running_up, forward = pipe.fork(), pipe.fork()
        handed = self._run_up(running_up, _split(self._reversed(running_up, "newer", pipe.take(word), 2), given))

        # The backward metrics run a clock after the run-up. That hands over in the first step of its next window.
        pipe.extend(1)
        older = self._reversed(pipe, "older", Cat(pipe.take(word), pipe.take(noted)), WINDOWS_LATE + 1)
        values = _split(older, given)
        old, late_note = pipe.carry("old_value", values[0]), pipe.carry("old_note", older[len(Cat(given)) :])
        paths = self._backward(pipe, values, handed)

        forward.extend(pipe.depth - forward.depth - 2 - self._cost_stages)
        alpha = self._forward(forward, _split(forward.take(word), given), resting)
        alpha = _split(self._reversed(forward, "alpha", Cat(alpha), WINDOWS_LATE + 1), alpha)
        return self._difference(pipe, alpha, paths), pipe.take(old), pipe.take(late_note)

    @property
    def _cost_stages(self) -> int:
        return len(self.trellis.generators).bit_length()

    def _costs(self, pipe: Pipeline, name: str, values: Sequence[Value]) -> list[Any]:
        """Of each branch. A stage adds pairs, and branches with the same bits share their sums."""
        bits = [tuple(label) for label in labels(self.trellis).tolist()]
        sums: list[dict[tuple[int, ...], Any]] = [{(0,): 0, (1,): value} for value in values]
        for level in range(self._cost_stages):
            stage, size, pairs = pipe.stage(), 2 << level, [sums[i : i + 2] for i in range(0, len(sums), 2)]
            sums = []
            for number, pair in enumerate(pairs):
                parts = sorted(
                    {label[number * size :][:size] for label in bits} - {(0,) * len(label) for label in bits}
                )
                sums.append(dict.fromkeys(parts, 0))
                for part in filter(any, parts):
                    halves = part[: size // 2], part[size // 2 :]
                    terms = [table[half] for table, half in zip(pair, halves) if any(half)]
                    sums[-1][part] = stage.hold(f"{name}_cost", tree(add, terms))
        return [sums[0].get(label, 0) for label in bits]

    def _paths(self, m: Module, name: str, metrics: Sequence[Value], costs: Sequence[Any]) -> list[Value]:
        return [named(m, f"{name}_path", (metric + cost)[: self.width]) for metric, cost in zip(metrics, costs)]

    def _forward(self, pipe: Pipeline, values: Sequence[Value], resting: Carried) -> list[Value]:
        m, states = pipe.m, self.trellis.states
        costs, metrics = self._costs(pipe, "alpha", values), registers(self.width, "alpha", states)
        paths = self._paths(m, "alpha", [metrics[branch % states] for branch in self.branches], costs)
        best = [_lesser(m, "alpha", *paths[2 * state : 2 * state + 2]) for state in range(states)]
        m.d.sync += Cat(metrics).eq(Cat(best))
        with m.If(pipe.take(resting)):
            starts = at_rest(self.decoder.resting).ravel().tolist()
            m.d.sync += [metric.eq(start % (1 << self.width)) for metric, start in zip(metrics, starts)]
        return metrics

    def _backward_paths(self, pipe: Pipeline, name: str, values: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        """The registers of the metrics after a step, and the paths through its branches."""
        costs, metrics = self._costs(pipe, name, values), registers(self.width, name, self.trellis.states)
        return metrics, self._paths(pipe.m, name, [metrics[branch >> 1] for branch in self.branches], costs)

    def _run_up(self, pipe: Pipeline, values: Sequence[Value]) -> list[Value]:
        m, (metrics, paths) = pipe.m, self._backward_paths(pipe, "run_up", values)
        best = [_lesser(m, "run_up", *pair) for pair in zip(paths, paths[len(metrics) :])]
        is_handed_over = self._is_at(pipe, 0)
        m.d.sync += Cat(metrics).eq(Mux(is_handed_over, 0, Cat(best)))
        return metrics

    def _backward(self, pipe: Pipeline, values: Sequence[Value], handed: Sequence[Value]) -> list[Value]:
        m, (metrics, paths) = pipe.m, self._backward_paths(pipe, "beta", values)
        window_ends = self._is_at(pipe, self.decoder.window - 1)
        for metric, start, one, other in zip(metrics, handed, paths, paths[len(metrics) :]):
            # The comparison is the last to be known, so it passes through one LUT only.
            otherwise = fenced(m, "beta_otherwise", Mux(window_ends, start, one))
            m.d.sync += metric.eq(Mux(_is_less(m, "beta", other, one) & ~window_ends, other, otherwise))
        stage = pipe.stage()
        return [stage.hold("onward", path) for path in paths]

    def _difference(self, pipe: Pipeline, alpha: Sequence[Value], paths: Sequence[Value]) -> Value:
        stage, states = pipe.stage(), self.trellis.states
        through = [stage.hold("through", (alpha[it % states] + paths[it])[: self.width]) for it in self.branches]
        best = [through[branch] for branch in np.argsort(self.trellis.inputs, kind="stable")]
        while len(best) > 2:
            stage = pipe.stage()
            best = [stage.hold("best", _lesser(pipe.m, "best", *best[i : i + 2])) for i in range(0, len(best), 2)]
        return Value.cast(pipe.hold("value", (best[1] - best[0])[: self.width].as_signed()))

    def _is_at(self, pipe: Pipeline, place: int) -> Value:
        """Whether the step at this stage has that place in its window."""
        before = pipe.fork(back=1)
        return Value.cast(before.hold("is_at_border", before.take(self.time)[:-2] == place))

    def _reversed(self, pipe: Pipeline, name: str, word: Value, windows: int) -> Value:
        """From a ring of 2 or 4 windows of `word`, the oldest whole one, last step first. It takes two stages."""
        time = pipe.take(self.time)
        place, window = time[:-2], time[-2:][: windows.bit_length() - 1]
        write, read = (Cat(place, window), word, 1), (Cat(~place, (window + 1)[: len(window)]), pipe.stage().advance)
        stored = ram(pipe.m, f"{name}_ram", len(word), windows * self.decoder.window, write=write, read=read)
        return Value.cast(pipe.hold(name, stored))


def _is_less(m: Module, name: str, one: Value, other: Value) -> Value:
    return named(m, f"{name}_is_less", (one - other)[len(one) - 1])


def _lesser(m: Module, name: str, one: Value, other: Value) -> Value:
    return Mux(_is_less(m, name, other, one), other, one)


def _split(word: Value, like: Sequence[Value]) -> list[Value]:
    """The values in a word, with their signs."""
    values = []
    for each in like:
        values.append(word[: len(each)].as_signed())
        word = word[len(each) :]
    return values
