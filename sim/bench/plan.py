"""What the bench is told to do, and what it reports back. Plain data, with no knowledge of codes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Masked(NamedTuple):
    """An expected value of which only the bits in `mask` matter."""

    value: int
    mask: int


#: The values of some ports in one transfer. An output that an expected beat leaves out may have any value.
Beat = dict[str, int]
Expected = dict[str, int | Masked]


def masked(wanted: int | Masked) -> Masked:
    return wanted if isinstance(wanted, Masked) else Masked(wanted, -1)


def difference(beat: Mapping[str, int], expected: Expected, index: int) -> str | None:
    """How beat number `index` of a block differs from what the model says, if it does."""
    for name, wanted in expected.items():
        value, mask = masked(wanted)
        if (beat[name] ^ value) & mask:
            return f"beat {index}: {name} is {beat[name] & mask:#x}, and the model says {value & mask:#x}"
    return None


@dataclass
class Case:
    """One block: the beats that go in, and those that the model says must come out."""

    label: str
    inputs: list[Beat]
    outputs: list[Expected]
    #: The clocks that it may take at full rate; None if the core promises no rate for such a block.
    clocks: int | None = None
    #: Any beats may come before the single expected one, which is the first to have `tlast`.
    loose: bool = False
    #: Other beats that must give the same, if they are the first after a reset.
    after_reset: list[Beat] | None = None
    #: For a core with modes: the values that choose this block's, and its `clocks` among others of that mode alone.
    mode: tuple[int, ...] | None = None
    own_clocks: int | None = None


@dataclass
class Scenario:
    """Some blocks, and the traffic pattern with which they are sent and received."""

    name: str
    cases: list[Case]
    #: The chance that the sender pauses before a beat, and that the receiver is not ready in a clock.
    idle: float = 0
    stall: float = 0
    #: The receiver is not ready for this many clocks at the start.
    blocked: int = 0
    #: The receiver is ready only after it has seen `valid`.
    waits_for_valid: bool = False
    #: Check the latency and the rate.
    timed: bool = False
    #: After this many clocks, drop whatever is under way with one clock of reset.
    reset_after: int | None = None
    #: Its blocks are among those that were asked for, and no repeats.
    counted: bool = True


#: What a core can do wrong, besides sending other beats than the model.
_PROBLEMS = {
    "valid_after_reset": "{valid} is high after reset",
    "not_held": "the outputs changed between two beats, or a reset did not clear them",
    "unregistered": "the outputs follow the inputs within a clock; they must come from registers",
    "unsteady": "the outputs changed while the receiver was stalled",
    "held_up": "the input of block {number} was held up, so the rate is not the stated one",
    "latency": "the latency is {number} clocks, not the stated {latency}",
    "late": "the output is late, so the rate is not the stated one",
    "hangs": "nothing moved for {number} clocks: the core hangs",
    "extra": "a beat came out that the model does not send",
    "endless": "the block has not ended after {number} beats",
}


@dataclass
class Plan:
    #: The width of each port, `clk` and `rst` aside.
    inputs: dict[str, int]
    outputs: dict[str, int]
    clocked: bool
    latency: int
    #: Clocks without any transfer after which the core is taken to hang.
    patience: int
    seed: int
    scenarios: list[Scenario] = field(default_factory=list)
    #: Between beats, the outputs keep the values of the last one.
    holds: bool = False
    #: And they are zero from a reset to the first.
    clears: bool = False
    #: The first beat may come sooner than `latency`.
    may_be_early: bool = False
    #: The reset is `rst_n`, and active low.
    has_low_reset: bool = False
    #: It has the output `upset_o`, which belongs to no beat.
    has_upset: bool = False
    #: No output may be undefined, even between beats.
    is_always_defined: bool = False

    @property
    def reset(self) -> str:
        return "rst_n" if self.has_low_reset else "rst"

    @property
    def earliest(self) -> int:
        return 0 if self.may_be_early else self.latency

    @property
    def data_inputs(self) -> dict[str, int]:
        """The ports that make up a beat, which are all but those of the handshake."""
        return {name: width for name, width in self.inputs.items() if name not in self.handshake()}

    @property
    def data_outputs(self) -> dict[str, int]:
        return {name: width for name, width in self.outputs.items() if name not in self.handshake()}

    @property
    def ports(self) -> dict[str, int]:
        return ({"clk": 1, self.reset: 1} if self.clocked else {}) | self.inputs | self.outputs

    @property
    def pause(self) -> int:
        """The clocks after a scenario in which nothing may come out."""
        return min(self.latency, 8) + 2

    @property
    def whole_cases(self) -> list[Case]:
        """The blocks that no reset cuts off."""
        return [case for scenario in self.scenarios if scenario.reset_after is None for case in scenario.cases]

    @property
    def clocks(self) -> int:
        """Roughly what those take at full rate."""
        return sum(case.clocks or len(case.inputs) for case in self.whole_cases)

    def wrong_port(self, widths: Mapping[str, int]) -> str | None:
        """What is amiss with a module that has ports of these widths, if anything."""
        for name, width in self.ports.items():
            if name not in widths:
                return f"the module has no port {name}"
            if widths[name] != width:
                return f"the port {name} has {widths[name]} bits, and should have {width}"
        return None

    def problem(self, kind: str, number: int = 0) -> str:
        return _PROBLEMS[kind].format(number=number, latency=self.latency, valid=self.handshake()[2])

    def handshake(self) -> tuple[str | None, str | None, str | None, str | None]:
        """The names of input valid and ready, then of output valid and ready, where the core has them."""
        if "s_axis_tvalid" in self.inputs:
            return "s_axis_tvalid", "s_axis_tready", "m_axis_tvalid", "m_axis_tready"
        return (
            "valid_i" if "valid_i" in self.inputs else None,
            None,
            "valid_o" if "valid_o" in self.outputs else None,
            None,
        )


@dataclass(frozen=True)
class Mismatch:
    """The first thing that a core did wrong."""

    problem: str
    scenario: str
    clock: int
    #: The number of the block in the run, what kind it is, and its input data.
    block: int | None = None
    label: str = ""
    data: tuple[int, ...] = ()
