"""The report of `verify --upsets`."""

from typing import Any

import click

from .printing import print_facts, print_json, progress_bar

_TITLES = {
    "no_effect": "no effect",
    "flagged": "flagged",
    "unflagged": "wrong, no flag",
    "lasting": "lasting",
    "hang": "hang",
}


def report_upsets(core: Any, flips: int, flip: int | None, *, as_json: bool, **settings: Any) -> int:
    """Returns the exit status."""
    from dataclasses import asdict

    from fecgen.model import InputError
    from fecgen.sim import measure_upsets

    defaults = {"sim": "verilator", "language": "verilog", "blocks": None, "vhdl": None, "liberty": None}
    for option, allowed in defaults.items():
        if settings.pop(option) not in (None, allowed):
            raise InputError(f"--upsets sends its own blocks to Verilog in Verilator, so it takes no such --{option}")
    with progress_bar() as progress:
        report = measure_upsets(core, flips, flip=flip, progress=progress, **settings)
    if as_json:
        print_json(asdict(report))
    elif flip is None:
        _print_campaign(core, report)
    else:
        _print_flips(report.flips)
        if report.waves:
            click.echo(f"wrote {report.waves}")
    return 0 if report.passed else 1


def _print_campaign(core: Any, report: Any) -> None:
    flips = sum(report.counts.values())
    click.echo(
        f"{core.code.title} {core.role}: {flips:,} flips among {report.flip_flops:,} flip-flops and "
        f"{report.memory_bits:,} memory bits, seed {report.seed}"
    )
    rows = {"module": _TITLES, **report.modules, "all": report.counts}
    indent = max(map(len, rows))
    for name, counts in rows.items():
        click.echo(name.ljust(indent) + "".join(f"{counts[key]:>{len(it) + 4}}" for key, it in _TITLES.items()))
    print_facts(
        {
            "most blocks damaged before a recovery": report.most_blocks or None,
            "flips that the core reported": report.reported if core.options.tmr else None,
        }
    )
    _print_flips(sorted({it.effect: it for it in reversed(report.flips)}.values(), key=lambda it: it.number))
    click.echo(f"replay flip K with: {report.replay}")
    if core.options.tmr or core.options.recover:
        promise = "changed the output" if core.options.tmr else "left a lasting fault or a hang"
        click.secho("PASS " if report.passed else "FAIL ", fg="green" if report.passed else "red", bold=True, nl=False)
        click.echo(f"{'no' if report.passed else 'a'} flip has {promise}")


def _print_flips(flips: Any) -> None:
    for it in flips:
        click.echo(f"flip {it.number}, of {it.place} in clock {it.clock}: {_TITLES[it.effect]}")
