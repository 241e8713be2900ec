"""The `fecgen` command: arguments and printing only.

Commands import the other packages when they run, which keeps `fecgen --help` quick.
"""

from .app import main

__all__ = ["main"]
