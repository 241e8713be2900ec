"""How many bits of a value are set."""

from amaranth.hdl import Cat, Value

from .logic import truth_table
from .pipeline import Pipeline


def count_ones(pipe: Pipeline, name: str, bits: Value) -> Value:
    """A stage of LUTs for each four bits, then a stage for each level of adders."""
    if len(bits) == 1:
        return bits
    stage = pipe.stage()
    groups = [bits[start : start + 4] for start in range(0, len(bits), 4)]
    return summed(pipe, name, [(stage.hold(name, _few(group)), len(group)) for group in groups])


def summed(pipe: Pipeline, name: str, sums: list[tuple[Value, int]]) -> Value:
    """The sum of some values, each given with the most that it can be. It takes a stage for each level of adders."""
    while len(sums) > 1:
        stage = pipe.stage()
        pairs = [sums[i : i + 2] for i in range(0, len(sums), 2)]
        sums = []
        for (a, most), *others in pairs:
            for b, more in others:
                a += b
                most += more
            sums.append((stage.hold(name, a[: most.bit_length()]), most))
    return sums[0][0]


def _few(bits: Value) -> Value:
    """Each bit of the count is one LUT."""
    patterns = range(1 << len(bits))
    places = range(len(bits).bit_length())
    ones = [[pattern for pattern in patterns if pattern.bit_count() >> place & 1] for place in places]
    return Cat(truth_table(bits, ones[place]) for place in places)
