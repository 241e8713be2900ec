import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, need_icarus

#: Each example checks itself. These lines show that it got to the end.
ENDINGS = {
    "own_family.py": ["PASS Triple decoder matches the model"],
    "serial_link.py": ["b'a burst of nine,', 2 corrected", "too much', failed"],
    "litex_link.py": ["each with 2 symbols corrected"],
    "verilog_top": ["4 errors: 4 corrected, failed = 0", "5 errors: 0 corrected, failed = 1", "PASS"],
}


@pytest.mark.parametrize("name", sorted(it.name for it in (ROOT / "examples").glob("[a-z]*")))
def test_example(name, tmp_path):
    example = ROOT / "examples" / name
    command = [sys.executable, "-W", "error", example]
    if name == "own_family.py":
        command += ["verify", "triple", "decoder", "--blocks", "20"]
    if example.is_dir():
        need_icarus()
        shutil.copytree(example, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("build"))
        command = ["make"]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert [line for line in ENDINGS[name] if line not in done.stdout] == []
