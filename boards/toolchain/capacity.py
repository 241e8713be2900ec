"""Whether a netlist can fit a device, from the counts of its cells alone."""

import re
from collections import Counter
from collections.abc import Mapping
from math import ceil
from typing import Any

from fecgen.hdl.targets import TARGETS, Target

from .placement import BLOCK_RAMS, LOGIC

#: By resource, how many are "used" and how many "available".
Utilisation = Mapping[str, Mapping[str, int]]


def count_cells(module: Mapping[str, Any], sizes: Mapping[str, float]) -> int:
    """The cells of a module in Yosys's JSON, each with the size that stands beside a pattern for its type."""
    cells = Counter(cell["type"] for cell in module["cells"].values())
    return ceil(
        sum(size * cells[kind] for pattern, size in sizes.items() for kind in cells if re.fullmatch(pattern, kind))
    )


def utilisation(module: Mapping[str, Any], device: Target) -> Utilisation:
    """Empty for a target that stands for a family of devices of many sizes."""
    if not device.luts:
        return {}
    cells = device.cells
    logic = count_cells(module, cells.luts) + (_unpaired_flip_flops(module) if device.family == "ice40" else 0)
    used = {
        LOGIC: logic,
        "flip-flops": count_cells(module, {cells.flip_flops: 1}),
        BLOCK_RAMS: count_cells(module, {cells.block_rams: 1}),
        "distributed RAMs": count_cells(module, {cells.distributed_rams: 1}),
        "multipliers": count_cells(module, cells.multiplier_sizes or {cells.multipliers: 1}),
    }
    return {
        name: {"used": used[name], "available": size} for name, size in _sizes(device).items() if size or used[name]
    }


def _unpaired_flip_flops(module: Mapping[str, Any]) -> int:
    """An iCE40's logic cell has one output. A flip-flop shares the cell of a LUT only if it is that LUT's one load."""
    cells = module["cells"].values()
    pins = Counter(net for cell in cells for nets in cell["connections"].values() for net in nets)
    pins.update(net for port in module["ports"].values() for net in port["bits"])
    lut_outputs = (cell["connections"]["O"][0] for cell in cells if cell["type"] == "SB_LUT4")
    with_one_load = {net for net in lut_outputs if pins[net] == 2}
    return sum(cell["connections"]["D"][0] not in with_one_load for cell in cells if cell["type"].startswith("SB_DFF"))


def exceeded(usage: Utilisation) -> Utilisation:
    return {name: counts for name, counts in usage.items() if counts["used"] > counts["available"]}


def shortage(usage: Utilisation, device: Target) -> str:
    """What a design needs that does not fit, and a target that may hold it."""
    short = exceeded(usage)
    listed = short or {name: counts for name, counts in usage.items() if counts["used"]}
    needs = " and ".join(f"{it['used']:,} {name} (of {it['available']:,})" for name, it in listed.items())
    cause = f"it needs {needs}" + ("" if short else ", and nextpnr finds no place for them all")
    larger = [target.name for target in TARGETS.values() if target.luts > device.luts and _holds(target, usage)]
    return f"{cause}; try --target {larger[0]}" if larger else f"{cause}; no target with a size is large enough"


def _holds(target: Target, usage: Utilisation) -> bool:
    """Cells differ between families, so this is an estimate."""
    return all(counts["used"] <= _sizes(target)[name] for name, counts in usage.items())


def _sizes(target: Target) -> dict[str, int]:
    return {
        LOGIC: target.luts,
        "flip-flops": target.flip_flops,
        BLOCK_RAMS: target.block_rams,
        "distributed RAMs": target.distributed_rams,
        "multipliers": target.multipliers,
    }
