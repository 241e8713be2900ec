"""What a command does when it is told to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from .processes import Descendants

_SIGNALS = [it for it in signal.Signals if it.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Stopped(BaseException):
    """Raised for a signal, so that temporary files are removed on the way out."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """SIGINT, SIGTERM and SIGHUP end all child processes, and raise `Stopped`.

    A signal that is ignored, as SIGHUP is under nohup, stays so.
    """
    descendants = Descendants()
    stopping = threading.Event()
    finished = threading.Event()

    def sweep() -> None:
        """A worker thread may start its next tool while the main thread waits for it."""
        while not finished.wait(0.05):
            descendants.end()

    sweeper = threading.Thread(target=sweep, daemon=True)

    def stop(number: int, frame: FrameType | None) -> None:
        if stopping.is_set():  # a second signal must not cut the clean-up short
            return
        stopping.set()
        descendants.end()
        sweeper.start()
        raise Stopped(number)

    handled = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in handled}
    try:
        yield
    finally:
        finished.set()
        if sweeper.is_alive():
            sweeper.join()
            descendants.end()
        for number, handler in before.items():
            signal.signal(number, handler)
