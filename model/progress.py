"""How long work reports on itself."""

from collections.abc import Callable

#: Called with the name of the current step, the work done and the total. A total of 0 means unknown.
Progress = Callable[[str, int, int], None]


def silent(step: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""
