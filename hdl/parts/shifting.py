"""Shifts and choices by a number, spread over the stages of a pipeline."""

from collections.abc import Sequence

from amaranth.hdl import Mux, Value

from .logic import named
from .pipeline import Pipeline


def shifted(pipe: Pipeline, value: Value, count: Value, unit: int) -> Value:
    """`value` moved down by `count` times `unit`, or up if that is negative. It takes a stage for each two bits."""
    digits = [pipe.carry(f"shift_{place}", bit) for place, bit in enumerate(count)]
    for place in reversed(range(len(digits))):
        moved = value.shift_right(unit << place)
        value = named(pipe.m, f"shifted_{place}", Mux(pipe.take(digits[place]), moved, value)[: len(value)])
        if place % 2 == 0:
            value = pipe.hold(f"held_{place}", value)
    return value


def chosen(pipe: Pipeline, name: str, words: Sequence[Value], index: Value) -> Value:
    """Word number `index`. It takes a stage for each two bits."""
    digits = [pipe.carry(f"{name}_choice_{place}", bit) for place, bit in enumerate(index)]
    words = list(words)
    place = 0
    while len(words) > 1:
        digit = pipe.take(digits[place])
        words = [*(Mux(digit, odd, even) for even, odd in zip(words[::2], words[1::2])), *words[len(words) & ~1 :]]
        place += 1
        if place % 2 == 0 or len(words) == 1:
            stage = pipe.stage()
            words = [stage.hold(f"{name}_{place}", word) for word in words]
    return words[0]
