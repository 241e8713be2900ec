"""The time and the memory of a command."""

import os
import subprocess
import sys
from pathlib import Path

# A child's peak starts from its parent's, so a small process in between does the measuring.
_METER = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "status = subprocess.run(sys.argv[1:], capture_output=True).returncode;"
    "print(status, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)


def seconds_and_megabytes(command: str, folder: Path, *, source: Path | None = None) -> tuple[float, float]:
    """Seconds by the clock, and the peak of resident memory. `source` is a folder with another version of fecgen."""
    words = [sys.executable, "-c", _METER, sys.executable, "-m", "fecgen.cli", *command.split()]
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    status, seconds, megabytes = subprocess.check_output(words, cwd=folder, env=environment).split()
    assert int(status) == 0, command
    return float(seconds), float(megabytes)
