"""The proof that `valid_o` is `valid_i` after the latency, and is low for that long after a reset."""

from functools import partial

from .claims import Outcome, counted
from .netlist import Algebra, GateNetlist, Net, Unrolled
from .search import Observation, Search, Variables, Words


def valid_outcomes(netlist: GateNetlist) -> list[Outcome]:
    """Both hold from any state. A combinational core has neither."""
    if not netlist.clocked:
        return []
    latency = netlist.latency
    ports = netlist.ports
    clocks = range(1, latency + 1)
    unrolled = Unrolled(netlist, [(ports["valid_o"][0], clock) for clock in clocks], lambda net, clock: clock <= 0)

    def experiment(algebra: Algebra, variables: Variables, given: Words, *, reset: bool) -> Observation:
        rst = algebra.one if reset else 0

        def leaf(net: Net, clock: int) -> int:
            if net in ports["rst"]:
                return rst if clock == 0 else 0
            return variables((net, clock))

        read = unrolled.evaluate(algebra, leaf)
        valid = leaf(ports["valid_i"][0], 0)
        if reset:
            got = {f"valid_o@{clock}": read(ports["valid_o"], clock) for clock in clocks}
            expected = {name: [0] for name in got}
        else:
            got = {"valid_o": read(ports["valid_o"], latency)}
            expected = {"valid_o": [valid]}
        return Observation({"rst": [rst], "valid_i": [valid]}, got, expected)

    return [
        Search(partial(experiment, reset=False)).settle(f"valid_o follows valid_i by {counted(latency, 'clock')}"),
        Search(partial(experiment, reset=True)).settle("one clock of rst clears valid_o, and all on its way there"),
    ]
