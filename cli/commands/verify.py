import sys
from typing import Any

import click

from ..options import CoreCommand, core_arguments, json_option, language_option, liberty_option, tuned_option
from ..printing import print_facts, print_json, progress_bar
from ..upsets import report_upsets


@click.command("verify", cls=CoreCommand)
@core_arguments
@click.option("--sim", metavar="S", help="icarus or verilator (default: Icarus when on PATH); ghdl for VHDL.")
@click.option("--stage", default="rtl", metavar="S", help="rtl (default), synth for the netlist, or bitstream.")
@click.option("--target", metavar="T", help="The FPGA of later stages (default: ice40-hx8k) or of --tuned (ecp5-25k).")
@tuned_option
@liberty_option
@language_option
@click.option("--blocks", type=int, metavar="N", help="Blocks to send (default: at least one of every kind).")
@click.option("--seed", type=int, default=1, metavar="N", help="Seed for data and timing (default: 1).")
@click.option("--verilog", metavar="FILE", help="Check this file instead of a freshly generated core.")
@click.option("--vhdl", metavar="FILE", help="The same for a file in VHDL.")
@click.option("--waves", is_flag=False, flag_value=".", metavar="[DIR]", help="Write a waveform, here or in DIR.")
@click.option("--upsets", type=int, metavar="N", help="Flip N bits, one at a time, and report what each did.")
@click.option("--flip", type=int, metavar="K", help="Make only the flip of that number.")
@json_option
def command(core: Any, as_json: bool, upsets: int | None, flip: int | None, **settings: Any) -> None:
    """Simulate a core against the model."""
    from fecgen.model import InputError

    if upsets is not None:
        sys.exit(report_upsets(core, upsets, flip, as_json=as_json, **settings))
    if flip is not None:
        raise InputError("--flip is the number of one of the --upsets")
    _verify(core, as_json, **settings)


def _verify(core: Any, as_json: bool, **settings: Any) -> None:
    from dataclasses import asdict

    from fecgen.sim import verify

    with progress_bar() as progress:
        verdict = verify(core, progress=progress, **settings)
    subject = f"{core.code.title} {core.role}"
    if verdict.target == "asic":
        subject += " as a netlist" * (verdict.stage == "synth") + " for standard cells"
    elif verdict.stage == "rtl" and verdict.target:
        subject += f" for the {verdict.target}"
    elif verdict.target:
        subject += f" as a {'netlist' if verdict.stage == 'synth' else 'bitstream'} for the {verdict.target}"
    if as_json:
        print_json(asdict(verdict))
    elif (mismatch := verdict.mismatch) is None:
        click.secho("PASS ", fg="green", bold=True, nl=False)
        click.echo(
            f"{subject} matches the model: {verdict.blocks:,} blocks, {verdict.clocks:,} clocks, "
            f"{verdict.simulator}, seed {verdict.seed}"
        )
    else:
        click.secho("FAIL ", fg="red", bold=True, nl=False)
        click.echo(f"{subject}: {mismatch.problem}")
        print_facts(
            {
                "seed": verdict.seed,
                "when": f"clock {mismatch.clock}, during '{mismatch.scenario}'",
                "block": None if mismatch.block is None else f"{mismatch.block}: {mismatch.label}",
                "input": " ".join(f"{beat:02x}" for beat in mismatch.data) or None,
            }
        )
        click.echo(f"replay with: {verdict.replay}")
    if not as_json:
        for note in verdict.notes:
            click.echo(f"note: {note}")
        if verdict.waves:
            click.echo(f"wrote {verdict.waves}")
    sys.exit(0 if verdict.passed else 1)
