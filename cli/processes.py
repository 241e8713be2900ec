"""Ending the programs that a command has started, and those that they have started in turn.

They are found by descent, since cocotb and amaranth-boards start theirs with no handle for the caller. A process group
of their own would also put them out of the reach of Ctrl-Z, and of a signal to the whole job.
"""

import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

#: Seconds in which a program may remove its temporary files, before it is killed.
_GRACE = 1.0


class Descendants:
    """The processes that this one starts from now on. Any that it has already, like a shell's `tee`, are spared."""

    def __init__(self) -> None:
        self._spared = set(psutil.Process().children())

    def end(self) -> None:
        """Terminate them, and kill those that do not comply."""
        processes = _suspend_trees(set(psutil.Process().children()) - self._spared)
        for process in processes:
            with suppress(psutil.Error):
                process.terminate()
                process.resume()
        deadline = time.monotonic() + _GRACE
        while any(map(_is_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.01)
        for process in _suspend_trees(filter(_is_alive, processes)):
            with suppress(psutil.Error):
                process.kill()


def _suspend_trees(roots: Iterable[psutil.Process]) -> set[psutil.Process]:
    """Each is suspended before its children are listed, so that none starts another unseen."""
    found: set[psutil.Process] = set()
    waiting = list(roots)
    while waiting:
        process = waiting.pop()
        with suppress(psutil.Error):
            if process not in found:
                process.suspend()
                found.add(process)
                waiting += process.children()
    return found


def _is_alive(process: psutil.Process) -> bool:
    """This does not wait for it, which would take the exit status from the code that started it."""
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
