from pathlib import Path
from typing import Any

import click

from ..options import TARGET_NAMES, CoreCommand, core_arguments, json_option, language_option
from ..printing import print_json, progress_if_slow


@click.command("generate", cls=CoreCommand)
@core_arguments
@click.option(
    "-o",
    "--out",
    "folder",
    default=".",
    metavar="PATH",
    help="A folder (default: here), FILE.v, FILE.vhd, or - for standard output.",
)
@click.option("--target", "built_for", metavar="T", help=f"Build for {TARGET_NAMES} (default: portable).")
@language_option
@click.option("--split", is_flag=True, help="Write one file for each module, and the file list NAME.f.")
@click.option("--testbench", is_flag=True, help="Add NAME_tb, a self-checking bench in the same language.")
@click.option("--blocks", type=int, metavar="N", help="Blocks in that bench (default: at least one of every kind).")
@click.option("--seed", type=int, metavar="N", help="Seed for those blocks (default: 1).")
@click.option("--fusesoc", is_flag=True, help="Add NAME.core, for FuseSoC.")
@json_option
def command(
    core: Any,
    name: str | None,
    folder: str,
    split: bool,
    testbench: bool,
    language: str | None,
    fusesoc: bool,
    as_json: bool,
    **vectors: int | None,
) -> None:
    """Write a core as NAME.v or NAME.vhd with NAME.json, or its source alone as one file."""
    from fecgen.hdl import generate
    from fecgen.hdl.export.fusesoc import fusesoc_core
    from fecgen.hdl.export.languages import LANGUAGES, find_language
    from fecgen.model import InputError
    from fecgen.model.formats.files import write_files

    given = {option: value for option, value in vectors.items() if value is not None}
    if given and not testbench:
        raise InputError(f"--{next(iter(given))} is for --testbench")
    implied = [it for it in LANGUAGES.values() if folder.lower().endswith(it.suffixes) and not Path(folder).is_dir()]
    writer = find_language(language or (implied[0].name if implied else "verilog"))
    if implied not in ([], [writer]):
        raise InputError(f"{folder} is the name of a file in {implied[0].title}, and the language is {writer.title}")
    is_one_file = folder == "-" or bool(implied)
    several = [
        flag for flag, is_given in (("split", split), ("testbench", testbench), ("fusesoc", fusesoc)) if is_given
    ]
    if is_one_file and several:
        raise InputError(f"--{several[0]} makes several files, so -o takes a folder")
    if folder == "-" and as_json:
        raise InputError("the source and --json cannot both go to standard output; give -o a file or a folder")
    with progress_if_slow(f"Generating {writer.title}"):
        design = generate(core, name=name, language=writer.name)
    if folder == "-":
        click.echo(design.source, nl=False)
        return
    files = design.files(split=split)
    if testbench:
        from fecgen.sim.bench.testbench import generate_testbench

        with progress_if_slow("Generating the testbench"):
            bench = generate_testbench(core, name=name, language=writer.name, **given)
        files[f"{design.name}_tb{writer.suffix}"] = bench
    if fusesoc:
        files[f"{design.name}.core"] = fusesoc_core(design, testbench=testbench, split=split)
    in_folder = {Path(folder, file): text for file, text in files.items()}
    paths = write_files({Path(folder): design.source} if is_one_file else in_folder)
    if as_json:
        print_json(design.description | {"files": [str(path) for path in paths]})
        return
    unit = "bit" if core.bits_per_clock == 1 else "bits"
    click.echo(f"{core.code.title} {core.role}: {core.bits_per_clock:.4g} {unit} per clock, latency {core.latency}")
    for path in paths:
        click.echo(f"wrote {path}")
