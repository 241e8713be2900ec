"""The packages that users install, each tried in an empty environment outside the checkout."""

import os
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement

from support import ROOT

COMMANDS = [
    "generate rs:n=15,k=11 decoder --testbench -o out",
    "verify rs:n=15,k=11 decoder --blocks 10",
    "synth rs:n=7,k=5 encoder --target ice40-hx8k --seeds 1",
    "board hamming-7-4 --board icestick -o out",
    "explain golay-23 decoder --errors 1,5 --html out/page.html",
]


def run(*command, cwd, **changes):
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "VIRTUAL_ENV")}
    environment["PATH"] = os.pathsep.join(
        p for p in environment["PATH"].split(os.pathsep) if not p.startswith(sys.prefix)
    )
    done = subprocess.run(command, cwd=cwd, env=environment | changes, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """The last commit as a wheel, a source package and a git URL. The wheel is built from the source package."""
    folder = tmp_path_factory.mktemp("shipping")
    run("git", "clone", "--quiet", ROOT, "checkout", cwd=folder)
    run(sys.executable, "-m", "build", "--outdir", "dist", "checkout", cwd=folder)
    [wheel], [sdist] = (list(folder.glob(f"dist/*.{kind}")) for kind in ("whl", "tar.gz"))
    return {"wheel": wheel, "sdist": sdist, "git": f"git+{(folder / 'checkout').as_uri()}"}


@pytest.mark.slow
def test_the_wheel_holds_every_file_of_the_packages(sources):
    tracked = run("git", "ls-files", "model", "formats", "hdl", "boards", "sim", "teach", "cli", cwd=ROOT).split()
    shipped = {name.removeprefix("fecgen/") for name in zipfile.ZipFile(sources["wheel"]).namelist()}
    assert set(tracked) - shipped == set() and "model/py.typed" in shipped


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_installed_copy_works(kind, sources, tmp_path):
    work = tmp_path / "répertoire de travail"
    work.mkdir()
    run(sys.executable, "-m", "venv", "environment", cwd=tmp_path)
    programs = tmp_path / "environment" / "bin"
    run(
        programs / "pip",
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "requirements.lock",
        sources[kind],
        cwd=tmp_path,
    )
    for command in COMMANDS:
        run(programs / "fecgen", *command.split(), cwd=work, TMPDIR=str(work))
    assert {".v", ".json", ".bin", ".html"} <= {path.suffix for path in (work / "out").rglob("*")}
    assert [path.name for path in work.iterdir()] == ["out"]


@pytest.mark.parametrize("python", ["3.11", "3.14", "3.15"])
@pytest.mark.parametrize(
    ("system", "machine", "has_verilator"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", False),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", False),
        ("win32", "AMD64", True),
    ],
)
def test_the_lock_fits_the_project_on_each_platform(system, machine, has_verilator, python):
    platform = {"sys_platform": system, "platform_machine": machine, "python_full_version": f"{python}.0"}
    platform["python_version"] = python

    def applying(lines):
        return [each for each in map(Requirement, lines) if not each.marker or each.marker.evaluate(platform)]

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = applying(project["dependencies"] + project["optional-dependencies"]["dev"])
    pins = applying((ROOT / "requirements.lock").read_text().splitlines())
    locked = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    assert len(locked) == len(pins)
    assert [each for each in wanted if locked[each.name] not in each.specifier] == []
    assert ("verilator" in locked, "systemc" in locked) == (has_verilator, has_verilator)
    needed = {each.name for each in applying(project["dependencies"])}
    assert ("cocotb" in needed, "cocotb" in locked) == (python != "3.15", python != "3.15")


def test_the_demo_installs_no_test_tools():
    plan = run("make", "--dry-run", "--always-make", "demo", cwd=ROOT)
    assert "--constraint requirements.lock" in plan and "--requirement" not in plan


@pytest.mark.parametrize(
    ("typed", "offered"), [("gen", "generate"), ("generate ccsds-2", "ccsds-239"), ("verify dvb syn", "syndrome")]
)
def test_shell_completion(typed, offered, tmp_path):
    settings = {
        "_FECGEN_COMPLETE": "bash_complete",
        "COMP_WORDS": f"fecgen {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    assert run(sys.executable, "-m", "fecgen.cli", cwd=tmp_path, **settings).split() == [f"plain,{offered}"]
