"""Cores with modes. Each block is one that the core of its single code would get, with the values that choose it."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import singledispatch
from itertools import product
from math import prod
from typing import Any

from fecgen.hdl import Core, FrameCore, build_core
from fecgen.hdl.modes.core import ModalCore
from fecgen.model import Code, ModeSet
from fecgen.model.modes.mode_set import Mode, corners, find_mode

from ..bench.plan import Beat, Case, Expected
from .registry import Effort, effort, stimulus

#: Up to so many combinations of values are all tried. Of more, so many are drawn, besides the boundaries.
_COVERED = 256
_SAMPLED = 24
#: The modes share so many beats in a round. Each gets two blocks at least.
_ROUND_BEATS = 60_000
_BLOCKS_WITHOUT_MODE = 6
_DRAWS = 200


@singledispatch
def single_core(core: ModalCore, code: Code) -> Core:
    """A core from which the cases of one mode can be made. It is never built."""
    single = build_core(code, core.role, **core.options.changed()).native
    if isinstance(single, FrameCore):
        single.has_keep = any(port.name.endswith("tkeep") for port in core.ports())
    return single


@singledispatch
def cases_of_mode(core: ModalCore, code: Code, rng: random.Random) -> list[Case]:
    """Without the ports that choose it."""
    return stimulus(single_core(core, code), rng)


@singledispatch
def sequences(core: ModalCore, modes: Sequence[Mode], rng: random.Random) -> list[Case]:
    """Cases of several blocks, for a core in which a block depends on earlier ones."""
    return []


@stimulus.register
def _in_every_mode(core: ModalCore, rng: random.Random) -> list[Case]:
    modes = modes_to_send(core, rng)
    cases = []
    for mode in modes:
        drawn = _first_whole(cases_of_mode(core, mode.code, rng), rng)
        count = max(2, _ROUND_BEATS // len(modes) // max(len(case.inputs) for case in drawn))
        cases += [in_mode(core, mode, case, rng) for case in drawn[:count]]
    longest = max(len(case.inputs) for case in cases)
    cases += sequences(core, modes, rng)
    return cases + [_without_mode(core, choice, longest, rng) for choice in _no_modes(core, rng)]


@effort.register
def _effort(core: ModalCore) -> Effort:
    return Effort(slow_receiver=True, mixes_modes=True)


def modes_to_send(core: ModalCore, rng: random.Random) -> list[Mode]:
    """All modes; or if those are too many, every listed one, the boundaries of the ranges, and a sample."""
    table = core.table
    if is_covered(core):
        numbers = [dict(zip(table.numbers, values)) for values in product(*table.numbers.values())]
        return _found(table.modes, ((mode, values) for mode in table.listed for values in numbers))
    ends = [{key: corner[key] for key in table.numbers} for corner in corners(table.modes)]
    candidates = [(mode, values) for mode in (table.listed[0], table.listed[-1]) for values in ends]
    modes = _found(table.modes, candidates)
    for mode in [*table.listed, *rng.choices(table.listed, k=_SAMPLED)]:
        tries = (_found(table.modes, [(mode, _drawn(table.numbers, mode, rng))]) for _ in range(_DRAWS))
        modes += next(filter(None, tries), [mode])
    return list({_key(mode): mode for mode in modes}.values())


def is_covered(core: ModalCore) -> bool:
    sizes = [allowed.stop - allowed.start for allowed in core.table.numbers.values()]
    return not sizes or len(core.table.listed) * prod(sizes) <= _COVERED


def in_mode(core: ModalCore, mode: Mode, case: Case, rng: random.Random, **others: int) -> Case:
    """Blocks of any modes may follow each other, so a case promises only the slowest rate. `others` are ports."""
    values = "".join(f", {key}={value}" for key, value in mode.values.items())
    clocks = case.clocks and (
        core.period + core.pause if core.period else max(core.least_clocks, case.clocks + core.pause)
    )
    chosen = _chosen(core, replace(case, clocks=clocks), _ports(core, mode.tid, mode.values) | others, rng)
    own_clocks = case.clocks and core.clocks(mode.code)
    return replace(chosen, label=f"{case.label}, in mode {mode.tid}{values}", mode=_key(mode), own_clocks=own_clocks)


def coverage(core: Core, cases: Iterable[Case]) -> list[str]:
    """What a run of these cases has shown of the modes of a core."""
    if not isinstance(core, ModalCore) or core.is_single:
        return []
    sent = len({case.mode for case in cases} - {None})
    if not is_covered(core):
        names = " and ".join(core.table.numbers)
        return [
            f"the values of {names} are too many to cover; sent {sent} modes, from the boundaries and a seeded sample"
        ]
    total = len(modes_to_send(core, random.Random()))
    return [f"sent all {total} modes" if sent == total else f"sent {sent} of {total} modes; leave out --blocks for all"]


def _first_whole(cases: list[Case], rng: random.Random) -> list[Case]:
    """In a random order. The first is a full block whose result varies, since a constant one shows little of a mode."""

    def shows_little(case: Case) -> tuple[bool, bool]:
        return not case.clocks, len({beat.get("m_axis_tdata") for beat in case.outputs}) == 1

    rng.shuffle(cases)
    cases.insert(0, cases.pop(cases.index(min(cases, key=shows_little))))
    return cases


def _key(mode: Mode) -> tuple[int, ...]:
    return mode.tid, *mode.values.values()


def _found(modes: ModeSet, candidates: Iterable[tuple[Mode, Mapping[str, int]]]) -> list[Mode]:
    found = (
        mode if not values else find_mode(modes, mode.tid, {**mode.values, **values}) for mode, values in candidates
    )
    return list(filter(None, found))


def _drawn(ranges: Mapping[str, range], near: Mode, rng: random.Random) -> dict[str, int]:
    """Values from anywhere in the ranges, or close to those of a mode. The latter are more often one too."""
    values = {}
    for key, allowed in ranges.items():
        anywhere = rng.randrange(allowed.start, allowed.stop)
        values[key] = near.values[key] + (anywhere - near.values[key] >> rng.choice([0, 0, 2, 5, 8]))
    return values


def _ports(core: ModalCore, tid: int, values: Mapping[str, int]) -> Beat:
    return ({"s_axis_tid": tid} if len(core.table.modes.members) > 1 else {}) | {
        f"cfg_{key}": it for key, it in values.items()
    }


def _widths(core: ModalCore) -> dict[str, int]:
    return {port.name: port.width for port in core.ports()}


def _chosen(core: ModalCore, case: Case, ports: Beat, rng: random.Random) -> Case:
    """Only the first beat counts, so the others carry noise on those ports."""
    widths = _widths(core)
    later = ({**beat, **{name: rng.getrandbits(widths[name]) for name in ports}} for beat in case.inputs[1:])
    tid = {"m_axis_tid": ports["s_axis_tid"]} if "s_axis_tid" in ports else {}
    return replace(case, inputs=[case.inputs[0] | ports, *later], outputs=[beat | tid for beat in case.outputs])


def _no_modes(core: ModalCore, rng: random.Random) -> list[Beat]:
    """Values that are no mode: just outside the ranges, in their holes, and any that the ports can carry."""
    modes = core.table.modes
    widths = _widths(core)

    def candidates() -> Iterator[tuple[int, dict[str, int]]]:
        for _ in range(_DRAWS):
            mode = rng.choice(core.table.listed)
            values: dict[str, Any] = {"tid": mode.tid, **mode.values, **_drawn(core.table.numbers, mode, rng)}
            key = rng.choice(list(values))
            allowed = modes.ranges.get(key, range(len(modes.members)))
            bits = widths.get("s_axis_tid" if key == "tid" else f"cfg_{key}", 0)
            nearby = [allowed[0] - 1, allowed[-1] + 1, values[key] + 1, rng.getrandbits(bits)]
            values[key] = rng.choice(nearby) % (1 << bits)
            yield values.pop("tid"), values

    if core.is_single:
        return []
    wrong = (_ports(core, tid, values) for tid, values in candidates() if not find_mode(modes, tid, values))
    return [ports for ports, _ in zip(wrong, range(_BLOCKS_WITHOUT_MODE))]


def _without_mode(core: ModalCore, ports: Beat, longest: int, rng: random.Random) -> Case:
    """One of the longest length needs no `tlast`."""
    widths = _widths(core)
    most = core.config.most.get("beats", longest)
    length = rng.choice([1, min(2, most), rng.randint(1, min(most, longest)), most])
    inputs = [{"s_axis_tdata": rng.getrandbits(widths["s_axis_tdata"]), "s_axis_tlast": 0} for _ in range(length)]
    inputs[-1]["s_axis_tlast"] = int(length < most or "beats" not in core.config.most or rng.random() < 0.5)
    flagged: Expected = {"m_axis_tdata": 0, "m_axis_tlast": 1}
    flagged |= {name: 1 for name in ("m_axis_tkeep", "m_axis_tuser") if name in widths}
    label = "no mode: " + ", ".join(f"{port}={value}" for port, value in ports.items())
    return _chosen(core, Case(label, inputs, [flagged]), ports, rng)
