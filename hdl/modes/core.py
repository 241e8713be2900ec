"""The base of every core with modes.

s_axis, s_axis_tid, cfg_* --> mode selector --> the family's data path --> mode tagger --> m_axis, m_axis_tid
                                    '------------------ tags ------------------^
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from operator import eq
from typing import Any, ClassVar, Generic, TypeVar, cast

from amaranth.hdl import Module, ShapeLike, Value
from amaranth.lib.data import StructLayout

from fecgen.model import Code, InputError, ModeSet
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.soft import Soft
from fecgen.model.modes.mode_set import Mode, find_mode, tabulated

from ..export.netlist import Port
from ..options import Options
from ..parts.lanes import Lanes
from ..parts.logic import instance
from ..parts.pipeline import Pipeline
from ..parts.streams import Stream, beat_layout, has_field, join_streams
from ..stream_cores import StreamCore
from .calculator import Calculation, Calculator
from .configuration import Configuration
from .framing import TAG_CLOCKS, ModeSelector, ModeTagger, tag_layout
from .lookup import Fields, ModeLookup

_Code = TypeVar("_Code", bound=Code)


class ModeTable(Generic[_Code]):
    """The modes that a core lists, and the ranges whose values it takes as numbers."""

    def __init__(self, modes: ModeSet, *, numbers: Collection[str] = ()) -> None:
        """In the listed modes, the keys in `numbers` are at some value of their range."""
        self.modes = modes
        self.numbers = {key: allowed for key, allowed in modes.ranges.items() if key in numbers}
        self.listed: Sequence[Mode] = tabulated(modes, but_for=self.numbers)
        self.codes = [cast(_Code, mode.code) for mode in self.listed]
        self.first = self.codes[0]
        self.require_same("bit_order", lambda code: code.bit_order)

    def require_same(self, what: str, of: Callable[[_Code], object], among: Sequence[_Code] = ()) -> None:
        """Refuse a set whose codes differ in something that their data path fixes. By default, the listed ones."""
        for code in among or self.codes:
            if of(code) != of(self.first):
                raise InputError(
                    f"the modes share one data path, so they need the same {what}; "
                    f"{self.first.title} has {of(self.first)}, and {code.title} has {of(code)}"
                )

    def require(self, what: str, holds: Callable[[_Code], object]) -> None:
        """Refuse a set with a code that the data path for modes cannot take."""
        for code in self.codes:
            if not holds(code):
                raise InputError(f"a core with modes needs {what}, and {code.preset or code.title} does not have that")

    def at(self, mode: Mode, **values: int) -> _Code | None:
        """The code of a listed mode with other values for some of the `numbers`, if those make one."""
        found = find_mode(
            self.modes, mode.tid, {**mode.values, **{key: values[key] for key in values if key in self.numbers}}
        )
        return cast(_Code, found.code) if found else None

    @cached_property
    def highest(self) -> dict[str, int]:
        return {key: allowed[-1] for key, allowed in self.numbers.items()}


def _in_runs(values: list[int]) -> str:
    """
    >>> _in_runs([2, 3, 4, 5, 8, 12, 16, 20, 21, 30])
    '2 to 5, 8 to 20 in steps of 4, 21, 30'
    """
    runs: list[str] = []
    while values:
        step = values[1] - values[0] if len(values) > 1 else 1
        count = sum(1 for _ in takewhile(bool, map(eq, values, range(values[0], values[-1] + 1, step))))
        if count > 2:
            runs.append(f"{values[0]} to {values[count - 1]}" + f" in steps of {step}" * (step > 1))
        else:
            count = 1
            runs.append(str(values[0]))
        values = values[count:]
    return ", ".join(runs)


class ModalCore(StreamCore):
    """A subclass gives the `Configuration` of its modes, and builds the `data_path` that they share.

    A set of one code gives a core for that code, without a port for the mode.

    If that configuration has the field `beats`, a block ends after so many beats even without `tlast`.
    """

    latency_is_bound = True
    #: What the lookup gives, if `calculate` has to make the configuration of that.
    given: Configuration | None = None
    #: Numbers on further `cfg_` ports, which are no part of the code.
    settings: Mapping[str, range] = {}
    #: Zeros fill up a block that `tlast` cuts off. The data path finds them flagged as `padding`.
    pads = False
    #: The most that are under way in the data path, rounded up to a power of two.
    blocks_in_flight = 8
    #: The clocks that a frame takes besides those of its single core, or that a change of mode may take.
    pause = 0

    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tid": "with the first beat, the mode of this block",
        "m_axis_tid": "the s_axis_tid of this block",
        "m_axis_tlast": "the last beat of a block",
        "m_axis_tuser": "valid with tlast",
    }

    def __init__(
        self,
        table: ModeTable[Any],
        options: Options,
        config: Configuration,
        lanes_i: Lanes,
        lanes_o: Lanes,
        *,
        i: Mapping[str, ShapeLike] | None = None,
        o: Mapping[str, ShapeLike] | None = None,
    ) -> None:
        """`i` and `o` are the sidebands that the cores of the single codes have too."""
        modes = table.modes
        self.table = table
        self.config = config
        self.lanes_i = lanes_i
        self.lanes_o = lanes_o
        self._sidebands_i = dict(i or {})
        self._tid_bits = (len(modes.members) - 1).bit_length()
        ports = {f"cfg_{key}": max(1, allowed[-1].bit_length()) for key, allowed in self._ranges.items()}
        self._choice = StructLayout(({"id": self._tid_bits} if self._tid_bits else {}) | ports)
        self.result = beat_layout(lanes_o.width, **(o or {}))
        layout_i = beat_layout(lanes_i.width, **self._sidebands_i, **self._choice.members)
        self.is_single = len(modes.members) == 1 and not modes.ranges
        code = modes.first if self.is_single else modes
        super().__init__(code, options, i=layout_i, o=beat_layout(lanes_o.width, **(o or {}), id=self._tid_bits))

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        """The fields of the configuration that follow from the numbers on the ports."""
        return {}

    def calculate(self, steps: Calculation, given: Mapping[str, Value]) -> Mapping[str, Value]:
        """The same for a core that has `given`, and needs many clocks for them."""
        raise NotImplementedError

    @property
    def _ranges(self) -> Mapping[str, range]:
        return {**self.table.modes.ranges, **self.settings}

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        """From blocks with their `config` to a stream with the payload `result`. `pipe` counts the longest latency."""
        raise NotImplementedError

    def clocks(self, code: Any) -> int | None:
        """The most clocks for each block, in a run of full blocks of this mode; None if they have no fixed length."""
        return None

    @property
    def least_clocks(self) -> int:
        """What even the shortest frame takes, since only so many may be under way."""
        return ceil_div(self.latency, self.blocks_in_flight - 1)

    @cached_property
    def _calculator(self) -> Calculator | None:
        return Calculator(self.given, self.config, self.calculate) if self.given else None

    @property
    def selector_clocks(self) -> int:
        """Those for which the first beat of each block waits."""
        return self._calculator.latency + 1 if self._calculator else 0

    def build(self, m: Module) -> int:
        tag = tag_layout(self._tid_bits)
        layout = beat_layout(self.lanes_i.width, **self._sidebands_i, padding=int(self.pads))
        configured = StructLayout({**layout.members, "config": self.config.layout})
        pipe = Pipeline(m)
        selector = ModeSelector(self.i.payload.shape(), configured, self._lookup(), tag, self._calculator)
        results = self.data_path(pipe, pipe.stream("mode_selector", selector, self.i))
        results = pipe.buffer(results, wanted=pipe.depth - selector.latency < TAG_CLOCKS, name="result_skid")
        tagger = ModeTagger(self.result, self.o.payload.shape(), tag, blocks=self.blocks_in_flight)
        instance(m, "mode_tagger", tagger, tag=selector.tag, writes_tag=selector.writes_tag)
        m.d.comb += selector.has_room.eq(tagger.has_room)
        status = {"user": results.payload.status} if has_field(results, "status") else {}
        join_streams(m, results, tagger.i, **status)
        join_streams(m, tagger.o, self.o)
        return pipe.depth + tagger.latency

    def _lookup(self) -> ModeLookup:
        table = self.table
        keys = []
        for mode in table.listed:
            listed = {f"cfg_{key}": value for key, value in mode.values.items() if key not in table.numbers}
            keys.append(({"id": mode.tid} if self._tid_bits else {}) | listed)
        return ModeLookup(
            self._choice, keys, {**table.numbers, **self.settings}, self.given or self.config, self.derive
        )

    @property
    def soft_form(self) -> Soft:
        return cast(Soft, self.table.first.soft_form) if self.soft > 1 else Soft()

    def symbol_ports(self) -> dict[str, Lanes]:
        return {"s_axis_tdata": self.lanes_i, "m_axis_tdata": self.lanes_o}

    def endings(self) -> tuple[int, int]:
        if self.options.pad and self.has_partial_beats:
            raise InputError("tkeep would change with the mode, so --pad needs a --width that divides every k and n")
        return 0, 0

    @property
    def has_partial_beats(self) -> bool:
        """Whether some block ends within a beat, with no `tkeep` to say so."""
        return False

    def ports(self) -> list[Port]:
        notes = {
            f"cfg_{key}": f"with the first beat, {key} for this block: {self._values_of(key)}"
            for key in self.table.modes.ranges
        }
        return [replace(port, description=notes.get(port.name, port.description)) for port in super().ports()]

    def _values_of(self, key: str) -> str:
        """A table has only the values that are modes."""
        if allowed := self.table.numbers.get(key):
            return f"{allowed[0]} to {allowed[-1]}"
        return _in_runs(sorted({mode.values[key] for mode in self.table.listed}))

    def mode_descriptions(self) -> list[dict[str, Any]]:
        """For `NAME.json`. Without ranges, each member has a rate of its own."""
        members: list[dict[str, Any]] = [] if self.is_single else self.code.describe()["modes"]
        if self.table.modes.ranges:
            return members
        return [member | self._facts_of(code) for member, code in zip(members, self.table.codes)]

    def _facts_of(self, code: Any) -> dict[str, Any]:
        return {"clocks_per_block": self.clocks(code)} | (code.soft_form.describe() if self.soft > 1 else {})

    def _soft_notes(self) -> list[str]:
        if self.soft == 1:
            return []
        scales = {code.soft_form.llr_scale for code in self.table.codes}
        others = f" In other modes the factor is from {min(scales):.3g} to {max(scales):.3g}, as fecgen info shows."
        return [self.soft_form.note() + others * (len(scales) > 1)]

    def notes(self) -> list[str]:
        if self.is_single:
            return self._soft_notes()
        flagged = ", which is flagged" if "user" in self.result.members else ""
        end = "tlast, or at the length of the longest mode" if "beats" in self.config.most else "tlast"
        rules = (
            f"The mode is sampled with the first beat of each block. A block whose values are no mode ends at {end}, "
            f"and gives one beat of zeros{flagged}."
        )
        hole = self.table.modes.hole if self.table.numbers else ""
        return [rules + self.timing_note(), *[hole] * bool(hole), *self._soft_notes()]

    def timing_note(self) -> str:
        if not self.period:
            return f" A frame takes at least {self.least_clocks} clocks."
        change = f", and a change of mode may take {self.pause} clocks more" if self.pause else ""
        return f" The rate and the latency above are those of the slowest mode{change}."
