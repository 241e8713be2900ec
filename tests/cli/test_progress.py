import pkgutil
import time

import pytest

from fecgen.cli import printing
from support import fecgen


@pytest.mark.parametrize(
    ("arguments", "work", "step"),
    [
        ("generate crc-8 engine -o -", "hdl.build_core", "Building the core"),
        ("generate crc-8 engine -o -", "hdl.generate", "Generating Verilog"),
        ("generate crc-8 engine --testbench", "sim.bench.testbench.generate_testbench", "Generating the testbench"),
        ("info crc-8", "teach.code_sheet", "Analysing the code"),
        ("explain hamming-7-4 encoder", "teach.explain", "Tracing the core"),
        ("draw hamming-7-4 encoder", "teach.draw", "Drawing"),
        ("bounds 7 4", "teach.bounds_sheet", "Working out the bounds"),
        ("field 8", "teach.field_sheet", "Tabulating the field"),
        ("list --length 7", "model.list_cyclic_codes", "Listing the codes"),
    ],
)
def test_slow_work_is_announced_on_standard_error(arguments, work, step, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    quick = fecgen(*arguments.split())
    function = pkgutil.resolve_name(f"fecgen.{work}")

    def slowly(*given, **settings):
        time.sleep(0.15)
        return function(*given, **settings)

    monkeypatch.setattr(f"fecgen.{work}", slowly)
    monkeypatch.setattr(printing, "PROGRESS_DELAY", 0.01)
    slow = fecgen(*arguments.split())
    assert f"{step}..." in slow.stderr and slow.stdout == quick.stdout


def test_quick_work_shows_nothing(capsys):
    with printing.progress_if_slow("Working"):
        time.sleep(0.05)
    assert capsys.readouterr().err == ""
