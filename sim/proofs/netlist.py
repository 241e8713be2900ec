"""Verilog as Yosys reads it: gates and flip-flops, and their unrolling over time."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple, Protocol

from fecgen.boards.toolchain.synthesis import FLATTEN
from fecgen.boards.toolchain.tools import run_tool, work_folder
from fecgen.hdl import Core
from fecgen.model.errors import InputError
from fecgen.model.progress import Progress

#: A net of Yosys: a number, or a constant as "0" or "1".
Net = int | str

# Nothing here optimises, since that could settle an undefined value in the design's favour.
_SCRIPT = (
    "read_verilog -sv core.v; hierarchy -check -top {top}; proc -norom; {flatten}; opt_clean; memory_collect; "
    "memory_map; techmap; dffunmap; opt_clean; check -assert; write_json core.json"
)
_OPERANDS = {
    "$_BUF_": "A",
    "$_NOT_": "A",
    "$_AND_": "AB",
    "$_OR_": "AB",
    "$_XOR_": "AB",
    "$_XNOR_": "AB",
    "$_MUX_": "ABS",
}


class Algebra(Protocol):
    """What a gate computes on. Values are integers, and their sum is `^`."""

    one: int

    def product(self, a: int, b: int) -> int: ...


class Gate(NamedTuple):
    kind: str
    operands: tuple[Net, ...]


class GateNetlist:
    """The module `top`, which must have the ports of `core`. Their bits are listed as on its `native` core."""

    def __init__(self, core: Core, top: str, source: str, progress: Progress) -> None:
        with work_folder() as work:
            (work / "core.v").write_text(source)
            run_tool("yosys", "-q", "-p", _SCRIPT.format(top=top, flatten=FLATTEN), cwd=work, progress=progress)
            module = json.loads((work / "core.json").read_text())["modules"][top]
        _check_ports(core, top, module["ports"])
        for name, layout in core.maps.items():
            port = module["ports"][name]
            port["bits"] = [port["bits"][place] for place in layout.places]
        self.latency = core.latency
        self.clocked = core.clocked
        fresh = count(-1, -1)

        def distinct(nets: list[Net]) -> list[Net]:
            """One undefined bit need not equal another, so each becomes a net that nothing drives."""
            return [next(fresh) if net in ("x", "z") else net for net in nets]

        self.ports = {name: distinct(port["bits"]) for name, port in module["ports"].items()}
        self.inputs: dict[Net, tuple[str, int]] = {
            net: (name, bit)
            for name, port in module["ports"].items()
            for bit, net in enumerate(port["bits"])
            if port["direction"] == "input"
        }
        self.gates: dict[Net, Gate] = {}
        #: The input of each flip-flop, by its output.
        self.flops: dict[Net, Net] = {}
        for cell in module["cells"].values():
            kind = cell["type"]
            pins = {pin: distinct(nets)[0] for pin, nets in cell["connections"].items() if nets}
            if kind in _OPERANDS:
                self.gates[pins["Y"]] = Gate(kind[2:-1], tuple(pins[pin] for pin in _OPERANDS[kind]))
            elif kind == "$_DFF_P_" and [pins["C"]] == self.ports.get("clk"):
                self.flops[pins["Q"]] = pins["D"]
            elif kind != "$scopeinfo":
                raise InputError(f"{top} has a cell {kind}; a proof takes gates, and flip-flops on the rise of clk")

    def sources(self, net: Net) -> Sequence[Net]:
        return self.gates[net].operands if net in self.gates else [self.flops[net]] if net in self.flops else []

    def loop_flops(self) -> list[Net]:
        """The flip-flops that depend on themselves, by Kosaraju's two searches for strong components."""
        readers: dict[Net, list[Net]] = {}
        for net in [*self.gates, *self.flops]:
            for source in self.sources(net):
                readers.setdefault(source, []).append(net)
        done: set[Net] = set()
        looped: set[Net] = set()
        for root in reversed(post_order(self.flops, self.sources, set())):
            component = post_order([root], lambda net: readers.get(net, ()), done)
            looped.update(component if len(component) > 1 else ())
        return [net for net in self.flops if net in looped]


def _check_ports(core: Core, top: str, ports: Mapping[str, Any]) -> None:
    wanted: dict[str, tuple[str, int]] = {port.name: (port.direction, port.width) for port in core.ports()}
    for name, (direction, width) in (wanted | dict.fromkeys(["clk", "rst"] * core.clocked, ("input", 1))).items():
        if name not in ports or (ports[name]["direction"], len(ports[name]["bits"])) != (direction, width):
            raise InputError(f"{top} has no {direction} {name} of width {width}; give the options that made it")


def post_order(roots: Iterable[Any], sources: Callable[[Any], Iterable[Any]], seen: set[Any]) -> list[Any]:
    """All that the roots lead to and that is not yet `seen`, each after its sources. It needs no recursion."""
    order: list[Any] = []
    stack = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if node not in seen:
                seen.add(node)
                stack.append((node, iter(sources(node))))
                break
        else:
            order.append(stack.pop()[0])
    return order[:-1]


def gate_output(algebra: Algebra, kind: str, operands: Sequence[int]) -> int:
    match kind, operands:
        case "XOR", [a, b]:
            return a ^ b
        case "MUX", [a, b, select]:
            return a ^ algebra.product(select, a ^ b)
        case "AND", [a, b]:
            return algebra.product(a, b)
        case "OR", [a, b]:
            return a ^ b ^ algebra.product(a, b)
        case "XNOR", [a, b]:
            return a ^ b ^ algebra.one
        case "NOT", [a]:
            return a ^ algebra.one
        case "BUF", [a]:
            return a
    return algebra.one if kind == "1" else 0


#: A net in a clock.
Moment = tuple[Net, int]


class Unrolled:
    """The gates that some nets depend on, followed back through the flip-flops.

    The search ends at the `leaves`: inputs, undefined nets, and the flip-flops for which `cut` is true.
    """

    def __init__(self, netlist: GateNetlist, wanted: Iterable[Moment], cut: Callable[[Net, int], bool]) -> None:
        def sources(moment: Moment) -> list[Moment]:
            net, clock = moment
            if net in netlist.flops:
                return [] if cut(net, clock) else [(netlist.flops[net], clock - 1)]
            return [(source, clock) for source in netlist.sources(net)]

        self.leaves: list[Moment] = []
        #: For each moment, its place among the values that `evaluate` returns.
        self.places: dict[Moment, int] = {}
        #: Each is a gate's kind and the places of its operands, a constant, or "leaf" and a moment.
        self.steps: list[tuple[str, Any]] = []
        for moment in post_order(wanted, sources, set()):
            net = moment[0]
            operands = [self.places[source] for source in sources(moment)]
            if net in netlist.flops and operands:
                self.places[moment] = operands[0]
                continue
            self.places[moment] = len(self.steps)
            if operands or net in ("0", "1"):
                self.steps.append((netlist.gates[net].kind if operands else str(net), operands))
            else:
                self.steps.append(("leaf", moment))
                self.leaves.append(moment)

    def evaluate(self, algebra: Algebra, leaf: Callable[[Net, int], int]) -> Callable[[Iterable[Net], int], list[int]]:
        """Run the gates on the values that `leaf` gives. Returns a function that reads nets in a clock."""
        values: list[int] = []
        for kind, operands in self.steps:
            if kind == "leaf":
                values.append(leaf(*operands))
            else:
                values.append(gate_output(algebra, kind, [values[place] for place in operands]))
        return lambda nets, clock: [values[self.places[net, clock]] for net in nets]
