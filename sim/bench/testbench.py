"""A plan as a bench that needs no Python. `testbench.v` and `testbench.vhd` are the twins of `player.py`."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from importlib.resources import files
from itertools import count
from typing import Any, NamedTuple

from amaranth.lib import data

from fecgen.hdl import Core, generate
from fecgen.hdl.export.design import command_line, language_flags
from fecgen.hdl.export.languages import find_language
from fecgen.hdl.export.text import commented
from fecgen.model.algebra.numbers import ceil_div

from ..verification import check_blocks
from .plan import Expected, Plan, Scenario, masked
from .scenarios import make_plan

_LINE = 110


def generate_testbench(
    core: Core, *, name: str | None = None, blocks: int | None = None, seed: int = 1, language: str = "verilog"
) -> str:
    """The module or entity NAME_tb, which holds the blocks that `verify` would send and the model's answers."""
    check_blocks(blocks)
    writer = find_language(language)
    design = generate(core, name=name, language=writer.name)
    flags = ["--name", design.name, *language_flags(writer.name), "--testbench"]
    flags += ["--blocks", str(blocks)] * (blocks is not None) + ["--seed", str(seed)] * (seed != 1)
    bench = {"verilog": _VerilogBench, "vhdl": _VhdlBench}[writer.name](make_plan(core, seed=seed, blocks=blocks))
    fields = bench.fields(design.name) | {"NAME": [design.name], "FILES": [" ".join(design.sources())]}
    fields["COMMAND"] = [command_line("generate", core, *flags)]
    template = files(__package__).joinpath(f"testbench{writer.suffix}").read_text()
    return re.sub(r"( *)@([A-Z]+)@", lambda found: "\n".join(found[1] + line for line in fields[found[2]]), template)


class _Block(NamedTuple):
    """The vectors of a case. A wanted beat is its mask, above which is the flag `loose`, and its value."""

    label: str
    sent: list[int]
    wanted: list[tuple[int, int]]


class _Bench(ABC):
    """The parts of a template that depend on the plan. The data ports of each side are packed into one beat."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.handshake = dict(zip(("in_valid", "in_ready", "out_valid", "out_ready"), plan.handshake()))
        self.inputs, self.outputs = map(data.StructLayout, (plan.data_inputs, plan.data_outputs))
        self.in_bits = max(1, self.inputs.size)
        self.sent = self.wanted = 0
        self.blocks: list[_Block] = []
        self.scenarios = [self._play(scenario) for scenario in plan.scenarios]
        distinct = dict.fromkeys(mask for block in self.blocks for mask, _ in block.wanted)
        self.masks = {mask: f"M{number}" for number, mask in enumerate(distinct)}

    @abstractmethod
    def fields(self, name: str) -> dict[str, list[str]]: ...

    @abstractmethod
    def bits(self, field: data.Field) -> str:
        """How to select a port from a beat."""

    @property
    def features(self) -> dict[str, bool]:
        wires = (("IN_VALID", "in_valid"), ("OUT_VALID", "out_valid"), ("READY", "out_ready"))
        return {"CLOCKED": self.plan.clocked} | {f"HAS_{name}": bool(self.handshake[wire]) for name, wire in wires}

    @property
    def numbers(self) -> list[dict[str, int]]:
        plan = self.plan
        last = next((at.offset for port, at in self.outputs if port == "m_axis_tlast"), 0)
        return [
            {"IN_BITS": self.in_bits, "OUT_BITS": self.outputs.size, "LAST_BIT": last},
            {"IN_BEATS": self.sent, "OUT_BEATS": self.wanted},
            {"EARLIEST": plan.earliest, "LATENCY": plan.latency, "PATIENCE": plan.patience},
        ]

    @property
    def connections(self) -> dict[str, str]:
        wires = {"clk": "clk", self.plan.reset: self.plan.reset} if self.plan.clocked else {}
        wires |= {port: wire for wire, port in self.handshake.items() if port}
        wires |= {port: f"in_beat{self.bits(at)}" for port, at in self.inputs}
        return wires | {port: f"out_beat{self.bits(at)}" for port, at in self.outputs}

    @property
    def tied_high(self) -> list[str]:
        return [wire for wire in ("in_ready", "out_valid") if not self.handshake[wire]]

    def _play(self, scenario: Scenario) -> str:
        """Add a scenario's vectors, and return the call that plays them. What a reset cuts off is left out."""
        first_sent = self.sent
        first_wanted = self.wanted
        for case in scenario.cases:
            if scenario.reset_after is not None and self.sent - first_sent > scenario.reset_after:
                break
            sent = [self.inputs.const(beat).as_bits() for beat in case.inputs]
            wanted = [self._expect(beat, case.loose) for beat in case.outputs]
            self.blocks.append(_Block(f"{scenario.name}: {case.label}", sent, wanted))
            self.sent = self.sent + len(sent)
            self.wanted = self.wanted + len(wanted)
        numbers = [
            *(first_sent, self.sent, first_wanted, self.wanted),
            *(round(100 * scenario.idle), round(100 * scenario.stall), scenario.blocked, int(scenario.waits_for_valid)),
            sum(case.clocks or 0 for case in scenario.cases) if scenario.timed else 0,
            scenario.reset_after or 0,
        ]
        return f'play("{scenario.name}", {", ".join(map(str, numbers))});'

    def _expect(self, beat: Expected, loose: bool) -> tuple[int, int]:
        values = 0
        masks = loose << self.outputs.size
        for port, wanted in beat.items():
            value, mask = masked(wanted)
            at = self.outputs[port]
            mask &= (1 << at.width) - 1
            values = values | (value & mask) << at.offset
            masks = masks | mask << at.offset
        return masks, values


def _in_lines(words: Iterable[str]) -> list[str]:
    return textwrap.wrap(" ".join(words), _LINE, break_long_words=False)


class _VerilogBench(_Bench):
    def bits(self, field: data.Field) -> str:
        return f"[{field.offset + field.width - 1}:{field.offset}]"

    def fields(self, name: str) -> dict[str, list[str]]:
        size = self.outputs.size
        differences = []
        for port, at in self.outputs:
            bits = self.bits(at)
            differences += [f"if (wrong{bits} !== 0)"]
            differences += [f'  $display("wanted[%0d]: {port} is %h, not %h", index, out_beat{bits}, value{bits});']
        groups: Sequence[dict[str, Any]] = [
            {key: f"1'b{int(has)}" for key, has in self.features.items()},
            *self.numbers,
        ]
        parameters = [f"localparam {', '.join(f'{key} = {it}' for key, it in group.items())};" for group in groups]
        parameters += [f"localparam [OUT_BITS:0] {key} = {size + 1}'h{mask:x};" for mask, key in self.masks.items()]
        connections = ",\n".join(f"  .{port}({wire})" for port, wire in self.connections.items()).splitlines()
        return {
            "PARAMETERS": parameters,
            "INSTANCE": [f"{name} core (", *connections, ");", *(f"assign {wire} = 1;" for wire in self.tied_high)],
            "DIFFERENCES": differences,
            "SCENARIOS": self.scenarios,
            "VECTORS": self._vectors(),
        }

    def _vectors(self) -> list[str]:
        lines = []
        sent = count()
        wanted = count()
        for block in self.blocks:
            beats = (f"{{{self.masks[mask]},{self.outputs.size}'h{value:x}}}" for mask, value in block.wanted)
            lines += commented([block.label], "//")
            lines += _in_lines(f"sent[{next(sent)}]={self.in_bits}'h{beat:x};" for beat in block.sent)
            lines += _in_lines(f"wanted[{next(wanted)}]={beat};" for beat in beats)
        return lines


class _VhdlBench(_Bench):
    """The vectors are texts of hex digits, which an analyser takes far more lightly than an aggregate."""

    def bits(self, field: data.Field) -> str:
        return f"({field.offset})" if field.width == 1 else f"({field.offset + field.width - 1} downto {field.offset})"

    def fields(self, name: str) -> dict[str, list[str]]:
        size = self.outputs.size
        constants = [f"constant {key} : boolean := {str(has).lower()};" for key, has in self.features.items()]
        constants += [f"constant {key} : natural := {it};" for group in self.numbers for key, it in group.items()]
        connections = ",\n".join(f"  {port} => {wire}" for port, wire in self.connections.items()).splitlines()
        ties = [f"{wire} <= '1';" for wire in self.tied_high]
        vectors = []
        for block in self.blocks:
            vectors += [*commented([block.label], "--"), *self._calls("send", block.sent, self.in_bits)]
            vectors += self._calls("want", [mask << size | value for mask, value in block.wanted], 2 * size + 1)
        return {
            "PARAMETERS": constants,
            "INSTANCE": [f"core : entity work.{name} port map (", *connections, ");", *ties],
            "DIFFERENCES": [
                f'compare("{port}", {at.offset + at.width - 1}, {at.offset});' for port, at in self.outputs
            ],
            "SCENARIOS": self.scenarios,
            "VECTORS": vectors,
        }

    def _calls(self, procedure: str, beats: list[int], bits: int) -> list[str]:
        return [f'{procedure}("{line} ");' for line in _in_lines(f"{beat:0{ceil_div(bits, 4)}x}" for beat in beats)]
