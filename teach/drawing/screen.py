"""Whether a picture is being drawn for a phone, where it is folded to be tall and narrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_NARROW = ContextVar("is_narrow", default=False)


def is_narrow() -> bool:
    return _IS_NARROW.get()


@contextmanager
def narrow_screen() -> Iterator[None]:
    token = _IS_NARROW.set(True)
    try:
        yield
    finally:
        _IS_NARROW.reset(token)
