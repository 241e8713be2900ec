"""The cocotb bench. It runs inside the simulator, plays a `Plan` to any core, and reports the first mismatch."""

import os
import pickle
import random
from collections import deque
from collections.abc import Iterator
from itertools import accumulate, count
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

from .plan import Beat, Case, Mismatch, Plan, Scenario, difference


class Violation(Exception):
    """The core did something wrong."""


class Pins:
    """The core's ports. Inputs change while the clock is low, and outputs are read just before it rises."""

    def __init__(self, dut: Any, plan: Plan) -> None:
        self.clocked = plan.clocked
        self.clock = 0
        self._driven: Beat = {}
        self._half = Timer(5, "ns")
        self._handles = {name: handle for name in plan.ports if (handle := getattr(dut, name, None)) is not None}
        if problem := plan.wrong_port({name: len(handle) for name, handle in self._handles.items()}):
            raise Violation(problem)

    async def drive(self, values: Beat) -> None:
        for name, value in (values | {"clk": 0} if self.clocked else values).items():
            if self._driven.get(name) != value:
                self._handles[name].value = self._driven[name] = value
        await self._half

    async def tick(self) -> None:
        self.clock += 1
        if self.clocked:
            self._handles["clk"].value = self._driven["clk"] = 1
            await self._half

    def read(self, name: str) -> int:
        bits = str(self._handles[name].value)
        try:
            return int(bits, 2)
        except ValueError:
            raise Violation(f"{name} is undefined: {bits}") from None


class Bench:
    def __init__(self, plan: Plan, progress: Path) -> None:
        self.plan = plan
        self.progress = progress
        self.random = random.Random(plan.seed)
        self.i_valid, self.i_ready, self.o_valid, self.o_ready = plan.handshake()
        self.data_in = plan.data_inputs
        self.data_out = plan.data_outputs
        #: The last beat that came out since a reset.
        self.latest: Beat | None = None
        self.scenario = "start"
        self.blocks = 0
        #: The beats so far of a block of which only the last is prescribed.
        self.unchecked = 0
        #: The beats still to come out: the block's number, the block, and the beat's place in it.
        self.expected: deque[tuple[int, Case, int]] = deque()

    async def run(self, dut: Any) -> tuple[int, Mismatch | None]:
        """The clocks simulated, and the first mismatch if there is one."""
        pins = None
        try:
            pins = self.pins = Pins(dut, self.plan)
            await self.reset(dict.fromkeys(self.plan.inputs, 0))
            for scenario in self.plan.scenarios:
                self.scenario = scenario.name
                await self.play(scenario)
            await self.stay_quiet(self.plan.latency + 2)
        except Violation as violation:
            clock = pins.clock if pins else 0
            if not self.expected:
                return clock, Mismatch(str(violation), self.scenario, clock)
            number, case, _ = self.expected[0]
            data = tuple(next(iter(beat.values())) for beat in case.inputs)
            return clock, Mismatch(str(violation), self.scenario, clock, number, case.label, data)
        return pins.clock, None

    async def reset(self, inputs: Beat) -> None:
        self.expected.clear()
        self.latest = dict.fromkeys(self.data_out, 0) if self.plan.clears else None
        self.unchecked = 0
        if self.plan.clocked:
            await self.pins.drive(inputs | {self.plan.reset: int(not self.plan.has_low_reset)})
            await self.pins.tick()
            if self.o_valid and self.pins.read(self.o_valid):
                raise Violation(self.plan.problem("valid_after_reset"))

    async def stay_quiet(self, clocks: int) -> None:
        for _ in range(clocks if self.o_valid else 0):
            await self.pins.drive(self.inputs(None, ready=True))
            self.check(self.output())
            await self.pins.tick()

    def inputs(self, beat: Beat | None, *, ready: bool) -> Beat:
        """Between beats the data lines carry noise, which the core must ignore."""
        values = {n: beat.get(n, 0) if beat else self.random.getrandbits(w) for n, w in self.data_in.items()}
        controls = {
            self.i_valid: beat is not None,
            self.o_ready: ready,
            self.plan.reset if self.plan.clocked else None: self.plan.has_low_reset,
        }
        return values | {name: int(value) for name, value in controls.items() if name}

    def output(self) -> Beat | None:
        if not self.o_valid or self.pins.read(self.o_valid):
            self.latest = self.data()
            return self.latest
        if self.plan.is_always_defined:
            self.data()
            if self.i_ready:
                self.pins.read(self.i_ready)
        if self.plan.holds and self.latest is not None and self.data() != self.latest:
            raise Violation(self.plan.problem("not_held"))
        return None

    def data(self) -> Beat:
        return {name: self.pins.read(name) for name in self.data_out}

    async def play(self, scenario: Scenario) -> None:
        pins = self.pins
        chance = self.random.random
        first = self.blocks
        self.blocks += len(scenario.cases)
        numbered = list(enumerate(scenario.cases, first))
        sending = deque((n, case, i) for n, case in numbered for i in range(len(case.inputs)))
        self.expected.extend((n, case, i) for n, case in numbered for i in range(len(case.outputs)))
        deadlines = dict(zip(count(first), accumulate(case.clocks or 0 for case in scenario.cases)))
        offered: Beat | None = None
        stalled: Beat | None = None
        seen_output = False
        quiet = 0

        for clock in self.clocks(scenario, sending):
            if offered is None and sending and (not self.i_valid or chance() >= scenario.idle):
                offered = sending[0][1].inputs[sending[0][2]]
            registered = self.output() if self.o_ready else None
            ready = clock >= scenario.blocked and chance() >= scenario.stall
            ready = not self.o_ready or (ready and (stalled is not None or not scenario.waits_for_valid))
            await pins.drive(self.inputs(offered, ready=ready))
            output = self.output()
            if self.o_ready and output != registered:
                raise Violation(self.plan.problem("unregistered"))
            if stalled is not None and output != stalled:
                raise Violation(self.plan.problem("unsteady"))
            stalled = None if ready else output
            quiet += ready or scenario.waits_for_valid

            if offered is not None and (not self.i_ready or pins.read(self.i_ready)):
                number = sending.popleft()[0]
                offered = None
                quiet = 0
                if scenario.timed and clock >= deadlines[number]:
                    raise Violation(self.plan.problem("held_up", number))
            if ready and output is not None:
                if scenario.timed and self.expected:
                    if not seen_output and not self.plan.earliest <= clock <= self.plan.latency:
                        raise Violation(self.plan.problem("latency", clock))
                    if clock >= self.plan.latency + deadlines[self.expected[0][0]]:
                        raise Violation(self.plan.problem("late"))
                self.check(output)
                seen_output = True
                quiet = 0
            if quiet > self.plan.patience and (sending or self.expected):
                raise Violation(self.plan.problem("hangs", quiet))
            await pins.tick()
            if pins.clock % 256 == 0:
                self.progress.write_text(str(self.expected[0][0] if self.expected else self.blocks))

        if scenario.reset_after is not None:
            # A beat that is offered during a reset must be dropped too.
            beat = sending[0][1].inputs[sending[0][2]] if sending and chance() < 0.7 else offered
            await self.reset(self.inputs(beat, ready=chance() < 0.5))
        else:
            await self.stay_quiet(self.plan.pause)

    def clocks(self, scenario: Scenario, sending: deque[Any]) -> Iterator[int]:
        for clock in count():
            if clock == scenario.reset_after or not (sending or self.expected):
                return
            yield clock

    def check(self, output: Beat | None) -> None:
        if output is None:
            return
        if not self.expected:
            raise Violation(self.plan.problem("extra"))
        _, case, index = self.expected[0]
        if case.loose and not output["m_axis_tlast"]:
            self.unchecked += 1
            if self.unchecked > self.plan.patience:
                raise Violation(self.plan.problem("endless", self.unchecked))
            return
        self.unchecked = 0
        if problem := difference(output, case.outputs[index], index):
            raise Violation(problem)
        self.expected.popleft()


@cocotb.test()
async def play_plan(dut: Any) -> None:
    work = Path(os.environ["FECGEN_BENCH"])
    bench = Bench(pickle.loads((work / "plan.pickle").read_bytes()), work / "progress")
    (work / "result.pickle").write_bytes(pickle.dumps(await bench.run(dut)))
