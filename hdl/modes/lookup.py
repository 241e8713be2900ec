"""From the values on the ports to the configuration of a block."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import or_

from amaranth.hdl import Cat, Const, Module, Mux, Value, signed
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Member, Out

from fecgen.model import InputError
from fecgen.model.algebra import gf2

from ..parts.component import TimedComponent
from ..parts.logic import at_most, tree
from ..parts.pipeline import Carried, Pipeline
from ..parts.steps.tables import looked_up
from .configuration import Configuration

#: Up to so many modes are each compared with the ports. For more, the ports address a ROM.
_FEW_MODES = 32
_MAX_ADDRESS_BITS = 14

#: The fields of the table and the numbers on the ports, at the stage at which each is known. A family may add stages,
#: and returns the fields that it has worked out. If it has `is_mode` among those, the values are no mode without that.
Fields = Mapping[str, Carried]
Derivation = Callable[[Pipeline, Fields], Fields]


class ModeLookup(TimedComponent):
    """Rate: a lookup in every clock with `advance`. Latency: 1 to 5 clocks, and those of the family's arithmetic.

    `countdown` is the beats of the block less 3, and `is_one_beat` says that they are 1. For values that are no mode,
    both are those of the longest block.
    """

    purpose = "Finds the mode that the ports ask for, and gives its configuration and the length of its blocks."

    choice: View
    config: View

    def __init__(
        self,
        choice: StructLayout,
        keys: Sequence[Mapping[str, int]],
        numbers: Mapping[str, range],
        config: Configuration,
        derive: Derivation,
    ) -> None:
        """`keys` has the values on some ports for each row of the table. The other ports are `numbers` in a range."""
        self.keys = keys
        self.numbers = numbers
        self.configuration = config
        self.derive = derive
        outputs = {"config": Out(config.layout), "is_mode": Out(1), **length_members(config)}
        super().__init__({"advance": In(1), "choice": In(choice), **outputs})

    def build(self, m: Module) -> int:
        config = self.configuration
        pipe = Pipeline(m, self.advance)
        fields = {key: pipe.carry(key, self.choice[f"cfg_{key}"]) for key in self.numbers}
        in_ranges = Cat(_is_within(self.choice[f"cfg_{key}"], allowed) for key, allowed in self.numbers.items())
        are_in_ranges = pipe.carry("in_ranges", in_ranges)
        index, is_listed = self._search(pipe)
        listed = pipe.carry("is_listed", is_listed)
        for name, value in self._row(pipe, index).items():
            fields.setdefault(name, pipe.carry(name, value))

        derived = dict(self.derive(pipe, fields))
        conditions = [listed, are_in_ranges, *([derived.pop("is_mode")] if "is_mode" in derived else [])]
        fields |= derived
        pipe.wait_for(*conditions, *fields.values())
        is_mode = pipe.carry("is_mode", Cat(map(pipe.take, conditions)).all())
        if "beats" in fields:
            beats = Mux(pipe.take(is_mode), pipe.take(fields["beats"]), config.most["beats"])
            beats = pipe.hold("block_beats", beats)
            with_length(self, pipe.stage().hold, m, beats)
        m.d.comb += self.is_mode.eq(pipe.take(is_mode))
        m.d.comb += [self.config[name].eq(pipe.take(fields[name])) for name, _ in config.layout]
        return pipe.depth

    def _search(self, pipe: Pipeline) -> tuple[Value, Value]:
        """The number of the row, and whether there is one."""
        ports = list(self.keys[0])
        given = Cat(self.choice[port] for port in ports)
        layout = StructLayout({port: self.choice.shape()[port].shape for port in ports})
        patterns = [layout.const(dict(key)).as_bits() for key in self.keys]
        if patterns == list(range(len(patterns))):
            is_listed = pipe.carry("is_in_table", at_most(given, patterns[-1]))
            return pipe.hold("row", given[: patterns[-1].bit_length()]), pipe.take(is_listed)
        if len(patterns) > _FEW_MODES:
            return _from_rom(pipe, given, patterns)
        matches = pipe.hold("matches", Cat(given == pattern for pattern in patterns))
        rows = (Mux(match, number, 0) for number, match in enumerate(matches))
        stage = pipe.stage()
        return stage.hold("row", tree(or_, list(rows))), stage.hold("is_found", matches.any())

    def _row(self, pipe: Pipeline, index: Value) -> dict[str, Value]:
        rows = self.configuration.rows
        varying = [name for name in rows[0] if len({row[name] for row in rows}) > 1]
        found = {name: Const(value) for name, value in rows[0].items()}
        if varying:
            found |= looked_up(pipe, "mode", [{name: row[name] for name in varying} for row in rows], index)
        return found


def length_members(config: Configuration) -> dict[str, Member]:
    if "beats" not in config.most:
        return {}
    return {"countdown": Out(signed(max(2, config.most["beats"].bit_length()) + 1)), "is_one_beat": Out(1)}


def with_length(unit: TimedComponent, hold: Callable[[str, Value], Value], m: Module, beats: Value) -> None:
    """Drives the `length_members` of a unit, through the registers of `hold`."""
    m.d.comb += unit.countdown.eq(hold("beats_less_3", beats - 3))
    m.d.comb += unit.is_one_beat.eq(hold("has_one_beat", beats == 1))


def _is_within(value: Value, allowed: range) -> Value:
    return at_most(value, allowed[-1]) & ~at_most(value, allowed[0] - 1)


def _from_rom(pipe: Pipeline, given: Value, patterns: Sequence[int]) -> tuple[Value, Value]:
    """Bits that are the same in every mode are compared, and the others are the address."""
    differing = reduce(or_, (pattern ^ patterns[0] for pattern in patterns))
    places = [place for place in range(len(given)) if differing >> place & 1]
    if len(places) > _MAX_ADDRESS_BITS:
        raise InputError(
            f"the table of so many modes has a limit of {_MAX_ADDRESS_BITS} bits in which their ports differ"
        )
    others = (given[place] == patterns[0] >> place & 1 for place in range(len(given)) if place not in places)
    agree = pipe.carry("others_agree", Cat(others).all())
    table = [{"row": 0, "is_found": 0}] * (1 << len(places))
    for number, pattern in enumerate(patterns):
        table[gf2.from_bits([pattern >> place & 1 for place in reversed(places)])] = {"row": number, "is_found": 1}
    found = looked_up(pipe, "search", table, Cat(given[place] for place in places))
    return found["row"], found["is_found"] & pipe.take(agree)
