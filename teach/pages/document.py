"""What the formats need of anything that they print."""

from collections.abc import Sequence
from typing import Any, Protocol

from ..tables import Column, Table


class Document(Protocol):
    """Tables, and then some results and notes."""

    @property
    def title(self) -> str: ...
    @property
    def subject(self) -> str:
        """What it is about, as it is typed."""

    @property
    def tables(self) -> Sequence[Table]: ...
    @property
    def facts(self) -> Sequence[tuple[Column, Any]]: ...
    @property
    def notes(self) -> Sequence[str]: ...
    @property
    def elements(self) -> str | None: ...
