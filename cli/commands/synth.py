from typing import Any

import click

from ..options import TARGET_NAMES, CoreCommand, core_arguments, json_option, liberty_option, tuned_option
from ..printing import print_facts, print_json, progress_bar


@click.command("synth", cls=CoreCommand)
@core_arguments
@click.option("--target", metavar="T", help=f"{TARGET_NAMES} (default: the first).")
@tuned_option
@liberty_option
@click.option("--seeds", type=int, default=3, metavar="N", help="Placements to take the median of; 0 for area only.")
@json_option
def command(core: Any, as_json: bool, liberty: str | None, **settings: Any) -> None:
    """Report area, clock rate and throughput on an FPGA, or in standard cells."""
    if liberty is None:
        _on_an_fpga(core, as_json, **settings)
    else:
        _in_cells(core, as_json, liberty, name=settings["name"], is_full=settings["seeds"] != 0)


def _in_cells(core: Any, as_json: bool, liberty: str, *, name: str | None, is_full: bool) -> None:
    """Unless it `is_full`, the area alone."""
    from dataclasses import asdict

    from fecgen.boards import synthesize_cells
    from fecgen.model.errors import CheckError
    from fecgen.sim import verify

    with progress_bar() as progress:
        figures = synthesize_cells(core, liberty, timing=is_full, name=name, progress=progress)
        verdict = verify(core, liberty=liberty, name=name, progress=progress) if is_full else None
    if verdict and verdict.mismatch:
        raise CheckError(
            f"the netlist differs from the model: {verdict.mismatch.problem}; replay with {verdict.replay}"
        )
    if as_json:
        print_json(asdict(figures) | {"verified_blocks": verdict.blocks if verdict else 0})
        return
    click.echo(f"{core.code.title} {core.role} in {figures.library}")
    print_facts(
        {
            "cell area": f"{figures.area:,.10g}",
            "gate equivalents": f"{figures.gate_equivalents:,}",
            "cells": f"{figures.cells:,}",
            "flip-flops": f"{figures.ff:,}",
            "RAM macros": f"{figures.rams} with {figures.ram_bits:,} bits, not in the area" if figures.rams else None,
            "Fmax": figures.mhz and f"{figures.mhz} MHz, without wires",
            "throughput": figures.mbit_per_s and f"{figures.mbit_per_s:,.0f} Mbit/s",
            "critical path": " > ".join(figures.critical_path) or None,
            "netlist": verdict and f"matches the model on {verdict.blocks:,} blocks",
        }
    )


def _on_an_fpga(core: Any, as_json: bool, **settings: Any) -> None:
    from dataclasses import asdict

    from fecgen.boards import synthesize
    from fecgen.boards.toolchain.capacity import shortage
    from fecgen.hdl.targets import find_target
    from fecgen.model.errors import note

    with progress_bar() as progress:
        figures = synthesize(core, progress=progress, **settings)
    device = find_target(figures.target)
    if figures.fits is False:
        note(f"the core does not fit the {device.name}: {shortage(figures.usage, device)}")
    if as_json:
        print_json(asdict(figures))
        return
    click.echo(f"{core.code.title} {core.role} on {figures.target}{', tuned' if core.options.target else ''}")
    unplaced = None if device.placer else "no figure, since no open tool places this device"
    print_facts(
        {
            f"LUT{figures.lut_inputs}s": figures.lut4,
            "flip-flops": figures.ff,
            "block RAMs": figures.bram,
            "multipliers": figures.dsp or None,
            "fits": _fit(figures),
            "Fmax": f"{figures.mhz} MHz" if figures.mhz else unplaced,
            "throughput": figures.mbit_per_s and f"{figures.mbit_per_s:,.0f} Mbit/s",
            "critical path": " > ".join(figures.critical_path) or None,
        }
    )


def _fit(figures: Any) -> str | None:
    """A placement that has succeeded says more than the counts."""
    if figures.fits is None or figures.mhz:
        return None
    name, counts = max(figures.usage.items(), key=lambda it: it[1]["used"] / max(1, it[1]["available"]))
    answer = "by its counts" if figures.fits else "no"
    return f"{answer}: {counts['used']:,} of {counts['available']:,} {name}"
