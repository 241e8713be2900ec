import sys
from typing import Any

import click

from ..options import CoreCommand, core_arguments, json_option
from ..printing import print_json, print_table, progress_bar

_MARKS = {True: ("proved ", "green"), False: ("REFUTED", "red"), None: ("UNKNOWN", "yellow")}


@click.command("prove", cls=CoreCommand)
@core_arguments
@click.option("--verilog", metavar="FILE", help="Prove this file instead of a freshly generated core.")
@json_option
def command(core: Any, as_json: bool, **settings: Any) -> None:
    """Prove that a word core or a CRC engine matches the model."""
    from dataclasses import asdict

    from fecgen.sim.proofs.proof import prove

    with progress_bar() as progress:
        proof = prove(core, progress=progress, **settings)
    if as_json:
        print_json(asdict(proof))
    else:
        for outcome in proof.outcomes:
            _print_outcome(outcome)
        _print_verdict(proof, f"{core.code.title} {core.role}")
    sys.exit(0 if proof.proved else 1)


def _print_verdict(proof: Any, subject: str) -> None:
    if proof.complete:
        mark = "PASS"
        colour = "green"
        verdict = f"is proved for {proof.covered}"
    elif proof.proved:
        mark = "PARTIAL"
        colour = "yellow"
        verdict = f"is proved only for {proof.covered}"
    else:
        mark = "FAIL"
        colour = "red"
        verdict = "is not proved"
    click.echo(f"{click.style(mark, fg=colour, bold=True)} {subject} {verdict}")


def _print_outcome(outcome: Any) -> None:
    mark, colour = _MARKS[outcome.holds]
    click.echo(f"{click.style(mark, fg=colour)} {outcome.claim}")
    if facts := dict(outcome.counterexample):
        clocks = [
            (f"clock {number}", " ".join(f"{port}={value}" for port, value in inputs.items()))
            for number, inputs in enumerate(facts.pop("clocks", ()))
        ]
        click.echo("counterexample:")
        print_table((), [*clocks, *facts.items()])
