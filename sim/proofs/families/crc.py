"""The proof that a CRC engine equals the bit-serial register, for messages of every length.

Once the control inputs are fixed, one beat is an affine map on the flip-flops of the loop. Put the bit-serial
register beside those. The states that the two can be in together then span an affine space, which grows to its
final size in a few steps (Karr's method). Each kind of beat is checked on a general point of that space with
general data. Every point that spans the space has a message that leads to it, so a failure has a counterexample.

A message starts with `first_i` or after a reset. Each does so from any state, and adds its own points to the space.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from fecgen.hdl.families.crc.engine import CrcEngine
from fecgen.model.algebra import gf2
from fecgen.model.progress import Progress

from ..algebra import Columns, Formulas, NotAffine
from ..claims import ALL_INPUTS, Outcome, Proof, conclude
from ..netlist import GateNetlist, Net, Unrolled, post_order
from ..registry import Reader, proof_of
from ..valid import valid_outcomes

_RANDOM_MESSAGES = 256


class _Beat(NamedTuple):
    """The inputs in one clock. `lanes` is None in a clock without a beat."""

    first: bool
    lanes: int | None
    data: int = 0
    reset: bool = False


class _Point(NamedTuple):
    """A state of the loop and the reference together, and the beats that lead to it."""

    state: int
    path: tuple[_Beat, ...]


class _Step(NamedTuple):
    """The state after a beat, and the bits of `crc_o` that are wrong."""

    state: list[int]
    faults: list[int]


@proof_of.register
def _engine(core: CrcEngine, read: Reader, progress: Progress) -> Proof:
    netlist = read()
    return conclude([*EngineProof(core, netlist).outcomes(progress), *valid_outcomes(netlist)], ALL_INPUTS)


class EngineProof:
    def __init__(self, core: CrcEngine, netlist: GateNetlist) -> None:
        self.core = core
        self.code = core.code
        self.beats = core.beats
        self.netlist = netlist
        self._lags = _lags(netlist)
        wanted = [(net, netlist.latency) for net in netlist.ports["crc_o"]]
        wanted += [(flop, lag + 1) for flop, lag in self._lags.items()]
        # A wrong guess at a lag only leaves more variables free. It cannot prove what is false.
        self._unrolled = Unrolled(netlist, wanted, lambda net, clock: clock <= self._lags.get(net, 0))
        # The points that span the space, on all of which every kind of beat has been checked.
        self._checked: list[_Point] = []

    def outcomes(self, progress: Progress) -> Iterator[Outcome]:
        claim = "crc_o is the CRC of the bit-serial register after every beat of every message"
        if self.core.options.keep:
            claim += ", for every keep_i of its last beat"
        yield self._settle(claim, progress, after_reset=False)
        yield self._settle("crc_o is also right if rst starts the message, without first_i", progress, after_reset=True)

    def _settle(self, claim: str, progress: Progress, *, after_reset: bool) -> Outcome:
        suspects = self._random_paths(after_reset=after_reset)
        with suppress(NotAffine):
            suspect = self._find_fault(progress, after_reset=after_reset)
            if suspect is None:
                return Outcome(claim, True)
            suspects = chain([[suspect]], suspects)
        example = next(filter(None, map(self._replay, suspects)), None)
        return Outcome(claim, False if example else None, example or {})

    def _find_fault(self, progress: Progress, *, after_reset: bool) -> tuple[_Beat, ...] | None:
        """The beats that lead to a wrong CRC, if any do."""
        full = self.beats.lanes
        short = range(full - 1, -1, -1) if self.core.options.keep else range(0)
        points = list(self._checked)
        span = gf2.Span(point.state << 1 | 1 for point in points)

        def reach(point: _Point) -> None:
            if span.add(point.state << 1 | 1):
                points.append(point)

        def explore(beat: _Beat) -> tuple[_Beat, ...] | None:
            origins = [_Point(0, ())] if beat.first else list(points)
            for point, wrong in self._images(beat, origins):
                if wrong:
                    return point.path
                if beat.lanes in (full, None):
                    reach(point)
            return None

        if after_reset:
            reach(self._reset_point())
        elif fault := explore(_Beat(True, full)):
            return fault
        known = len(self._checked)
        if known == len(points):
            return None
        while known < len(points):
            known = len(points)
            if fault := explore(_Beat(False, full)) or explore(_Beat(False, None)):
                return fault
        for done, lanes in enumerate(short):
            progress("Proving", done, len(short))
            if not after_reset and (fault := explore(_Beat(True, lanes))):
                return fault
            if fault := explore(_Beat(False, lanes)):
                return fault
        self._checked = points
        return None

    def _reset_point(self) -> _Point:
        """The state that the next beat meets after one clock of `rst`. Nothing else may have a say in it."""
        formulas = Formulas()
        rst = self.netlist.ports["rst"]
        moments = [(flop, lag + 1) for flop, lag in self._lags.items()]

        def leaf(net: Net, clock: int) -> int:
            return int(clock == 0) if net in rst else formulas.variable((net, clock))

        read = Unrolled(self.netlist, moments, lambda net, clock: clock <= 0).evaluate(formulas, leaf)
        loop = [read([flop], clock)[0] for flop, clock in moments]
        if any(value > 1 for value in loop):
            raise NotAffine
        state = self.code.init << len(loop) | gf2.from_bits(reversed(loop))
        return _Point(state, (_Beat(False, None, reset=True),))

    def _images(self, beat: _Beat, origins: Sequence[_Point]) -> Iterator[tuple[_Point, bool]]:
        """Points that span where a beat leads from the span of `origins`, and whether `crc_o` is wrong at each."""
        formulas = Formulas()
        width = self.beats.width
        data = [formulas.variable(("data", bit)) for bit in range(width)]
        towards = [formulas.variable(("origin", i)) for i in range(1, len(origins))]
        base = origins[0]
        size = len(self._lags) + self.code.width
        if beat.first:
            state = [formulas.variable(("state", bit)) for bit in range(size)]
        else:
            columns = [base.state, *(origin.state ^ base.state for origin in origins[1:])]
            state = [gf2.combine([1, *towards], row) for row in gf2.transpose(columns, size)]
        step = self._step(formulas, beat, data, state)
        # The variables were made in order, so these are the lowest bits of a value, above the constant.
        terms = 1 + width + len(towards)
        values = step.state + step.faults if beat.lanes in (self.beats.lanes, None) else [0] * size + step.faults
        if any(value >> terms for value in values):
            raise NotAffine
        constant, *changes = gf2.transpose(values, terms)
        paths = [(*base.path, beat._replace(data=1 << bit)) for bit in range(width)]
        paths += [(*origin.path, beat) for origin in origins[1:]]
        for change, path in [(0, (*base.path, beat)), *zip(changes, paths)]:
            wrong, reached = divmod(constant ^ change, 1 << size)
            yield _Point(reached, path), bool(wrong)

    def _step(self, formulas: Formulas, beat: _Beat, data: list[int], state: list[int]) -> _Step:
        loop = dict(zip(self._lags, state))

        def leaf(net: Net, clock: int) -> int:
            port, bit = self.netlist.inputs.get(net, ("", 0))
            if port == "rst" and clock >= 0:
                return 0
            if net in loop and clock == self._lags[net]:
                return loop[net]
            if clock == 0 and port == "valid_i":
                return int(beat.lanes is not None)
            if clock == 0 and port in ("data_i", "first_i", "keep_i") and beat.lanes is not None:
                return data[bit] if port == "data_i" else int(beat.first if port == "first_i" else bit < beat.lanes)
            return formulas.variable((net, clock))

        read = self._unrolled.evaluate(formulas, leaf)
        register = self._shifted(beat, data, state[len(loop) :])
        crc = read(self.netlist.ports["crc_o"], self.netlist.latency)
        ordered = register[::-1] if self.code.refout else register
        faults = [got ^ cell ^ (self.code.xorout >> bit & 1) for bit, (got, cell) in enumerate(zip(crc, ordered))]
        return _Step([read([flop], lag + 1)[0] for flop, lag in self._lags.items()] + register, faults)

    def _shifted(self, beat: _Beat, data: Sequence[int], register: list[int]) -> list[int]:
        """The textbook's shift register, lowest cell first. It shares no matrix with the generator."""
        code = self.code
        if beat.first:
            register = gf2.to_bits(code.init, code.width)[::-1]
        for place in self.beats.order[: (beat.lanes or 0) * self.beats.lane]:
            feedback = register[-1] ^ data[place]
            register = [cell ^ feedback * (code.poly >> bit & 1) for bit, cell in enumerate([0, *register[:-1]])]
        return register

    def _random_paths(self, *, after_reset: bool) -> Iterator[list[tuple[_Beat, ...]]]:
        """Batches of messages. Those of a batch have the same number of clocks."""
        rng = random.Random(0)
        full = self.beats.lanes

        def path(clocks: int) -> tuple[_Beat, ...]:
            sizes = [full, *(rng.choice([full, full, None]) for _ in range(clocks - 1))]
            sizes[-1] = rng.randint(0, full) if self.core.options.keep else sizes[-1]
            first, *later = (_Beat(False, lanes, rng.getrandbits(self.beats.width)) for lanes in sizes)
            if not after_reset:
                return first._replace(first=True), *later
            lost = _Beat(rng.random() < 0.5, rng.choice([full, None]), rng.getrandbits(self.beats.width), reset=True)
            return lost, first, *later

        for clocks in (1, 2, 4, 4 + 2 * self.code.width // self.beats.width):
            yield [path(clocks) for _ in range(_RANDOM_MESSAGES)]

    def _replay(self, paths: Sequence[tuple[_Beat, ...]]) -> dict[str, object] | None:
        """Run messages through the whole netlist, from any state, and describe the first whose CRC is wrong."""
        netlist = self.netlist
        rng = random.Random(0)
        end = len(paths[0]) - 1 + netlist.latency
        inputs = [[self._inputs(beat) for beat in path] for path in paths]

        def leaf(net: Net, clock: int) -> int:
            port, bit = netlist.inputs.get(net, ("", 0))
            if clock < len(paths[0]) and port in inputs[0][clock]:
                return gf2.from_bits(each[clock][port] >> bit & 1 for each in reversed(inputs))
            return 0 if port in ("rst", "valid_i") else rng.getrandbits(len(paths))

        unrolled = Unrolled(netlist, [(net, end) for net in netlist.ports["crc_o"]], lambda net, clock: clock <= 0)
        crcs = gf2.transpose(unrolled.evaluate(Columns(len(paths)), leaf)(netlist.ports["crc_o"], end), len(paths))
        for path, given, crc in zip(paths, inputs, crcs):
            message = [beat for beat in path if not beat.reset]
            sent = [(beat.data, self.beats.order[: (beat.lanes or 0) * self.beats.lane]) for beat in message]
            expected = self.code.compute([data >> place & 1 for data, places in sent for place in places])
            if crc != expected:
                clocks = [{port: hex(value) for port, value in clock.items()} for clock in given]
                return {"clocks": clocks, "crc_o": hex(crc), "expected": hex(expected)}
        return None

    def _inputs(self, beat: _Beat) -> dict[str, int]:
        inputs = {"valid_i": int(beat.lanes is not None), "first_i": int(beat.first), "data_i": beat.data}
        if self.core.options.keep:
            inputs["keep_i"] = (1 << (beat.lanes or 0)) - 1
        return {"rst": 1, **inputs} if beat.reset else inputs


def _lags(netlist: GateNetlist) -> dict[Net, int]:
    """For each flip-flop in a loop, the clocks after a beat at which it is about to take that beat in."""
    loop = dict.fromkeys(netlist.loop_flops())
    # The fewest flip-flops between valid_i and each net.
    stages = dict.fromkeys(netlist.ports["valid_i"], 0)
    for net in post_order((netlist.flops[flop] for flop in loop), netlist.sources, set(loop)):
        if known := [stages[source] for source in netlist.sources(net) if source in stages]:
            stages[net] = min(known) + (net in netlist.flops)
    return {flop: stages.get(netlist.flops[flop], 0) for flop in loop}
