"""A command that is stopped leaves no process and no folder behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from support import need_icarus, slow

# It stands in for a tool that has a child, and a grandchild that ignores every polite request.
STUBBORN = """#!/bin/sh
sh -c 'trap "" TERM INT HUP; sleep 600 & wait' &
wait
"""


def is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.fixture
def start(tmp_path):
    """Starts a command, and waits until it has a descendant of the given name."""
    started = []

    def run(arguments, awaited, *, ignored=(), prefix=(), **environment):
        def dispositions():
            for number in (signal.SIGINT, signal.SIGHUP):
                signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

        (tmp_path / "temporary").mkdir()
        command = psutil.Popen(
            [*prefix, sys.executable, "-m", "fecgen.cli", *arguments.split()],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(tmp_path / "temporary"), "OBJCACHE": ""} | environment,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=dispositions,
        )
        started.append(command)
        while True:
            assert command.poll() is None, command.stderr.read()
            with suppress(psutil.Error):
                tree = command.children(recursive=True)
                if any(awaited in " ".join(process.cmdline()) for process in tree):
                    started.extend(tree)
                    return command, tree
            time.sleep(0.05)

    yield run
    for process in filter(is_alive, started):
        process.kill()


@pytest.fixture
def stubborn(tmp_path):
    folder = tmp_path / "bin"
    folder.mkdir()
    for name in ("tool", "iverilog"):
        (folder / name).write_text(STUBBORN)
        (folder / name).chmod(0o755)
    return folder


def check_stop(command, tree, number, tmp_path):
    command.send_signal(number)
    printed = command.communicate(timeout=20)[1]
    assert command.returncode == 128 + number and "Traceback" not in printed and "error" not in printed
    assert not any(map(is_alive, tree))
    assert list((tmp_path / "temporary").glob("fecgen-*")) == []


@pytest.mark.parametrize(
    ("arguments", "number"),
    [
        ("verify hamming-7-4 encoder", signal.SIGTERM),
        ("synth hamming-7-4 encoder", signal.SIGHUP),
        slow("prove hamming-7-4 encoder", signal.SIGINT),
        slow("board hamming-7-4 --board icestick", signal.SIGTERM),
    ],
)
def test_a_tool_and_its_descendants_end(arguments, number, start, stubborn, tmp_path):
    path = f"{stubborn}{os.pathsep}{os.environ['PATH']}"
    command, tree = start(arguments, "sleep 600", YOSYS=str(stubborn / "tool"), PATH=path)
    while len(tree) < 3:
        tree = command.children(recursive=True)
    check_stop(command, tree, number, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "awaited", "number"),
    [
        ("verify ccsds decoder --blocks 2000", "cc1plus", signal.SIGTERM),
        ("verify rs:n=7,k=5 decoder --sim verilator --blocks 5", "cc1plus", signal.SIGINT),
        ("verify rs:n=15,k=11 decoder --blocks 100000000", "obj_dir/Vcore ", signal.SIGHUP),
        ("verify dvb decoder --sim icarus --blocks 300", "vvp", signal.SIGTERM),
        ("synth dvb encoder --target ice40-hx8k --seeds 40", "--seed", signal.SIGTERM),
        ("board rs:n=7,k=5 --simulate --sim verilator", "cc1plus", signal.SIGTERM),
        ("board rs:n=7,k=5 --simulate --blocks 5000", "vvp", signal.SIGHUP),
    ],
)
def test_with_the_real_tools(arguments, awaited, number, start, tmp_path):
    need_icarus()
    check_stop(*start(arguments, awaited), number, tmp_path)


@pytest.mark.slow
def test_under_nohup_a_hangup_changes_nothing(start, stubborn, tmp_path):
    command, tree = start("synth crc-8 engine", "sleep 600", ignored=[signal.SIGHUP], YOSYS=str(stubborn / "tool"))
    command.send_signal(signal.SIGHUP)
    time.sleep(0.5)
    assert all(map(is_alive, [command, *tree]))
    check_stop(command, tree, signal.SIGTERM, tmp_path)


def test_a_child_that_the_command_did_not_start_is_spared(start, stubborn):
    shell = ["sh", "-c", 'sleep 599 2>/dev/null & exec "$@"', "sh"]
    command, tree = start("synth crc-8 engine", "sleep 600", prefix=shell, YOSYS=str(stubborn / "tool"))
    command.terminate()
    command.wait(20)
    assert [process.cmdline() for process in tree if is_alive(process)] == [["sleep", "599"]]
